// Editing one's own name and email.

import { gql, mutate } from "../../core/api.js";
import { redraw } from "../../core/navigation.js";
import { loadViewer } from "../../core/viewer.js";
import { formDialog } from "../../ui/dialog.js";
import { textField } from "../../ui/fields.js";
import { toast } from "../../ui/toast.js";
import { passwordField } from "./proof-fields.js";

/** @import { Values } from "../../ui/form.js" */

const UPDATE = gql(`mutation UpdateMe($input: UpdateMeInput!) { updateMe(input: $input) { id } }`);

/** @param {{ name: string, email: string, hasPassword?: boolean | null }} me */
export async function editProfile({ name, email, hasPassword }) {
  const proof = passwordField({ name: "currentPassword", label: "Your password", hint: "A new email needs it." });

  /** @param {string} typedEmail */
  function showProof(typedEmail) {
    proof.hidden = typedEmail.trim() === email;
    // A control that is disabled is neither required nor sent.
    proof.querySelector("input")?.toggleAttribute("disabled", proof.hidden);
  }

  /** @param {Values} values */
  function submit(values) {
    const input = { name: values.edited("name"), email: values.edited("email"), currentPassword: values.optional("currentPassword") };
    return mutate(UPDATE, { input });
  }

  showProof(email);
  const oninput = (/** @type {{ target: HTMLInputElement }} */ event) => showProof(event.target.value);
  const attributes = { inputmode: "email", spellcheck: "false", autocapitalize: "none", readonly: !hasPassword, oninput };
  const hint = hasPassword ? "You sign in with it." : "Changing it takes a password, and you have none here. Ask an administrator.";
  const fields = [
    textField({ name: "name", label: "Name", value: name, required: true }),
    textField({ name: "email", label: "Email", value: email, required: true, hint, attributes }),
    proof,
  ];
  if (!(await formDialog({ title: "Edit profile", submitLabel: "Save", submit }, fields))) return;
  toast("Profile saved");
  redraw();
  await loadViewer();
}
