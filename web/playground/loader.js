// GraphiQL is loaded from here and not by tags in the page: a tag whose request hangs,
// as it does behind a firewall that drops packets, would leave the page blank.

import { byId, messageOf } from "./dom.js";

/** @typedef {{ url: string, integrity: string }} Library */

const PATIENCE_SECONDS = 8;

/**
 * Loads the files, or explains on the page why it cannot. Files that arrive late still count.
 *
 * @param {Library[]} libraries
 * @returns {Promise<boolean>} whether all of them loaded
 */
export async function loadLibraries(libraries) {
  const patience = setTimeout(
    () => showFailure(`Its files have not arrived after ${PATIENCE_SECONDS} seconds.`),
    PATIENCE_SECONDS * 1000,
  );
  try {
    await Promise.all(libraries.map(load));
    return true;
  } catch (error) {
    showFailure(messageOf(error));
    return false;
  } finally {
    clearTimeout(patience);
  }
}

/**
 * @param {Library} library
 * @returns {Promise<unknown>}
 */
function load({ url, integrity }) {
  // With `async` off, scripts download together but run in the order of the list.
  const element = url.endsWith(".css")
    ? Object.assign(document.createElement("link"), { rel: "stylesheet", href: url })
    : Object.assign(document.createElement("script"), { async: false, src: url });
  element.integrity = integrity;
  element.crossOrigin = "anonymous";
  element.referrerPolicy = "no-referrer";
  return new Promise((resolve, reject) => {
    element.onload = resolve;
    element.onerror = () => reject(new Error(`${url} is out of reach or failed its integrity check.`));
    document.head.append(element);
  });
}

/** @param {string} cause */
function showFailure(cause) {
  byId("loading", HTMLElement).hidden = true;
  byId("load-failure-cause", HTMLElement).textContent = cause;
  byId("load-failure", HTMLElement).hidden = false;
}
