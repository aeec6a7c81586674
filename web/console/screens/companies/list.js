// The companies, with the archived ones apart.

import { gql, need, query } from "../../core/api.js";
import { h } from "../../core/dom.js";
import { timeAgo } from "../../core/format.js";
import { href, recall, remember } from "../../core/navigation.js";
import { can, demand } from "../../core/viewer.js";
import { keepFresh } from "../../live/lists.js";
import { button } from "../../ui/buttons.js";
import { externalLink } from "../../ui/links.js";
import { avatar, card, page, tabs } from "../../ui/page.js";
import { emptyState } from "../../ui/states.js";
import { filterBox, nameCell, pagedTable } from "../../ui/table.js";

/** @import { Screen } from "../../shell/routes.js" */

const COMPANIES = gql(`query Companies($after: String, $search: String, $archived: Boolean!) {
  companies(first: 50, after: $after, search: $search, filter: { archived: $archived }) {
    nodes { id name externalId website phone updatedAt }
    pageInfo { hasNextPage endCursor }
    totalCount
  }
}`);

/** @type {Screen} */
export default async function companyList({ parameters }) {
  demand(["company.fetch.many"]);
  const archived = parameters.has("archived");
  let search = recall("search");

  /** @param {string | null} after */
  const load = async (after, ask = query) => need(await ask(COMPANIES, { after, search, archived }), "companies");

  const list = pagedTable({
    label: "Companies",
    first: await load(null),
    load,
    columns: [
      { label: "Name", cell: companyCell },
      { label: "Website", width: "26%", wideOnly: true, cell: ({ website }) => website && externalLink(website) },
      { label: "Phone", width: "17%", wideOnly: true, cell: ({ phone }) => phone },
      { label: "Changed", width: "9rem", wideOnly: true, cell: ({ updatedAt }) => timeAgo(updatedAt) },
    ],
    empty: () => (search ? emptyState({ icon: "search", title: "No company matches" }) : noCompanies(archived)),
  });

  keepFresh(list, { needs: ["company.fetch.many"], concerns: ({ recordType }) => recordType === "Company" });

  /** @param {string} text */
  function onSearch(text) {
    search = text;
    remember("search", text);
    list.reload();
  }

  const toolbar = h("div.toolbar", filterBox({ label: "Filter companies", value: search, onSearch }));
  const kinds = tabs("Companies", [
    { label: "Current", href: href("companies"), current: !archived },
    { label: "Archived", href: href("companies", { archived: 1 }), current: archived },
  ]);
  return page({ title: "Companies", actions: newCompanyButton() }, kinds, card({}, toolbar, list.element));
}

/** @param {{ id: string, name: string, externalId?: string | null }} company */
function companyCell({ id, name, externalId }) {
  const address = can("company.fetch") && href(`companies/${id}`);
  return nameCell({ name, href: address, picture: avatar(name), detail: externalId });
}

function newCompanyButton() {
  return can("company.create") && button({ label: "New company", icon: "plus", kind: "primary", href: href("companies/new") });
}

/** @param {boolean} archived */
function noCompanies(archived) {
  if (archived) {
    const advice = "Archive a former client to keep its records out of the way.";
    return emptyState({ icon: "archive", title: "Nothing is archived", text: advice });
  }
  const text = "A company is one of your clients. It holds their devices and credentials.";
  return emptyState({ icon: "company", title: "No companies yet", text });
}
