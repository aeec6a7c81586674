// What the signed-in user holds. It only chooses what to show: the server checks every field itself.

import { gql, need, query, refusal } from "./api.js";

export const SIGN_IN_OPTIONS = gql(`fragment WaysIn on SignInOptions { password singleSignOn mfaRequired }`);

const VIEWER = gql(
  `query Viewer($nodes: [String!]!, $futureCompany: ID!) {
    myPermissions
    checkPermissions(nodes: $nodes) { node granted grants { pattern } }
    forFutureCompany: myPermissions(companyId: $futureCompany)
    signInOptions { ...WaysIn }
  }`,
  SIGN_IN_OPTIONS,
);

/** An id that no company has. Adding a company needs a scope that would hold it, and asking about this one tells. */
export const FUTURE_COMPANY = "00000000-0000-7000-8000-000000000000";

/** The pattern that grants every restriction, future ones too. */
export const EVERY_RESTRICTION = "restricted.*";

/** The server answers only for single words. The grants of one that nothing carries show who holds them all. */
export const FUTURE_RESTRICTION = "restricted.a-word-that-nothing-carries";

const HELD = gql(`query HeldNodes($nodes: [String!]!, $companyId: ID) {
  checkPermissions(nodes: $nodes, companyId: $companyId) { node granted }
}`);

/** The most nodes that the server answers for at once. */
const MAX_QUESTIONS = 500;

const ME = gql(`query Me { me { name email } }`);

/** The menu's sections, each shown by `ui.navigation.<key>.view`. */
export const SECTIONS = /** @type {const} */ ([
  { key: "companies", label: "Companies", icon: "company" },
  { key: "credentials", label: "Credentials", icon: "key" },
  { key: "audit", label: "Audit", icon: "audit" },
  { key: "admin", label: "Admin", icon: "admin" },
]);

/** Says `change` when the nodes or the name have been loaded anew. */
export const viewerEvents = new EventTarget();

/** @type {string[]} */
let held = [];

/** @type {string[]} */
let grantable = [];

/** `myPermissions`, as the server last gave it. @type {string[]} */
let reported = [];

let holdsEveryRestriction = false;

/** The nodes of restrictions that `loadRestrictions` found the user to lack. @type {string[]} */
let lackedRestrictions = [];

/** @type {{ name: string, email: string } | undefined} */
let profile;

/** @type {Api.WaysInFragment} */
let waysIn = { password: true, singleSignOn: null, mfaRequired: false };

/** Call it again after a change to the user's own name or access. */
export async function loadViewer(ask = query) {
  const nodes = [...SECTIONS.map((section) => sectionNode(section.key)), FUTURE_RESTRICTION];
  const data = await ask(VIEWER, { nodes, futureCompany: FUTURE_COMPANY });
  const decisions = need(data, "checkPermissions");
  const sections = decisions.filter(({ node, granted }) => granted && node !== FUTURE_RESTRICTION);
  const futureGrants = decisions.find(({ node }) => node === FUTURE_RESTRICTION)?.grants ?? [];
  holdsEveryRestriction = futureGrants.some(({ pattern }) => pattern === "*" || pattern === EVERY_RESTRICTION);
  lackedRestrictions = [];
  const canAddCompany = need(data, "forFutureCompany").includes("company.create");
  const usable = need(data, "myPermissions").filter((node) => node !== "company.create" || canAddCompany);
  held = [...usable, ...sections.map((decision) => decision.node)];
  grantable = [...held, ...need(data, "myPermissions")];
  reported = need(data, "myPermissions");
  waysIn = data.signInOptions;
  viewerEvents.dispatchEvent(new Event("change"));
  // No screen waits for the name, and the menu does without it if it fails.
  if (can("user.read")) loadProfile(ask).catch(() => {});
}

/** @param {string[]} myPermissions As the server gives it now. */
export function isViewerCurrent(myPermissions) {
  return myPermissions.join() === reported.join();
}

/** @param {typeof query} ask */
async function loadProfile(ask) {
  profile = (await ask(ME, {})).me ?? undefined;
  viewerEvents.dispatchEvent(new Event("change"));
}

/** The user's name and email, where they may read them. */
export function viewerProfile() {
  return profile;
}

/** How people sign in to this server. */
export function signInOptions() {
  return waysIn;
}

/** @param {string} key */
export function sectionNode(key) {
  return `ui.navigation.${key}.view`;
}

export function visibleSections() {
  return SECTIONS.filter((section) => can(sectionNode(section.key)));
}

/**
 * Whether the user holds all of these nodes, each for at least one company.
 *
 * @param {string[]} nodes
 */
export function can(...nodes) {
  return lacking(nodes).length === 0;
}

/**
 * Whether the user could hand these nodes to a role, a user or a key, even one that their scope keeps them from using.
 *
 * @param {string[]} nodes
 */
export function canGrant(...nodes) {
  return nodes.every((node) => (isRestriction(node) ? canGrantRestriction(node) : grantable.includes(node)));
}

/** @param {string} node */
function canGrantRestriction(node) {
  return node === EVERY_RESTRICTION ? holdsEveryRestriction : !lackedRestrictions.includes(node);
}

/** @param {string} node */
export function isRestriction(node) {
  return node.startsWith("restricted.");
}

/**
 * Users invent the words of restrictions, so `canGrant` knows one only once this has asked about it.
 *
 * @param {string[]} nodes Those that are not of a restriction are passed over.
 */
export async function loadRestrictions(nodes) {
  if (holdsEveryRestriction) return;
  const asked = nodes.filter((node) => isRestriction(node) && node !== EVERY_RESTRICTION);
  const lacked = await askLacking(asked);
  lackedRestrictions = [...lackedRestrictions.filter((node) => !asked.includes(node)), ...lacked];
}

/**
 * Asks the server which of some nodes the user lacks. That is no refusal, and so no audit event.
 *
 * @param {string[]} nodes Without any, there is no request.
 * @param {string} [companyId] Without it, any one company counts.
 */
export async function askLacking(nodes, companyId) {
  const waiting = [...new Set(nodes)];
  const lacked = [];
  while (waiting.length > 0) {
    const data = await query(HELD, { nodes: waiting.splice(0, MAX_QUESTIONS), companyId });
    const refused = need(data, "checkPermissions").filter((decision) => !decision.granted);
    lacked.push(...refused.map((decision) => decision.node));
  }
  return lacked;
}

/**
 * Whether the user holds all of these nodes for one company or credential.
 *
 * @param {{ myPermissions: string[] }} record
 * @param {string[]} nodes
 */
export function canOn(record, ...nodes) {
  return lacking(nodes, record).length === 0;
}

/**
 * Those of the nodes that the user does not hold, for one record or else for any company.
 *
 * @param {readonly string[]} nodes
 * @param {{ myPermissions: string[] }} [record]
 */
export function lacking(nodes, record) {
  return nodes.filter((node) => !(record?.myPermissions ?? held).includes(node));
}

/**
 * Stops a screen that would be refused, before it asks and so fills the audit log with refusals.
 *
 * @param {readonly string[]} nodes
 * @param {{ myPermissions: string[] }} [record]
 */
export function demand(nodes, record) {
  const missing = lacking(nodes, record);
  if (missing.length > 0) throw refusal(missing);
}
