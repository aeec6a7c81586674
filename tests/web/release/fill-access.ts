// Adds what format 3 brought: restrictions, a role for a time, an identity at a provider and an open invitation.
import { addGroupRole, invite, reinvite } from "../support/organisation";
import type { OpenIdProvider, Person } from "../support/provider";
import { Records } from "../support/records";
import type { DemoServer } from "../support/server";

export const PUBLIC_URL = "https://vault.example";
export const REDIRECT_URI = `${PUBLIC_URL}/console/sign-on`;

export interface Invited {
  email: string;
  token: string;
}

export async function fillAccess(server: DemoServer, provider: OpenIdProvider): Promise<Invited> {
  const records = await Records.of(server);
  await addRestrictions(records);
  const groupRole = await addGroupRole(records, "backup-team", ["credential.fetch", "restricted.backup"]);
  await signOn(server, provider.addPerson("From the provider", ["backup-team"]));

  await addKeptScope(server, records, provider);

  const { id, email } = await invite(records, "Invited");
  await records.data(`mutation { assignRole(userId: "${id}", roleId: "${groupRole}", until: "2999-01-01T00:00:00Z") { id } }`);
  return { email, token: await reinvite(records, id) };
}

async function addRestrictions(records: Records): Promise<void> {
  const companyId = await records.create("Company", { name: "Need to know" });
  const fields = [
    { key: "pin", label: "PIN", secure: true },
    { key: "master", label: "Master code", secure: true, restriction: "safe" },
  ];
  const typeId = await records.create("CredentialType", { name: "Safe", fields });
  const values = [
    { key: "pin", value: "1234" },
    { key: "master", value: "998877" },
  ];
  await records.create("Credential", { companyId, typeId, name: "Office safe", fields: values });
  const tapes = await records.create("Credential", { companyId, typeId, name: "Tape safe", fields: values });
  await records.data(`mutation { updateCredential(id: "${tapes}", input: { restriction: "backup" }) { id } }`);
}

async function addKeptScope(server: DemoServer, records: Records, provider: OpenIdProvider): Promise<void> {
  const person = provider.addPerson("Deleted with a scope", ["backup-team"]);
  await signOn(server, person);
  const { users } = await records.data(`{ users(search: "${person.email}") { nodes { id } } }`);
  const { id } = users.nodes[0];
  await records.data(`mutation { updateUser(id: "${id}", input: { companyScope: { mode: ONLY, companyIds: [] } }) { id } }`);
  await records.data(`mutation { deleteUser(id: "${id}") { id } }`);
}

async function signOn(server: DemoServer, person: Person): Promise<void> {
  const { beginSingleSignOn } = await server.data(`mutation { beginSingleSignOn(redirectUri: "${REDIRECT_URI}") { url ticket } }`);
  const callbackUrl = await visitProvider(beginSingleSignOn.url, person);
  const finish = `mutation ($ticket: String!, $callbackUrl: String!) {
    finishSingleSignOn(ticket: $ticket, callbackUrl: $callbackUrl) { accessToken } }`;
  await server.data(finish, { ticket: beginSingleSignOn.ticket, callbackUrl });
}

/** Does a browser's part, and returns the address that the provider sends it back to. */
async function visitProvider(start: string, person: Person): Promise<string> {
  const cookies: string[] = [];
  let url = new URL(start);
  while (url.origin !== PUBLIC_URL) {
    if (url.pathname.startsWith("/interaction/")) url.searchParams.set("account", person.subject);
    const response = await fetch(url, { redirect: "manual", headers: { Cookie: cookies.join("; ") } });
    cookies.unshift(...response.headers.getSetCookie().map((cookie) => cookie.replace(/;.*/, "")));
    const next = response.headers.get("Location");
    if (!next) throw new Error(`the provider answered ${response.status}`);
    url = new URL(next, url);
  }
  return url.href;
}
