// The input for a secure field. It starts empty, since an edit form fetches no secret.

import { fill, h } from "../../core/dom.js";
import { button } from "../../ui/buttons.js";
import { copy } from "../../ui/clipboard.js";
import { AS_TYPED, checkbox, field, select } from "../../ui/fields.js";
import { icon } from "../../ui/icons.js";
import { generatePassword } from "../../ui/password-generator.js";
import { restrictionBadge } from "./marks.js";

/** @import { Input } from "./value-inputs.js" */

const LENGTHS = [12, 16, 20, 32, 64].map((length) => ({ value: String(length), label: `${length} characters` }));

const SEED_HINT = "The key, or the otpauth:// address, that the service shows beside its QR code.";
const EXTRA_HINT = "Further secrets. An import puts here what has no field of its own.";

/**
 * It is a text area even for a password. A box of one line drops the line ends of what is pasted into it,
 * and a password box makes the browser offer to keep a client's password as the user's own.
 *
 * @param {Input} input
 */
export function secretInput({ key, label, valueType, required, isSet, restriction }) {
  const name = `fields.${key}`;
  const isLong = valueType === "MULTILINE";
  const control = h("textarea.secret-input", { name, rows: isLong ? 3 : 1, ...AS_TYPED });
  if (isSet) control.placeholder = isLong ? "Unchanged. What you type here replaces all of it." : "Unchanged";
  if (!isLong) control.addEventListener("keydown", submitOnEnter);

  const box = h("div.with-buttons", control, !isLong && visibilityToggle(label, control));
  const body = [
    h("span.encrypted", icon("lock"), "Encrypted", restriction && restrictionBadge(restriction)),
    isSet && !required && removal(key, label, control),
    box,
    !isLong && blankWarning(control),
    valueType === "PASSWORD" && h("div.secret-tools", generator(label, control)),
  ];
  const hint = valueType === "TOTP" ? SEED_HINT : key === "extra" && EXTRA_HINT;
  const element = field({ name, label, hint, required: required && !isSet }, control, body);
  element.classList.add("secret-field");
  return element;
}

/**
 * As in a box of one line. Shift and Enter still makes a line end.
 *
 * @param {KeyboardEvent} event
 */
function submitOnEnter(event) {
  if (event.key !== "Enter" || event.shiftKey || event.isComposing) return;
  event.preventDefault();
  if (event.target instanceof HTMLTextAreaElement) event.target.form?.requestSubmit();
}

/**
 * @param {string} label
 * @param {HTMLTextAreaElement} control
 */
function visibilityToggle(label, control) {
  const toggle = button({ label: `Show ${label}`, icon: "eye", iconOnly: true, run: () => setShown(toggle.ariaPressed !== "true") });

  /** @param {boolean} isShown */
  function setShown(isShown) {
    control.classList.toggle("concealed", !isShown);
    toggle.ariaPressed = String(isShown);
  }

  // It shows what was typed. The stored secret is never fetched here.
  toggle.toggleAttribute("disabled", true);
  control.addEventListener("input", () => toggle.toggleAttribute("disabled", control.value === ""));
  setShown(false);
  return toggle;
}

/**
 * A secret is stored exactly as given, so a blank that came along with a paste is pointed out.
 *
 * @param {HTMLTextAreaElement} control
 */
function blankWarning(control) {
  const warning = h("p.hint.caution", { role: "status" });
  control.addEventListener("input", () => {
    const { value } = control;
    if (value.includes("\n")) fill(warning, "It has a line end, which is kept.");
    else if (value !== value.trim()) fill(warning, "It starts or ends with a space, which is kept.");
    else fill(warning);
  });
  return warning;
}

/**
 * @param {string} key
 * @param {string} label
 * @param {HTMLTextAreaElement} control
 */
function removal(key, label, control) {
  const { placeholder } = control;

  /** @param {Event} event */
  function onchange({ target }) {
    control.disabled = target instanceof HTMLInputElement && target.checked;
    control.placeholder = control.disabled ? "Will be removed" : placeholder;
  }

  return checkbox({ name: `remove.${key}`, label: "Remove", attributes: { "aria-label": `Remove ${label}`, onchange } });
}

/**
 * @param {string} label
 * @param {HTMLTextAreaElement} control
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
