// Tables, and lists that load a page at a time.

import { fill, h } from "../core/dom.js";
import { button } from "./buttons.js";
import { icon } from "./icons.js";
import { failedState } from "./states.js";

/** @import { Content } from "../core/dom.js" */

/**
 * @template Row
 * @typedef {object} Column
 * @property {string} label
 * @property {(row: Row) => Content} cell
 * @property {string} [width] Such as `9rem` or `25%`. Columns without one share the rest.
 * @property {boolean} [wideOnly] Left out where the table is narrow.
 * @property {boolean} [controls] Holds buttons or a checkbox. Its label is only for screen readers.
 * @property {Content} [heading] Shown in place of the label.
 */

/**
 * @template Row
 * @typedef {{ nodes: Row[], pageInfo: { hasNextPage: boolean, endCursor?: string | null }, totalCount?: number | null }} Page
 */

/**
 * @template Row
 * @typedef {object} PagedTable All but `element` and `reload` is for `live/`, which changes the rows in place.
 * @property {HTMLElement} element
 * @property {() => Promise<void>} reload Call it when a filter has changed.
 * @property {(after: string | null, ask?: import("../core/api.js").Ask) => Promise<Page<Row>>} load
 * @property {() => boolean} isLoading
 * @property {() => Page<Row>} shown All rows on show, as one page. It is another object after each change.
 * @property {(page: Page<Row>) => void} show Draws the table anew.
 * @property {(page: Page<Row>) => void} adopt Takes note that the table now has these rows.
 * @property {(row: Row) => HTMLElement} rowOf
 */

const TYPING_PAUSE_MS = 60;

/**
 * A click anywhere in a row follows the link of its `nameCell`.
 *
 * @template Row
 * @param {{ label: string, columns: (Column<Row> | false)[], rows: Row[], headless?: boolean }} options
 */
export function table({ label, columns, rows, headless }) {
  const shown = columns.filter((column) => !!column);
  const head = h("thead", { class: headless && "headless" }, h("tr", shown.map(headingOf)));
  const body = h("tbody", { onclick: followRowLink }, rows.map((row) => rowElement(columns, row)));
  return h("table.table", { "aria-label": label }, head, body);
}

/**
 * A row's main cell: its name as a link, with a picture before it and a line under it.
 *
 * @param {{ name: string, href?: string | false, picture?: Content, badges?: Content, detail?: Content }} cell
 */
export function nameCell({ name, href, picture, badges, detail }) {
  const title = href ? h("a.row-link", { href, title: name }, name) : h("span.row-name", { title: name }, name);
  return h("div.name-cell", picture, h("div", h("div.name-line", title, badges), detail && h("small", detail)));
}

/**
 * A table with "Show more". The screen's own request brings the first page, and `load` any other.
 *
 * @template Row
 * @param {object} options
 * @param {string} options.label
 * @param {Page<Row>} options.first
 * @param {PagedTable<NoInfer<Row>>["load"]} options.load
 * @param {(Column<NoInfer<Row>> | false)[]} options.columns
 * @param {() => Content} options.empty
 * @param {boolean} [options.headless]
 * @returns {PagedTable<Row>}
 */
export function pagedTable({ label, first, load, columns, empty, headless }) {
  const element = h("div.paged");
  const status = h("span", { role: "status" });
  const foot = h("div.table-foot", status, button({ label: "Show more", small: true, run: showMore }));
  let shown = first;
  /** Tells an answer that has been overtaken from the latest. */
  let latest = 0;
  let isLoadingMore = false;

  /** @param {Row} row */
  const rowOf = (row) => rowElement(columns, row);

  /** @param {Page<Row>} page */
  function show(page) {
    adopt(page);
    if (page.nodes.length === 0) fill(element, empty());
    else fill(element, table({ label, columns, rows: page.nodes, headless }), foot);
  }

  /** @param {Page<Row>} page */
  function adopt(page) {
    shown = page;
    const total = page.totalCount ? ` of ${page.totalCount.toLocaleString()}` : "";
    const count = `Showing ${page.nodes.length.toLocaleString()}${total}`;
    // A screen reader would say the same count again.
    if (status.textContent !== count) fill(status, count);
    foot.hidden = !page.pageInfo.hasNextPage;
  }

  async function showMore() {
    const body = element.querySelector("tbody");
    isLoadingMore = true;
    const next = await load(shown.pageInfo.endCursor ?? null).finally(() => (isLoadingMore = false));
    if (!body?.isConnected) return;
    const rows = next.nodes.map(rowOf);
    body.append(...rows);
    adopt({ ...shown, nodes: [...shown.nodes, ...next.nodes], pageInfo: next.pageInfo });
    rows[0]?.querySelector("a")?.focus({ preventScroll: true });
  }

  async function reload() {
    const turn = ++latest;
    element.ariaBusy = "true";
    try {
      const page = await load(null);
      if (turn === latest) show(page);
    } catch (error) {
      if (turn !== latest) return;
      adopt({ nodes: [], pageInfo: { hasNextPage: false } });
      fill(element, failedState(error, reload));
    }
    if (turn === latest) element.ariaBusy = null;
  }

  show(first);
  const isLoading = () => isLoadingMore || element.ariaBusy === "true";
  return { element, reload, load, isLoading, shown: () => shown, show, adopt, rowOf };
}

/**
 * Every row of a list, for a check or a choice that must miss none.
 *
 * @template Row
 * @param {(after: string | null) => Promise<Page<Row>>} load
 */
export async function allPages(load) {
  let page = await load(null);
  const rows = [...page.nodes];
  while (page.pageInfo.hasNextPage) {
    page = await load(page.pageInfo.endCursor ?? null);
    rows.push(...page.nodes);
  }
  return rows;
}

/**
 * A box that narrows a list as the user types.
 *
 * @param {{ label: string, value: string, onSearch: (text: string) => void }} options
 */
export function filterBox({ label, value, onSearch }) {
  const input = h("input", { type: "search", value, placeholder: label, "aria-label": label, spellcheck: "false" });
  let timer = 0;
  input.addEventListener("input", () => {
    clearTimeout(timer);
    timer = setTimeout(() => input.isConnected && onSearch(input.value.trim()), TYPING_PAUSE_MS);
  });
  return h("div.filter-box", icon("search"), input);
}

/**
 * @template Row
 * @param {Column<Row>} column
 */
function headingOf(column) {
  const label = column.controls ? h("span.visually-hidden", column.label) : column.label;
  const cell = h("th", { scope: "col", class: classOf(column) }, column.heading ?? label);
  if (column.width) cell.style.width = column.width;
  return cell;
}

/**
 * @template Row
 * @param {(Column<Row> | false)[]} columns
 * @param {Row} row
 */
function rowElement(columns, row) {
  const shown = columns.filter((column) => !!column);
  return h("tr", shown.map((column) => h("td", { class: classOf(column) }, column.cell(row))));
}

/** @param {{ wideOnly?: boolean, controls?: boolean }} column */
function classOf({ wideOnly, controls }) {
  return [wideOnly && "wide-only", controls && "controls"].filter(Boolean).join(" ") || undefined;
}

/** @param {MouseEvent} event */
function followRowLink({ target }) {
  if (!(target instanceof Element) || target.closest("a, button, .controls")) return;
  const isSelectingText = getSelection()?.isCollapsed === false;
  const link = target.closest("tr")?.querySelector("a.row-link");
  if (link instanceof HTMLElement && !isSelectingText) link.click();
}
