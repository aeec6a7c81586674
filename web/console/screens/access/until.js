// The end of a role that is lent for a time.

import { h } from "../../core/dom.js";
import { formatInstant, formatRelative } from "../../core/format.js";
import { icon } from "../../ui/icons.js";
import { badge } from "../../ui/page.js";

/** @param {string} until */
export function untilText(until) {
  return `until ${formatInstant(until)}`;
}

/** @param {string} until */
export function untilBadge(until) {
  return badge([icon("clock"), h("time", { datetime: until, title: formatRelative(until) }, untilText(until))], "warning");
}
