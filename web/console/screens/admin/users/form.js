// Adding a user, and editing one.

import { gql, mutate, need, query } from "../../../core/api.js";
import { h } from "../../../core/dom.js";
import { href, navigate } from "../../../core/navigation.js";
import { currentUserId } from "../../../core/session.js";
import { can, demand, loadRestrictions, loadViewer } from "../../../core/viewer.js";
import { fieldGroup, textField } from "../../../ui/fields.js";
import { form } from "../../../ui/form.js";
import { card, page } from "../../../ui/page.js";
import { emptyState, lock } from "../../../ui/states.js";
import { toast } from "../../../ui/toast.js";
import { CATALOG_CATEGORY, nodesIn, withSections } from "../../access/catalog.js";
import { patternsIn } from "../../access/patterns.js";
import { editedPatternsIn, permissionEditor } from "../../access/permission-editor.js";
import { editedScopeIn, NAMED_SCOPE, scopeFields, scopeIn } from "../../access/scope.js";
import { overwriteCheck } from "../overwriting.js";
import { tabCrumb, TABS } from "../tabs.js";
import { UPDATE_USER } from "./actions.js";
import { firstSignInFields, isPasswordByHand } from "./first-sign-in.js";
import { showInvitation } from "./invitation.js";
import { ROLE_CHOICE, ROLE_CHOICES, roleChoices } from "./role-choices.js";
import { roleEdits } from "./role-edits.js";

/** @import { Screen } from "../../../shell/routes.js" */
/** @import { Values } from "../../../ui/form.js" */
/** @typedef {NonNullable<Api.UserToEditQuery["user"]>} User */

const USER = gql(
  `query UserToEdit($id: ID!, $withUser: Boolean!, $withGrants: Boolean!, $withRoles: Boolean!, $withCompanies: Boolean!) {
    user(id: $id) @include(if: $withUser) {
      id name email withinMyAccess
      roles @include(if: $withGrants) { ...RoleChoice }
      roleAssignments @include(if: $withGrants) { role { id } until }
      permissions @include(if: $withGrants)
      companyScope @include(if: $withGrants) { ...NamedScope }
    }
    roles(first: 50) @include(if: $withRoles) { ...RoleChoices }
    permissionCatalog @include(if: $withGrants) { ...CatalogCategory }
  }`,
  ROLE_CHOICE,
  ROLE_CHOICES,
  NAMED_SCOPE,
  CATALOG_CATEGORY,
);

const CREATE = gql(`mutation CreateUser($input: CreateUserInput!) { createUser(input: $input) { id } }`);

const INVITE = gql(`mutation InviteUser($input: InviteUserInput!) { inviteUser(input: $input) { userId token expiresAt } }`);

const SCOPE_HINT = "Whatever their roles grant, they reach only these companies.";

/** @type {Screen} */
export default async function userForm({ id }) {
  demand(id ? [...TABS.users.needs, "user_admin.modify"] : ["user_admin.create"]);
  const data = await load(id);
  await loadRestrictions(nodesIn(data.permissionCatalog ?? []));
  return id ? editUser(need(data, "user"), data) : newUser(data);
}

/** @param {string} id Empty for a new user. */
function load(id) {
  const held = { withGrants: can("role.read"), withRoles: can(...TABS.roles.needs), withCompanies: can("company.fetch") };
  return query(USER, { id, withUser: id !== "", ...held });
}

/** @param {Api.UserToEditQuery} data */
function newUser(data) {
  const list = tabCrumb("users");

  /** @param {string} id */
  function showUser(id) {
    navigate(can(...TABS.users.needs) ? href(`admin/users/${id}`) : list.href, { replace: true });
  }

  /** @param {Values} values */
  async function submit(values) {
    const input = { name: values.text("name"), email: values.text("email"), roleIds: values.all("roleIds"), companyScope: scopeIn(values) };
    if (isPasswordByHand(values)) {
      const byHand = { password: values.text("password"), permissions: patternsIn(values.text("permissions")) };
      const { createUser } = await mutate(CREATE, { input: { ...input, ...byHand } });
      toast("User added");
      showUser(createUser.id);
    } else {
      const { inviteUser } = await mutate(INVITE, { input });
      showUser(inviteUser.userId);
      showInvitation(input, inviteUser);
    }
  }

  const directPermissions = directPermissionFields(data);
  const fields = [identityFields(undefined), firstSignInFields(directPermissions), accessFields(data), directPermissions];
  const content = form({ submitLabel: "Add user", submit, cancel: list.href }, fields);
  return page({ title: "New user", crumbs: [list] }, card({}, content));
}

/**
 * @param {User} user
 * @param {Api.UserToEditQuery} data
 */
function editUser(user, data) {
  const { id } = user;
  const address = href(`admin/users/${id}`);
  const head = { title: "Edit user", crumbs: [tabCrumb("users"), { label: user.name, href: address }] };
  if (!user.withinMyAccess) {
    const text = "They hold more than you do.";
    return page(head, card({}, emptyState({ icon: "lock", title: "You cannot change this user", text })));
  }
  const roles = roleEdits(user);
  const checkUnchanged = overwriteCheck("user", roles.lasting(user), async () => roles.lasting(need(await load(id), "user")));

  /** @param {Values} values */
  async function submit(values) {
    const input = {
      name: values.edited("name"),
      email: values.edited("email"),
      roleIds: roles.roleIds(values),
      permissions: editedPatternsIn(values),
      companyScope: editedScopeIn(values),
    };
    await checkUnchanged();
    await mutate(UPDATE_USER, { id, input });
    await roles.saveRest(values);
    toast("User saved");
    if (id === currentUserId()) await loadViewer();
    navigate(address, { replace: true });
  }

  const access = can("role.read") ? [accessFields(data), directPermissionFields(data)] : fieldGroup({ title: "Roles and companies" }, lock(["role.read"]));
  return page(head, card({}, form({ submitLabel: "Save", submit, cancel: address }, identityFields(user), access)));
}

/** @param {User | undefined} user */
function identityFields(user) {
  const isSelf = user?.id === currentUserId();
  return [
    textField({ name: "name", label: "Name", value: user?.name, required: true, half: true, attributes: { autofocus: true } }),
    textField({
      name: "email",
      label: "Email",
      value: user?.email,
      required: true,
      half: true,
      hint: isSelf && "Change your own under Your account, which asks for your password.",
      attributes: { inputmode: "email", spellcheck: "false", autocapitalize: "none", readonly: isSelf },
    }),
  ];
}

/** @param {Api.UserToEditQuery} data */
function accessFields({ user, roles }) {
  return [roleChoices(user?.roles ?? [], roles, user?.roleAssignments ?? []), scopeFields(user?.companyScope, SCOPE_HINT)];
}

/** @param {Api.UserToEditQuery} data */
function directPermissionFields({ user, permissionCatalog }) {
  const patterns = user?.permissions ?? [];
  const editor = permissionCatalog && permissionEditor(withSections(permissionCatalog), patterns);
  const summary = h("summary", h("strong", "Direct permissions"), h("span.muted", "For exceptions. A role is easier to keep track of."));
  return editor && h("details.disclosure", { open: patterns.length > 0 }, summary, editor.element);
}
