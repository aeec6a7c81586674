// Where the provider sends the browser back to.

import { gql, sendAsStranger } from "../../core/api.js";
import { h } from "../../core/dom.js";
import { hasCode } from "../../core/http.js";
import { href, replaceAddress } from "../../core/navigation.js";
import { startSession } from "../../core/session.js";
import { takeTicket } from "../../core/ticket.js";
import { showEntrance } from "../../shell/entrance.js";
import { button } from "../../ui/buttons.js";
import { form } from "../../ui/form.js";
import { codeField } from "../account/proof-fields.js";
import { showFailure } from "./failure.js";

/** @import { Values } from "../../ui/form.js" */

const FINISH = gql(`mutation FinishSingleSignOn($ticket: String!, $callbackUrl: String!, $code: String) {
  finishSingleSignOn(ticket: $ticket, callbackUrl: $callbackUrl, code: $code) { refreshToken }
}`);

const NO_TICKET = "This sign-in was started in another tab, or has been used already.";

/** @type {import("../../shell/routes.js").Entrance} */
export default async function signOn() {
  const callbackUrl = location.href;
  const kept = takeTicket();
  const errand = kept?.errand ?? { destination: "" };
  // The provider's code leaves the address at once, and a reload then leads where the user was going.
  replaceAddress(href(errand.destination));
  try {
    if (!kept) throw new Error(NO_TICKET);
    await finish(kept.ticket, callbackUrl);
  } catch (error) {
    showFailure(error, errand);
    return false;
  }
  if (errand.isForAnotherTab) handBack();
  return !errand.isForAnotherTab;
}

/**
 * @param {string} ticket
 * @param {string} callbackUrl
 */
async function finish(ticket, callbackUrl) {
  /** @param {string | null} code */
  async function send(code) {
    const { finishSingleSignOn } = await sendAsStranger(FINISH, { ticket, callbackUrl, code });
    await startSession(finishSingleSignOn.refreshToken);
  }

  showEntrance({ title: "Signing in" }, h("p.dialog-body.muted", { role: "status" }, "One moment…"));
  try {
    await send(null);
  } catch (error) {
    if (!hasCode(error, "MFA_REQUIRED")) throw error;
    await askForCode(send);
  }
}

/**
 * @param {(code: string) => Promise<void>} send
 * @returns {Promise<void>}
 */
function askForCode(send) {
  return new Promise((resolve) => {
    /** @param {Values} values */
    const submit = (values) => send(values.text("code")).then(resolve);
    const text = h("p.dialog-text", "You have a second factor here. Give its code this once, to join your two accounts.");
    const code = codeField("From your authenticator app, or one of your recovery codes.");
    const back = button({ label: "Back to sign-in", kind: "quiet", small: true, run: () => location.reload() });
    showEntrance({ title: "One more step" }, text, form({ submitLabel: "Continue", submit, disposable: true }, code), h("div.other-way", back));
  });
}

/** The waiting tab has heard of the session by now. A browser may refuse to close this one. */
function handBack() {
  showEntrance({ title: "You are signed in" }, h("p.dialog-body.muted", "Close this tab, and carry on in the one where you were."));
  close();
}
