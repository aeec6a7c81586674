// Finding the person or the record to narrow the audit log to.

import { gql, need, query } from "../../core/api.js";
import { can } from "../../core/viewer.js";

/** @import { Pickable } from "../../ui/picker.js" */

const PEOPLE = gql(`query AuditPeople($search: String) { users(first: 20, search: $search) { nodes { id name email } } }`);

const RECORDS = gql(`query AuditRecords(
  $search: String, $withCredentials: Boolean!, $withDevices: Boolean!, $withUsers: Boolean!, $withCompany: Boolean!
) {
  credentials(first: 10, filter: { search: $search }) @include(if: $withCredentials) {
    nodes { id name company @include(if: $withCompany) { name } }
  }
  configurations(first: 5, filter: { search: $search }) @include(if: $withDevices) { nodes { id name company { name } } }
  users(first: 5, search: $search) @include(if: $withUsers) { nodes { id name } }
}`);

export function canFindPeople() {
  return can("user.read", "user_admin.list");
}

/**
 * @param {string} search
 * @returns {Promise<Pickable[]>}
 */
export async function findPeople(search) {
  const { nodes } = need(await query(PEOPLE, { search }), "users");
  return nodes.map(({ id, name, email }) => ({ id, name, detail: email }));
}

function searchableKinds() {
  return {
    withCredentials: can("credential.fetch.many"),
    withDevices: can("company.fetch", "company.fetch.configurations"),
    withUsers: canFindPeople(),
  };
}

export function canFindRecords() {
  return Object.values(searchableKinds()).includes(true);
}

/**
 * @param {string} search
 * @returns {Promise<Pickable[]>}
 */
export async function findRecords(search) {
  const data = await query(RECORDS, { search, withCompany: can("company.fetch"), ...searchableKinds() });

  /**
   * @param {string} kind
   * @param {{ nodes: { id: string, name: string, company?: { name: string } | null }[] } | null | undefined} found
   */
  const choices = (kind, found) =>
    (found?.nodes ?? []).map(({ id, name, company }) => ({ id, name, detail: company ? `${kind} of ${company.name}` : kind }));

  return [...choices("Credential", data.credentials), ...choices("Device", data.configurations), ...choices("User", data.users)];
}
