// Signing in, in the ways that the server offers: at first, and again when a session ends.

import { gql, sendAsStranger } from "../core/api.js";
import { h } from "../core/dom.js";
import { ROOT } from "../core/http.js";
import { href } from "../core/navigation.js";
import { resume, sessionEvents, signOut } from "../core/session.js";
import { takeTicket } from "../core/ticket.js";
import { SIGN_IN_OPTIONS, viewerProfile } from "../core/viewer.js";
import { button } from "../ui/buttons.js";
import { form } from "../ui/form.js";
import { toastError } from "../ui/toast.js";
import { coverScreen, focusFirstControl, showEntrance } from "./entrance.js";
import { playgroundAddress } from "./frame.js";
import { passwordForm } from "./password-form.js";

/** @import { Content } from "../core/dom.js" */

const OPTIONS = gql(`query WaysToSignIn { signInOptions { ...WaysIn } }`, SIGN_IN_OPTIONS);

export async function loadSignInOptions() {
  return (await sendAsStranger(OPTIONS, {})).signInOptions;
}

/**
 * Resolves once the user has signed in. The address stays, so a pasted link leads on to its screen.
 *
 * @param {Content} [introduction]
 */
export async function showSignIn(introduction) {
  const options = await loadSignInOptions();
  // Whoever came back from the provider with Back has left one behind.
  if (options.singleSignOn) takeTicket();

  /** @type {{ password: string, code: string | null }} */
  const { password, code } = await new Promise((resolve) => {
    const footer = playgroundAddress && h("a", { href: playgroundAddress }, "API playground");
    showEntrance({ title: "Sign in", footer }, introduction, waysIn(options, signOnHere, passwordForm("", resolve)));
  });
  // A password alone was enough, so they have no second factor. Waiting for a refusal would only add to the audit log.
  if (options.mfaRequired && !code) await askToEnrol(password);
}

export async function askToSignInAgain() {
  const options = await loadSignInOptions();
  const waiting = new AbortController();
  const stopWaiting = () => waiting.abort();

  async function joinOtherTab() {
    if (await resume()) stopWaiting();
  }

  const ways = waysIn(options, signOnInNewTab, passwordForm(viewerProfile()?.email ?? "", stopWaiting));
  const remark = options.singleSignOn && ` ${options.singleSignOn} opens in a new tab.`;
  const text = h("p.dialog-text", "Sign in to carry on. Nothing that you typed is lost.", remark);
  const leave = h("div.other-way", button({ label: "Sign out", kind: "quiet", small: true, run: signOut }));
  const uncover = coverScreen("Your session has ended", text, ways, leave);
  sessionEvents.addEventListener("sign-in", () => joinOtherTab().catch(toastError), { signal: waiting.signal });
  await new Promise((resolve) => waiting.signal.addEventListener("abort", resolve));
  uncover();
}

/**
 * Resolves once the user has a second factor.
 *
 * @param {string} [password] If they have just typed it.
 */
export async function askToEnrol(password) {
  const { enrol } = await import("../screens/sign-in/enrolment.js");
  await enrol(password);
}

/**
 * @param {Api.WaysInFragment} options
 * @param {() => Promise<unknown>} signOn
 * @param {HTMLElement} byPassword
 */
function waysIn({ password, singleSignOn }, signOn, byPassword) {
  if (!singleSignOn) return byPassword;
  const byProvider = form({ submitLabel: `Sign in with ${singleSignOn}`, submit: signOn, disposable: true });
  const divider = h("p.divider", "or");
  const passwordPart = h("div.second-way", { hidden: !password }, divider, byPassword);

  // The password from `ttscm admin reset` works even where passwords are off.
  function showPasswordPart() {
    offer.hidden = true;
    passwordPart.hidden = false;
    focusFirstControl(passwordPart);
  }

  const offerButton = button({ label: "Use a password instead", kind: "quiet", small: true, run: showPasswordPart });
  const offer = h("div.other-way", { hidden: password }, offerButton);
  return h("div", byProvider, passwordPart, offer);
}

async function signOnHere() {
  const { leaveForProvider } = await import("../screens/sign-in/provider.js");
  await leaveForProvider({ destination: location.pathname.slice(ROOT.pathname.length) + location.search });
}

/** This tab must stay as it is, since leaving it would lose what was typed. */
async function signOnInNewTab() {
  open(href("sign-on/again"), "_blank", "noopener");
}
