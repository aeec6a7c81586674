// The first screen: what expires soon, and what changed lately.

import { gql, query } from "../core/api.js";
import { h } from "../core/dom.js";
import { formatInstant, formatRelative, timeAgo } from "../core/format.js";
import { href } from "../core/navigation.js";
import { can, sectionNode, SECTIONS, visibleSections } from "../core/viewer.js";
import { button } from "../ui/buttons.js";
import { avatar, badge, card, page, tile } from "../ui/page.js";
import { emptyState, lockedState } from "../ui/states.js";
import { nameCell, table } from "../ui/table.js";
import { credentialMark, detailLine } from "./credentials/marks.js";
import { newCredentialButton, SOON_MS } from "./credentials/rows.js";
import { REVEAL_NODES } from "./credentials/secrets.js";
import { typeTile } from "./credentials/type-tile.js";
import { firstSteps } from "./first-steps.js";

/** @import { Screen } from "../shell/routes.js" */
/** @typedef {{ name: string }} Named */
/** @typedef {{ id: string, name: string, company?: Named | null }} Listed */

const HOME = gql(`query Home(
  $soon: DateTime!, $credentials: Boolean!, $companies: Boolean!, $devices: Boolean!, $withCompany: Boolean!, $withType: Boolean!,
  $staff: Boolean!
) {
  expiring: credentials(first: 10, orderBy: EXPIRY, filter: { expiresBefore: $soon }) @include(if: $credentials) {
    nodes { id name expiresAt restriction cleared intact company @include(if: $withCompany) { name } type @include(if: $withType) { name } }
  }
  credentials(first: 10, orderBy: RECENTLY_UPDATED) @include(if: $credentials) {
    nodes { id name updatedAt restriction cleared intact company @include(if: $withCompany) { name } type @include(if: $withType) { name } }
  }
  configurations(first: 10, orderBy: RECENTLY_UPDATED) @include(if: $devices) { nodes { id name updatedAt company { name } } }
  companies(first: 10, orderBy: RECENTLY_UPDATED) @include(if: $companies) { nodes { id name updatedAt } }
  users(first: 2) @include(if: $staff) { nodes { createdAt } }
  roles(first: 2) @include(if: $staff) { nodes { id } }
}`);

const MOST_CHANGES = 10;
/** Whoever still works alone after this long needs no more reminders to add colleagues. */
const FIRST_WEEK_MS = 7 * 24 * 60 * 60 * 1000;

/** @type {Screen} */
export default async function home() {
  if (visibleSections().length === 0) return page({ title: "Home" }, card({}, noSections()));
  const lists = {
    credentials: can("credential.fetch.many"),
    companies: can("company.fetch.many"),
    devices: can("company.fetch", "company.fetch.configurations"),
    staff: can("user.read", "user_admin.list", "user_admin.create", "role.read", "role.list"),
  };
  const soon = new Date(Date.now() + SOON_MS).toISOString();
  const data = await query(HOME, { soon, ...lists, withCompany: can("company.fetch"), withType: can("credential_type.fetch") });

  const hasCredential = data.credentials?.nodes.length !== 0;
  const progress = { companyId: data.companies?.nodes[0]?.id, hasCredential, hasRole: data.roles?.nodes.length === 2 };
  const isNew = can("company.create") && !hasCredential;
  if (isNew) return page({ title: "Welcome to ttscm", tabTitle: "Home", narrow: true }, firstSteps(progress));
  const remainingSteps = isAloneInFirstWeek(data) && firstSteps(progress);
  const cards = h("div.columns.even", expiringCard(data), changedCard(data));
  return page({ title: "Home", subtitle: fastestWay(), actions: newCredentialButton() }, remainingSteps, cards);
}

/** @param {Api.HomeQuery} data */
function isAloneInFirstWeek({ users }) {
  const [first, second] = users?.nodes ?? [];
  return first !== undefined && second === undefined && Date.now() - Date.parse(first.createdAt) < FIRST_WEEK_MS;
}

