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
  return restrictionBadge(restriction, cleared);
}

/**
 * The line under a credential's name in a list: where it is, and the node that the user lacks for it.
 *
 * @param {Marked} credential
 * @param {(string | false | null | undefined)[]} places
 */
export function detailLine({ restriction, cleared }, ...places) {
  const lack = restriction && !cleared && `Needs ${restrictionNode(restriction)}`;
  return [...places, lack].filter(Boolean).join(" · ");
}

export function damagedBadge() {
  const element = badge([icon("warning"), "Damaged"], "danger");
  element.title = "It was changed outside ttscm. Tell the server's operator.";
  return element;
}

/**
 * @param {string} word
 * @param {boolean} [isCleared] It is grey for a user who is known to lack it.
 */
export function restrictionBadge(word, isCleared = true) {
  const element = badge([icon("lock"), h("span.visually-hidden", "Restricted to "), word], isCleared ? "accent" : undefined);
  element.title = `Only for those who hold ${restrictionNode(word)}`;
  return element;
}
