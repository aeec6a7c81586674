// The role editor, for a new role, a copy of one, or one that exists.

import { gql, mutate, need, query } from "../../../core/api.js";
import { h, newId } from "../../../core/dom.js";
import { href, navigate } from "../../../core/navigation.js";
import { can, canGrant, demand, loadRestrictions, loadViewer } from "../../../core/viewer.js";
import { field, fieldGroup } from "../../../ui/fields.js";
import { form } from "../../../ui/form.js";
import { card, page } from "../../../ui/page.js";
import { emptyState } from "../../../ui/states.js";
import { toast } from "../../../ui/toast.js";
import { CATALOG_CATEGORY, nodesIn, withSections } from "../../access/catalog.js";
import { grants, patternsIn } from "../../access/patterns.js";
import { editedPatternsIn, permissionEditor } from "../../access/permission-editor.js";
import { editedScopeIn, NAMED_SCOPE, scopeFields, scopeIn } from "../../access/scope.js";
import { followName } from "../identifier.js";
import { overwriteCheck } from "../overwriting.js";
import { tabCrumb } from "../tabs.js";
import { STARTING_POINTS } from "./starting-points.js";

/** @import { Screen } from "../../../shell/routes.js" */
/** @import { Values } from "../../../ui/form.js" */
/** @import { Category } from "../../access/catalog.js" */
/** @import { StartingPoint } from "./starting-points.js" */
/** @typedef {NonNullable<Api.RoleToEditQuery["role"]>} Role */

const ROLE = gql(
  `query RoleToEdit($id: ID, $withRole: Boolean!, $withCompanies: Boolean!) {
    role(id: $id) @include(if: $withRole) {
      id moniker title description permissions withinMyAccess
      companyScope { ...NamedScope }
    }
    permissionCatalog { ...CatalogCategory }
  }`,
  NAMED_SCOPE,
  CATALOG_CATEGORY,
);

const CREATE = gql(`mutation CreateRole($input: CreateRoleInput!) { createRole(input: $input) { id } }`);

const UPDATE = gql(`mutation UpdateRole($id: ID!, $input: UpdateRoleInput!) { updateRole(id: $id, input: $input) { id } }`);

const SCOPE_HINT = "Where its permissions on companies, credentials and the audit log count. To limit just one person, edit that user instead.";

/** @type {Screen} */
export default async function roleForm({ id, parameters }) {
  demand(["role.read", id ? "role.modify" : "role.create"]);
  const source = id || parameters.get("from");
  const data = await load(source);
  const catalog = withSections(need(data, "permissionCatalog"));
  await loadRestrictions(nodesIn(catalog));
  if (id) return editRole(need(data, "role"), catalog);
  return newRole(source ? need(data, "role") : undefined, catalog);
}

/** @param {string | null} id */
function load(id) {
  return query(ROLE, { id, withRole: !!id, withCompanies: can("company.fetch") });
}

/**
 * @param {Role | undefined} original The role that it is a copy of.
 * @param {Category[]} catalog
 */
function newRole(original, catalog) {
  /** @param {Values} values */
  async function submit(values) {
    const input = {
      title: values.text("title"),
      moniker: values.text("moniker"),
      description: values.optional("description"),
      permissions: patternsIn(values.text("permissions")),
      companyScope: scopeIn(values),
    };
    const { createRole } = await mutate(CREATE, { input });
    toast("Role added");
    navigate(href(`admin/roles/${createRole.id}`), { replace: true });
  }

  const details = detailFields({ description: original?.description });
  followName(details.title, details.moniker, "-");
  const editor = permissionEditor(catalog, original?.permissions ?? []);

  /** @param {StartingPoint} point */
  function startFrom(point) {
    editor.replacePatterns(point.patterns, `The patterns are now those of ${point.title}`);
    suggest(details.title, point, "title");
    suggest(details.description, point, "description");
  }

  const list = tabCrumb("roles");
  const content = form(
    { submitLabel: "Add role", submit, cancel: list.href },
    !original && startingPointButtons(catalog, startFrom),
    fieldGroup({ title: "Details" }, details.fields),
    scopeFields(original?.companyScope, SCOPE_HINT),
    fieldGroup({ title: "Permissions" }, editor.element),
  );
  const subtitle = original && `It starts with the permissions and companies of ${original.title}.`;
  return page({ title: "New role", crumbs: [list], subtitle }, card({}, content));
}

