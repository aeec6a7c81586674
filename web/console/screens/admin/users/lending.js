// Lending a role for a time, changing its end, and taking it back.

import { gql, mutate, need, query } from "../../../core/api.js";
import { h } from "../../../core/dom.js";
import { redraw } from "../../../core/navigation.js";
import { currentUserId } from "../../../core/session.js";
import { can, canGrant, loadRestrictions, loadViewer } from "../../../core/viewer.js";
import { button } from "../../../ui/buttons.js";
import { confirmDanger, formDialog } from "../../../ui/dialog.js";
import { selectField } from "../../../ui/fields.js";
import { allPages } from "../../../ui/table.js";
import { toast } from "../../../ui/toast.js";
import { untilText } from "../../access/until.js";
import { TABS } from "../tabs.js";
import { endFields, endIn } from "./end-fields.js";
import { mayChange } from "./frame.js";

/** @import { Values } from "../../../ui/form.js" */
/** @typedef {Api.UserFrameFragment} User */
/** @typedef {{ id: string, title: string }} Role */

export const ASSIGN_ROLE = gql(`mutation AssignRole($userId: ID!, $roleId: ID!, $until: DateTime) {
  assignRole(userId: $userId, roleId: $roleId, until: $until) { id }
}`);

export const UNASSIGN_ROLE = gql(`mutation UnassignRole($userId: ID!, $roleId: ID!) {
  unassignRole(userId: $userId, roleId: $roleId) { id }
}`);

const ROLES = gql(`query RolesToLend($after: String) {
  roles(first: 100, after: $after) { nodes { id title nodes } pageInfo { hasNextPage endCursor } }
}`);

/** @param {User & { roleAssignments?: { role: Role }[] | null }} user */
export function lendButton(user) {
  const held = user.roleAssignments?.map(({ role }) => role.id) ?? [];
  const mayLend = user.active && mayChange(user) && can(...TABS.roles.needs);
  return mayLend && button({ label: "Lend a role", icon: "clock", small: true, run: () => lend(user, held) });
}

/**
 * @param {User} user
 * @param {string[]} held Lending one of these would put an end to a role that has none.
 */
async function lend(user, held) {
  const all = await allPages(async (after) => need(await query(ROLES, { after }), "roles"));
  await loadRestrictions(all.flatMap((role) => role.nodes));
  const roles = all.filter((role) => !held.includes(role.id) && canGrant(...role.nodes));
  if (roles.length === 0) throw new Error("They already have every role that you could give.");

  const choices = [{ value: "", label: "Choose a role" }, ...roles.map(({ id, title }) => ({ value: id, label: title }))];
  const role = selectField({ name: "roleId", label: "Role", choices, required: true, hint: "It ends by itself, and they cannot hand it on." });
  /** @param {Values} values */
  const submit = (values) => assign(user, values.text("roleId"), endIn(values));
  if (await formDialog({ title: `Lend a role to ${user.name}`, submitLabel: "Lend role", submit }, role, endFields())) await showChange(user);
}

/**
 * @param {User} user
 * @param {Role} role
 * @param {string} until
 */
export async function changeEnd(user, role, until) {
  /** @param {Values} values */
  const submit = (values) => assign(user, role.id, endIn(values));
  const text = h("p", `${user.name} has it ${untilText(until)}. An hour or a day counts from now.`);
  const options = { title: `Change the end of ${role.title}`, submitLabel: "Change the end", submit };
  if (await formDialog(options, text, endFields(until))) await showChange(user);
}

/**
 * @param {User} user
 * @param {Role} role
 */
export async function takeBack(user, role) {
  const text = `${user.name} loses what it grants at once.`;
  const run = () => mutate(UNASSIGN_ROLE, { userId: user.id, roleId: role.id });
  if (!(await confirmDanger({ title: `Take back ${role.title}?`, text, action: "Take back", run }))) return;
  toast("Role taken back");
  await showChange(user);
}

/**
 * @param {User} user
 * @param {string} roleId
 * @param {string} until
 */
async function assign(user, roleId, until) {
  await mutate(ASSIGN_ROLE, { userId: user.id, roleId, until });
  toast(`Role lent ${untilText(until)}`);
}

/** @param {User} user */
async function showChange(user) {
  if (user.id === currentUserId()) await loadViewer();
  redraw();
}
