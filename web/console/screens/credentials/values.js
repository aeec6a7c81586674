// A credential's fields, each with the buttons that suit it.

import { h } from "../../core/dom.js";
import { lacking } from "../../core/viewer.js";
import { button } from "../../ui/buttons.js";
import { copy } from "../../ui/clipboard.js";
import { externalLink } from "../../ui/links.js";
import { emptyState, lock } from "../../ui/states.js";
import { OneTimeCode } from "./one-time-code.js";
import { SecretValue } from "./secret-value.js";
import { CODE_NODES, fetchCode, fetchSecret, mainSecret, REVEAL_NODES, userNameField } from "./secrets.js";

/** @import { Content } from "../../core/dom.js" */
/** @import { Field } from "./secrets.js" */
/** @typedef {{ id: string, myPermissions: string[] }} Credential */

/**
 * @param {Credential} credential
 * @param {Field[]} fields
 * @param {number} [pastVersion] Shows that version. It has no one-time codes, and no keys press its buttons.
 */
export function valueList(credential, fields, pastVersion) {
  const filled = fields.filter((field) => field.isSet);
  if (filled.length === 0) return emptyState({ icon: "key", title: "None of its fields has a value" });
  const main = pastVersion ? undefined : mainSecret(filled);
  const userName = pastVersion ? undefined : userNameField(filled);
  const firstSeed = filled.find((field) => field.valueType === "TOTP");

  /** @param {Field} field */
  function rowOf(field) {
    if (!field.secure) return row(field.label, plainValue(field, field === userName ? "u" : undefined));
    const givesCodes = field.valueType === "TOTP" && !pastVersion;
    if (givesCodes) return seedRows(credential, field, field === firstSeed ? "o" : undefined);
    return row(field.label, secretValue(credential, field, { pastVersion, isMain: field === main }));
  }

  return h("dl.values", filled.map(rowOf));
}

/**
 * @param {string} label
 * @param {Content} value
 */
function row(label, value) {
  return h("div", h("dt", label), h("dd", value));
}

/**
 * @param {Field} field
 * @param {string | undefined} key
 */
function plainValue({ label, value, valueType }, key) {
  const text = value ?? "";
  const shown = valueType === "URL" ? externalLink(text) : h("span.prose", { class: key && "mono" }, text);
  const copier = button({ label: "Copy", name: `Copy ${label}`, icon: "copy", small: true, key, run: () => copy(label, text) });
  return h("div.plain-value", h("div.value", shown), h("div.value-actions", copier));
}

/**
 * @param {Credential} credential
 * @param {Field} field
 * @param {{ pastVersion?: number, isMain?: boolean }} options
 */
function secretValue(credential, { key, label }, { pastVersion, isMain }) {
  const missing = lacking(REVEAL_NODES, credential);
  if (missing.length > 0) return lock(missing);
  const fetch = () => fetchSecret(credential.id, key, pastVersion);
  return new SecretValue({ label, fetch, isMain, key: isMain ? "p" : undefined });
}

/**
 * People want the code. The seed is needed only to set up another app, so it waits behind a button.
 *
 * @param {Credential} credential
 * @param {Field} field
 * @param {string | undefined} key
 */
function seedRows(credential, field, key) {
  const missing = lacking(CODE_NODES, credential);
  const label = field.label.replace(/ seed$/i, "");
  const code = missing.length > 0 ? lock(missing) : new OneTimeCode({ label, key, fetchCode: () => fetchCode(credential.id, field.key) });
  const codeRow = row(label, code);
  if (lacking(REVEAL_NODES, credential).length > 0) return [codeRow];

  const seedLabel = `${label} seed`;
  const seedRow = row(seedLabel, secretValue(credential, { ...field, label: seedLabel }, {}));
  seedRow.hidden = true;
  const toggle = button({ label: `The seed of ${label}`, icon: "down", iconOnly: true, kind: "quiet", small: true });
  toggle.ariaExpanded = "false";
  toggle.addEventListener("click", () => {
    seedRow.hidden = !seedRow.hidden;
    toggle.ariaExpanded = String(!seedRow.hidden);
  });
  codeRow.querySelector("dt")?.append(toggle);
  return [codeRow, seedRow];
}
