// The fields of a credential type as rows that can be added, reordered, retired and removed.

import { h, newId } from "../../../core/dom.js";
import { button } from "../../../ui/buttons.js";
import { field, fieldGroup, select } from "../../../ui/fields.js";
import { inputError } from "../../../ui/form.js";
import { toast } from "../../../ui/toast.js";
import { followName } from "../identifier.js";
import { KINDS } from "./type.js";

/** @import { Definition } from "./type.js" */
/** @typedef {ReturnType<typeof fieldRow>} Row */

const MAX_FIELDS = 64;
const KEY = /^[A-Za-z0-9_-]{1,64}$/;
const ALWAYS_SECRET = ["PASSWORD", "TOTP"];
const KIND_CHOICES = Object.entries(KINDS).map(([value, label]) => ({ value, label }));

/** @param {Definition[] | undefined} saved A new type starts with one empty row. */
export function fieldEditor(saved) {
  /** @type {Row[]} */
  const rows = [];
  const list = h("div.field-rows");
  const announcement = h("span.visually-hidden", { role: "status" });
  const addButton = button({ label: "Add field", icon: "plus", run: () => add(undefined).focus() });

  function show() {
    list.replaceChildren(...rows.map((row) => row.element));
    for (const [index, row] of rows.entries()) row.showPlace(index, rows.length);
    addButton.hidden = rows.length >= MAX_FIELDS;
  }

  /** @param {Definition | undefined} definition */
  function add(definition) {
    /** @type {Row} */
    const row = fieldRow(definition, { move: (steps) => move(row, steps), remove: () => remove(row) });
    rows.push(row);
    show();
    return row;
  }

  /**
   * @param {Row} row
   * @param {number} steps
   */
  function move(row, steps) {
    const from = rows.indexOf(row);
    rows.splice(from, 1);
    rows.splice(from + steps, 0, row);
    show();
    announcement.textContent = `Moved to place ${from + steps + 1} of ${rows.length}`;
  }

  /** @param {Row} row */
  function remove(row) {
    const index = rows.indexOf(row);
    rows.splice(index, 1);
    show();
    addButton.focus();
    const undo = async () => putBack(row, index);
    if (row.read().label) toast(`${row.read().label} removed`, { undo });
  }

  /**
   * @param {Row} row
   * @param {number} index
   */
  function putBack(row, index) {
    if (!rows.includes(row)) rows.splice(index, 0, row);
    show();
  }

  /** The fields as they stand. It throws for a key that the server would refuse, since the server cannot say which row. */
  function read() {
    const seen = new Set();
    return rows.map((row) => {
      const definition = row.read();
      const key = definition.key.toLowerCase();
      if (!KEY.test(key)) throw inputError(`${row.name}.key`, "Use up to 64 letters, digits, _ and -.");
      if (seen.has(key)) throw inputError(`${row.name}.key`, "Another field has this key.");
      seen.add(key);
      return definition;
    });
  }

  /**
   * Puts a conflict beside the field whose key it quotes. A field that could not be removed comes back.
   *
   * @param {Error} error
   */
  function placeConflict(error) {
    const key = /`([^`]+)`/.exec(error.message)?.[1];
    const index = savedRows.findIndex((row) => row.read().key === key);
    const row = savedRows[index];
    if (!row) return error;
    putBack(row, index);
    return inputError(row.name, error.message.replace(`\`${key}\``, row.read().label));
  }

  const savedRows = (saved ?? []).map(add);
  if (!saved) add(undefined);
  const retiring = saved ? " A retired field takes no new value, and keeps the ones that it has." : "";
  const hint = `A secret field is sealed, and each look at it is audited.${retiring}`;
  const element = fieldGroup({ title: "Fields", hint, name: "fields" }, list, h("div", addButton, announcement));
  return { element, read, placeConflict };
}

/**
 * @param {Definition | undefined} saved
 * @param {{ move: (steps: number) => void, remove: () => void }} actions
 */
function fieldRow(saved, actions) {
  const name = newId();
  const label = h("input", { name: `${name}.label`, value: saved?.label, autocomplete: "off", maxlength: 255 });
  const kind = select(KIND_CHOICES, saved?.valueType, { name: `${name}.kind` });
  // Stored values are found by their key, so a saved one stays.
  const key = h("input.mono", { name: `${name}.key`, value: saved?.key, readonly: !!saved, autocomplete: "off", spellcheck: "false" });
  const required = h("input", { type: "checkbox", name: `${name}.required`, checked: saved?.required });
  const secure = h("input", { type: "checkbox", name: `${name}.secure`, checked: saved?.secure });
  const retired = h("input", { type: "checkbox", name: `${name}.retired`, checked: saved?.retired });
  if (!saved) followName(label, key, "_");

  // Trying out the kind "Password" must not leave a field secret that the user never made so.
  let isSecureByChoice = secure.checked;
  secure.addEventListener("change", () => (isSecureByChoice = secure.checked));
  function showSecrecy() {
    secure.disabled = saved?.secure === true || ALWAYS_SECRET.includes(kind.value);
    secure.checked = secure.disabled || isSecureByChoice;
  }
  kind.addEventListener("change", showSecrecy);
  showSecrecy();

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
  const element = h(
    "div.field-row",
    { role: "group", "data-field": name },
    // The order of these is how the form notices that rows have moved.
    h("input", { type: "hidden", name: "fieldOrder", value: name }),
    field({ name: `${name}.label`, label: "Label", required: true }, label),
    field({ name: `${name}.kind`, label: "Kind" }, kind),
    field({ name: `${name}.key`, label: "Key", required: true }, key),
    h("div.choices", h("label.check", required, "Required"), h("label.check", secure, "Secret"), saved && h("label.check", retired, "Retired")),
    h("div.field-row-actions", up, down, remove),
    h("p.error"),
  );

  return {
    name,
    element,
    focus: () => label.focus(),
    /** @returns {Definition} */
    read: () => ({
      key: key.value.trim(),
      label: label.value.trim(),
      valueType: /** @type {Api.ValueType} */ (kind.value),
      required: required.checked,
      secure: secure.checked,
      retired: retired.checked,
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
