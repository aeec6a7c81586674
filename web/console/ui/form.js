// A form that shows each error beside its field, and keeps what was typed whatever goes wrong.

import { fill, h } from "../core/dom.js";
import { messageOf, sentence } from "../core/format.js";
import { ApiError } from "../core/http.js";
import { button } from "./buttons.js";
import { notice } from "./page.js";

/** @import { Content } from "../core/dom.js" */

/** What a form holds, and what it held at the start. */
export class Values {
  /**
   * @param {FormData} now
   * @param {FormData} before
   */
  constructor(now, before) {
    this.now = now;
    this.before = before;
  }

  /** @param {string} name */
  text(name) {
    return String(this.now.get(name) ?? "");
  }

  /**
   * `null` if it is empty, which clears a field.
   *
   * @param {string} name
   */
  optional(name) {
    return this.text(name) || null;
  }

  /**
   * As `optional`, but `undefined` if it was not touched. An edit then leaves a colleague's change alone.
   *
   * @param {string} name
   */
  edited(name) {
    return this.isChanged(name) ? this.optional(name) : undefined;
  }

  /** @param {string} name */
  checked(name) {
    return this.now.has(name);
  }

  /** @param {string} name */
  all(name) {
    return this.now.getAll(name).map(String);
  }

  /** @param {string} name */
  isChanged(name) {
    return JSON.stringify(this.now.getAll(name)) !== JSON.stringify(this.before.getAll(name));
  }

  isAnyChanged() {
    return [...this.now.keys(), ...this.before.keys()].some((name) => this.isChanged(name));
  }
}

/** For each form that leaving should ask about: whether it has been changed. */
const watched = /** @type {WeakMap<Element, () => boolean>} */ (new WeakMap());

/** @param {ParentNode} [within] */
export function hasUnsavedChanges(within = document) {
  return [...within.querySelectorAll("form")].some((element) => watched.get(element)?.());
}

/**
 * An error of the console's own finding, to throw from `submit`.
 *
 * @param {string} field
 * @param {string} message
 */
export function inputError(field, message) {
  return new ApiError({ message, extensions: { code: "BAD_USER_INPUT", field } });
}

/**
 * @typedef {object} FormOptions
 * @property {string} submitLabel
 * @property {(values: Values) => Promise<unknown>} submit What it throws is shown in the form.
 * @property {string | (() => void)} [cancel] Where Cancel leads, or what it does.
 * @property {string} [cancelLabel]
 * @property {Content} [news] Stands above the buttons.
 * @property {boolean} [danger]
 * @property {boolean} [disposable] Leaving it asks no question.
 */

/**
 * @param {FormOptions} options
 * @param {Content[]} fields
 */
export function form({ submitLabel, submit, cancel, cancelLabel = "Cancel", news, danger, disposable }, ...fields) {
  const problem = h("div.form-problem", { role: "alert" });
  const submitButton = h("button.button", { class: danger ? "destructive" : "primary" }, submitLabel);
  const way = typeof cancel === "string" ? { href: cancel } : { run: cancel };
  const actions = h("div.form-actions", submitButton, cancel && button({ label: cancelLabel, ...way }));
  const body = h("div.fields", ...fields);
  const element = h("form.form", { method: "post", novalidate: true }, body, h("div.form-foot", news, problem, actions));

  let before = new FormData(element);
  const values = () => new Values(new FormData(element), before);
  if (!disposable) watched.set(element, () => values().isAnyChanged());

  element.addEventListener("input", (event) => {
    const holder = event.target instanceof Element && event.target.closest("[data-field]");
    if (holder) setError(holder, "");
  });
  element.addEventListener("submit", async (event) => {
    event.preventDefault();
    if (submitButton.classList.contains("busy")) return;
    fill(problem);
    if (!checkControls(element)) return;
    submitButton.classList.add("busy");
    try {
      await submit(values());
      before = new FormData(element);
    } catch (error) {
      if (!showBesideField(element, error)) fill(problem, notice("danger", messageOf(error)));
    } finally {
      submitButton.classList.remove("busy");
    }
  });
  return element;
}

/**
 * Shows what the browser itself finds wrong, such as an empty required field.
 *
 * @param {HTMLFormElement} element
 */
function checkControls(element) {
  for (const holder of element.querySelectorAll("[data-field]")) setError(holder, "");
  const invalid = /** @type {NodeListOf<HTMLInputElement>} */ (
    element.querySelectorAll(":is(input, select, textarea):invalid")
  );
  for (const control of invalid) {
    const holder = control.closest("[data-field]");
    if (holder) setError(holder, control.validity.valueMissing ? "This is required." : control.validationMessage);
    else control.reportValidity();
  }
  invalid[0]?.focus();
  return invalid.length === 0;
}

/**
 * An error for `fields.key` goes to the field of that name, or else to the group `fields`.
 *
 * @param {HTMLFormElement} element
 * @param {unknown} error
 * @returns {boolean} Whether the form has a place for it.
 */
function showBesideField(element, error) {
  if (!(error instanceof ApiError) || !error.field) return false;
  const named = (/** @type {string} */ name) => element.querySelector(`[data-field="${CSS.escape(name)}"]`);
  const holder = named(error.field) ?? named(error.field.replace(/[.[].*/, ""));
  if (!holder?.checkVisibility()) return false;
  const problem = error.message.replace(`${error.field}: `, "");
  setError(holder, sentence(/^(is|must|has) /.test(problem) ? `this ${problem}` : problem));
  controlOf(holder)?.focus();
  return true;
}

/**
 * @param {Element} holder
 * @param {string} message
 */
function setError(holder, message) {
  holder.querySelector(":scope > .error")?.replaceChildren(message);
  const control = controlOf(holder);
  if (control && holder.matches(".field")) control.ariaInvalid = message ? "true" : null;
}

/**
 * @param {Element} holder
 * @returns {HTMLElement | null}
 */
function controlOf(holder) {
  return holder.querySelector("input:not([type=hidden]), select, textarea");
}
