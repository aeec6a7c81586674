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
  const body = h("tbody", { onclick: followRowLink }, rowsOf(columns, rows));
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
 * @param {(after: string | null) => Promise<Page<NoInfer<Row>>>} options.load
 * @param {(Column<NoInfer<Row>> | false)[]} options.columns
 * @param {() => Content} options.empty
 * @param {boolean} [options.headless]
 * @returns {{ element: HTMLElement, reload: () => Promise<void> }} Call `reload` when a filter has changed.
 */
export function pagedTable({ label, first, load, columns, empty, headless }) {
  const element = h("div.paged");
  const status = h("span", { role: "status" });
  /** Tells an answer that has been overtaken from the latest. */
  let latest = 0;

  /** @param {Page<Row>} page */
  function showFirst(page) {
    if (page.nodes.length === 0) return fill(element, empty());
    const list = table({ label, columns, rows: page.nodes, headless });
    const body = /** @type {HTMLTableSectionElement} */ (list.tBodies[0]);
    let { pageInfo } = page;
    const more = button({ label: "Show more", small: true, run: showMore });
    const foot = h("div.table-foot", status, more);

    async function showMore() {
      const next = await load(pageInfo.endCursor ?? null);
      if (!list.isConnected) return;
      const rows = rowsOf(columns, next.nodes);
      body.append(...rows);
      pageInfo = next.pageInfo;
      showCount();
      rows[0]?.querySelector("a")?.focus({ preventScroll: true });
    }

    function showCount() {
      const total = page.totalCount ? ` of ${page.totalCount.toLocaleString()}` : "";
      fill(status, `Showing ${body.rows.length.toLocaleString()}${total}`);
      foot.hidden = !pageInfo.hasNextPage;
    }

    showCount();
    fill(element, list, foot);
  }

  async function reload() {
    const turn = ++latest;
    element.ariaBusy = "true";
    try {
      const page = await load(null);
      if (turn === latest) showFirst(page);
    } catch (error) {
      if (turn === latest) fill(element, failedState(error, reload));
    }
    if (turn === latest) element.ariaBusy = null;
  }

  showFirst(first);
  return { element, reload };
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
 * @param {Row[]} rows
 */
function rowsOf(columns, rows) {
  const shown = columns.filter((column) => !!column);
  return rows.map((row) => h("tr", shown.map((column) => h("td", { class: classOf(column) }, column.cell(row)))));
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
