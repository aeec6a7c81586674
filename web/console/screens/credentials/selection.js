// Ticking several credentials of a list, to move them at once.

import { fill, h } from "../../core/dom.js";
import { button } from "../../ui/buttons.js";
import { askToMove, canMove, canMoveCredential } from "./move.js";

/** @import { Row } from "./rows.js" */

export class Selection {
  /** Floats over the list while anything is ticked. */
  bar = h("div.selection-bar", { hidden: true });
  #count = h("strong", { role: "status" });
  #all = h("input", { type: "checkbox", "aria-label": "Select all" });
  /** By the credential's id. @type {Map<string, { box: HTMLInputElement, row: Row }>} */
  #rows = new Map();

  /** @param {string} [companyId] If all rows are of one company. */
  constructor(companyId) {
    const run = () => askToMove(this.#ticked(), companyId);
    const move = button({ label: "Move", name: "Move to another company", icon: "move", kind: "primary", run });
    const clear = button({ label: "Clear selection", icon: "close", iconOnly: true, kind: "quiet", run: () => this.clear() });
    this.bar.append(this.#count, move, clear);
    this.#all.addEventListener("change", () => this.#setAll(this.#all.checked));
  }

  /** @returns {import("../../ui/table.js").Column<Row> | false} */
  column() {
    return canMove() && { label: "Select", heading: this.#all, width: "2.25rem", controls: true, cell: (row) => this.#box(row) };
  }

  clear() {
    this.#setAll(false);
  }

  /** @param {Row} row */
  #box(row) {
    if (!canMoveCredential(row)) return false;
    const box = h("input", { type: "checkbox", "aria-label": `Select ${row.name}`, onchange: () => this.update() });
    // A row that is drawn anew, after a colleague's change, keeps its tick.
    const earlier = this.#rows.get(row.id)?.box;
    box.checked = Boolean(earlier?.isConnected && earlier.checked);
    this.#rows.set(row.id, { box, row });
    return box;
  }

  /** @param {boolean} isTicked */
  #setAll(isTicked) {
    for (const [id, { box }] of this.#rows) {
      if (box.isConnected) box.checked = isTicked;
      else this.#rows.delete(id);
    }
    this.update();
  }

  #ticked() {
    return [...this.#rows.values()].filter(({ box }) => box.checked && box.isConnected).map(({ row }) => row);
  }

  /** Call it when rows have come or gone. */
  update() {
    const count = this.#ticked().length;
    const shown = [...this.#rows.values()].filter(({ box }) => box.isConnected).length;
    this.#all.checked = count > 0 && count === shown;
    this.#all.indeterminate = count > 0 && count < shown;
    this.bar.hidden = count === 0;
    const text = `${count} selected`;
    if (this.#count.textContent !== text) fill(this.#count, text);
  }
}
