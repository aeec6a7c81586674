// The trash: bringing a credential back, or removing it for good.

import { gql, mutate, need, query } from "../../core/api.js";
import { h } from "../../core/dom.js";
import { timeAgo } from "../../core/format.js";
import { recall, redraw, remember } from "../../core/navigation.js";
import { can, canOn, demand } from "../../core/viewer.js";
import { concernsCredentials, keepFresh } from "../../live/lists.js";
import { button } from "../../ui/buttons.js";
import { confirmDanger } from "../../ui/dialog.js";
import { card, page } from "../../ui/page.js";
import { emptyState } from "../../ui/states.js";
import { filterBox, nameCell, pagedTable } from "../../ui/table.js";
import { toast } from "../../ui/toast.js";
import { RESTORE } from "./frame.js";
import { listTabs } from "./list-tabs.js";
import { credentialMark, detailLine } from "./marks.js";
import { holdsWithheldValue, requireNoWithheldValue } from "./obstacles.js";

/** @import { Screen } from "../../shell/routes.js" */
/** @typedef {NonNullable<Api.TrashQuery["credentials"]>["nodes"][number]} Row */

const TRASH = gql(`query Trash($after: String, $search: String, $withCompany: Boolean!, $withFields: Boolean!) {
  credentials(first: 50, after: $after, filter: { trashed: true, search: $search }) {
    nodes {
      id name folder trashedAt myPermissions restriction cleared intact
      company @include(if: $withCompany) { name }
      fields @include(if: $withFields) { key label isSet restriction cleared }
    }
    pageInfo { hasNextPage endCursor }
  }
}`);

const PURGE = gql(`mutation PurgeCredential($id: ID!) { purgeCredential(id: $id) { id } }`);

/** @type {Screen} */
export default async function trash() {
  demand(["credential.fetch.many"]);

  /** @param {string | null} after */
  async function load(after, ask = query) {
    // The fields only tell whether a purge would be refused.
    const withFields = can("credential.purge", "credential.fetch", "credential.fields.fetch");
    const variables = { after, search: recall("search") || null, withCompany: can("company.fetch"), withFields };
    return need(await ask(TRASH, variables), "credentials");
  }

  const list = pagedTable({
    label: "Trash",
    first: await load(null),
    load,
    columns: [
      { label: "Name", cell: credentialCell },
      { label: "Trashed", width: "10rem", wideOnly: true, cell: ({ trashedAt }) => trashedAt && timeAgo(trashedAt) },
      { label: "Actions", width: "9.25rem", controls: true, cell: actionsOf },
    ],
    empty: () => (recall("search") ? emptyState({ icon: "search", title: "Nothing in the trash matches" }) : emptyTrash()),
  });

  keepFresh(list, { needs: ["credential.fetch.many"], concerns: concernsCredentials });

  /** @param {string} text */
  function onSearch(text) {
    remember("search", text);
    list.reload();
  }

  const toolbar = h("div.toolbar", filterBox({ label: "Filter the trash", value: recall("search"), onSearch }));
  return page({ title: "Credentials", tabTitle: "Trash" }, listTabs("trash"), card({}, toolbar, list.element));
}

/** @param {Row} row */
function credentialCell(row) {
  const place = detailLine(row, row.company?.name, row.folder);
  return nameCell({ name: row.name, badges: credentialMark(row), detail: place });
}

/** @param {Row} row */
function actionsOf(row) {
  if (!canOn(row, "credential.delete")) return false;
  const canPurge = canOn(row, "credential.purge") && !holdsWithheldValue(row);
  return [
    button({ label: "Restore", name: `Restore ${row.name}`, icon: "undo", small: true, run: () => restore(row) }),
    canPurge &&
      button({ label: `Delete ${row.name} for good`, icon: "trash", iconOnly: true, kind: "danger", small: true, run: () => purge(row) }),
  ];
}

/** @param {Row} row */
async function restore({ id }) {
  await mutate(RESTORE, { id });
  toast("Credential restored");
  redraw();
}

/** @param {Row} row */
async function purge(row) {
  const { id, name } = row;
  await requireNoWithheldValue(row);
  const text = "Its secrets and its whole history are removed. This cannot be undone.";
  const run = () => mutate(PURGE, { id });
  if (!(await confirmDanger({ title: `Delete ${name} for good?`, text, action: "Delete for good", run }))) return;
  toast("Credential deleted for good");
  redraw();
}

function emptyTrash() {
  const text = "A credential that is moved to the trash waits here until someone restores it or deletes it for good.";
  return emptyState({ icon: "trash", title: "The trash is empty", text });
}
