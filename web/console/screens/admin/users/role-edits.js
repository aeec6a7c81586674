// Saving the roles of a user's form. `roleIds` would give for good a lent role that has run out since the form was
// opened, so one that stays ticked is never sent: the roles that changed are then given and taken one by one.

import { mutate } from "../../../core/api.js";
import { ASSIGN_ROLE, UNASSIGN_ROLE } from "./lending.js";

/** @import { Values } from "../../../ui/form.js" */
/** @typedef {{ role: { id: string }, until?: string | null }} Assignment */
/** @typedef {{ id: string, roles?: { id: string }[] | null, roleAssignments?: Assignment[] | null }} User */

/** @param {User} user As the form found them. */
export function roleEdits({ id: userId, roleAssignments }) {
  const assignments = roleAssignments ?? [];
  const held = assignments.map(({ role }) => role.id);
  const lent = assignments.filter(({ until }) => until).map(({ role }) => role.id);

  /** @param {Values} values */
  function keepsLentRole(values) {
    return values.all("roleIds").some((id) => lent.includes(id));
  }

  /**
   * What `updateUser` can safely be sent.
   *
   * @param {Values} values
   */
  function roleIds(values) {
    return values.isChanged("roleIds") && !keepsLentRole(values) ? values.all("roleIds") : undefined;
  }

  /**
   * Saves what `roleIds` left out.
   *
   * @param {Values} values
   */
  async function saveRest(values) {
    if (!keepsLentRole(values)) return;
    const ticked = values.all("roleIds");
    for (const roleId of ticked.filter((id) => !held.includes(id))) await mutate(ASSIGN_ROLE, { userId, roleId });
    for (const roleId of held.filter((id) => !ticked.includes(id))) await mutate(UNASSIGN_ROLE, { userId, roleId });
  }

  /**
   * A user without those lent roles, to compare: one that runs out is nobody's change.
   *
   * @param {User} user
   */
  function lasting(user) {
    const roles = user.roles?.filter(({ id }) => !lent.includes(id));
    return { ...user, roles, roleAssignments: user.roleAssignments?.filter(({ role }) => !lent.includes(role.id)) };
  }

  return { roleIds, saveRest, lasting };
}