function fastestWay() {
  if (!can("credential.fetch.many", "credential.fields.fetch", ...REVEAL_NODES)) return false;
  return h("span.tip", "To copy a password, press ", h("kbd", "/"), ", type a few words, then press ", h("kbd", "Enter"), " and ", h("kbd", "P"));
}

/** @param {Api.HomeQuery} data */
function expiringCard({ expiring }) {
  const title = "Expires soon";
  if (!expiring) return card({ title }, lockedState(["credential.fetch.many"]));
  if (expiring.nodes.length === 0) return card({ title }, emptyState({ icon: "check", title: "Nothing expires in the next 30 days" }));
  const list = table({
    label: title,
    headless: true,
    rows: expiring.nodes,
    columns: [
      { label: "Credential", cell: (row) => nameCell(credentialEntry(row)) },
      { label: "Expires", width: "8.25rem", controls: true, cell: ({ expiresAt }) => expiresAt && expiry(expiresAt) },
    ],
  });
  const all = href("credentials", { expiry: "soon", order: "expiry" });
  const seeAll = button({ label: "See all", name: "See all that expire soon", kind: "quiet", small: true, href: all });
  return card({ title, actions: seeAll }, list);
}

/** @param {string} instant */
function expiry(instant) {
  const element = Date.parse(instant) <= Date.now() ? badge("Expired", "danger") : badge(formatRelative(instant), "warning");
  element.title = formatInstant(instant);
  return element;
}

/** @param {Api.HomeQuery} data */
function changedCard({ credentials, configurations, companies }) {
  const title = "Changed lately";
  const seesAny = credentials || configurations || companies;
  if (!seesAny) return card({ title }, lockedState(["credential.fetch.many", "company.fetch.many"]));
  const changes = [
    ...(credentials?.nodes ?? []).map((row) => ({ ...credentialEntry(row), updatedAt: row.updatedAt })),
    ...(configurations?.nodes ?? []).map((row) => ({ ...deviceEntry(row), updatedAt: row.updatedAt })),
    ...(companies?.nodes ?? []).map((row) => ({ ...companyEntry(row), updatedAt: row.updatedAt })),
  ];
  if (changes.length === 0) return card({ title }, emptyState({ icon: "clock", title: "Nothing has been added yet" }));
  changes.sort((left, right) => Date.parse(right.updatedAt) - Date.parse(left.updatedAt));
  const list = table({
    label: title,
    headless: true,
    rows: changes.slice(0, MOST_CHANGES),
    columns: [
      { label: "Record", cell: nameCell },
      { label: "Changed", width: "8.25rem", controls: true, cell: ({ updatedAt }) => timeAgo(updatedAt) },
    ],
  });
  return card({ title }, list);
}

/** @param {Listed & import("./credentials/marks.js").Marked & { type?: Named | null }} credential */
function credentialEntry(credential) {
  const { id, name, company, type } = credential;
  const address = can("credential.fetch") && href(`credentials/${id}`);
  return { name, href: address, picture: typeTile(type), badges: credentialMark(credential), detail: detailLine(credential, company?.name) };
}

/** @param {Listed} device */
function deviceEntry({ id, name, company }) {
  return { name, href: href(`devices/${id}`), picture: tile("device"), detail: company?.name };
}

/** @param {Listed} company */
function companyEntry({ id, name }) {
  return { name, href: can("company.fetch") && href(`companies/${id}`), picture: avatar(name), detail: "Company" };
}

function noSections() {
  const nodes = SECTIONS.map((section) => h("li", h("code", sectionNode(section.key))));
  const text = "Ask an administrator for a role with one of these nodes, and with the nodes for its data.";
  return emptyState({ icon: "lock", title: "No section has been opened to you yet", text, action: h("ul.node-list", nodes) });
}
