// The fields in which users type their own password, or a code of their second factor.

import { textField } from "../../ui/fields.js";

/** @param {{ name: string, label: string, hint?: string, isNew?: boolean }} options */
export function passwordField({ isNew, ...options }) {
  const attributes = { type: "password", autocomplete: isNew ? "new-password" : "current-password" };
  return textField({ ...options, required: true, attributes });
}

/** @param {string} hint */
export function codeField(hint) {
  const attributes = { class: "mono", autocomplete: "one-time-code", spellcheck: "false", autocapitalize: "none" };
  return textField({ name: "code", label: "One-time code", hint, required: true, attributes });
}
