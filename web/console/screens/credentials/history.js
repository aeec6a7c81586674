// A credential's second tab: its versions, each with a preview from which it can be brought back.

import { gql, mutate, need, query } from "../../core/api.js";
import { h } from "../../core/dom.js";
import { formatDay, formatInstant, formatRelative } from "../../core/format.js";
import { href, navigate } from "../../core/navigation.js";
import { canOn, demand } from "../../core/viewer.js";
import { button } from "../../ui/buttons.js";
import { formDialog, openDialog } from "../../ui/dialog.js";
import { badge, card, facts } from "../../ui/page.js";
import { lock, nodeList } from "../../ui/states.js";
import { nameCell, pagedTable } from "../../ui/table.js";
import { toast } from "../../ui/toast.js";
import { authorOf, labelsOf } from "./changes.js";
import { CREDENTIAL_FRAME, credentialPage } from "./frame.js";
import { damagedBadge, restrictionNode } from "./marks.js";
import { rowVariables } from "./rows.js";
import { valueList } from "./values.js";

/** @import { Screen } from "../../shell/routes.js" */
/** @typedef {NonNullable<Api.CredentialHistoryQuery["credential"]>} Credential */
/** @typedef {NonNullable<Credential["versions"]>["nodes"][number]} Version */

const HISTORY = gql(
  `query CredentialHistory($id: ID!, $after: String, $withCompany: Boolean!, $withType: Boolean!, $withFields: Boolean!) {
    credential(id: $id) {
      ...CredentialFrame
      versions(first: 50, after: $after) {
        nodes { version at actorId actorName changedKeys intact }
        pageInfo { hasNextPage endCursor }
      }
    }
  }`,
  CREDENTIAL_FRAME,
);

const VERSION = gql(`query PastVersion($id: ID!, $version: Int!, $withFields: Boolean!) {
  credential(id: $id) {
    intact
    atVersion(version: $version) {
      intact at actorId actorName name description folder expiresAt
      fields @include(if: $withFields) { key label valueType secure isSet value restriction cleared }
    }
  }
}`);

const REVERT = gql(`mutation RevertCredential($id: ID!, $version: Int!) { revertCredential(id: $id, version: $version) { id } }`);

/** @type {Screen} */
export default async function credentialHistory({ id }) {
  demand(["credential.fetch", "credential.history.fetch"]);
  /** Those that have been listed, newest first. @type {Version[]} */
  const listed = [];

  /** @param {string | null} after */
  async function load(after) {
    const variables = { id, after, ...rowVariables() };
    const loaded = need(await query(HISTORY, variables), "credential");
    listed.push(...need(loaded, "versions").nodes);
    return loaded;
  }

  const credential = await load(null);
  const list = pagedTable({
    label: "Versions",
    first: need(credential, "versions"),
    load: async (after) => need(await load(after), "versions"),
    columns: [
      { label: "Version", width: "5.5rem", wideOnly: true, cell: ({ version }) => version },
      { label: "Change", cell: (row) => changeCell(credential, row) },
      { label: "When", width: "13rem", wideOnly: true, cell: ({ at, intact }) => intact && formatInstant(at) },
      { label: "Preview", width: "6.5rem", controls: true, cell: ({ version, intact }) => intact && previewButton(credential, version, listed) },
    ],
    empty: () => "",
  });
  return credentialPage(credential, "history", card({}, list.element));
}

/**
 * @param {Credential} credential
 * @param {Version} row
 */
function changeCell(credential, row) {
  if (!row.intact) {
    return nameCell({ name: `Version ${row.version}`, badges: damagedBadge(), detail: "Changed outside ttscm. Tell the server's operator." });
  }
  return nameCell({
    name: row.version === 1 ? "Added" : labelsOf(row.changedKeys, credential.fields) || "Saved again",
    badges: row.version === credential.version && badge("Current", "accent"),
    detail: `${authorOf(row)} · ${formatRelative(row.at)}`,
  });
}

/**
 * @param {Credential} credential
 * @param {number} version
 * @param {Version[]} listed
 */
function previewButton(credential, version, listed) {
  const run = () => preview(credential, version, listed.filter((other) => other.version > version));
  return button({ label: "Preview", name: `Preview version ${version}`, small: true, run });
}

/**
 * @param {Credential} credential
 * @param {number} version
 * @param {Version[]} later
 */
async function preview(credential, version, later) {
  const { id } = credential;
  const withFields = credential.intact && canOn(credential, "credential.fields.fetch");
  const now = need(await query(VERSION, { id, version, withFields }), "credential");
  const past = need(now, "atVersion");
  if (!past.intact) throw new Error("This version was changed outside ttscm. Tell the server's operator.");
  const content = [
    h("p.muted", `${authorOf(past)}, ${formatInstant(past.at)}`),
    card(
      {},
      facts([
        ["Name", past.name],
        ["Folder", past.folder],
        ["Expires", past.expiresAt && formatDay(past.expiresAt)],
        ["Description", past.description && h("span.prose", past.description)],
      ]),
    ),
    past.fields ? card({}, valueList(credential, past.fields, version)) : now.intact && lock(["credential.fields.fetch"]),
  ];

  async function submit() {
    await mutate(REVERT, { id, version });
    toast(`Reverted to version ${version}`);
    navigate(href(`credentials/${id}`));
  }

  const title = `Version ${version}`;
  const mayRevert = now.intact && version !== credential.version && canOn(credential, "credential.update", "credential.fields.update");
  const missing = mayRevert ? nodesToRevert(credential, past.fields ?? [], later) : [];
  if (missing.length > 0) content.push(h("p.muted", "Reverting would change a restricted field, which needs ", nodeList(missing), "."));
  if (!mayRevert || missing.length > 0) return void openDialog({ title, wide: true }, h("div.dialog-body.stack.version", content));
  const note = h("p.muted", "Reverting makes a new version with these values. The history keeps the present ones.");
  formDialog({ title, wide: true, submitLabel: "Revert to this version", submit }, h("div.stack.version", content, note));
}

/**
 * The restrictions that the user lacks, of the fields that reverting would write.
 *
 * @param {Credential} credential
 * @param {import("./secrets.js").Field[]} pastFields
 * @param {Version[]} later
 */
function nodesToRevert(credential, pastFields, later) {
  // A damaged version might have changed any field.
  const wasChanged = (/** @type {string} */ key) => later.some(({ intact, changedKeys }) => !intact || changedKeys.includes(key));
  const isSetNow = (/** @type {string} */ key) => credential.fields?.some((field) => field.key === key && field.isSet);
  const written = pastFields.filter(({ key, isSet }) => wasChanged(key) && (isSet || isSetNow(key)));
  const nodes = written.flatMap(({ cleared, restriction }) => (restriction && !cleared ? [restrictionNode(restriction)] : []));
  return [...new Set(nodes)];
}
