// Setting up one's own second factor, and turning it off.

import { gql, mutate } from "../../core/api.js";
import { h } from "../../core/dom.js";
import { redraw } from "../../core/navigation.js";
import { signInOptions } from "../../core/viewer.js";
import { copyButton } from "../../ui/clipboard.js";
import { formDialog } from "../../ui/dialog.js";
import { secretText } from "../../ui/secret-text.js";
import { toast } from "../../ui/toast.js";
import { codeField, passwordField } from "./proof-fields.js";
import { showOnce } from "./shown-once.js";

/** @import { Values } from "../../ui/form.js" */
/** @typedef {NonNullable<Api.BeginMfaMutation["beginMfa"]>} Enrolment */

const BEGIN = gql(`mutation BeginMfa($password: String!) { beginMfa(password: $password) { secret qrCodeSvg } }`);

const CONFIRM = gql(`mutation ConfirmMfa($code: String!) { confirmMfa(code: $code) }`);

const DISABLE = gql(`mutation DisableMfa($password: String!, $code: String!) { disableMfa(password: $password, code: $code) }`);

export async function setUpSecondFactor() {
  const enrolment = await askForPassword();
  const recoveryCodes = enrolment && (await askForFirstCode(enrolment));
  if (!recoveryCodes) return;
  await showRecoveryCodes(recoveryCodes);
  toast("Second factor turned on");
  redraw();
}

/** @param {string} password */
export async function beginEnrolment(password) {
  return (await mutate(BEGIN, { password })).beginMfa;
}

/**
 * @param {string} code
 * @returns {Promise<string[]>} The recovery codes.
 */
export async function confirmEnrolment(code) {
  return (await mutate(CONFIRM, { code })).confirmMfa;
}

/** @returns {Promise<Enrolment | undefined>} */
async function askForPassword() {
  let enrolment;

  /** @param {Values} values */
  async function submit(values) {
    enrolment = await beginEnrolment(values.text("password"));
  }

  const text = h("p", "Have an authenticator app ready on your phone. First, show that it is you.");
  const password = passwordField({ name: "password", label: "Your password" });
  await formDialog({ title: "Set up a second factor", submitLabel: "Continue", submit }, text, password);
  return enrolment;
}

/**
 * @param {Enrolment} enrolment
 * @returns {Promise<string[] | undefined>} The recovery codes.
 */
async function askForFirstCode(enrolment) {
  let recoveryCodes;

  /** @param {Values} values */
  async function submit(values) {
    recoveryCodes = await confirmEnrolment(values.text("code"));
  }

  await formDialog({ title: "Scan the code", submitLabel: "Turn on", submit }, scanFields(enrolment));
  return recoveryCodes;
}

/**
 * The QR code, and the field for the first code that the app makes from it.
 *
 * @param {Enrolment} enrolment
 */
export function scanFields({ secret, qrCodeSvg }) {
  // As an image, the document can run nothing.
  const source = `data:image/svg+xml,${encodeURIComponent(qrCodeSvg)}`;
  const picture = h("img.qr-code", { src: source, alt: "QR code for your authenticator app" });
  const groups = (secret.match(/.{1,4}/g) ?? []).map((group) => h("span", group));
  const seed = h("div.seed", h("span.mono", { translate: "no" }, groups), copyButton("setup key", secret));
  const steps = h("div.enrolment", picture, h("div", h("p", "Scan this with your authenticator app, or type this key into it:"), seed));
  const code = codeField("The six digits that the app then shows.");
  code.querySelector("input")?.setAttribute("autofocus", "");
  return [steps, code];
}

/** @param {string[]} codes */
export function showRecoveryCodes(codes) {
  const content = [
    h("p", "If you lose your phone, each of these signs you in once, in place of a one-time code."),
    h("ul.secret-box.recovery-codes", { "aria-label": "Recovery codes" }, codes.map((code) => h("li", secretText(code)))),
  ];
  return showOnce({ title: "Your recovery codes", what: "Recovery codes", value: codes.join("\n"), content });
}

export async function turnOffSecondFactor() {
  /** @param {Values} values */
  const submit = (values) => mutate(DISABLE, { password: values.text("password"), code: values.text("code") });

  const outcome = signInOptions().mfaRequired ? "A password then lets you do nothing but set up a new one" : "Your password alone then signs you in";
  const fields = [
    h("p", `${outcome}, and your recovery codes stop working.`),
    passwordField({ name: "password", label: "Your password" }),
    codeField("From your authenticator app, or one of your recovery codes."),
  ];
  if (!(await formDialog({ title: "Turn off your second factor?", submitLabel: "Turn off", submit, danger: true }, fields))) return;
  toast("Second factor turned off");
  redraw();
}
