// The badges of what is restricted or damaged, wherever it is named.

import { h } from "../../core/dom.js";
import { icon } from "../../ui/icons.js";
import { badge } from "../../ui/page.js";

/** @typedef {{ restriction?: string | null, cleared: boolean, intact: boolean }} Marked */

/** @param {string} word */
export function restrictionNode(word) {
  return `restricted.${word}`;
}

/**
 * Nothing, for a credential that is neither restricted nor damaged.
 *
 * @param {Marked} credential
 */
export function credentialMark({ restriction, cleared, intact }) {
  if (!intact) return damagedBadge();
  if (!restriction) return undefined;
  return cleared ? restrictionBadge(restriction) : withheldBadge(restriction);
}

export function damagedBadge() {
  const element = badge([icon("warning"), "Damaged"], "danger");
  element.title = "It was changed outside ttscm. Tell the server's operator.";
  return element;
}

/** @param {string} word */
export function restrictionBadge(word) {
  const element = badge([icon("lock"), h("span.visually-hidden", "Restricted to "), word], "accent");
  element.title = `Only for those who hold ${restrictionNode(word)}`;
  return element;
}

/** @param {string} word */
function withheldBadge(word) {
  const element = badge([icon("lock"), `Needs ${restrictionNode(word)}`]);
  element.title = `Needs the permission ${restrictionNode(word)}`;
  return element;
}
