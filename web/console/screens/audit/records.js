// The kinds of record that an event can be about.

import { href } from "../../core/navigation.js";
import { can } from "../../core/viewer.js";

/** @type {Record<string, { noun: string, path?: string, needs?: string[] } | undefined>} */
const KINDS = {
  ApiKey: { noun: "API key" },
  Company: { noun: "company", path: "companies", needs: ["company.fetch"] },
  Configuration: { noun: "device", path: "devices", needs: ["company.fetch", "company.fetch.configurations"] },
  Credential: { noun: "credential", path: "credentials", needs: ["credential.fetch"] },
  CredentialType: { noun: "credential type", path: "admin/credential-types", needs: ["credential_type.fetch"] },
  Role: { noun: "role", path: "admin/roles", needs: ["role.read"] },
  User: { noun: "user", path: "admin/users", needs: ["user.read", "user_admin.list"] },
};

/** @param {string} type As the API names it, such as `Configuration`. */
export function nounOf(type) {
  return KINDS[type]?.noun ?? "record";
}

/**
 * Such as "a device" or "an API key".
 *
 * @param {string} type
 */
export function anyOf(type) {
  return `${type === "ApiKey" ? "an" : "a"} ${nounOf(type)}`;
}

/**
 * A record's screen, if it has one that the user may open.
 *
 * @param {string} type
 * @param {string | null | undefined} id
 */
export function addressOf(type, id) {
  const { path, needs = [] } = KINDS[type] ?? {};
  return path && id && can(...needs) ? href(`${path}/${id}`) : undefined;
}
