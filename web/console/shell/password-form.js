// Signing in with a password, and with a one-time code where the user has a second factor.

import { gql, sendAsStranger } from "../core/api.js";
import { hasCode } from "../core/http.js";
import { startSession } from "../core/session.js";
import { textField } from "../ui/fields.js";
import { form } from "../ui/form.js";

const SIGN_IN = gql(`mutation SignIn($email: String!, $password: String!, $code: String) {
  signIn(email: $email, password: $password, code: $code) { refreshToken }
}`);

/**
 * @param {string} email
 * @param {(proof: { password: string, code: string | null }) => unknown} onSignedIn
 */
export function passwordForm(email, onSignedIn) {
  const codeField = textField({
    name: "code",
    label: "One-time code",
    hint: "From your authenticator app, or one of your recovery codes.",
    attributes: { autocomplete: "one-time-code", spellcheck: "false", autocapitalize: "none" },
  });
  codeField.hidden = true;

  /** @param {import("../ui/form.js").Values} values */
  async function submit(values) {
    const proof = { password: values.text("password"), code: values.optional("code") };
    try {
      const { signIn } = await sendAsStranger(SIGN_IN, { email: values.text("email"), ...proof });
      await startSession(signIn.refreshToken);
    } catch (error) {
      if (!hasCode(error, "MFA_REQUIRED")) throw error;
      codeField.hidden = false;
      codeField.querySelector("input")?.focus();
      return;
    }
    onSignedIn(proof);
  }

  return form(
    { submitLabel: "Sign in", submit, disposable: true },
    textField({
      name: "email",
      label: "Email",
      value: email,
      required: true,
      attributes: { inputmode: "email", autocomplete: "username", spellcheck: "false", autocapitalize: "none" },
    }),
    textField({
      name: "password",
      label: "Password",
      required: true,
      attributes: { type: "password", autocomplete: "current-password", autofocus: email !== "" },
    }),
    codeField,
  );
}
