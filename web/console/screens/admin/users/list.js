// The users.

import { gql, need, query } from "../../../core/api.js";
import { h } from "../../../core/dom.js";
import { timeAgo } from "../../../core/format.js";
import { href, recall, remember } from "../../../core/navigation.js";
import { can } from "../../../core/viewer.js";
import { button } from "../../../ui/buttons.js";
import { emptyState } from "../../../ui/states.js";
import { filterBox, pagedTable } from "../../../ui/table.js";
import { scopeSummary } from "../../access/scope.js";
import { tabPage } from "../tabs.js";
import { secondFactorCell, userCell } from "./cell.js";
import { invitationBadge } from "./invitation.js";

/** @import { Screen } from "../../../shell/routes.js" */
/** @typedef {NonNullable<Api.AdminUsersQuery["users"]>["nodes"][number]} ListedUser */

const USERS = gql(`query AdminUsers($after: String, $search: String, $withGrants: Boolean!) {
  users(first: 50, after: $after, search: $search) {
    nodes {
      id name email active mfaEnabled hasPassword hasSingleSignOn lastSignInAt invitationExpiresAt
      roles @include(if: $withGrants) { title }
      permissions @include(if: $withGrants)
      companyScope @include(if: $withGrants) { mode companyIds }
    }
    pageInfo { hasNextPage endCursor }
  }
}`);

/** @type {Screen} */
export default async function userList() {
  const add = can("user_admin.create") && button({ label: "New user", icon: "plus", kind: "primary", href: href("admin/users/new") });
  return tabPage("users", add, loadList);
}

async function loadList() {
  const withGrants = can("role.read");
  let search = recall("search");

  /** @param {string | null} after */
  const load = async (after) => need(await query(USERS, { after, search, withGrants }), "users");

  const list = pagedTable({
    label: "Users",
    first: await load(null),
    load,
    columns: [
      { label: "Name", cell: userCell },
      withGrants && { label: "Roles", width: "20%", wideOnly: true, cell: rolesCell },
      withGrants && { label: "Companies", width: "9.5rem", wideOnly: true, cell: (user) => user.companyScope && scopeSummary(user.companyScope) },
      { label: "Second factor", width: "7.5rem", wideOnly: true, cell: secondFactorCell },
      { label: "Last sign-in", width: "9.5rem", wideOnly: true, cell: lastSignInCell },
    ],
    empty: () => emptyState({ icon: "search", title: "No user matches" }),
  });

  /** @param {string} text */
  function onSearch(text) {
    search = text;
    remember("search", text);
    list.reload();
  }

  return [h("div.toolbar", filterBox({ label: "Filter users", value: search, onSearch })), list.element];
}

/** @param {ListedUser} user */
function lastSignInCell({ lastSignInAt, invitationExpiresAt }) {
  if (lastSignInAt) return timeAgo(lastSignInAt);
  return invitationExpiresAt ? invitationBadge(invitationExpiresAt) : "Never";
}

/** @param {ListedUser} user */
function rolesCell({ roles, permissions }) {
  const sources = (roles ?? []).map((role) => role.title);
  if (permissions?.length) sources.push("Direct permissions");
  const text = sources.join(", ") || "None";
  return h("span", { title: text }, text);
}
