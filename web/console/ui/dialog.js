// Modal dialogs: any content, a form, or a question.

import { h, newId } from "../core/dom.js";
import { button } from "./buttons.js";
import { form, hasUnsavedChanges } from "./form.js";

/** @import { Content } from "../core/dom.js" */
/** @import { FormOptions } from "./form.js" */

/**
 * Opens a dialog, which leaves the page when it closes. Put plain content in `div.dialog-body`.
 *
 * @param {{ title: string, wide?: boolean, closable?: boolean }} options
 * @param {Content[]} content
 */
export function openDialog({ title, wide, closable = true }, ...content) {
  const id = newId();
  const dialog = h("dialog.dialog", { "aria-labelledby": id, class: wide && "wide" }, h("h2", { id }, title), ...content);
  if (closable) {
    const close = button({ label: "Close", icon: "close", iconOnly: true, kind: "quiet", run: () => dialog.close() });
    close.classList.add("dialog-close");
    dialog.append(close);
  } else {
    dialog.setAttribute("closedby", "none");
  }
  dialog.append(h("div.toasts", { role: "status" }));
  dialog.addEventListener("cancel", (event) => {
    // A slip onto Escape must not throw away what was typed.
    if (!closable || hasUnsavedChanges(dialog)) event.preventDefault();
  });
  dialog.addEventListener("close", () => {
    document.getElementById("toasts")?.append(...dialog.querySelectorAll(".toast"));
    dialog.remove();
  });
  document.body.append(dialog);
  dialog.showModal();
  return dialog;
}

/**
 * A form in a dialog, which closes once `submit` succeeds.
 *
 * @param {Omit<FormOptions, "cancel"> & { title: string, wide?: boolean }} options
 * @param {Content[]} fields
 * @returns {Promise<boolean>} Whether it was submitted.
 */
export function formDialog(options, ...fields) {
  let isSubmitted = false;
  /** @param {import("./form.js").Values} values */
  const submit = async (values) => {
    await options.submit(values);
    isSubmitted = true;
    dialog.close();
  };
  const dialog = openDialog(options, form({ ...options, submit, cancel: () => dialog.close() }, ...fields));
  // Enter must not destroy anything before the question has been read.
  if (options.danger && !dialog.querySelector("input")) {
    /** @type {HTMLElement | null} */ (dialog.querySelector(".form-actions > :last-child"))?.focus();
  }
  return new Promise((resolve) => dialog.addEventListener("close", () => resolve(isSubmitted)));
}

/**
 * Asks before something that cannot be undone. The title names the record. A failure is shown in the dialog.
 *
 * @param {{ title: string, text: Content, action: string, cancelLabel?: string, run?: () => Promise<unknown> }} question
 * @returns {Promise<boolean>} Whether it was done.
 */
export function confirmDanger({ title, text, action, cancelLabel, run = async () => {} }) {
  return formDialog({ title, submitLabel: action, cancelLabel, submit: run, danger: true }, h("p", text));
}
