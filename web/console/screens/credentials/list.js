// All credentials, with filters and orders.

import { gql, need, query } from "../../core/api.js";
import { h } from "../../core/dom.js";
import { href, recall, remember, replaceAddress } from "../../core/navigation.js";
import { can, demand } from "../../core/viewer.js";
import { concernsCredentials, keepFresh } from "../../live/lists.js";
import { select } from "../../ui/fields.js";
import { card, page } from "../../ui/page.js";
import { findCompanies, picker } from "../../ui/picker.js";
import { emptyState } from "../../ui/states.js";
import { filterBox, pagedTable } from "../../ui/table.js";
import { WORDS_IN_USE, wordsIn } from "../access/restrictions.js";
import { listTabs } from "./list-tabs.js";
import { restrictionFilter } from "./restriction-filter.js";
import { CREDENTIAL_PAGE, credentialColumns, loadCredentials, newCredentialButton, rowVariables, SOON_MS } from "./rows.js";
import { Selection } from "./selection.js";

/** @import { Screen } from "../../shell/routes.js" */

/**
 * What the address says of the list. Each is "" when it is not set.
 *
 * @typedef {Record<"company" | "type" | "expiry" | "order", string>} Choices
 */

const LIST = gql(
  `query CredentialList(
    $filter: CredentialFilter, $orderBy: CredentialOrder!, $companyId: ID!, $withChosenCompany: Boolean!, $withTypes: Boolean!,
    $withCompany: Boolean!, $withType: Boolean!, $withFields: Boolean!, $withWords: Boolean!
  ) {
    credentials(first: 50, filter: $filter, orderBy: $orderBy) { ...CredentialPage }
    company(id: $companyId) @include(if: $withChosenCompany) { id name }
    credentialTypes(first: 100) @include(if: $withTypes) { nodes { id name } }
    ...WordsInUse @include(if: $withWords)
  }`,
  CREDENTIAL_PAGE,
  WORDS_IN_USE,
);

/** @type {{ value: string, label: string, orderBy: Api.CredentialOrder }[]} */
const ORDERS = [
  { value: "", label: "By name", orderBy: "NAME" },
  { value: "changed", label: "Last changed first", orderBy: "RECENTLY_UPDATED" },
  { value: "expiry", label: "Expiring first", orderBy: "EXPIRY" },
];

const EXPIRIES = [
  { value: "", label: "Any expiry" },
  { value: "soon", label: "Within 30 days", withinMs: SOON_MS },
  { value: "past", label: "Expired", withinMs: 0 },
];

/** @type {Screen} */
export default async function credentialList({ parameters }) {
  demand(["credential.fetch.many"]);
  const given = (/** @type {string} */ name) => parameters.get(name) ?? "";
  const choices = { company: given("company"), type: given("type"), expiry: given("expiry"), order: given("order") };
  const data = await query(LIST, {
    ...variablesOf(choices),
    ...rowVariables(),
    companyId: choices.company,
    withChosenCompany: choices.company !== "" && can("company.fetch"),
    withTypes: can("credential_type.fetch.many"),
    withWords: can("role.read"),
  });
  const first = need(data, "credentials");
  const restrictions = restrictionFilter(wordsIn(data), reload);
  restrictions.learnFrom(first.nodes);

  /** @param {string | null} after */
  async function load(after, ask = query) {
    const loaded = await loadCredentials({ after, ...variablesOf(choices) }, ask);
    restrictions.learnFrom(loaded.nodes);
    return loaded;
  }

  const selection = new Selection();
  const isNarrowed = () => Boolean(recall("search") || recall("restriction") || choices.company || choices.type || choices.expiry);
  const list = pagedTable({
    label: "Credentials",
    first,
    load,
    columns: [selection.column(), ...credentialColumns({ showsCompany: true })],
    empty: () => (isNarrowed() ? nothingMatches() : noCredentials()),
  });

  function reload() {
    replaceAddress(href("credentials", choices));
    selection.clear();
    list.reload();
  }

  /** @param {string} text */
  function onSearch(text) {
    remember("search", text);
    reload();
  }

  /**
   * @param {keyof Choices} name
   * @param {string} value
   */
  function choose(name, value) {
    choices[name] = value;
    reload();
  }

  /**
   * @param {keyof Choices} name
   * @param {string} label
   * @param {{ value: string, label: string }[]} options
   */
  function chooser(name, label, options) {
    const element = select(options, choices[name], { "aria-label": label, onchange: () => choose(name, element.value) });
    return element;
  }

  const types = data.credentialTypes?.nodes.map(({ id, name }) => ({ value: id, label: name }));
  const toolbar = h(
    "div.toolbar.crowded",
    { hidden: data.credentials?.nodes.length === 0 && !isNarrowed() },
    filterBox({ label: "Filter credentials", value: recall("search"), onSearch }),
    can("company.fetch.many") &&
      picker({
        label: "Company",
        placeholder: "Any company",
        chosen: data.company,
        find: findCompanies,
        onPick: (company) => choose("company", company?.id ?? ""),
      }),
    types && chooser("type", "Type", [{ value: "", label: "Any type" }, ...types]),
    chooser("expiry", "Expiry", EXPIRIES),
    restrictions.element,
    chooser("order", "Order", ORDERS),
  );

  function afterwards() {
    selection.update();
    if (list.shown().nodes.length > 0) toolbar.hidden = false;
  }

  keepFresh(list, { needs: ["credential.fetch.many"], concerns: concernsCredentials, afterwards });
  return page({ title: "Credentials", actions: newCredentialButton() }, listTabs("all"), card({}, toolbar, list.element), selection.bar);
}

/** @param {Choices} choices */
function variablesOf({ company, type, expiry, order }) {
  const withinMs = EXPIRIES.find((choice) => choice.value === expiry)?.withinMs;
  const expiresBefore = withinMs === undefined ? null : new Date(Date.now() + withinMs).toISOString();
  const texts = { search: recall("search") || null, restriction: recall("restriction") || null };
  const filter = { ...texts, companyId: company || null, typeId: type || null, expiresBefore };
  return { filter, orderBy: ORDERS.find((choice) => choice.value === order)?.orderBy ?? "NAME" };
}

function nothingMatches() {
  return emptyState({ icon: "search", title: "No credential matches", text: "Try fewer words, or take a filter away." });
}

function noCredentials() {
  const text = "Passwords and keys are kept here. Each belongs to a company.";
  return emptyState({ icon: "key", title: "No credentials yet", text });
}
