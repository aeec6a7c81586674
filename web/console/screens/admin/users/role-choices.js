// The roles of a user's form, as checkboxes.

import { gql, need, query } from "../../../core/api.js";
import { h, newId } from "../../../core/dom.js";
import { plural } from "../../../core/format.js";
import { href } from "../../../core/navigation.js";
import { can, canGrant, lacking } from "../../../core/viewer.js";
import { button } from "../../../ui/buttons.js";
import { checkbox, fieldGroup } from "../../../ui/fields.js";
import { lock } from "../../../ui/states.js";
import { scopeSummary } from "../../access/scope.js";
import { untilText } from "../../access/until.js";
import { TABS } from "../tabs.js";

/** @typedef {Api.RoleChoiceFragment} Role */

export const ROLE_CHOICE = gql(`fragment RoleChoice on Role {
  id title description nodes withinMyAccess
  companyScope { mode companyIds }
}`);

export const ROLE_CHOICES = gql(
  `fragment RoleChoices on RoleConnection {
    nodes { ...RoleChoice }
    pageInfo { hasNextPage endCursor }
  }`,
  ROLE_CHOICE,
);

const MORE = gql(`query MoreRoleChoices($after: String) { roles(first: 50, after: $after) { ...RoleChoices } }`, ROLE_CHOICES);

/**
 * A form gets their ids under the name `roleIds`.
 *
 * @param {Role[]} held They are always shown, so that saving never drops one unseen.
 * @param {Api.RoleChoicesFragment | null | undefined} first The first page of all roles, if the user may list them.
 * @param {{ role: { id: string }, until?: string | null }[]} [assignments] They tell which of the held ones are lent.
 */
export function roleChoices(held, first, assignments = []) {
  const list = h("div.role-choices");
  const shownIds = new Set();
  let pageInfo = first?.pageInfo;

  /**
   * @param {Role[]} roles
   * @param {boolean} areHeld
   */
  function add(roles, areHeld) {
    for (const role of roles) {
      const until = assignments.find((assignment) => assignment.role.id === role.id)?.until;
      if (!shownIds.has(role.id)) list.append(roleChoice(role, areHeld, until));
      shownIds.add(role.id);
    }
  }

  async function showMore() {
    const next = need(await query(MORE, { after: pageInfo?.endCursor }), "roles");
    add(next.nodes, false);
    pageInfo = next.pageInfo;
    foot.hidden = !pageInfo.hasNextPage;
  }

  add(held, true);
  add(first?.nodes ?? [], false);
  const foot = h("div", { hidden: !pageInfo?.hasNextPage }, button({ label: "Show more roles", small: true, run: showMore }));
  const head = { title: "Roles", name: "roleIds", hint: "They can do whatever any of their roles grants." };
  const hasNoChoice = first?.nodes.length === 1 && can("role.create");
  const advice = hasNoChoice && h("p.hint", "This is the only role so far. For less access, ", h("a", { href: href("admin/roles/new") }, "add a role"), " first.");
  return fieldGroup(head, shownIds.size > 0 && list, advice, !first && lock(lacking(TABS.roles.needs)), foot);
}

/**
 * @param {Role} role
 * @param {boolean} isHeld
 * @param {string | null | undefined} until
 */
function roleChoice(role, isHeld, until) {
  // A role that reaches more companies than the user does can still be given to someone who is limited to fewer.
  const isBeyondUser = !isHeld && !canGrant(...role.nodes);
  const label = h("span.role-title", role.title);
  const loan = until && `Lent ${untilText(until)} · `;
  const hint = h("span", { id: newId() }, loan, isBeyondUser ? "It grants more than you hold, so you cannot give it." : hintOf(role));
  const attributes = { disabled: isBeyondUser, "aria-label": role.title, "aria-describedby": hint.id };
  return checkbox({ name: "roleIds", value: role.id, label, hint, checked: isHeld, attributes });
}

/** @param {Role} role */
function hintOf({ description, nodes, withinMyAccess, companyScope }) {
  if (!withinMyAccess) return "It reaches further than you do, so limit their companies to yours.";
  const limit = companyScope.mode !== "ALL" && scopeSummary(companyScope);
  const readsSecrets = nodes.includes("credential.secure_values.read") && "Reads secrets";
  return [limit, readsSecrets, description || plural(nodes.length, "permission")].filter(Boolean).join(" · ");
}
