// Single keys: `/` searches, and any other presses the button that names it in `aria-keyshortcuts`.

import { pressShortcut } from "./outlet.js";
import { canSearch, openSearch } from "./search.js";

export function listenForShortcuts() {
  document.addEventListener("keydown", onKey);
}

/** @param {KeyboardEvent} event */
function onKey(event) {
  if (event.repeat || event.defaultPrevented || document.querySelector("dialog[open]")) return;
  const hasCommandKey = event.ctrlKey || event.metaKey;
  const isPlain = !hasCommandKey && !event.altKey && !isTextBox(event.target);
  const asksForSearch = hasCommandKey ? event.key === "k" : isPlain && event.key === "/";
  if (asksForSearch && canSearch()) {
    event.preventDefault();
    openSearch();
  } else if (isPlain && /^[a-z]$/i.test(event.key)) {
    pressShortcut(event.key);
  }
}

/** @param {EventTarget | null} target */
function isTextBox(target) {
  const selector = "input:not([type=checkbox], [type=radio]), textarea, select";
  if (!(target instanceof Element) || !target.matches(selector)) return false;
  // The box of a dialog that has just closed, or of a screen that is being left, can keep the focus for a moment.
  return target.checkVisibility() && !target.closest("[inert]");
}
