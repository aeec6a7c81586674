// The roles.

import { gql, need, query } from "../../../core/api.js";
import { h } from "../../../core/dom.js";
import { plural } from "../../../core/format.js";
import { href } from "../../../core/navigation.js";
import { can } from "../../../core/viewer.js";
import { button } from "../../../ui/buttons.js";
import { badge, tile } from "../../../ui/page.js";
import { emptyState } from "../../../ui/states.js";
import { nameCell, pagedTable } from "../../../ui/table.js";
import { scopeSummary } from "../../access/scope.js";
import { tabPage } from "../tabs.js";

/** @import { Screen } from "../../../shell/routes.js" */
/** @typedef {NonNullable<Api.AdminRolesQuery["roles"]>["nodes"][number]} ListedRole */

const ROLES = gql(`query AdminRoles($after: String, $withUsers: Boolean!) {
  roles(first: 50, after: $after) {
    nodes {
      id title description nodes
      companyScope { mode companyIds }
      users(first: 1) @include(if: $withUsers) { totalCount }
    }
    pageInfo { hasNextPage endCursor }
  }
}`);

/** @type {Screen} */
export default async function roleList() {
  const mayAdd = can("role.read", "role.create");
  const add = mayAdd && button({ label: "New role", icon: "plus", kind: "primary", href: href("admin/roles/new") });
  return tabPage("roles", add, loadList);
}

async function loadList() {
  const withUsers = can("user.read");

  /** @param {string | null} after */
  const load = async (after) => need(await query(ROLES, { after, withUsers }), "roles");

  const list = pagedTable({
    label: "Roles",
    first: await load(null),
    load,
    columns: [
      { label: "Role", cell: roleCell },
      { label: "Grants", width: "15.5rem", wideOnly: true, cell: grantsCell },
      { label: "Companies", width: "10rem", wideOnly: true, cell: ({ companyScope }) => scopeSummary(companyScope) },
      withUsers && { label: "Users", width: "4.5rem", cell: ({ users }) => users?.totalCount?.toLocaleString() },
    ],
    empty: () => emptyState({ icon: "shield", title: "No roles yet", text: "A role is a set of permissions to give to users." }),
  });
  return list.element;
}

/** @param {ListedRole} role */
function roleCell({ id, title, description }) {
  return nameCell({ name: title, href: href(`admin/roles/${id}`), picture: tile("shield"), detail: description });
}

/** @param {ListedRole} role */
function grantsCell({ nodes }) {
  if (nodes.includes("*")) return badge("Everything", "warning");
  const readsSecrets = nodes.includes("credential.secure_values.read");
  return h("div.row", plural(nodes.length, "permission"), readsSecrets && badge("Reads secrets", "accent"));
}
