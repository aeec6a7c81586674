// Choosing one record of many by typing part of its name.

import { gql, need, query } from "../core/api.js";
import { fill, h } from "../core/dom.js";
import { messageOf } from "../core/format.js";
import { field } from "./fields.js";
import { icon } from "./icons.js";
import { Listbox } from "./listbox.js";
import { keepPlaced } from "./popover.js";

/** @import { Field } from "./fields.js" */

/** @typedef {{ id: string, name: string, detail?: string | null }} Pickable */

/**
 * @typedef {object} PickerOptions
 * @property {string} label
 * @property {(text: string) => Promise<Pickable[]>} find
 * @property {string} [name] Under which a form gets the chosen id.
 * @property {Pickable | null} [chosen]
 * @property {string} [placeholder]
 * @property {(chosen: Pickable | null) => void} [onPick] Emptying the box picks `null`.
 * @property {boolean} [staysEmpty] For adding to a list: `onPick` gets the record, and the box is ready for the next.
 */

const COMPANIES = gql(`query CompanyChoices($search: String) {
  companies(first: 20, search: $search) { nodes { id name externalId } }
}`);

/**
 * The `find` of a company picker. It needs `company.fetch.many`.
 *
 * @param {string} search
 * @returns {Promise<Pickable[]>}
 */
export async function findCompanies(search) {
  const { nodes } = need(await query(COMPANIES, { search }), "companies");
  return nodes.map(({ id, name, externalId }) => ({ id, name, detail: externalId }));
}

/**
 * A picker as the field of a form.
 *
 * @param {Omit<Field, "value"> & PickerOptions} options
 */
export function pickerField(options) {
  const element = picker(options);
  return field(options, element.input, element);
}

/**
 * A picker by itself, as in a list's toolbar.
 *
 * @param {PickerOptions} options
 */
export function picker(options) {
  return new RecordPicker(options);
}

class RecordPicker extends HTMLElement {
  input = h("input", { type: "text" });
  #id = h("input", { type: "hidden" });
  #status = h("p.picker-status", { role: "status" });
  #panel = h("div.picker-panel", { popover: "manual" });
  #options;
  #listbox;
  /** @type {Pickable | null} */
  #chosen = null;
  /** The search whose answer is awaited, or is on show. */
  #search = Promise.resolve();
  #turn = 0;
  /** The text whose matches are on show. */
  #matched = "";

  /** @param {PickerOptions} options */
  constructor(options) {
    super();
    this.#options = options;
    this.#listbox = new Listbox(this.input, "Matches");
    this.input.ariaLabel = options.label;
    this.input.placeholder = options.placeholder ?? "Type to search";
    if (options.name) this.#id.name = options.name;
    this.#panel.append(this.#listbox.element, this.#status);
    this.append(this.input, icon("down"), this.#id, this.#panel);
    this.set(options.chosen ?? null);

    keepPlaced(this.#panel, () => this.#placePanel());
    this.input.addEventListener("click", () => this.#open());
    this.input.addEventListener("input", () => this.#onInput());
    this.input.addEventListener("keydown", (event) => this.#onKey(event));
    this.input.addEventListener("blur", () => this.set(this.#chosen));
  }

  /**
   * Shows a record as chosen, without calling `onPick`.
   *
   * @param {Pickable | null} chosen
   */
  set(chosen) {
    this.#chosen = chosen;
    this.#id.value = chosen?.id ?? "";
    this.input.value = chosen?.name ?? "";
    this.#turn += 1;
    this.#listbox.show([]);
    if (this.#isOpen()) this.#panel.hidePopover();
  }

  #isOpen() {
    return this.#panel.matches(":popover-open");
  }

  #open() {
    if (this.#isOpen()) return;
    this.input.select();
    this.#search = this.#find("");
  }

  #onInput() {
    if (this.input.value === "" && this.#chosen) this.#pick(null);
    this.#search = this.#find(this.input.value.trim());
  }

  /** @param {KeyboardEvent} event */
  async #onKey(event) {
    if (event.key === "ArrowDown") this.#open();
    // Whoever types a name and tabs on means the match that they see.
    const showsMatches = this.#matched !== "" && this.#matched === this.input.value.trim();
    if (event.key === "Tab" && showsMatches) this.#listbox.chooseActive();
    if (!this.#isOpen() || !["Enter", "Escape"].includes(event.key)) return;
    event.preventDefault();
    if (event.key === "Escape") return this.set(this.#chosen);
    await this.#search;
    this.#listbox.chooseActive();
  }

  /** @param {Pickable | null} chosen */
  #pick(chosen) {
    this.set(this.#options.staysEmpty ? null : chosen);
    this.#id.dispatchEvent(new Event("input", { bubbles: true }));
    this.#options.onPick?.(chosen);
  }

  /** @param {string} text */
  async #find(text) {
    const turn = ++this.#turn;
    if (!this.#isOpen()) this.#showPanel();
    try {
      const found = await this.#options.find(text);
      if (turn !== this.#turn) return;
      this.#matched = text;
      this.#listbox.show(found.map((record) => this.#optionFor(record)));
      fill(this.#status, found.length === 0 && (text ? "Nothing matches." : "There is nothing to choose from."));
    } catch (error) {
      if (turn !== this.#turn) return;
      this.#listbox.show([]);
      fill(this.#status, messageOf(error));
    }
  }

  /** @param {Pickable} record */
  #optionFor(record) {
    const detail = record.detail && h("small", record.detail);
    return this.#listbox.option(() => this.#pick(record), h("span", record.name), detail);
  }

  /** As a popover, the panel is not cut off by the card or dialog around it. */
  #showPanel() {
    fill(this.#status, "Searching…");
    this.#panel.showPopover();
  }

  #placePanel() {
    const box = this.input.getBoundingClientRect();
    const opensUp = innerHeight - box.bottom < 200;
    const { style } = this.#panel;
    style.left = `${box.left}px`;
    style.top = `${opensUp ? box.top - 4 : box.bottom + 4}px`;
    style.translate = opensUp ? "0 -100%" : "";
    style.width = `${box.width}px`;
  }
}

customElements.define("record-picker", RecordPicker);
