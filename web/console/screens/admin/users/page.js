// A user's first tab: their access, how they sign in, and their API keys.

import { gql, need, query } from "../../../core/api.js";
import { h } from "../../../core/dom.js";
import { formatDay, timeAgo } from "../../../core/format.js";
import { currentUserId } from "../../../core/session.js";
import { can, demand } from "../../../core/viewer.js";
import { badge, card, facts } from "../../../ui/page.js";
import { emptyState, lock } from "../../../ui/states.js";
import { patternList } from "../../access/catalog.js";
import { keyTable, LISTED_KEY } from "../../access/key-table.js";
import { NAMED_SCOPE, scopeInFull } from "../../access/scope.js";
import { TABS } from "../tabs.js";
import { mayChange, USER_FRAME, userPage } from "./frame.js";
import { HELD_ROLE, heldRoles } from "./held-roles.js";
import { lendButton } from "./lending.js";
import { sessionsCard, signInFacts, USER_SIGN_INS } from "./sign-ins.js";

/** @import { Screen } from "../../../shell/routes.js" */
/** @typedef {NonNullable<Api.AdminUserQuery["user"]>} User */

const USER = gql(
  `query AdminUser($id: ID!, $withGrants: Boolean!, $withKeys: Boolean!, $withCompanies: Boolean!) {
    user(id: $id) {
      ...UserFrame ...UserSignIns
      createdAt updatedAt
      roleAssignments @include(if: $withGrants) { ...HeldRole }
      permissions @include(if: $withGrants)
      companyScope @include(if: $withGrants) { ...NamedScope }
      apiKeys @include(if: $withKeys) { ...ListedKey }
    }
  }`,
  USER_FRAME,
  HELD_ROLE,
  NAMED_SCOPE,
  LISTED_KEY,
  USER_SIGN_INS,
);

/** @type {Screen} */
export default async function userOverview({ id }) {
  demand(TABS.users.needs);
  const variables = { id, withGrants: can("role.read"), withKeys: can("api_key.read"), withCompanies: can("company.fetch") };
  const user = need(await query(USER, variables), "user");

  const account = facts([
    ["Status", user.active ? badge("Active", "good") : "Cannot sign in"],
    ...signInFacts(user),
    ["Added", formatDay(user.createdAt)],
    ["Changed", timeAgo(user.updatedAt)],
  ]);
  const summary = h("div.columns.level", card({ title: "Access", actions: lendButton(user) }, accessOf(user)), card({ title: "Account" }, account));
  return userPage(user, "", summary, sessionsCard(user), keysCard(user));
}

/** @param {User} user */
function accessOf(user) {
  const { roleAssignments, permissions, companyScope } = user;
  if (!roleAssignments || !permissions || !companyScope) return h("div.card-body", lock(["role.read"]));
  return facts([
    ["Roles", heldRoles(user, roleAssignments)],
    ["Companies", scopeInFull(companyScope)],
    ["Direct permissions", permissions.length > 0 && patternList(permissions)],
  ]);
}

/** @param {User} user */
function keysCard(user) {
  const keys = user.apiKeys;
  const title = "API keys";
  if (!keys) return card({ title }, h("div.card-body", lock(["api_key.read"])));
  if (keys.length === 0) return card({ title }, emptyState({ icon: "code", title: "They have no API key" }));
  const mayRevoke = can("api_key.revoke") && (user.id === currentUserId() || mayChange(user));
  return card({ title, note: !user.active && "suspended while they are disabled" }, keyTable(keys, mayRevoke));
}
