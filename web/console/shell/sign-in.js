// Signing in: as a page at first, and over the page when a session ends, so that no form is lost.

import { gql } from "../core/api.js";
import { fill, fromTemplate, h } from "../core/dom.js";
import { ApiError, post } from "../core/http.js";
import { resume, signOut } from "../core/session.js";
import { viewerProfile } from "../core/viewer.js";
import { button } from "../ui/buttons.js";
import { openDialog } from "../ui/dialog.js";
import { textField } from "../ui/fields.js";
import { form } from "../ui/form.js";
import { playgroundAddress } from "./frame.js";

const SIGN_IN = gql(`mutation SignIn($email: String!, $password: String!, $code: String) {
  signIn(email: $email, password: $password, code: $code) { refreshToken }
}`);

/**
 * Resolves once the user has signed in. The address stays, so a pasted link leads on to its screen.
 *
 * @param {HTMLElement} holder
 * @returns {Promise<void>}
 */
export function showSignIn(holder) {
  document.title = "Sign in · ttscm";
  return new Promise((resolve) => {
    const panel = h("div.card", h("h1", "Sign in"), signInForm("", resolve));
    const playground = playgroundAddress && h("a", { href: playgroundAddress }, "API playground");
    fill(holder, h("main.sign-in", h("div.brand", fromTemplate("brand")), panel, playground));
    panel.querySelector("input")?.focus();
  });
}

/** @returns {Promise<void>} */
export function askToSignInAgain() {
  return new Promise((resolve) => {
    let isSignedIn = false;
    const onSignedIn = () => {
      isSignedIn = true;
      dialog.close();
    };
    const content = signInForm(viewerProfile()?.email ?? "", onSignedIn);
    content.querySelector(".form-actions")?.append(button({ label: "Sign out", run: signOut }));
    const text = h("p.dialog-text", "Sign in to carry on. Nothing that you typed is lost.");
    const dialog = openDialog({ title: "Your session has ended", closable: false }, text, content);
    dialog.classList.add("covering");
    // Some browsers close any dialog on a second Escape.
    dialog.addEventListener("close", () => resolve(isSignedIn ? undefined : askToSignInAgain()));
  });
}

/**
 * @param {string} email
 * @param {() => void} onSignedIn
 */
function signInForm(email, onSignedIn) {
  const codeField = textField({
    name: "code",
    label: "One-time code",
    hint: "From your authenticator app, or one of your recovery codes.",
    attributes: { autocomplete: "one-time-code", spellcheck: "false", autocapitalize: "none" },
  });
  codeField.hidden = true;

  /** @param {import("../ui/form.js").Values} values */
  async function submit(values) {
    const variables = { email: values.text("email"), password: values.text("password"), code: values.optional("code") };
    // This goes past `mutate`, which would wait for the very sign-in that it is sending.
    const { data, errors } = await post("../graphql", { query: SIGN_IN.sources.join("\n"), variables });
    const fault = errors?.[0];
    if (fault?.extensions.code === "MFA_REQUIRED") {
      codeField.hidden = false;
      codeField.querySelector("input")?.focus();
      return;
    }
    if (fault) throw new ApiError(fault);
    if (!(await resume(data.signIn.refreshToken))) throw new Error("The session ended at once. Try again.");
    onSignedIn();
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
