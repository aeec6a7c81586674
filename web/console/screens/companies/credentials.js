// A company's first tab: its credentials, by folder.

import { gql, need, query } from "../../core/api.js";
import { h } from "../../core/dom.js";
import { recall, remember } from "../../core/navigation.js";
import { demand, lacking } from "../../core/viewer.js";
import { keepFresh } from "../../live/lists.js";
import { card } from "../../ui/page.js";
import { emptyState, lockedState } from "../../ui/states.js";
import { filterBox, pagedTable } from "../../ui/table.js";
import { CREDENTIAL_PAGE, credentialColumns, loadCredentials, newCredentialButton, rowVariables } from "../credentials/rows.js";
import { Selection } from "../credentials/selection.js";
import { countingNodes, refreshCounts } from "./counts.js";
import { folderList } from "./folders.js";
import { COMPANY_FRAME, companyPage, frameVariables } from "./frame.js";

/** @import { Screen } from "../../shell/routes.js" */

const COMPANY = gql(
  `query CompanyCredentials(
    $id: ID!, $filter: CredentialFilter, $withAddress: Boolean!, $withDevices: Boolean!, $withCredentials: Boolean!,
    $withCompany: Boolean!, $withType: Boolean!, $withFields: Boolean!
  ) {
    company(id: $id) { ...CompanyFrame folders @include(if: $withCredentials) { path count } }
    credentials(first: 50, filter: $filter) @include(if: $withCredentials) { ...CredentialPage }
  }`,
  COMPANY_FRAME,
  CREDENTIAL_PAGE,
);

/** @type {Screen} */
export default async function companyCredentials({ id }) {
  demand(["company.fetch"]);
  const filter = () => ({ companyId: id, search: recall("search") || null, folder: recall("folder") || null });
  const data = await query(COMPANY, { id, filter: filter(), ...frameVariables(), ...rowVariables() });
  const company = need(data, "company");
  const missing = lacking(["credential.fetch.many"], company);
  if (missing.length > 0) return companyPage(company, { tab: "credentials" }, card({}, lockedState(missing)));

  const first = need(data, "credentials");
  const folders = folderList(company, company.folders ?? [], (path) => narrow("folder", path));
  folders.learnFrom(first.nodes);

  /** @param {string | null} after */
  async function load(after, ask = query) {
    const loaded = await loadCredentials({ after, filter: filter() }, ask);
    folders.learnFrom(loaded.nodes);
    return loaded;
  }

  const selection = new Selection(id);
  const list = pagedTable({
    label: "Credentials",
    first,
    load,
    columns: [selection.column(), ...credentialColumns({ showsCompany: false })],
    empty: () => (recall("search") || recall("folder") ? emptyState({ icon: "search", title: "No credential matches" }) : noCredentials()),
  });

  /**
   * @param {"search" | "folder"} name
   * @param {string} text
   */
  function narrow(name, text) {
    remember(name, text);
    selection.clear();
    list.reload();
  }

  const box = filterBox({ label: "Filter credentials", value: recall("search"), onSearch: (text) => narrow("search", text) });
  const toolbar = h("div.toolbar", { hidden: company.credentialCount?.totalCount === 0 }, box, folders.renameButton);
  const content = h("div.by-folder", folders.hasAny() && folders.element, card({}, toolbar, list.element));
  const screen = companyPage(company, { tab: "credentials", action: newCredentialButton(company) }, content, selection.bar);

  async function afterwards() {
    selection.update();
    if (list.shown().nodes.length > 0) toolbar.hidden = false;
    const counts = await refreshCounts(company, screen);
    folders.show(counts.folders ?? [], counts.credentialCount?.totalCount ?? 0);
    if (folders.hasAny() && !folders.element.isConnected) content.prepend(folders.element);
  }

  keepFresh(list, { needs: countingNodes(company), companyId: id, afterwards });
  return screen;
}

function noCredentials() {
  const text = "Passwords and keys of this company are kept here.";
  return emptyState({ icon: "key", title: "No credentials yet", text });
}
