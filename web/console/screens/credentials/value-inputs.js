// The inputs for a credential's own fields, made from its type.

import { AS_TYPED, textArea, textField } from "../../ui/fields.js";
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
 */

/** @type {Partial<Record<Api.ValueType, Attributes>>} */
const ATTRIBUTES = {
  DATE: { type: "date" },
  EMAIL: { inputmode: "email" },
  URL: { inputmode: "url" },
};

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
