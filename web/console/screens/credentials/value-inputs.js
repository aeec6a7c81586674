// The inputs for a credential's own fields, made from its type.

import { h } from "../../core/dom.js";
import { button } from "../../ui/buttons.js";
import { copy } from "../../ui/clipboard.js";
import { checkbox, field, select, textArea, textField } from "../../ui/fields.js";
import { generatePassword } from "../../ui/password-generator.js";

/** @import { Attributes } from "../../core/dom.js" */
/** @import { Values } from "../../ui/form.js" */

/**
 * A field of the type, with what the credential has in it.
 *
 * @typedef {object} Input
 * @property {string} key
 * @property {string} label
 * @property {Api.ValueType} valueType
 * @property {boolean} secure
 * @property {boolean} [required]
 * @property {boolean} [isSet]
 * @property {string | null} [value]
 */

/** The browser must neither correct these values, nor send them to a spelling service. */
const AS_TYPED = { autocomplete: "off", autocapitalize: "none", autocorrect: "off", spellcheck: "false" };

/** @type {Partial<Record<Api.ValueType, Attributes>>} */
const ATTRIBUTES = {
  DATE: { type: "date" },
  EMAIL: { inputmode: "email" },
  URL: { inputmode: "url" },
};

const LENGTHS = [12, 16, 20, 32, 64].map((length) => ({ value: String(length), label: `${length} characters` }));

/** @param {Input} input */
export function valueInput(input) {
  if (input.secure) return secretInput(input);
  const { key, label, value, required, valueType } = input;
  const options = { name: `fields.${key}`, label, value, required };
  // A box of one line would drop the line ends of a value that has some.
  if (valueType === "MULTILINE" || /[\r\n]/.test(value ?? "")) return textArea({ ...options, attributes: AS_TYPED });
  return textField({ ...options, half: true, attributes: { ...AS_TYPED, ...ATTRIBUTES[valueType] } });
}

/**
 * Only what was typed, changed or removed. A secret that was left alone is never sent.
 *
 * @param {Input[]} inputs
 * @param {Values} values
 * @returns {Api.FieldValueInput[]}
 */
export function changedValues(inputs, values) {
  return inputs.flatMap(({ key }) => {
    if (values.checked(`remove.${key}`)) return [{ key, value: null }];
    return values.isChanged(`fields.${key}`) ? [{ key, value: values.optional(`fields.${key}`) }] : [];
  });
}

/**
 * It starts empty, since an edit form fetches no secret.
 * It is no `type="password"`, or the browser would offer to keep a client's password as the user's own.
 *
 * @param {Input} input
 */
function secretInput({ key, label, valueType, required, isSet }) {
  const name = `fields.${key}`;
  const isLong = valueType === "MULTILINE";
  const attributes = { name, placeholder: isSet && "Unchanged", ...AS_TYPED };
  const control = isLong ? h("textarea.secret-input", attributes) : h("input.secret-input.concealed", attributes);

  const toggle = button({ label: `Show ${label}`, icon: "eye", iconOnly: true, run: () => setShown(toggle.ariaPressed !== "true") });
  toggle.ariaPressed = "false";

  /** @param {boolean} isShown */
  function setShown(isShown) {
    control.classList.toggle("concealed", !isShown);
    toggle.ariaPressed = String(isShown);
  }

  /** @param {Event} event */
  function onRemove({ target }) {
    control.disabled = target instanceof HTMLInputElement && target.checked;
    control.placeholder = control.disabled ? "Will be removed" : "Unchanged";
  }

  const removal = isSet && !required && checkbox({ name: `remove.${key}`, label: "Remove", attributes: { "aria-label": `Remove ${label}`, onchange: onRemove } });
  const tools = h("div.secret-tools", valueType === "PASSWORD" && generator(label, control), removal);
  const hint = valueType === "TOTP" && "The key, or the otpauth:// address, that the service shows beside its QR code.";
  const body = [h("div.with-buttons", control, !isLong && toggle), tools];
  return field({ name, label, hint, required: required && !isSet }, control, body);
}

/**
 * @param {string} label
 * @param {HTMLInputElement | HTMLTextAreaElement} control
 */
function generator(label, control) {
  const length = select(LENGTHS, "20", { "aria-label": `Length of a generated ${label}` });
  const symbols = h("input", { type: "checkbox", checked: true });
  const copier = button({ label: "Copy", name: `Copy the new ${label}`, icon: "copy", small: true, run: () => copy(label, control.value) });
  copier.hidden = true;
  control.addEventListener("input", () => (copier.hidden = control.value === ""));

  function generate() {
    control.value = generatePassword({ length: Number(length.value), symbols: symbols.checked });
    control.dispatchEvent(new Event("input", { bubbles: true }));
  }

  const generateButton = button({ label: "Generate", name: `Generate ${label}`, icon: "refresh", small: true, run: generate });
  return [generateButton, length, h("label.check", symbols, "Symbols"), copier];
}
