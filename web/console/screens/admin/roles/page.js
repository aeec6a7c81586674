// One role: what it grants, for which companies, and who has it.

import { gql, mutate, need, query } from "../../../core/api.js";
import { h } from "../../../core/dom.js";
import { plural, timeAgo } from "../../../core/format.js";
import { href, navigate } from "../../../core/navigation.js";
import { can, demand, loadViewer } from "../../../core/viewer.js";
import { button, moreMenu } from "../../../ui/buttons.js";
import { confirmDanger } from "../../../ui/dialog.js";
import { icon } from "../../../ui/icons.js";
import { card, facts, notice, page, tile } from "../../../ui/page.js";
import { emptyState, lock } from "../../../ui/states.js";
import { pagedTable } from "../../../ui/table.js";
import { toast } from "../../../ui/toast.js";
import { CATALOG_CATEGORY, catalogList, describeNode, narrowed, patternList, withSections } from "../../access/catalog.js";
import { grants } from "../../access/patterns.js";
import { NAMED_SCOPE, scopeInFull } from "../../access/scope.js";
import { tabCrumb } from "../tabs.js";
import { userCell } from "../users/cell.js";
import { providerGroupsCard } from "./provider-groups.js";

/** @import { Screen } from "../../../shell/routes.js" */
/** @import { CatalogNode, Category } from "../../access/catalog.js" */
/** @typedef {NonNullable<Api.AdminRoleQuery["role"]>} Role */

const ROLE_MEMBERS = gql(`fragment RoleMembers on UserConnection {
  nodes { id name email active }
  pageInfo { hasNextPage endCursor }
  totalCount
}`);

const ROLE = gql(
  `query AdminRole($id: ID!, $withCompanies: Boolean!, $withUsers: Boolean!) {
    role(id: $id) {
      id moniker title description permissions updatedAt withinMyAccess providerGroups
      companyScope { ...NamedScope }
      users(first: 25) @include(if: $withUsers) { ...RoleMembers }
    }
    permissionCatalog { ...CatalogCategory }
  }`,
  NAMED_SCOPE,
  ROLE_MEMBERS,
  CATALOG_CATEGORY,
);

const MORE_MEMBERS = gql(
  `query MoreRoleMembers($id: ID!, $after: String) { role(id: $id) { users(first: 25, after: $after) { ...RoleMembers } } }`,
  ROLE_MEMBERS,
);

const DELETE = gql(`mutation DeleteRole($id: ID!) { deleteRole(id: $id) { id } }`);

/** @type {Screen} */
export default async function rolePage({ id }) {
  demand(["role.read"]);
  const data = await query(ROLE, { id, withCompanies: can("company.fetch"), withUsers: can("user.read") });
  const role = need(data, "role");
  const catalog = withSections(need(data, "permissionCatalog"));

  const details = facts([
    ["Short name", h("span.mono", role.moniker)],
    ["Companies", scopeInFull(role.companyScope)],
    ["Patterns", role.permissions.length > 0 && patternList(role.permissions)],
    ["Changed", timeAgo(role.updatedAt)],
  ]);
  const isOutOfReach = !role.withinMyAccess && (can("role.modify") || can("role.delete"));
  const head = {
    title: role.title,
    tabTitle: "Role",
    crumbs: [tabCrumb("roles")],
    picture: tile("shield"),
    subtitle: role.description,
    actions: actionsOf(role),
  };
  return page(
    head,
    isOutOfReach && notice("info", "This role grants more than you hold, so you cannot change it."),
    h(
      "div.columns",
      h("div.stack", card({ title: "Details" }, details), card({ title: "What it lets someone do" }, grantedNodes(role, catalog))),
      h("div.stack", providerGroupsCard(role), card({ title: "Who has it" }, members(role))),
    ),
  );
}

/** @param {Role} role */
function actionsOf(role) {
  const { id, withinMyAccess } = role;
  return [
    withinMyAccess && can("role.modify") && button({ label: "Edit", icon: "edit", href: href(`admin/roles/${id}/edit`) }),
    moreMenu([
      withinMyAccess && can("role.create") && { label: "Duplicate", icon: "copy", href: href("admin/roles/new", { from: id }) },
      can("audit.read") && { label: "Audit trail", icon: "audit", href: href("audit", { target: id }) },
      withinMyAccess && can("role.delete") && { label: "Delete role", icon: "trash", kind: "danger", run: () => deleteRole(role) },
    ]),
  ];
}

/**
 * @param {Role} role
 * @param {Category[]} catalog
 */
function grantedNodes({ permissions }, catalog) {
  const granted = narrowed(catalog, ({ node }) => permissions.some((pattern) => grants(pattern, node)));
  if (granted.length === 0) return emptyState({ icon: "shield", title: "It grants nothing yet" });

  /** @param {CatalogNode} entry */
  const lineOf = (entry) => h("li.node-line.granted", icon("check"), h("span", describeNode(entry)), h("span.node-name", entry.node));
  return catalogList(granted, lineOf);
}

/** @param {Role} role */
function members({ id, users }) {
  if (!users) return h("div.card-body", lock(["user.read"]));
  const list = pagedTable({
    label: "Users",
    first: users,
    load: async (after) => need(need(await query(MORE_MEMBERS, { id, after }), "role"), "users"),
    columns: [{ label: "Name", cell: userCell }],
    headless: true,
    empty: () => emptyState({ icon: "user", title: "Nobody yet", text: "Give it to someone by editing them under Users." }),
  });
  return list.element;
}

/** @param {Role} role */
async function deleteRole({ id, title, users }) {
  const holders = users?.totalCount ? plural(users.totalCount, "user") : "Whoever has it";
  const text = users?.totalCount === 0 ? "Nobody has it." : `${holders} will lose what it grants at once.`;
  const run = () => mutate(DELETE, { id });
  if (!(await confirmDanger({ title: `Delete ${title}?`, text: `${text} This cannot be undone.`, action: "Delete role", run }))) return;
  toast("Role deleted");
  await loadViewer();
  navigate(href("admin/roles"), { replace: true });
}
