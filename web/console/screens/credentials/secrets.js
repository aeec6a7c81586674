// Fetching one secret. Each call is an audited reveal, so only a user's own click or key may lead here.

import { gql, need, query } from "../../core/api.js";

/**
 * @typedef {object} Field
 * @property {string} key
 * @property {string} label
 * @property {Api.ValueType} valueType
 * @property {boolean} secure
 * @property {boolean} isSet
 * @property {string | null} [value]
 * @property {string | null} [restriction]
 * @property {boolean} cleared Whether the user holds its restriction and its credential's.
 */

const REVEAL = gql(`query Reveal($id: ID!, $key: String!) { credential(id: $id) { secureValues(keys: [$key]) { value } } }`);

const REVEAL_PAST = gql(`query RevealPast($id: ID!, $version: Int!, $key: String!) {
  credential(id: $id) { atVersion(version: $version) { secureValues(keys: [$key]) { value } } }
}`);

const CODE = gql(`query OneTimeCode($id: ID!, $key: String!) { credential(id: $id) { totp(key: $key) { code validUntil } } }`);

export const REVEAL_NODES = ["credential.fetch", "credential.secure_values.read"];
export const CODE_NODES = ["credential.fetch", "credential.totp.read"];

/** How long a secret stays on the screen. */
export const SHOWN_MS = 30_000;

const NOT_SET = "This field has no value.";

/**
 * @param {string} id
 * @param {string} key
 * @param {number} [version] A past one.
 */
export async function fetchSecret(id, key, version) {
  const holder = version
    ? need(need(await query(REVEAL_PAST, { id, key, version }), "credential"), "atVersion")
    : need(await query(REVEAL, { id, key }), "credential");
  const [secret] = need(holder, "secureValues");
  if (!secret) throw new Error(NOT_SET);
  return secret.value;
}

/**
 * @param {string} id
 * @param {string} key
 */
export async function fetchCode(id, key) {
  return need(need(await query(CODE, { id, key }), "credential"), "totp");
}

/**
 * The secret that people come for: the password, or else the first other one, such as a licence key.
 *
 * @param {Field[]} fields
 */
export function mainSecret(fields) {
  const secrets = fields.filter((field) => field.secure && field.isSet && field.valueType !== "TOTP");
  return secrets.find((field) => field.valueType === "PASSWORD") ?? secrets[0];
}

/** @param {Field[]} fields */
export function userNameField(fields) {
  return fields.find((field) => field.value && /^(user_?-?name|user|login|email)$/i.test(field.key));
}
