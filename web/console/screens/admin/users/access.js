// A user's second tab: what they can do and why, by the server's own judgement.

import { gql, need, query } from "../../../core/api.js";
import { fill, h } from "../../../core/dom.js";
import { href, navigate, recall, remember } from "../../../core/navigation.js";
import { can, demand, EVERY_RESTRICTION, FUTURE_RESTRICTION, SECTIONS, sectionNode } from "../../../core/viewer.js";
import { select } from "../../../ui/fields.js";
import { icon } from "../../../ui/icons.js";
import { card, notice } from "../../../ui/page.js";
import { findCompanies, picker } from "../../../ui/picker.js";
import { emptyState } from "../../../ui/states.js";
import { filterBox } from "../../../ui/table.js";
import { CATALOG_CATEGORY, catalogList, describeNode, matchesText, narrowed, withSections } from "../../access/catalog.js";
import { grants } from "../../access/patterns.js";
import { untilBadge } from "../../access/until.js";
import { TABS } from "../tabs.js";
import { USER_FRAME, userPage } from "./frame.js";

/** @import { Screen } from "../../../shell/routes.js" */
/** @import { Pickable } from "../../../ui/picker.js" */
/** @import { CatalogNode } from "../../access/catalog.js" */
/** @typedef {NonNullable<Api.UserAccessQuery["user"]>} User */
/** @typedef {NonNullable<Api.UserAccessQuery["checkUserPermissions"]>[number]["grants"][number]} Grant */

const ACCESS = gql(
  `query UserAccess($id: ID!, $nodes: [String!]!, $companyId: ID, $namedCompany: ID!, $withCompany: Boolean!) {
    user(id: $id) { ...UserFrame permissions roles { id title permissions } }
    permissionCatalog { ...CatalogCategory }
    checkUserPermissions(userId: $id, nodes: $nodes, companyId: $companyId, withCatalog: true) {
      node
      grants { issuer sourceId sourceName pattern until }
    }
    company(id: $namedCompany) @include(if: $withCompany) { name }
  }`,
  USER_FRAME,
  CATALOG_CATEGORY,
);

const SHOWN = [
  { value: "", label: "Held or not" },
  { value: "granted", label: "Held" },
  { value: "withheld", label: "Not held" },
];

/** @type {Screen} */
export default async function userAccess({ id, parameters }) {
  demand([...TABS.users.needs, "role.read"]);
  const companyId = parameters.get("company") || null;
  const nodes = [...SECTIONS.map(({ key }) => sectionNode(key)), FUTURE_RESTRICTION];
  const withCompany = !!companyId && can("company.fetch");
  const data = await query(ACCESS, { id, nodes, companyId, namedCompany: companyId ?? "", withCompany });
  const user = need(data, "user");
  const catalog = withSections(need(data, "permissionCatalog"));
  const grantsByNode = new Map(need(data, "checkUserPermissions").map((decision) => [decision.node, decision.grants]));
  const futureGrants = grantsByNode.get(FUTURE_RESTRICTION) ?? [];
  grantsByNode.set(EVERY_RESTRICTION, futureGrants.filter(({ pattern }) => grants(pattern, EVERY_RESTRICTION)));
  const isGranted = (/** @type {string} */ node) => !!grantsByNode.get(node)?.length;

  /** @param {CatalogNode} entry */
  function lineOf(entry) {
    const found = grantsByNode.get(entry.node) ?? [];
    const granted = found.length > 0;
    const unmet = granted ? entry.dependencies.filter((node) => !isGranted(node)) : [];
    const reasons = granted ? found.map((grant) => grantLine(user, grant)) : h("span", whyNot(user, entry.node, !!companyId));
    return h(
      "li.node-line.explained",
      { class: granted && "granted" },
      icon(granted ? "check" : "close"),
      h("span", h("span.visually-hidden", granted ? "Can: " : "Cannot: "), describeNode(entry), h("span.node-name", entry.node)),
      h("span.reasons", reasons, unmet.length > 0 && h("span.unmet", `Opens nothing without ${unmet.join(" and ")}`)),
    );
  }

  const list = h("div");
  const shown = select(SHOWN, recall("shown"), { "aria-label": "Show", onchange: () => narrow("shown", shown.value) });

  /**
   * @param {"search" | "shown"} name
   * @param {string} value
   */
  function narrow(name, value) {
    remember(name, value);
    showList();
  }

  function showList() {
    const isShown = (/** @type {string} */ node) => shown.value === "" || isGranted(node) === (shown.value === "granted");
    const categories = narrowed(catalog, (entry) => isShown(entry.node) && matchesText(entry, recall("search")));
    fill(list, categories.length > 0 ? catalogList(categories, lineOf) : emptyState({ icon: "search", title: "No permission matches" }));
  }

  showList();
  const company = companyId ? { id: companyId, name: data.company?.name ?? "Deleted or hidden" } : null;
  const search = filterBox({ label: "Filter permissions", value: recall("search"), onSearch: (text) => narrow("search", text) });
  const toolbar = h("div.toolbar", search, companyPicker(id, company), shown);
  const disabled = !user.active && notice("info", "A disabled user holds nothing. Enabling them brings back what their roles grant.");
  return userPage(user, "/access", disabled, card({ title: "What they can do, and why" }, toolbar, list));
}

/**
 * @param {string} userId
 * @param {Pickable | null} chosen
 */
function companyPicker(userId, chosen) {
  if (!can("company.fetch.many")) return false;

  /** @param {Pickable | null} company */
  function onPick(company) {
    const narrowing = { search: recall("search"), shown: recall("shown") };
    navigate(href(`admin/users/${userId}/access`, { company: company?.id }), { replace: true });
    for (const [name, value] of Object.entries(narrowing)) remember(name, value);
  }

  const anyCompany = { id: "", name: "Any company" };
  const find = async (/** @type {string} */ text) => [...(chosen && text === "" ? [anyCompany] : []), ...(await findCompanies(text))];
  // Emptying the box is the start of a new search, which loading the screen again would cut short.
  return picker({ label: "For company", placeholder: "Any company", chosen, find, onPick: (company) => company && onPick(company) });
}

/**
 * @param {User} user
 * @param {Grant} grant
 */
function grantLine(user, { issuer, sourceId, sourceName, pattern, until }) {
  const title = user.roles?.find((role) => role.id === sourceId)?.title ?? sourceName;
  const source = issuer === "ROLES" ? h("a", { href: href(`admin/roles/${sourceId}`) }, title) : "Given directly";
  return h("span", source, " ", h("code", pattern), until && [" ", untilBadge(until)]);
}

/**
 * A pattern that matches the node and still does not count was cut by a scope.
 *
 * @param {User} user
 * @param {string} node
 * @param {boolean} isForOneCompany
 */
function whyNot({ active, roles, permissions }, node, isForOneCompany) {
  if (!active) return "Disabled";
  const sources = [...(roles ?? []), { title: "A direct permission", permissions: permissions ?? [] }];
  const source = sources.find((candidate) => candidate.permissions.some((pattern) => grants(pattern, node)));
  if (!source) return "Nothing grants it";
  return `${source.title} grants it, but ${isForOneCompany ? "not for this company" : "for none of their companies"}`;
}
