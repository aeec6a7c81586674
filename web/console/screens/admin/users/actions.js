// What an administrator can do to another user, besides editing them.

import { gql, mutate } from "../../../core/api.js";
import { h } from "../../../core/dom.js";
import { href, navigate, redraw } from "../../../core/navigation.js";
import { can, signInOptions } from "../../../core/viewer.js";
import { confirmDanger, formDialog } from "../../../ui/dialog.js";
import { toast } from "../../../ui/toast.js";
import { EXPOSURE_NODES } from "../tabs.js";
import { handedPasswordField } from "./password-field.js";

/** @import { Values } from "../../../ui/form.js" */
/** @typedef {{ id: string, name: string }} User */

export const UPDATE_USER = gql(`mutation UpdateUser($id: ID!, $input: UpdateUserInput!) { updateUser(id: $id, input: $input) { id } }`);

const DELETE = gql(`mutation DeleteUser($id: ID!) { deleteUser(id: $id) { id } }`);

/** @param {User} user */
export async function disableUser({ id, name }) {
  const mayListSecrets = can(...EXPOSURE_NODES);
  const text = [
    "They are signed out at once, and their API keys stop working. You can enable them again.",
    mayListSecrets && " Next, you see the secrets that they know.",
  ];
  const run = () => mutate(UPDATE_USER, { id, input: { active: false } });
  if (!(await confirmDanger({ title: `Disable ${name}?`, text, action: "Disable user", run }))) return;
  toast("User disabled");
  const secrets = href(`admin/users/${id}/secrets`);
  if (mayListSecrets && location.pathname !== secrets) navigate(secrets);
  else redraw();
}

/** @param {User} user */
export async function enableUser({ id, name }) {
  const submit = () => mutate(UPDATE_USER, { id, input: { active: true } });
  const text = h("p", "They can sign in as they did before, and their API keys work again.");
  if (!(await formDialog({ title: `Enable ${name}?`, submitLabel: "Enable user", submit }, text))) return;
  toast("User enabled");
  redraw();
}

/** @param {User} user */
export async function setPassword({ id, name }) {
  /** @param {Values} values */
  const submit = (values) => mutate(UPDATE_USER, { id, input: { password: values.text("password") } });
  const text = h("p", "This signs them out everywhere. Their second factor and their API keys stay.");
  const options = { title: `Set a new password for ${name}`, submitLabel: "Set password", submit };
  if (!(await formDialog(options, text, handedPasswordField("New password")))) return;
  toast("Password set");
  redraw();
}

/** @param {User} user */
export async function resetSecondFactor({ id, name }) {
  const outcome = signInOptions().mfaRequired ? "lets them set up a new one" : "signs them in, until they set up a new one";
  const text = `Their password alone then ${outcome}. Be sure that it is really they who ask.`;
  const run = () => mutate(UPDATE_USER, { id, input: { resetMfa: true } });
  if (!(await confirmDanger({ title: `Remove the second factor of ${name}?`, text, action: "Remove second factor", run }))) return;
  toast("Second factor removed");
  redraw();
}

/** @param {User} user */
export async function resetSingleSignOn({ id, name }) {
  const text = [
    "This parts them from their account at the provider. They are signed out, and lose the roles that its groups gave. ",
    "A new invitation lets them join an account again. To keep them out, disable them.",
  ];
  const run = () => mutate(UPDATE_USER, { id, input: { resetSingleSignOn: true } });
  if (!(await confirmDanger({ title: `Remove the single sign-on of ${name}?`, text, action: "Remove single sign-on", run }))) return;
  toast("Single sign-on removed");
  redraw();
}

/** @param {User} user */
export async function deleteUser({ id, name }) {
  const text = [
    "Their sessions and API keys go too, and their audit events stay. This cannot be undone. ",
    "For a leaver, disabling is enough, and keeps the list of secrets to change at hand.",
  ];
  const run = () => mutate(DELETE, { id });
  if (!(await confirmDanger({ title: `Delete ${name}?`, text, action: "Delete user", run }))) return;
  toast("User deleted");
  // No list leads to a deleted user, so this is the moment to show what they knew.
  navigate(href(can(...EXPOSURE_NODES) ? `admin/users/${id}/secrets` : "admin/users"), { replace: true });
}
