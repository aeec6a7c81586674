// The options under a text box, which the arrow keys move through while the focus stays in the box.

import { h, newId, setAttributes } from "../core/dom.js";

/** @import { Content } from "../core/dom.js" */

export class Listbox {
  /**
   * @param {HTMLInputElement} input
   * @param {string} label
   */
  constructor(input, label) {
    this.input = input;
    this.element = h("div.listbox", { id: newId(), role: "listbox", "aria-label": label });
    setAttributes(input, {
      role: "combobox",
      autocomplete: "off",
      spellcheck: "false",
      "aria-autocomplete": "list",
      "aria-controls": this.element.id,
    });
    this.show([]);
    // A click on an option must not take the focus from the box.
    this.element.addEventListener("mousedown", (event) => event.preventDefault());
    input.addEventListener("keydown", (event) => this.#onArrow(event));
  }

  /**
   * @param {() => void} choose
   * @param {Content[]} content
   */
  option(choose, ...content) {
    const option = h("div.option", { id: newId(), role: "option", onclick: choose }, ...content);
    option.addEventListener("mousemove", () => this.#activate(option));
    return option;
  }

  /** @param {HTMLElement[]} items Options, or groups of them. The first option becomes the active one. */
  show(items) {
    this.element.replaceChildren(...items);
    this.element.hidden = items.length === 0;
    this.element.scrollTop = 0;
    this.input.ariaExpanded = String(items.length > 0);
    this.#activate(this.#options()[0]);
  }

  chooseActive() {
    this.#options().find((option) => option.ariaSelected === "true")?.click();
  }

  #options() {
    return /** @type {HTMLElement[]} */ ([...this.element.querySelectorAll("[role=option]")]);
  }

  /** @param {HTMLElement | undefined} active */
  #activate(active) {
    for (const option of this.#options()) option.ariaSelected = String(option === active);
    setAttributes(this.input, { "aria-activedescendant": active?.id });
  }

  /** @param {KeyboardEvent} event */
  #onArrow(event) {
    const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    const options = this.#options();
    if (!step || options.length === 0) return;
    event.preventDefault();
    const current = options.findIndex((option) => option.ariaSelected === "true");
    const next = options.at((current + step) % options.length);
    this.#activate(next);
    next?.scrollIntoView({ block: "nearest" });
  }
}
