// Setting up a second factor where the server requires one, and allows nothing else until then.

import { fill, h } from "../../core/dom.js";
import { hasCode } from "../../core/http.js";
import { signOut } from "../../core/session.js";
import { coverScreen, focusFirstControl, showEntrance } from "../../shell/entrance.js";
import { outlet } from "../../shell/outlet.js";
import { button } from "../../ui/buttons.js";
import { form } from "../../ui/form.js";
import { passwordField } from "../account/proof-fields.js";
import { beginEnrolment, confirmEnrolment, scanFields, showRecoveryCodes } from "../account/second-factor.js";

/** @import { Content } from "../../core/dom.js" */
/** @import { Values } from "../../ui/form.js" */

const TITLE = "Set up a second factor";

/** @param {string} [password] If the user has just typed it, they are not asked again. */
export async function enrol(password) {
  const step = h("div");
  // If it fails, the form that asks for the password says why.
  const begun = password ? await beginEnrolment(password).catch(() => undefined) : undefined;
  const close = show(step);
  const enrolment = begun ?? (await askForPassword(step));
  if (enrolment) {
    const confirm = (/** @type {Values} */ values) => confirmEnrolment(values.text("code"));
    const recoveryCodes = await ask(step, "Turn on", confirm, scanFields(enrolment));
    fill(step);
    await showRecoveryCodes(recoveryCodes);
  }
  close();
}

/**
 * A screen that is on show stays, with what was typed in it.
 *
 * @param {HTMLElement} step
 * @returns {() => void} Takes it away.
 */
function show(step) {
  const text = h("p.dialog-text", "A password alone is not enough here. Have an authenticator app ready on your phone.");
  const leave = h("div.other-way", button({ label: "Sign out", kind: "quiet", small: true, run: signOut }));
  if (outlet.isConnected) return coverScreen(TITLE, text, step, leave);
  showEntrance({ title: TITLE, wide: true }, text, step, leave);
  return () => {};
}

/**
 * Gives nothing if the user has set one up in another tab meanwhile.
 *
 * @param {HTMLElement} step
 */
function askForPassword(step) {
  /** @param {Values} values */
  async function begin(values) {
    try {
      return await beginEnrolment(values.text("password"));
    } catch (error) {
      if (hasCode(error, "CONFLICT")) return undefined;
      throw error;
    }
  }

  return ask(step, "Continue", begin, passwordField({ name: "password", label: "Your password" }));
}

/**
 * Shows a form until its work succeeds.
 *
 * @template Outcome
 * @param {HTMLElement} step
 * @param {string} submitLabel
 * @param {(values: Values) => Promise<Outcome>} work
 * @param {Content} fields
 * @returns {Promise<Outcome>}
 */
function ask(step, submitLabel, work, fields) {
  return new Promise((resolve) => {
    fill(step, form({ submitLabel, submit: (values) => work(values).then(resolve), disposable: true }, fields));
    focusFirstControl(step);
  });
}
