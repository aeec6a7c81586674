// Setting up one's own second factor, and turning it off.

import { gql, mutate } from "../../core/api.js";
import { h } from "../../core/dom.js";
import { redraw } from "../../core/navigation.js";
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

/** @returns {Promise<Enrolment | undefined>} */
async function askForPassword() {
  let enrolment;

  /** @param {Values} values */
  async function submit(values) {
    enrolment = (await mutate(BEGIN, { password: values.text("password") })).beginMfa;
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
async function askForFirstCode({ secret, qrCodeSvg }) {
  let recoveryCodes;

  /** @param {Values} values */
  async function submit(values) {
    recoveryCodes = (await mutate(CONFIRM, { code: values.text("code") })).confirmMfa;
  }

  // As an image, the document can run nothing.
  const source = `data:image/svg+xml,${encodeURIComponent(qrCodeSvg)}`;
  const picture = h("img.qr-code", { src: source, alt: "QR code for your authenticator app" });
  const groups = (secret.match(/.{1,4}/g) ?? []).map((group) => h("span", group));
  const seed = h("div.seed", h("span.mono", { translate: "no" }, groups), copyButton("setup key", secret));
  const steps = h("div.enrolment", picture, h("div", h("p", "Scan this with your authenticator app, or type this key into it:"), seed));
  const code = codeField("The six digits that the app then shows.");
  code.querySelector("input")?.setAttribute("autofocus", "");
  await formDialog({ title: "Scan the code", submitLabel: "Turn on", submit }, steps, code);
  return recoveryCodes;
}

/** @param {string[]} codes */
function showRecoveryCodes(codes) {
  const content = [
    h("p", "If you lose your phone, each of these signs you in once, in place of a one-time code."),
    h("ul.secret-box.recovery-codes", { "aria-label": "Recovery codes" }, codes.map((code) => h("li", secretText(code)))),
  ];
  return showOnce({ title: "Your recovery codes", what: "Recovery codes", value: codes.join("\n"), content });
}

export async function turnOffSecondFactor() {
  /** @param {Values} values */
  const submit = (values) => mutate(DISABLE, { password: values.text("password"), code: values.text("code") });

  const fields = [
    h("p", "Your password alone then signs you in, and your recovery codes stop working."),
    passwordField({ name: "password", label: "Your password" }),
    codeField("From your authenticator app, or one of your recovery codes."),
  ];
  if (!(await formDialog({ title: "Turn off your second factor?", submitLabel: "Turn off", submit, danger: true }, fields))) return;
  toast("Second factor turned off");
  redraw();
}
