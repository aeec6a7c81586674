// Short messages that go away by themselves. Screen readers announce them.

import { byId, h } from "../core/dom.js";
import { messageOf } from "../core/format.js";
import { icon } from "./icons.js";

const BRIEF_MS = 4000;
const LONG_MS = 10_000;

/**
 * @param {string} text
 * @param {{ undo?: () => Promise<unknown> }} [options]
 */
export function toast(text, { undo } = {}) {
  const element = h("div.toast", icon("check"), h("span", text));
  if (undo) {
    const onclick = () => {
      element.remove();
      undo().catch(toastError);
    };
    element.append(h("button", { type: "button", onclick }, "Undo"));
  }
  show(element, undo ? LONG_MS : BRIEF_MS);
}

/** @param {unknown} error */
export function toastError(error) {
  show(h("div.toast.failure", icon("warning"), h("span", messageOf(error))), LONG_MS);
}

/**
 * @param {HTMLElement} element
 * @param {number} duration
 */
function show(element, duration) {
  // An open dialog covers the rest of the page, and hides it from screen readers.
  const inDialog = [...document.querySelectorAll("dialog[open] > .toasts")].at(-1);
  (inDialog ?? byId("toasts")).replaceChildren(element);
  setTimeout(() => element.remove(), duration);
}
