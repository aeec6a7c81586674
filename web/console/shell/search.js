// The one search over companies, credentials and devices.

import { gql, query } from "../core/api.js";
import { fill, h, newId } from "../core/dom.js";
import { messageOf } from "../core/format.js";
import { href } from "../core/navigation.js";
import { can } from "../core/viewer.js";
import { credentialMark, detailLine } from "../screens/credentials/marks.js";
import { typeTile } from "../screens/credentials/type-tile.js";
import { button, keyHint } from "../ui/buttons.js";
import { icon } from "../ui/icons.js";
import { Listbox } from "../ui/listbox.js";
import { avatar, badge, tile } from "../ui/page.js";
import { nameCell } from "../ui/table.js";
import { leaveFor, pressShortcut } from "./outlet.js";

/** @typedef {{ name: string, path: string, picture: Node, detail: (string | null | undefined)[], mark?: Node | false }} Hit */

const SEARCH = gql(`query Search(
  $text: String!, $companies: Boolean!, $credentials: Boolean!, $devices: Boolean!, $withCompany: Boolean!, $withType: Boolean!
) {
  companies(first: 4, search: $text) @include(if: $companies) { nodes { id name externalId archivedAt } }
  credentials(first: 12, filter: { search: $text }) @include(if: $credentials) {
    nodes { id name folder restriction cleared intact company @include(if: $withCompany) { name } type @include(if: $withType) { name } }
    pageInfo { hasNextPage }
  }
  configurations(first: 6, filter: { search: $text }) @include(if: $devices) {
    nodes { id name hostname ipAddress active company { name } }
    pageInfo { hasNextPage }
  }
  atAddress: configurations(first: 6, filter: { ipAddress: $text }) @include(if: $devices) {
    nodes { id name hostname ipAddress active company { name } }
  }
}`);

/** What the user may both find and open. */
function searchable() {
  return {
    companies: can("company.fetch.many", "company.fetch"),
    credentials: can("credential.fetch.many", "credential.fetch"),
    devices: can("company.fetch", "company.fetch.configurations"),
  };
}

export function canSearch() {
  return Object.values(searchable()).includes(true);
}

export function openSearch() {
  new SearchDialog().open();
  // Most searches end on a credential's page, so its files are fetched while the user types.
  import("../screens/credentials/page.js").catch(() => {});
}

class SearchDialog {
  #input = h("input", { "aria-label": "Search", placeholder: "Search companies, credentials and devices" });
  #listbox = new Listbox(this.#input, "Results");
  #status = h("p.search-status", { role: "status" });
  #dialog = h("dialog.search", { "aria-label": "Search" });
  /** @type {Promise<void> | undefined} */
  #searching;
  /** The keys pressed after Enter, while its results were still on their way. @type {string[] | undefined} */
  #keysAhead;

  open() {
    const dialog = this.#dialog;
    const close = button({ label: "Close", icon: "close", iconOnly: true, kind: "quiet", run: () => dialog.close() });
    dialog.append(h("div.search-box", icon("search"), this.#input, close), this.#listbox.element, this.#status, keyLegend());
    dialog.addEventListener("close", () => dialog.remove());
    dialog.addEventListener("click", (event) => event.target === dialog && dialog.close());
    this.#input.addEventListener("input", () => this.#onInput());
    this.#input.addEventListener("keydown", (event) => this.#onKey(event));
    this.#showHint();
    document.body.append(dialog);
    dialog.showModal();
  }

  #onInput() {
    this.#searching ??= this.#catchUp().finally(() => (this.#searching = undefined));
  }

  /** One request at a time, and then another for whatever was typed meanwhile. */
  async #catchUp() {
    this.#dialog.ariaBusy = "true";
    let searched;
    while (searched !== this.#input.value.trim()) {
      searched = this.#input.value.trim();
      await this.#search(searched);
    }
    this.#dialog.ariaBusy = null;
  }

