// Where the console asks who someone is: on a page of its own at first, and later over the screen, so that no form is lost.

import { byId, fill, fromTemplate, h } from "../core/dom.js";
import { openDialog } from "../ui/dialog.js";

/** @import { Content } from "../core/dom.js" */

/**
 * Fills the window with one card.
 *
 * @param {{ title: string, wide?: boolean, footer?: Content }} options
 * @param {Content[]} content
 */
export function showEntrance({ title, wide, footer }, ...content) {
  document.title = `${title} · ttscm`;
  const panel = h("div.card", h("h1", title), ...content);
  fill(byId("app"), h("main.sign-in", { class: wide && "wide" }, h("div.brand", fromTemplate("brand")), panel, footer));
  focusFirstControl(panel);
}

/**
 * Hides the screen behind a dialog that the user cannot close.
 *
 * @param {string} title
 * @param {Content[]} content
 * @returns {() => void} Closes it.
 */
export function coverScreen(title, ...content) {
  let isNeeded = true;
  const dialog = openDialog({ title, closable: false }, ...content);
  dialog.classList.add("covering");
  // Some browsers close any dialog on a second Escape.
  dialog.addEventListener("close", () => {
    if (!isNeeded) return;
    document.body.append(dialog);
    dialog.showModal();
  });
  return () => {
    isNeeded = false;
    dialog.close();
  };
}

/** @param {HTMLElement} holder */
export function focusFirstControl(holder) {
  const control = holder.querySelector("[autofocus]") ?? holder.querySelector("input, .button");
  if (control instanceof HTMLElement) control.focus();
}
