// Keeps a list of companies, devices or credentials up to date.

import { refusalCount } from "../core/api.js";
import { postponed, queryInBackground, stillHolds } from "./background.js";
import { refreshOnChange } from "./changes.js";
import { whenScreenIsLeft } from "./refresher.js";
import { patchRows } from "./rows.js";

/** @import { PagedTable } from "../ui/table.js" */
/** @import { Change } from "./changes.js" */

/** A screen that has met a refusal would meet it again at each refresh, and each is an audit event. */
let refusalsBeforeScreen = refusalCount();
whenScreenIsLeft(() => (refusalsBeforeScreen = refusalCount()));

/**
 * @template {{ id: string }} Row
 * @param {PagedTable<Row>} list Its `load` must send its request with the `ask` that it is given.
 * @param {object} options
 * @param {string[]} options.needs The nodes without which `load` would be refused.
 * @param {string} [options.companyId] If all rows are of one company.
 * @param {(change: Change) => boolean} [options.concerns] Without it, every change does.
 * @param {() => unknown} [options.afterwards] Updates what stands around the list.
 */
export function keepFresh(list, { needs, companyId, concerns = () => true, afterwards }) {
  /** @param {Change} change */
  const isRelevant = (change) => (!companyId || change.companyId === companyId) && concerns(change);
  refreshOnChange(list.element, isRelevant, async () => {
    if (refusalCount() > refusalsBeforeScreen || !(await stillHolds(needs, companyId))) return;
    await refreshRows(list);
    await afterwards?.();
  });
}

/**
 * A company's name stands in the rows of its credentials, and an import is told as a change to the company.
 *
 * @param {Change} change
 */
export function concernsCredentials({ recordType }) {
  return recordType !== "Configuration";
}

/**
 * Fetches as many pages as are on show.
 *
 * @template {{ id: string }} Row
 * @param {PagedTable<Row>} list
 */
export async function refreshRows(list) {
  const before = list.shown();
  let page = await list.load(null, queryInBackground);
  const rows = new Map(page.nodes.map((row) => [row.id, row]));

  async function loadNext() {
    page = await list.load(page.pageInfo.endCursor ?? null, queryInBackground);
    for (const row of page.nodes) rows.set(row.id, row);
  }

  while (page.pageInfo.hasNextPage && rows.size < before.nodes.length) await loadNext();
  // New rows may have pushed one that is ticked, or has the focus, on to the next page.
  const elements = list.element.querySelector("tbody")?.rows;
  const losesRowInUse = before.nodes.some(({ id }, index) => !rows.has(id) && elements?.[index]?.matches(":focus-within, :has(:checked)"));
  if (page.pageInfo.hasNextPage && losesRowInUse) await loadNext();

  // What the user asked for meanwhile, such as another filter, comes first.
  if (list.isLoading() || list.shown() !== before) throw postponed();
  patchRows(list, { ...page, nodes: [...rows.values()] });
}
