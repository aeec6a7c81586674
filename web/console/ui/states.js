// What stands in place of data: nothing yet, a lock, or a failure.

import { h } from "../core/dom.js";
import { messageOf } from "../core/format.js";
import { ApiError } from "../core/http.js";
import { button } from "./buttons.js";
import { icon } from "./icons.js";

/** @import { Content } from "../core/dom.js" */
/** @import { IconName } from "./icons.js" */

/** @param {{ icon: IconName, title: string, text?: Content, action?: Content }} state */
export function emptyState(state) {
  const text = state.text && h("p", state.text);
  return h("div.empty", h("span.tile", icon(state.icon)), h("strong", state.title), text, state.action);
}

/**
 * Stands where a refused field would, and names the nodes to ask for.
 *
 * @param {readonly string[]} nodes
 */
export function lock(nodes) {
  const text = h("span", nodes.length === 1 ? "Needs the permission " : "Needs the permissions ", nodeList(nodes));
  return h("span.lock", { title: "An administrator can give you this" }, icon("lock"), text);
}

/**
 * The same for a whole list or panel.
 *
 * @param {readonly string[]} nodes
 */
export function lockedState(nodes) {
  const text = ["Ask an administrator for ", ...nodeList(nodes), "."];
  return emptyState({ icon: "lock", title: "You do not have access to this", text });
}

/** @param {readonly string[]} nodes */
export function nodeList(nodes) {
  return nodes.flatMap((node, index) => [index > 0 && " and ", nodeCode(node)]);
}

/**
 * Where it does not fit on a line, it breaks after a dot.
 *
 * @param {string} node
 */
function nodeCode(node) {
  return h("code", node.split(/(?<=\.)/).flatMap((part, index) => [index > 0 && h("wbr"), part]));
}

/**
 * @param {unknown} error
 * @param {() => unknown} retry
 */
export function failedState(error, retry) {
  if (error instanceof ApiError && error.missing.length > 0) return lockedState(error.missing);
  const action = button({ label: "Try again", icon: "refresh", run: retry });
  const state = emptyState({ icon: "warning", title: "This could not be loaded", text: messageOf(error), action });
  state.role = "alert";
  return state;
}
