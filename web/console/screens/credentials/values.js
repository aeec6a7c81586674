// A credential's fields, each with the buttons that suit it.

import { h } from "../../core/dom.js";
import { lacking } from "../../core/viewer.js";
import { button } from "../../ui/buttons.js";
import { copy } from "../../ui/clipboard.js";
import { externalLink } from "../../ui/links.js";
import { emptyState, lock } from "../../ui/states.js";
import { restrictionBadge, restrictionNode } from "./marks.js";
import { OneTimeCode } from "./one-time-code.js";
import { SecretValue } from "./secret-value.js";
import { CODE_NODES, fetchCode, fetchSecret, mainSecret, REVEAL_NODES, userNameField } from "./secrets.js";

/** @import { Content } from "../../core/dom.js" */
/** @import { Field } from "./secrets.js" */
/** @typedef {{ id: string, myPermissions: string[], restriction?: string | null, cleared: boolean }} Credential */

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
    return row(labelOf(field), secretValue(credential, field, { pastVersion, isMain: field === main }));
  }

  return h("dl.values", filled.map(rowOf));
}

/** @param {Field} field */
function labelOf({ label, restriction, cleared }) {
  return restriction ? [label, " ", restrictionBadge(restriction, cleared)] : label;
}

/**
 * The nodes to ask for, before a field gives what `nodes` would.
 *
 * @param {string[]} nodes
 * @param {Credential} credential
 * @param {Field} field
 */
function missingOf(nodes, credential, field) {
  // A restriction takes these nodes from the record's list, though the user may well hold them.
  const general = lacking(nodes, credential.cleared ? credential : undefined);
  const words = [!credential.cleared && credential.restriction, !field.cleared && field.restriction];
  return [...general, ...new Set(words.flatMap((word) => (word ? [restrictionNode(word)] : [])))];
}

/**
 * @param {Content} label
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
function secretValue(credential, field, { pastVersion, isMain }) {
  const { key, label } = field;
  const missing = missingOf(REVEAL_NODES, credential, field);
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
  const missing = missingOf(CODE_NODES, credential, field);
  const label = field.label.replace(/ seed$/i, "");
  const code = missing.length > 0 ? lock(missing) : new OneTimeCode({ label, key, fetchCode: () => fetchCode(credential.id, field.key) });
  const codeRow = row(labelOf({ ...field, label }), code);
  if (missingOf(REVEAL_NODES, credential, field).length > 0) return [codeRow];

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
