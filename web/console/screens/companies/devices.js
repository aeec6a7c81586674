// A company's second tab: its devices and services.

import { gql, need, query } from "../../core/api.js";
import { h } from "../../core/dom.js";
import { href, recall, remember } from "../../core/navigation.js";
import { canOn, demand, lacking } from "../../core/viewer.js";
import { keepFresh } from "../../live/lists.js";
import { button } from "../../ui/buttons.js";
import { badge, card, tile } from "../../ui/page.js";
import { emptyState, lockedState } from "../../ui/states.js";
import { filterBox, nameCell, pagedTable } from "../../ui/table.js";
import { countingNodes, refreshCounts } from "./counts.js";
import { COMPANY_FRAME, companyPage, frameVariables } from "./frame.js";

/** @import { Screen } from "../../shell/routes.js" */

const DEVICE_PAGE = gql(`fragment DevicePage on ConfigurationConnection {
  nodes { id name kind active hostname ipAddress manufacturer model }
  pageInfo { hasNextPage endCursor }
}`);

const COMPANY = gql(
  `query CompanyDevices($id: ID!, $search: String, $withAddress: Boolean!, $withDevices: Boolean!, $withCredentials: Boolean!) {
    company(id: $id) {
      ...CompanyFrame
      configurations(first: 50, search: $search) @include(if: $withDevices) { ...DevicePage }
    }
  }`,
  COMPANY_FRAME,
  DEVICE_PAGE,
);

const MORE = gql(
  `query MoreDevices($id: ID!, $search: String, $after: String) {
    company(id: $id) { configurations(first: 50, after: $after, search: $search) { ...DevicePage } }
  }`,
  DEVICE_PAGE,
);

/** @type {Screen} */
export default async function companyDevices({ id }) {
  demand(["company.fetch"]);
  const company = need(await query(COMPANY, { id, search: recall("search"), ...frameVariables() }), "company");
  const missing = lacking(["company.fetch.configurations"], company);
  if (missing.length > 0) return companyPage(company, { tab: "devices" }, card({}, lockedState(missing)));

  /** @param {string | null} after */
  async function load(after, ask = query) {
    const data = await ask(MORE, { id, after, search: recall("search") });
    return need(need(data, "company"), "configurations");
  }

  const list = pagedTable({
    label: "Devices",
    first: need(company, "configurations"),
    load,
    columns: [
      { label: "Name", cell: deviceCell },
      { label: "Host name", width: "28%", wideOnly: true, cell: ({ hostname }) => hostname },
      { label: "IP address", width: "8.5rem", cell: ({ ipAddress }) => h("span.mono", ipAddress) },
      { label: "Model", width: "22%", wideOnly: true, cell: ({ manufacturer, model }) => [manufacturer, model].filter(Boolean).join(" ") },
    ],
    empty: () => (recall("search") ? emptyState({ icon: "search", title: "No device matches" }) : noDevices()),
  });

  /** @param {string} text */
  function onSearch(text) {
    remember("search", text);
    list.reload();
  }

  const box = filterBox({ label: "Filter devices", value: recall("search"), onSearch });
  const toolbar = h("div.toolbar", { hidden: company.deviceCount?.totalCount === 0 }, box);
  const action =
    canOn(company, "company.configurations.create") &&
    button({ label: "New device", icon: "plus", kind: "primary", href: href("devices/new", { company: id }) });
  const screen = companyPage(company, { tab: "devices", action }, card({}, toolbar, list.element));

  async function afterwards() {
    if (list.shown().nodes.length > 0) toolbar.hidden = false;
    await refreshCounts(company, screen);
  }

  keepFresh(list, { needs: countingNodes(company), companyId: id, afterwards });
  return screen;
}

/** @param {Api.DevicePageFragment["nodes"][number]} device */
function deviceCell({ id, name, kind, active }) {
  return nameCell({ name, href: href(`devices/${id}`), picture: tile("device"), badges: !active && badge("Not in use"), detail: kind });
}

function noDevices() {
  const text = "Firewalls, servers, printers and services go here. A credential can then name the one that it opens.";
  return emptyState({ icon: "device", title: "No devices yet", text });
}
