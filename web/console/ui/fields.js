// The fields of a form. A field's `name` is the API's name for it, so that its errors find it.

import { h, newId, setAttributes } from "../core/dom.js";

/** @import { Attributes, Content } from "../core/dom.js" */

/**
 * @typedef {object} Field
 * @property {string} name Such as `address.city`.
 * @property {string} label
 * @property {string | null} [value]
 * @property {Content} [hint]
 * @property {boolean} [required]
 * @property {boolean} [half] Shares its row with another, where there is room.
 * @property {Attributes} [attributes] For the control, such as `type`, `autofocus` or `placeholder`.
 */

/** For values that the browser must neither correct, nor send to a spelling service. */
export const AS_TYPED = { autocomplete: "off", autocapitalize: "none", autocorrect: "off", spellcheck: "false" };

/**
 * Puts a label, a hint and a place for an error around any control.
 *
 * @param {Field} options
 * @param {HTMLElement} control What the label names.
 * @param {Content} [body] The control with whatever stands around it, such as buttons.
 */
export function field({ name, label, hint, required, half, attributes = {} }, control, body = control) {
  const id = newId();
  setAttributes(control, { id, required, "aria-describedby": `${id}-error ${id}-hint`, ...attributes });
  return h(
    "div.field",
    { "data-field": name, class: half && "half" },
    h("label", { for: id, class: required && "required" }, label),
    body,
    h("p.error", { id: `${id}-error` }),
    h("p.hint", { id: `${id}-hint` }, hint),
  );
}

/** @param {Field} options */
export function textField(options) {
  return field(options, h("input", { name: options.name, value: options.value, autocomplete: "off" }));
}

/** @param {Field} options */
export function textArea(options) {
  return field(options, h("textarea", { name: options.name, rows: 3 }, options.value));
}

/** @typedef {{ value: string, label: string }} Choice */

/**
 * @param {Choice[]} choices
 * @param {string | null | undefined} value
 * @param {Attributes} [attributes]
 */
export function select(choices, value, attributes = {}) {
  const options = choices.map((choice) => h("option", { value: choice.value, selected: choice.value === value }, choice.label));
  return h("select", attributes, options);
}

/** @param {Field & { choices: Choice[] }} options */
export function selectField(options) {
  return field(options, select(options.choices, options.value, { name: options.name }));
}

/**
 * A checkbox, or with `type: "radio"` among its attributes a radio button.
 *
 * @param {{ name: string, label: Content, value?: string, checked?: boolean, hint?: Content, attributes?: Attributes }} options
 */
export function checkbox({ name, label, value, checked, hint, attributes }) {
  const input = h("input", { type: "checkbox", name, value, checked, ...attributes });
  return h("label.check", input, h("span", label, hint && h("small", hint)));
}

/**
 * A titled group of fields. With a `name`, errors of that name stand under it.
 *
 * @param {{ title: string, hint?: Content, name?: string }} head
 * @param {Content[]} fields
 */
export function fieldGroup({ title, hint, name }, ...fields) {
  return h(
    "fieldset.group",
    { "data-field": name },
    h("legend", title),
    hint && h("p.hint", hint),
    h("div.fields", ...fields),
    name && h("p.error"),
  );
}
