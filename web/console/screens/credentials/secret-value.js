// A secret on a credential's page. It is fetched when asked for, and hides again by itself.

import { fill, h } from "../../core/dom.js";
import { button } from "../../ui/buttons.js";
import { copy } from "../../ui/clipboard.js";
import { secretText } from "../../ui/secret-text.js";
import { SHOWN_MS } from "./secrets.js";

/** @import { Content } from "../../core/dom.js" */

/**
 * @typedef {object} SecretOptions
 * @property {string} label
 * @property {() => Promise<string>} fetch
 * @property {string} [key] The key that copies it.
 * @property {boolean} [isMain]
 */

/** Leaving the page takes the element out of it, and so forgets the secret. */
export class SecretValue extends HTMLElement {
  #text = h("div.value", { "aria-live": "polite" });
  #show;
  #hide;
  #timer = 0;
  /** @protected */
  options;

  /** @param {SecretOptions} options */
  constructor(options) {
    super();
    this.options = options;
    const { label, key, isMain } = options;
    this.#show = button({ label: "Show", name: `Show ${label}`, icon: "eye", small: true, run: () => this.#reveal() });
    this.#hide = button({ label: "Hide", name: `Hide ${label}`, icon: "eyeOff", small: true, run: () => this.conceal() });
    const run = () => this.copyValue();
    const kind = isMain ? "primary" : undefined;
    const copier = button({ label: "Copy", name: `Copy ${label}`, icon: "copy", small: true, kind, key, run });
    this.append(this.#text, h("div.value-actions", this.#show, this.#hide, copier));
    this.conceal();
  }

  disconnectedCallback() {
    this.conceal();
  }

  conceal() {
    clearTimeout(this.#timer);
    fill(this.#text, h("span.masked", { role: "img", "aria-label": "Hidden" }));
    swap(this.#hide, this.#show);
  }

  /**
   * Fetches what stands in place of the dots.
   *
   * @protected
   * @returns {Promise<Content>}
   */
  async content() {
    return secretText(await this.options.fetch());
  }

  /** @protected */
  copyValue() {
    return copy(this.options.label, this.options.fetch());
  }

  /**
   * @protected
   * @param {Content} content
   */
  showForAWhile(content) {
    if (!this.isConnected) return;
    fill(this.#text, content);
    swap(this.#show, this.#hide);
    clearTimeout(this.#timer);
    this.#timer = setTimeout(() => this.conceal(), SHOWN_MS);
  }

  async #reveal() {
    this.showForAWhile(await this.content());
  }
}

/**
 * The focus goes along, so that a keyboard's user keeps their place.
 *
 * @param {HTMLElement} leaving
 * @param {HTMLElement} coming
 */
function swap(leaving, coming) {
  const hadFocus = document.activeElement === leaving;
  coming.hidden = false;
  if (hadFocus) coming.focus();
  leaving.hidden = true;
}

customElements.define("secret-value", SecretValue);
