// What a credential type's page and its form share.

import { gql, need, query } from "../../../core/api.js";

/** @typedef {NonNullable<Api.AdminTypeQuery["credentialType"]>} CredentialType */
/** @typedef {CredentialType["fields"][number]} Definition */

const TYPE = gql(`query AdminType($id: ID!) {
  credentialType(id: $id) {
    id name description builtIn
    fields { key label valueType required secure retired builtIn restriction }
  }
}`);

/** @type {Record<Api.ValueType, string>} */
export const KINDS = {
  TEXT: "Text",
  MULTILINE: "Several lines",
  PASSWORD: "Password",
  TOTP: "One-time code",
  EMAIL: "Email",
  URL: "Web address",
  IP_ADDRESS: "IP address",
  DATE: "Date",
};

/** @param {string} id */
export async function loadType(id) {
  return need(await query(TYPE, { id }), "credentialType");
}
