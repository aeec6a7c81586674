// A user's roles, each with how long they hold it and why.

import { gql } from "../../../core/api.js";
import { h } from "../../../core/dom.js";
import { href } from "../../../core/navigation.js";
import { button } from "../../../ui/buttons.js";
import { badge } from "../../../ui/page.js";
import { scopeSummary } from "../../access/scope.js";
import { untilBadge } from "../../access/until.js";
import { mayChange } from "./frame.js";
import { changeEnd, takeBack } from "./lending.js";

/** @typedef {Api.HeldRoleFragment} Assignment */

export const HELD_ROLE = gql(`fragment HeldRole on RoleAssignment {
  role { id title companyScope { mode companyIds } }
  until byHand fromProvider
}`);

/**
 * @param {Api.UserFrameFragment} user
 * @param {Assignment[]} assignments
 */
export function heldRoles(user, assignments) {
  if (assignments.length === 0) return "None";
  return h("ul.plain-list.held-roles", assignments.map((assignment) => roleLine(user, assignment)));
}

/**
 * @param {Api.UserFrameFragment} user
 * @param {Assignment} assignment
 */
function roleLine(user, { role, until, byHand, fromProvider }) {
  const { id, title, companyScope } = role;
  const limit = companyScope.mode !== "ALL" && badge(scopeSummary(companyScope));
  const origin = fromProvider && badge(byHand ? "by hand, and from a group at the provider" : "from a group at the provider");
  const actions = until && mayChange(user) && loanActions(user, role, until);
  return h("li.row", h("a", { href: href(`admin/roles/${id}`) }, title), limit, until && untilBadge(until), origin, actions);
}

/**
 * @param {Api.UserFrameFragment} user
 * @param {Assignment["role"]} role
 * @param {string} until
 */
function loanActions(user, role, until) {
  const look = /** @type {const} */ ({ iconOnly: true, kind: "quiet", small: true });
  return h(
    "span",
    button({ label: `Change the end of ${role.title}`, icon: "edit", ...look, run: () => changeEnd(user, role, until) }),
    button({ label: `Take back ${role.title}`, icon: "close", ...look, run: () => takeBack(user, role) }),
  );
}
