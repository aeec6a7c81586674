// Records with restricted fields, damaged rows and lent roles, none of which the demo has.

import type { Records } from "./records";
import type { DemoServer } from "./server";

export const HOUR_MS = 3_600_000;

/** A type whose `pin` is restricted to `finance`, and whose `password` is not. */
export function addBankType(records: Records, name: string): Promise<string> {
  const fields = [
    { key: "username", label: "Username", valueType: "TEXT" },
    { key: "password", label: "Password", valueType: "PASSWORD", secure: true },
    { key: "pin", label: "PIN", valueType: "TEXT", secure: true, restriction: "finance" },
  ];
  return records.create("CredentialType", { name, fields });
}

/** Changes the credentials of this name outside the server, so that they fail their check. */
export function damageCredential(server: DemoServer, name: string): Promise<void> {
  return server.sql(`UPDATE credentials SET description = 'planted' WHERE name = '${name}'`);
}

export function damageVersion(server: DemoServer, name: string, version: number): Promise<void> {
  return server.sql(`UPDATE credential_versions SET description = 'planted' WHERE name = '${name}' AND version = ${version}`);
}

export async function lend(records: Records, userId: string, roleId: string, ms: number): Promise<void> {
  const mutation = "mutation ($userId: ID!, $roleId: ID!, $until: DateTime) { assignRole(userId: $userId, roleId: $roleId, until: $until) { id } }";
  await records.data(mutation, { userId, roleId, until: new Date(Date.now() + ms).toISOString() });
}