/**
 * @param {Role} role
 * @param {Category[]} catalog
 */
function editRole(role, catalog) {
  const address = href(`admin/roles/${role.id}`);
  const head = { title: "Edit role", crumbs: [tabCrumb("roles"), { label: role.title, href: address }] };
  if (!role.withinMyAccess) {
    const text = "It grants more than you hold.";
    return page(head, card({}, emptyState({ icon: "lock", title: "You cannot change this role", text })));
  }
  const checkUnchanged = overwriteCheck("role", role, async () => need(await load(role.id), "role"));

  /** @param {Values} values */
  async function submit(values) {
    const input = {
      title: values.edited("title"),
      moniker: values.edited("moniker"),
      description: values.edited("description"),
      permissions: editedPatternsIn(values),
      companyScope: editedScopeIn(values),
    };
    await checkUnchanged();
    await mutate(UPDATE, { id: role.id, input });
    toast("Role saved");
    // It may be one of the user's own roles.
    await loadViewer();
    navigate(address, { replace: true });
  }

  const content = form(
    { submitLabel: "Save", submit, cancel: address },
    detailFields(role).fields,
    scopeFields(role.companyScope, SCOPE_HINT),
    fieldGroup({ title: "Permissions" }, permissionEditor(catalog, role.permissions).element),
  );
  return page(head, card({}, content));
}

/** @param {Partial<Role>} role */
function detailFields(role) {
  const title = h("input", { name: "title", value: role.title, autocomplete: "off", autofocus: true });
  const moniker = h("input.mono", { name: "moniker", value: role.moniker, autocomplete: "off", spellcheck: "false" });
  const description = h("textarea.short", { name: "description" }, role.description);
  const hint = "What scripts and the audit log call it.";
  const fields = [
    field({ name: "title", label: "Title", required: true, half: true }, title),
    field({ name: "moniker", label: "Short name", required: true, half: true, hint }, moniker),
    field({ name: "description", label: "Description" }, description),
  ];
  return { title, moniker, description, fields };
}

/**
 * Only those that the user could save: nobody can hand out more than they hold.
 *
 * @param {Category[]} catalog
 * @param {(point: StartingPoint) => void} startFrom
 */
function startingPointButtons(catalog, startFrom) {
  const notHeld = nodesIn(catalog).filter((node) => !canGrant(node));
  const isBeyondUser = (/** @type {string} */ pattern) => notHeld.some((node) => grants(pattern, node));
  const points = STARTING_POINTS.filter((point) => !point.patterns.some(isBeyondUser));
  const buttons = points.map((point) => {
    const readsSecrets = point.patterns.some((pattern) => grants(pattern, "credential.secure_values.read"));
    const description = h("small", { id: newId() }, point.description, readsSecrets ? " Reads secrets." : " Reads no secret.");
    const attributes = { type: "button", "aria-describedby": description.id, onclick: () => startFrom(point) };
    return h("div", h("button", attributes, point.title), description);
  });
  const head = { title: "Start from", hint: "Choose one to fill the form in, or start from nothing below." };
  return buttons.length > 0 && fieldGroup(head, h("div.starting-points", buttons));
}

/**
 * Fills a control from a starting point, unless the user has written in it.
 *
 * @param {HTMLInputElement | HTMLTextAreaElement} control
 * @param {StartingPoint} point
 * @param {"title" | "description"} part
 */
function suggest(control, point, part) {
  const isUsersOwn = control.value !== "" && !STARTING_POINTS.some((other) => other[part] === control.value);
  if (isUsersOwn) return;
  control.value = point[part];
  control.dispatchEvent(new Event("input", { bubbles: true }));
}
