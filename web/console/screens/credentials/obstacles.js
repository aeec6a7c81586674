// Finds out beforehand whether a restriction stands in the way of a change, since a refusal would be an audit event.
// A screen hides the button where its own rows tell. These also look at the trash, further pages and past versions.

import { gql, need, query } from "../../core/api.js";
import { canOn } from "../../core/viewer.js";
import { allPages } from "../../ui/table.js";
import { restrictionNode } from "./marks.js";

/** @import { Marked } from "./marks.js" */
/** @typedef {{ key: string, label: string, isSet: boolean, cleared: boolean, restriction?: string | null }} Field */
/** @typedef {{ id: string, name: string, myPermissions: string[], fields?: Field[] | null }} Credential */

const AFFECTED = gql(`query AffectedCredentials($filter: CredentialFilter, $after: String, $withFields: Boolean!) {
  credentials(first: 100, after: $after, filter: $filter) {
    nodes {
      id name trashedAt restriction cleared intact myPermissions
      fields @include(if: $withFields) { key label isSet cleared restriction }
    }
    pageInfo { hasNextPage endCursor }
  }
}`);

const WRITTEN = gql(`query WrittenKeys($id: ID!, $after: String) {
  credential(id: $id) { versions(first: 100, after: $after) { nodes { changedKeys } pageInfo { hasNextPage endCursor } } }
}`);

/** @param {Marked} credential */
export function isChangeable({ cleared, intact }) {
  return cleared && intact;
}

/**
 * Moving or purging a credential takes the restriction of each field that has a value.
 *
 * @param {{ fields?: { isSet: boolean, cleared: boolean }[] | null }} credential
 */
export function holdsWithheldValue({ fields }) {
  return (fields ?? []).some((field) => field.isSet && !field.cleared);
}

/**
 * Throws if a change to a folder or a device would reach a credential that the user cannot change.
 *
 * @param {{ myPermissions: string[] }} company
 * @param {Api.CredentialFilter} filter
 * @param {{ isMove?: boolean }} [options]
 */
export async function requireAllChangeable(company, filter, { isMove = false } = {}) {
  if (!canOn(company, "credential.fetch.many")) return;
  const withFields = isMove && canOn(company, "credential.fetch", "credential.fields.fetch");
  const lists = await Promise.all([false, true].map((trashed) => allMatching({ ...filter, trashed }, withFields)));
  for (const credential of lists.flat()) {
    const { name, trashedAt, restriction, cleared, intact } = credential;
    const place = trashedAt ? " in the trash" : "";
    if (!intact) throw new Error(`This would change a damaged credential${place}. Tell the server's operator.`);
    if (!cleared) throw new Error(`This would change ${name}${place}, which needs the permission ${restrictionNode(restriction ?? "")}.`);
    await requireNoWithheldValue(credential);
  }
}

/**
 * Throws if a credential has, or ever had, a value in a field whose restriction the user lacks.
 *
 * @param {Credential} credential
 */
export async function requireNoWithheldValue(credential) {
  const withheld = (credential.fields ?? []).filter((field) => !field.cleared);
  if (withheld.length === 0) return;
  const written = canOn(credential, "credential.fetch", "credential.history.fetch") ? await writtenKeys(credential.id) : [];
  const field = withheld.find(({ key, isSet }) => isSet || written.includes(key));
  if (!field) return;
  const node = restrictionNode(field.restriction ?? "");
  throw new Error(`The history of ${credential.name} has a value of ${field.label}, so this needs the permission ${node}.`);
}

/**
 * @param {Api.CredentialFilter} filter
 * @param {boolean} withFields
 */
function allMatching(filter, withFields) {
  return allPages(async (after) => need(await query(AFFECTED, { filter, after, withFields }), "credentials"));
}

/** @param {string} id */
async function writtenKeys(id) {
  const versions = await allPages(async (after) => need(need(await query(WRITTEN, { id, after }), "credential"), "versions"));
  return versions.flatMap((version) => version.changedKeys);
}
