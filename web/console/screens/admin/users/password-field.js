// A password that an administrator sets for someone else, and then hands to them.

import { h } from "../../../core/dom.js";
import { button } from "../../../ui/buttons.js";
import { copy } from "../../../ui/clipboard.js";
import { AS_TYPED, field } from "../../../ui/fields.js";
import { generatePassword } from "../../../ui/password-generator.js";

/**
 * It is no `type="password"`, or the browser would offer to keep it as the administrator's own.
 *
 * @param {string} label
 */
export function handedPasswordField(label) {
  const input = h("input.mono", { name: "password", ...AS_TYPED });

  function generate() {
    input.value = generatePassword();
    input.dispatchEvent(new Event("input", { bubbles: true }));
  }

  function copyIt() {
    if (input.value === "") throw new Error("Type or generate a password first.");
    return copy("Password", input.value);
  }

  const buttons = [
    button({ label: "Generate", icon: "refresh", run: generate }),
    button({ label: "Copy it", icon: "copy", iconOnly: true, run: copyIt }),
  ];
  const hint = "At least 12 characters. Copy it now: it is not shown again.";
  return field({ name: "password", label, required: true, hint }, input, h("div.with-buttons.handed-password", input, buttons));
}
