// Copying to the clipboard.

import { button } from "./buttons.js";
import { toast } from "./toast.js";

/**
 * Copies a text, or one that is still being fetched, and says so.
 *
 * @param {string} what Such as "Password".
 * @param {string | Promise<string>} text
 */
export async function copy(what, text) {
  const pending = Promise.resolve(text);
  try {
    await write(pending);
  } catch {
    // If it was the fetch that failed, its error says more.
    await pending;
    throw new Error("The browser did not allow copying. Click on the page, and try again.");
  }
  toast(`${what} copied`);
}

/**
 * A small button that copies a value which is on the screen anyway.
 *
 * @param {string} what
 * @param {string} text
 */
export function copyButton(what, text) {
  const run = () => copy(what, text);
  return button({ label: `Copy ${what}`, icon: "copy", iconOnly: true, kind: "quiet", small: true, run });
}

/** @param {Promise<string>} pending */
async function write(pending) {
  if (!navigator.clipboard) return writeOverPlainHttp(await pending);
  // Safari allows a write only during the click itself, so it is given the promise rather than the text.
  const blob = pending.then((text) => new Blob([text], { type: "text/plain" }));
  blob.catch(() => {});
  await navigator.clipboard.write([new ClipboardItem({ "text/plain": blob })]);
}

/**
 * Without HTTPS a page has only the older way, which answers a copy event.
 *
 * @param {string} text
 */
function writeOverPlainHttp(text) {
  /** @param {ClipboardEvent} event */
  const supply = (event) => {
    event.clipboardData?.setData("text/plain", text);
    event.preventDefault();
  };
  document.addEventListener("copy", supply);
  const isCopied = document.execCommand("copy");
  document.removeEventListener("copy", supply);
  if (!isCopied) throw new Error("the browser refused to copy");
}
