// The inputs for a credential's own fields, made from its type.

import { h } from "../../core/dom.js";
import { AS_TYPED, textArea, textField } from "../../ui/fields.js";
import { lock } from "../../ui/states.js";
import { restrictionNode } from "./marks.js";
import { secretInput } from "./secret-input.js";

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
 * @property {string | null} [restriction]
 * @property {boolean} [cleared] False if the user lacks its restriction.
 */

/** @type {Partial<Record<Api.ValueType, Attributes>>} */
const ATTRIBUTES = {
  DATE: { type: "date" },
  EMAIL: { inputmode: "email" },
  URL: { inputmode: "url" },
};

/** @param {Input} input */
export function valueInput(input) {
  if (input.restriction && input.cleared === false) return lockedInput(input, input.restriction);
  if (input.secure) return secretInput(input);
  const { key, label, value, required, valueType } = input;
  const options = { name: `fields.${key}`, label, value, required };
  // A box of one line would drop the line ends of a value that has some.
  if (valueType === "MULTILINE" || /[\r\n]/.test(value ?? "")) return textArea({ ...options, attributes: AS_TYPED });
  return textField({ ...options, half: true, attributes: { ...AS_TYPED, ...ATTRIBUTES[valueType] } });
}

/**
 * It has no control, so a form cannot send it.
 *
 * @param {Input} input
 * @param {string} word
 */
function lockedInput({ key, label }, word) {
  const box = h("div.locked-input", lock([restrictionNode(word)]));
  return h("div.field", { role: "group", "aria-label": label, "data-field": `fields.${key}` }, h("span.label", label), box, h("p.error"));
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
