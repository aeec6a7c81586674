// One field of a credential type, as a row of its form.

import { h, newId } from "../../../core/dom.js";
import { button } from "../../../ui/buttons.js";
import { field } from "../../../ui/fields.js";
import { lock } from "../../../ui/states.js";
import { typedWord, wordInput } from "../../access/restrictions.js";
import { followName } from "../identifier.js";
import { KINDS } from "./type.js";

/** @import { Definition } from "./type.js" */

const ALWAYS_SECRET = ["PASSWORD", "TOTP"];

/** Any stored value fits these kinds. */
const ANY_TEXT = ["TEXT", "MULTILINE", "PASSWORD"];

/**
 * @param {Definition | undefined} saved
 * @param {string | undefined} lackedNode That of its restriction, if the user lacks it and so cannot change that.
 * @param {{ move: (steps: number) => void, remove: () => void }} actions
 */
export function fieldRow(saved, lackedNode, actions) {
  const name = newId();
  const label = h("input", { name: `${name}.label`, value: saved?.label, autocomplete: "off", maxlength: 255 });
  const kind = kindSelect(`${name}.kind`, saved);
  // Stored values are found by their key, so a saved one stays.
  const key = h("input.mono", { name: `${name}.key`, value: saved?.key, readonly: !!saved, autocomplete: "off", spellcheck: "false" });
  const required = h("input", { type: "checkbox", name: `${name}.required`, checked: saved?.required });
  const secure = h("input", { type: "checkbox", name: `${name}.secure`, checked: saved?.secure });
  const retired = h("input", { type: "checkbox", name: `${name}.retired`, checked: saved?.retired });
  const word = wordInput(`${name}.restriction`, saved?.restriction);
  const wordOptions = { name: `${name}.restriction`, label: "Restriction", hint: lackedNode && lock([lackedNode]) };
  const restriction = field({ ...wordOptions, attributes: { disabled: !!lackedNode } }, word.input, word.body);
  restriction.classList.add("field-restriction");
  if (!saved) followName(label, key, "_");

  // Trying out the kind "Password" must not leave a field secret that the user never made so.
  let isSecureByChoice = secure.checked;
  secure.addEventListener("change", () => {
    isSecureByChoice = secure.checked;
    showSecrecy();
  });
  function showSecrecy() {
    secure.disabled = saved?.secure === true || ALWAYS_SECRET.includes(kind.value);
    secure.checked = secure.disabled || isSecureByChoice;
    restriction.hidden = !secure.checked;
  }
  kind.addEventListener("change", showSecrecy);
  showSecrecy();

  /** `undefined` leaves it as it is, so that saving never undoes a colleague's restriction unseen. */
  function changedRestriction() {
    const typed = secure.checked ? typedWord(word.input.value) : "";
    return typed === (saved?.restriction ?? "") ? undefined : typed || null;
  }

  const up = moveButton("Move up", "up", -1);
  const down = moveButton("Move down", "down", 1);

  /**
   * @param {string} text
   * @param {"up" | "down"} icon
   * @param {number} steps
   */
  function moveButton(text, icon, steps) {
    const element = /** @type {HTMLButtonElement} */ (button({ label: text, icon, iconOnly: true, kind: "quiet" }));
    element.addEventListener("click", () => {
      actions.move(steps);
      // Moving a row drops the focus, and at either end this button can no longer take it.
      [element, up, down].find((candidate) => !candidate.disabled)?.focus();
    });
    return element;
  }

  const remove = button({ label: "Remove field", icon: "trash", iconOnly: true, kind: "quiet", run: actions.remove });
  remove.toggleAttribute("disabled", saved?.builtIn === true || !!lackedNode);
  const element = h(
    "div.field-row",
    { role: "group", "data-field": name },
    // The order of these is how the form notices that rows have moved.
    h("input", { type: "hidden", name: "fieldOrder", value: name }),
    field({ name: `${name}.label`, label: "Label", required: true }, label),
    field({ name: `${name}.kind`, label: "Kind" }, kind),
    field({ name: `${name}.key`, label: "Key", required: true }, key),
    h("div.choices", h("label.check", required, "Required"), h("label.check", secure, "Secret"), saved && h("label.check", retired, "Retired")),
    restriction,
    h("div.field-row-actions", up, down, remove),
    h("p.error"),
  );

  return {
    name,
    element,
    focus: () => label.focus(),
    /** @returns {Api.FieldDefinitionInput} */
    read: () => ({
      key: key.value.trim(),
      label: label.value.trim(),
      valueType: /** @type {Api.ValueType} */ (kind.value),
      required: required.checked,
      secure: secure.checked,
      retired: retired.checked,
      restriction: changedRestriction(),
    }),
    /**
     * @param {number} index
     * @param {number} count
     */
    showPlace(index, count) {
      element.ariaLabel = `Field ${index + 1}`;
      up.disabled = index === 0;
      down.disabled = index === count - 1;
    },
  };
}

/**
 * For a saved field, it says which changes of kind the server allows while credentials have values in it.
 *
 * @param {string} name
 * @param {Definition | undefined} saved
 */
function kindSelect(name, saved) {
  const options = Object.entries(KINDS).map(([value, label]) => h("option", { value, selected: value === saved?.valueType }, label));
  if (!saved) return h("select", { name }, options);
  // A seed that became text would stop giving its codes.
  const keepsValues = (/** @type {string} */ kind) => kind === saved.valueType || (ANY_TEXT.includes(kind) && saved.valueType !== "TOTP");
  const always = options.filter((option) => keepsValues(option.value));
  const whileUnused = options.filter((option) => !keepsValues(option.value));
  return h(
    "select",
    { name, disabled: saved.builtIn },
    h("optgroup", { label: "Keeps its values" }, always),
    h("optgroup", { label: "Only if it never had a value" }, whileUnused),
  );
}
