// The fields of a credential type as rows that can be added, reordered, retired and removed.

import { h } from "../../../core/dom.js";
import { button } from "../../../ui/buttons.js";
import { fieldGroup } from "../../../ui/fields.js";
import { inputError } from "../../../ui/form.js";
import { toast } from "../../../ui/toast.js";
import { isWord, WORD_RULE } from "../../access/restrictions.js";
import { restrictionNode } from "../../credentials/marks.js";
import { fieldRow } from "./field-row.js";
import { lackedRestrictions } from "./restrictions.js";

/** @import { Definition } from "./type.js" */
/** @typedef {ReturnType<typeof fieldRow>} Row */

const MAX_FIELDS = 64;
const KEY = /^[A-Za-z0-9_-]{1,64}$/;

/**
 * @param {Definition[] | undefined} saved A new type starts with one empty row.
 * @param {string[]} lacked The nodes of its restrictions that the user lacks.
 */
export function fieldEditor(saved, lacked) {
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
    const lackedNode = lacked.find((node) => node === restrictionNode(definition?.restriction ?? ""));
    /** @type {Row} */
    const row = fieldRow(definition, lackedNode, { move: (steps) => move(row, steps), remove: () => remove(row) });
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
      if (definition.restriction && !isWord(definition.restriction)) throw inputError(`${row.name}.restriction`, WORD_RULE);
      seen.add(key);
      return definition;
    });
  }

  /** Throws for a new restriction that the server would refuse. */
  async function checkRestrictions() {
    const [node] = await lackedRestrictions(read());
    const row = rows.find((candidate) => restrictionNode(candidate.read().restriction ?? "") === node);
    if (row) throw inputError(`${row.name}.restriction`, `You need the permission ${node} for all companies to use this word.`);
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
  const builtIn = saved?.some((definition) => definition.builtIn) ? " Import relies on the built-in fields, so they keep their kind and cannot be removed." : "";
  const hint = `A secret field is sealed, and each look at it is audited. With a restriction, such as finance, it also needs that word's permission.${retiring}${builtIn}`;
  const element = fieldGroup({ title: "Fields", hint, name: "fields" }, list, h("div", addButton, announcement));
  return { element, read, checkRestrictions, placeConflict };
}
