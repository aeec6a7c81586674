// Changing one's own password, and ending one's sessions.

import { gql, mutate } from "../../core/api.js";
import { h } from "../../core/dom.js";
import { signOut } from "../../core/session.js";
import { confirmDanger, formDialog } from "../../ui/dialog.js";
import { inputError } from "../../ui/form.js";
import { toast } from "../../ui/toast.js";
import { passwordField } from "./proof-fields.js";

/** @import { Values } from "../../ui/form.js" */

const CHANGE_PASSWORD = gql(`mutation ChangePassword($currentPassword: String!, $newPassword: String!) {
  changePassword(currentPassword: $currentPassword, newPassword: $newPassword)
}`);

const END_SESSIONS = gql(`mutation SignOutEverywhere { signOut(everywhere: true) }`);

/** @param {string | undefined} email */
export async function changePassword(email) {
  /** @param {Values} values */
  async function submit(values) {
    const newPassword = values.text("newPassword");
    if (values.text("repeated") !== newPassword) throw inputError("repeated", "The two do not match.");
    await mutate(CHANGE_PASSWORD, { currentPassword: values.text("currentPassword"), newPassword });
  }

  const fields = [
    // It tells a password manager which of its entries to update.
    h("input", { hidden: true, autocomplete: "username", value: email }),
    passwordField({ name: "currentPassword", label: "Current password" }),
    passwordField({ name: "newPassword", label: "New password", hint: "At least 12 characters.", isNew: true }),
    passwordField({ name: "repeated", label: "New password again", isNew: true }),
  ];
  if (await formDialog({ title: "Change your password", submitLabel: "Change password", submit }, fields)) toast("Password changed");
}

export async function signOutEverywhere() {
  async function run() {
    await mutate(END_SESSIONS, {});
    await signOut();
  }
  const text = "Every session of yours ends, this one too. Your API keys go on working.";
  await confirmDanger({ title: "Sign out everywhere?", text, action: "Sign out everywhere", run });
}
