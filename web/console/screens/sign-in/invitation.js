// Where an invitation's link leads: choosing a password, or joining an account at the provider.

import { gql, sendAsStranger } from "../../core/api.js";
import { h } from "../../core/dom.js";
import { href, replaceAddress } from "../../core/navigation.js";
import { showEntrance } from "../../shell/entrance.js";
import { loadSignInOptions, showSignIn } from "../../shell/sign-in.js";
import { button } from "../../ui/buttons.js";
import { form, inputError } from "../../ui/form.js";
import { notice } from "../../ui/page.js";
import { passwordField } from "../account/proof-fields.js";
import { leaveForProvider } from "./provider.js";

/** @import { Values } from "../../ui/form.js" */

const ACCEPT = gql(`mutation AcceptInvitation($token: String!, $password: String!) { acceptInvitation(token: $token, password: $password) }`);

/**
 * It never looks at the browser's session, which may be someone else's.
 *
 * @type {import("../../shell/routes.js").Entrance}
 */
export default async function invitation() {
  const token = location.hash.slice(1);
  replaceAddress(href("invitation"));
  // A link that is pasted over this page differs only after the `#`, so the browser would not load it.
  addEventListener("hashchange", () => location.reload());
  if (!token) {
    showMissingToken();
    return false;
  }

  const { password, singleSignOn } = await loadSignInOptions();
  await new Promise((resolve) => {
    const text = h("p.dialog-text", introduction(password, singleSignOn));
    const divider = password && singleSignOn && h("p.divider", "or");
    const byPassword = password && h("div", { class: singleSignOn && "second-way" }, divider, newPasswordForm(token, resolve));
    showEntrance({ title: "Accept your invitation" }, text, singleSignOn && providerForm(token, singleSignOn), byPassword);
  });
  replaceAddress(href(""));
  await showSignIn(h("div.entrance-notice", notice("info", "Your password is set. Sign in with it, and the email that you were invited under.")));
  return true;
}

/**
 * @param {boolean} takesPasswords
 * @param {string | null | undefined} provider
 */
function introduction(takesPasswords, provider) {
  if (!provider) return "Choose the password with which you will sign in.";
  return takesPasswords ? "Choose how you will sign in." : `You will sign in with your own account at ${provider}.`;
}

/**
 * @param {string} token
 * @param {string} provider
 */
function providerForm(token, provider) {
  const submit = () => leaveForProvider({ destination: "", isInvited: true }, token);
  return form({ submitLabel: `Continue with ${provider}`, submit, disposable: true });
}

/**
 * @param {string} token
 * @param {(value?: unknown) => void} onAccepted
 */
function newPasswordForm(token, onAccepted) {
  /** @param {Values} values */
  async function submit(values) {
    const password = values.text("password");
    if (values.text("repeated") !== password) throw inputError("repeated", "The two do not match.");
    await sendAsStranger(ACCEPT, { token, password });
    onAccepted();
  }

  return form(
    { submitLabel: "Set password", submit, disposable: true },
    passwordField({ name: "password", label: "New password", hint: "At least 12 characters.", isNew: true }),
    passwordField({ name: "repeated", label: "New password again", isNew: true }),
  );
}

function showMissingToken() {
  const text = h("p.dialog-body.muted", "This page keeps no invitation after a reload. Open the whole link that you were sent, with the part after the #.");
  const back = button({ label: "Go to sign-in", kind: "quiet", small: true, href: href("") });
  showEntrance({ title: "Open your link again" }, text, h("div.other-way", back));
}
