// Choosing the company that something is put in.

import { gql, need, query } from "../../core/api.js";
import { canOn } from "../../core/viewer.js";

const TARGETS = gql(`query TargetCompanies($search: String) {
  companies(first: 30, search: $search, filter: { archived: false }) { nodes { id name externalId myPermissions } }
}`);

/**
 * A picker's `find` that offers only the companies for which the user holds a node.
 *
 * @param {string} node
 * @param {string} [exceptId]
 */
export function companiesAllowing(node, exceptId) {
  return async (/** @type {string} */ search) => {
    const { nodes } = need(await query(TARGETS, { search }), "companies");
    const allowed = nodes.filter((company) => company.id !== exceptId && canOn(company, node));
    return allowed.map(({ id, name, externalId }) => ({ id, name, detail: externalId }));
  };
}
