// What a tab keeps while the browser is away at the sign-on provider. Nothing else goes into web storage.

import { ROOT } from "./http.js";

const KEY = `sign-on ${ROOT.pathname}`;

/**
 * @typedef {object} Errand What a single sign-on is for.
 * @property {string} destination The screen to go on to, relative to the console.
 * @property {boolean} [isForAnotherTab] Another tab waits for the session, with what was typed in it.
 * @property {boolean} [isInvited]
 */

/**
 * @param {string} ticket
 * @param {Errand} errand
 */
export function keepTicket(ticket, errand) {
  sessionStorage.setItem(KEY, JSON.stringify({ ticket, errand }));
}

/**
 * Reading it removes it.
 *
 * @returns {{ ticket: string, errand: Errand } | null}
 */
export function takeTicket() {
  const kept = sessionStorage.getItem(KEY);
  sessionStorage.removeItem(KEY);
  return JSON.parse(kept ?? "null");
}
