// One event as a sentence with names, and a line of detail under it.

import { gql } from "../../core/api.js";
import { h } from "../../core/dom.js";
import { formatInstant, plural } from "../../core/format.js";
import { withCode } from "../access/catalog.js";
import { PAST, wordingOf } from "./actions.js";
import { addressOf, anyOf, nounOf } from "./records.js";

/** @import { Leaf } from "../../core/dom.js" */
/** @import { Wording } from "./actions.js" */
/** @typedef {Api.LoggedEventFragment} LoggedEvent */

export const LOGGED_EVENT = gql(`fragment LoggedEvent on AuditEvent {
  id at action allowed count detail ipAddress
  actorId actorName apiKeyId
  companyId companyName
  targetId targetType targetName targetVersion
}`);

/** Splits a wording into the words before its record, the record's type, and the words after. */
const RECORD = /\{(\w+)\}/;

const USUAL_FOR_A_NEW_USER = ["email", "name", "permissions: []", "invitation"];

/** The whole detail of a change that only set or lifted a credential's restriction. */
const ONLY_A_RESTRICTION = /^restriction: (\S+)$/;
const NO_RESTRICTION = "(none)";

const LOAN = /^assigned role (\S+) until (\d{4}-\S+Z)$/;

/** After these, the record has no screen to link to. */
const REMOVALS = /\.(delete|purge)$/;

/**
 * Such as "Reveal a secret of a credential".
 *
 * @param {Wording} wording
 */
export function labelOf([, verb, rest]) {
  const label = `${verb} ${rest.replace(RECORD, (_, type) => anyOf(type))}`.trim();
  return label.charAt(0).toUpperCase() + label.slice(1);
}

/**
 * Whoever is not signed in can only be refused, so an allowed event without a user is a command's.
 *
 * @param {LoggedEvent} event
 */
export function actorOf({ actorId, actorName, allowed }) {
  if (actorId) return actorName ?? "A user";
  return allowed ? "The server's operator" : "Someone";
}

/**
 * The first step of every sign-in with a second factor is recorded as a refusal, though nothing went wrong.
 *
 * @param {LoggedEvent} event
 */
export function isCodeRequest({ action, allowed, detail }) {
  return action === "session.sign_in" && !allowed && !!detail?.includes("has a second factor");
}

/**
 * @param {LoggedEvent} event
 * @returns {Leaf[]}
 */
export function sentenceOf(event) {
  return [h("strong", actorOf(event)), " ", ...(specialWords(event) ?? usualWords(event))];
}

/**
 * For the events whose action alone would mislead.
 *
 * @param {LoggedEvent} event
 * @returns {Leaf[] | undefined}
 */
function specialWords(event) {
  const { action, allowed, detail, targetName } = event;
  if (isCodeRequest(event)) {
    // Only a single sign-on has a subject.
    const proof = detail?.includes("(subject ") ? "came from the provider as " : "gave the password of ";
    return [proof, recordName(event), ", and was asked for a one-time code"];
  }
  if (action === "session.sign_in" && !allowed && targetName) return ["tried to sign in as ", recordName(event)];
  if (action === "session.authenticate" && targetName) return ["tried to use an invalid token or key of ", recordName(event)];
  if (action === "user_admin.modify" && detail === "active: false") return ["disabled the user ", recordName(event)];
  if (action === "user_admin.modify" && detail === "active: true") return ["enabled the user ", recordName(event)];
  if (action === "user_admin.modify" && detail === "invitation") return ["made a new invitation for ", recordName(event)];
  if (action === "session.sign_in" && detail === "single sign-on") return ["signed in by single sign-on"];
  if (isInvitation(event)) return ["invited the user ", recordName(event)];
  if (action === "credential.update" && detail?.startsWith("renamed a folder")) return [detail];
  return allowed ? (restrictionWords(event) ?? loanWords(event)) : undefined;
}

/**
 * @param {LoggedEvent} event
 * @returns {Leaf[] | undefined}
 */
