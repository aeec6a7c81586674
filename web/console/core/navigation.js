// Addresses and the browser's history. `shell/outlet.js` draws the screen that an address names.

import { ROOT } from "./http.js";

/** Says `navigate` when the address has changed, and `redraw` when the same screen should load again. */
export const navigationEvents = new EventTarget();

/**
 * The address of a screen, as in `href("credentials", { company: id })`. Empty parameters are left out.
 * An address holds ids and choices, and never a record's content or what was typed: see `remember`.
 *
 * @param {string} path
 * @param {Record<string, string | number | null | undefined>} [parameters]
 */
export function href(path, parameters = {}) {
  const search = new URLSearchParams();
  for (const [name, value] of Object.entries(parameters)) {
    if (value) search.set(name, String(value));
  }
  return ROOT.pathname + path + (search.size > 0 ? `?${search}` : "");
}

/**
 * Goes to a screen without asking about unsaved changes, as after saving.
 *
 * @param {string} address From `href`.
 * @param {{ replace?: boolean }} [options] With `replace`, Back skips the screen that is left.
 */
export function navigate(address, { replace = false } = {}) {
  if (replace) {
    history.replaceState({ position: historyPosition() }, "", address);
  } else {
    history.replaceState({ ...history.state, scroll: scrollY }, "");
    history.pushState({ position: historyPosition() + 1 }, "", address);
  }
  navigationEvents.dispatchEvent(new Event("navigate"));
}

/** Loads the current screen again, as after a change that it should show. */
export function redraw() {
  navigationEvents.dispatchEvent(new Event("redraw"));
}

/**
 * Puts a list's filters in the address, without loading the screen again.
 *
 * @param {string} address From `href`.
 */
export function replaceAddress(address) {
  history.replaceState(history.state, "", address);
}

/**
 * Keeps a search text with this entry of the history, so that Back and reload find it though no address has it.
 *
 * @param {string} name
 * @param {string} text
 */
export function remember(name, text) {
  history.replaceState({ ...history.state, texts: { ...history.state?.texts, [name]: text } }, "");
}

/**
 * @param {string} name
 * @returns {string}
 */
export function recall(name) {
  return history.state?.texts?.[name] ?? "";
}

/**
 * Counts the entries of the history, so that a Back which the user regrets can be undone.
 *
 * @returns {number}
 */
export function historyPosition() {
  return history.state?.position ?? 0;
}