  /** @param {string} text */
  async #search(text) {
    if (!text) return this.#showHint();
    try {
      const details = { withCompany: can("company.fetch"), withType: can("credential_type.fetch") };
      const data = await query(SEARCH, { text, ...searchable(), ...details });
      const groups = groupsOf(data, text).filter(({ hits }) => hits.length > 0);
      this.#listbox.show(groups.map((group) => this.#group(group)));
      fill(this.#status, groups.length === 0 && nothingFound(text));
    } catch (error) {
      this.#listbox.show([]);
      fill(this.#status, messageOf(error));
    }
  }

  #showHint() {
    this.#listbox.show([]);
    fill(this.#status, "Type a few words in any order: a company, a name, a username or an address.");
  }

  /** @param {KeyboardEvent} event */
  async #onKey(event) {
    if (this.#keysAhead && event.key.length === 1) {
      event.preventDefault();
      this.#keysAhead.push(event.key);
    }
    if (event.key !== "Enter" || event.isComposing || this.#keysAhead) return;
    event.preventDefault();
    this.#keysAhead = [];
    await this.#searching;
    const [key] = this.#keysAhead;
    this.#keysAhead = undefined;
    if (!this.#dialog.open) return;
    this.#listbox.chooseActive();
    if (key && !this.#dialog.open) pressShortcut(key);
  }

  /** @param {{ title: string, hits: Hit[], hasMore?: boolean }} group */
  #group({ title, hits, hasMore }) {
    const heading = h("div.search-group", { id: newId() }, title, hasMore && " · add a word to narrow them down");
    return h("div", { role: "group", "aria-labelledby": heading.id }, heading, hits.map((hit) => this.#option(hit)));
  }

  /** @param {Hit} hit */
  #option({ name, path, picture, detail, mark }) {
    const choose = () => {
      this.#dialog.close();
      leaveFor(href(path));
    };
    const cell = nameCell({ name, picture, badges: mark, detail: detail.filter(Boolean).join(" · ") });
    return this.#listbox.option(choose, cell, keyHint("↵"));
  }
}

/**
 * A company matches only if every word does, so it stands first without pushing a credential down.
 *
 * @param {Api.SearchQuery} data
 * @param {string} text
 */
function groupsOf({ companies, credentials, configurations, atAddress }, text) {
  const companyHits = (companies?.nodes ?? []).map(({ id, name, externalId, archivedAt }) => {
    return { name, path: `companies/${id}`, picture: avatar(name), detail: [externalId], mark: !!archivedAt && badge("Archived") };
  });
  const credentialHits = (credentials?.nodes ?? []).map((credential) => {
    const { id, name, company, folder, type } = credential;
    const detail = [detailLine(credential, company?.name, folder)];
    return { name, path: `credentials/${id}`, picture: typeTile(type), detail, mark: credentialMark(credential) };
  });
  // 10.0.0.1 is also part of 10.0.0.11, and many such devices may come earlier by name.
  const exact = atAddress?.nodes ?? [];
  const others = (configurations?.nodes ?? []).filter((device) => !exact.some(({ id }) => id === device.id));
  const deviceHits = [...exact, ...others].map(({ id, name, company, hostname, ipAddress, active }) => {
    const detail = [company?.name, ipAddress ?? hostname];
    return { name, path: `devices/${id}`, picture: tile("device"), detail, mark: !active && badge("Not in use") };
  });
  return [
    { title: "Companies", hits: bestFirst(companyHits, text) },
    { title: "Credentials", hits: bestFirst(credentialHits, text), hasMore: credentials?.pageInfo.hasNextPage },
    { title: "Devices", hits: bestFirst(deviceHits, text), hasMore: configurations?.pageInfo.hasNextPage },
  ];
}

/**
 * The API orders by name. What has the words in its own name is more likely meant than what has them elsewhere.
 *
 * @template {{ name: string }} Found
 * @param {Found[]} hits
 * @param {string} text
 */
function bestFirst(hits, text) {
  const words = text.toLowerCase().split(/\s+/);
  const score = (/** @type {Found} */ hit) => words.filter((word) => hit.name.toLowerCase().includes(word)).length;
  return hits.toSorted((left, right) => score(right) - score(left));
}

/** @param {string} text */
function nothingFound(text) {
  const advice = /\s/.test(text) ? " Every word must match, so try fewer." : "";
  return `Nothing matches “${text}”.${advice}`;
}

function keyLegend() {
  const entry = (/** @type {string[]} */ keys, /** @type {string} */ text) => h("span", keys.map((key) => h("kbd", key)), text);
  const canCopy = can("credential.secure_values.read");
  return h("p.search-keys", entry(["↑", "↓"], "choose"), entry(["↵"], "open"), canCopy && entry(["↵", "P"], "copy its password"));
}