function restrictionWords(event) {
  const isEdit = event.action === "credential.update" || event.action === "credential.fields.update";
  const word = isEdit && ONLY_A_RESTRICTION.exec(event.detail ?? "")?.[1];
  if (!word) return undefined;
  if (word === NO_RESTRICTION) return ["lifted the restriction of ", recordName(event)];
  return ["restricted the credential ", recordName(event), " to ", h("code", word)];
}

/**
 * @param {LoggedEvent} event
 * @returns {Leaf[] | undefined}
 */
function loanWords(event) {
  const [, role, until] = (event.action === "user_admin.modify" && LOAN.exec(event.detail ?? "")) || [];
  if (!role || !until) return undefined;
  return ["lent the role ", h("code", role), " to ", recordName(event), ` until ${formatInstant(until)}`];
}

/** @param {LoggedEvent} event */
function isInvitation({ action, allowed, detail }) {
  return action === "user_admin.create" && allowed && !!detail?.endsWith(", invitation");
}

/**
 * @param {LoggedEvent} event
 * @returns {Leaf[]}
 */
function usualWords(event) {
  const wording = wordingOf(event.action);
  if (!wording) {
    const record = event.targetName ? [" on ", recordName(event)] : [];
    return [event.allowed ? "did " : "tried ", h("code", event.action), ...record];
  }
  const [, verb, rest] = wording;
  const [before = "", type, after = ""] = rest.split(RECORD);
  const start = `${event.allowed ? PAST[verb] : `tried to ${verb}`} ${before}`;
  if (!type) return [start.trim()];
  // A refusal may name another record than its action is about, such as the company of a new credential.
  if (!event.targetName || event.targetType !== type) return [start, anyOf(type), after];
  // "A secret of" already says what kind of record follows.
  const kind = before.endsWith(" of ") ? "" : `the ${nounOf(type)} `;
  return [start, kind, recordName(event), after];
}

/** @param {LoggedEvent} event */
function recordName({ action, allowed, targetId, targetType, targetName }) {
  const isGone = allowed && REMOVALS.test(action);
  const address = !isGone && addressOf(targetType ?? "", targetId);
  const name = targetName ?? anyOf(targetType ?? "");
  return address ? h("a.record", { href: address }, name) : h("span.record", name);
}

/**
 * What was touched, or why it was refused, unless the sentence has said it.
 *
 * @param {LoggedEvent} event
 * @returns {Leaf[]}
 */
export function detailOf(event) {
  const { action, allowed, detail } = event;
  if (!detail) return [];
  if (!allowed) return isCodeRequest(event) ? [] : withCode(detail.replace("missing permission: ", "lacks "));
  if (action === "user_admin.create") {
    const telling = detail.split(", ").filter((part) => !USUAL_FOR_A_NEW_USER.includes(part));
    return [accessChangeInWords(telling.join(", "))];
  }
  if (specialWords(event) || action === "session.revoke") return [];
  if (/^credential(_type)?\./.test(action)) return [restrictionsInWords(detail)];
  return [action === "user_admin.modify" || action === "role.modify" ? accessChangeInWords(detail) : detail];
}

/**
 * Such as "restricted to finance", or for a type's field "restriction of password lifted".
 *
 * @param {string} detail
 */
function restrictionsInWords(detail) {
  return detail
    .replace(/\b(restriction(?: of [\w-]+)?): \(none\)/g, "$1 lifted")
    .replace(/\brestriction of ([\w-]+): /g, "$1 restricted to ")
    .replace(/\brestriction: /g, "restricted to ");
}

/**
 * The log has a scope as a list of ids, which the event's dialog still shows.
 *
 * @param {string} detail
 */
function accessChangeInWords(detail) {
  /** @type {(match: string, mode: string, ids: string) => string} */
  const scopeInWords = (_, mode, ids) => {
    const count = ids.split(",").filter((id) => id !== "").length;
    return `${mode === "only" ? "only" : "all but"} ${plural(count, "company", "companies")}`;
  };
  return detail
    .replace(/companyScope: (only|except):((?:,?[0-9a-f-]{36})*)/, scopeInWords)
    .replace("companyScope: all", "all companies")
    .replace("permissions: []", "permissions: none")
    .replace("resetMfa", "second factor removed")
    .replace("resetSingleSignOn", "single sign-on removed");
}
