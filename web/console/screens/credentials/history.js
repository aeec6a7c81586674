// A credential's second tab: its versions, each with a preview from which it can be brought back.

import { gql, mutate, need, query } from "../../core/api.js";
import { h } from "../../core/dom.js";
import { formatDay, formatInstant, formatRelative } from "../../core/format.js";
import { href, navigate } from "../../core/navigation.js";
import { canOn, demand } from "../../core/viewer.js";
import { button } from "../../ui/buttons.js";
import { formDialog, openDialog } from "../../ui/dialog.js";
import { badge, card, facts } from "../../ui/page.js";
import { lock } from "../../ui/states.js";
import { nameCell, pagedTable } from "../../ui/table.js";
import { toast } from "../../ui/toast.js";
import { authorOf, labelsOf } from "./changes.js";
import { CREDENTIAL_FRAME, credentialPage } from "./frame.js";
import { rowVariables } from "./rows.js";
import { valueList } from "./values.js";

/** @import { Screen } from "../../shell/routes.js" */
/** @typedef {NonNullable<Api.CredentialHistoryQuery["credential"]>} Credential */

const HISTORY = gql(
  `query CredentialHistory($id: ID!, $after: String, $withCompany: Boolean!, $withType: Boolean!, $withFields: Boolean!) {
    credential(id: $id) {
      ...CredentialFrame
      fields @include(if: $withFields) { key label }
      versions(first: 50, after: $after) {
        nodes { version at actorId actorName changedKeys }
        pageInfo { hasNextPage endCursor }
      }
    }
  }`,
  CREDENTIAL_FRAME,
);

const VERSION = gql(`query PastVersion($id: ID!, $version: Int!, $withFields: Boolean!) {
  credential(id: $id) {
    atVersion(version: $version) {
      at actorId actorName name description folder expiresAt
      fields @include(if: $withFields) { key label valueType secure isSet value }
    }
  }
}`);

const REVERT = gql(`mutation RevertCredential($id: ID!, $version: Int!) { revertCredential(id: $id, version: $version) { id } }`);

/** @type {Screen} */
export default async function credentialHistory({ id }) {
  demand(["credential.fetch", "credential.history.fetch"]);

  /** @param {string | null} after */
  async function load(after) {
    const variables = { id, after, ...rowVariables() };
    return need(await query(HISTORY, variables), "credential");
  }

  const credential = await load(null);
  const list = pagedTable({
    label: "Versions",
    first: need(credential, "versions"),
    load: async (after) => need(await load(after), "versions"),
    columns: [
      { label: "Version", width: "5.5rem", wideOnly: true, cell: ({ version }) => version },
      {
        label: "Change",
        cell: (row) =>
          nameCell({
            name: row.version === 1 ? "Added" : labelsOf(row.changedKeys, credential.fields) || "Saved again",
            badges: row.version === credential.version && badge("Current", "accent"),
            detail: `${authorOf(row)} · ${formatRelative(row.at)}`,
          }),
      },
      { label: "When", width: "13rem", wideOnly: true, cell: ({ at }) => formatInstant(at) },
      { label: "Preview", width: "6.5rem", controls: true, cell: ({ version }) => previewButton(credential, version) },
    ],
    empty: () => "",
  });
  return credentialPage(credential, "history", card({}, list.element));
}

/**
 * @param {Credential} credential
 * @param {number} version
 */
function previewButton(credential, version) {
  const run = () => preview(credential, version);
  return button({ label: "Preview", name: `Preview version ${version}`, small: true, run });
}

/**
 * @param {Credential} credential
 * @param {number} version
 */
async function preview(credential, version) {
  const { id } = credential;
  const data = await query(VERSION, { id, version, withFields: canOn(credential, "credential.fields.fetch") });
  const past = need(need(data, "credential"), "atVersion");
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
    past.fields ? card({}, valueList(credential, past.fields, version)) : lock(["credential.fields.fetch"]),
  ];

  async function submit() {
    await mutate(REVERT, { id, version });
    toast(`Reverted to version ${version}`);
    navigate(href(`credentials/${id}`));
  }

  const title = `Version ${version}`;
  const canRevert = version !== credential.version && canOn(credential, "credential.update", "credential.fields.update");
  if (!canRevert) return void openDialog({ title, wide: true }, h("div.dialog-body.stack.version", content));
  const note = h("p.muted", "Reverting makes a new version with these values. The history keeps the present ones.");
  formDialog({ title, wide: true, submitLabel: "Revert to this version", submit }, h("div.stack.version", content, note));
}
