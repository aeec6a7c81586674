// Keeps the numbers on a company's tabs, and its folders, in step with its lists.

import { gql, need } from "../../core/api.js";
import { canOn } from "../../core/viewer.js";
import { queryInBackground } from "../../live/background.js";

const COUNTS = gql(`query CompanyCounts($id: ID!, $withDevices: Boolean!, $withCredentials: Boolean!) {
  company(id: $id) {
    deviceCount: configurations(first: 1) @include(if: $withDevices) { totalCount }
    credentialCount: credentials(first: 1) @include(if: $withCredentials) { totalCount }
    folders @include(if: $withCredentials) { path count }
  }
}`);

const COUNTING_NODES = ["company.fetch", "company.fetch.configurations", "credential.fetch.many"];

/**
 * The nodes with which `refreshCounts` asks.
 *
 * @param {Api.CompanyFrameFragment} company
 */
export function countingNodes(company) {
  return COUNTING_NODES.filter((node) => canOn(company, node));
}

/**
 * @param {Api.CompanyFrameFragment} company
 * @param {HTMLElement} screen From `companyPage`.
 */
export async function refreshCounts(company, screen) {
  const wanted = { withDevices: canOn(company, "company.fetch.configurations"), withCredentials: canOn(company, "credential.fetch.many") };
  const counts = need(await queryInBackground(COUNTS, { id: company.id, ...wanted }), "company");
  const [credentialsTab, devicesTab] = screen.querySelectorAll(".tabs a");
  showCount(credentialsTab, counts.credentialCount?.totalCount);
  showCount(devicesTab, counts.deviceCount?.totalCount);
  return counts;
}

/**
 * @param {Element | undefined} tab
 * @param {number | null | undefined} count
 */
function showCount(tab, count) {
  if (typeof count === "number") tab?.querySelector(".count")?.replaceChildren(count.toLocaleString());
}
