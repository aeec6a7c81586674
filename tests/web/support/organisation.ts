// An installation with single sign-on, which people reach under a proxy's sub-path.

import { randomUUID } from "node:crypto";
import { TOTP } from "otpauth";
import type { Page } from "playwright-core";
import type { Site, Tab } from "./console";
import { CLIENT_ID, OpenIdProvider, type Person } from "./provider";
import { startProxy } from "./proxy";
import { Records } from "./records";
import { DemoServer } from "./server";

export const PROVIDER_NAME = "Staff directory";
export const SIGN_ON = `Sign in with ${PROVIDER_NAME}`;

export class Organisation implements Site {
  private constructor(
    readonly server: DemoServer,
    readonly url: string,
    readonly provider: OpenIdProvider,
    readonly stop: () => Promise<unknown>,
  ) {}

  static async start(...flags: string[]): Promise<Organisation> {
    // The server must know its public address before it starts, so the proxy comes first.
    let target = "";
    const proxy = await startProxy(() => target, { prefix: "/tools/vault", fromDisk: !!process.env.CONSOLE_FROM_DISK });
    const url = `${proxy.url}/console/`;
    const provider = await OpenIdProvider.start(`${url}sign-on`);
    const signOn = ["--oidc-issuer", provider.issuer, "--oidc-client-id", CLIENT_ID, "--oidc-name", PROVIDER_NAME];
    const server = await DemoServer.startEmpty("--public-url", proxy.url, ...signOn, ...flags);
    target = server.url;
    return new Organisation(server, url, provider, () => (proxy.stop(), provider.stop(), server.stop()));
  }

  /** Lets a tab go to the provider without that counting as a fault. */
  trust(tab: Tab): Tab {
    tab.otherOrigins.add(this.provider.issuer);
    return tab;
  }
}

/** Fills in the provider's page, once the browser is there. */
export async function answerProvider(page: Page, person: Person): Promise<void> {
  await page.getByLabel("Account", { exact: true }).fill(person.subject);
  await page.getByRole("button", { name: "Go on" }).click();
}

/** For a server with `--require-mfa`, where the administrator can do nothing before they have a second factor. */
export async function enrolledRecords(server: DemoServer): Promise<Records> {
  const records = await Records.of(server);
  const { password } = server.login("admin");
  const { beginMfa } = await records.data("mutation ($password: String!) { beginMfa(password: $password) { secret } }", { password });
  await records.data("mutation ($code: String!) { confirmMfa(code: $code) }", { code: new TOTP(beginMfa).generate() });
  return records;
}

/** A role that one group at the provider gives. Both have the same name. */
export async function addGroupRole(records: Records, group: string, permissions: string[]): Promise<string> {
  const id = await records.create("Role", { moniker: group, title: group, permissions });
  await records.data("mutation ($id: ID!, $group: String!) { setRoleProviderGroups(id: $id, groups: [$group]) { id } }", { id, group });
  return id;
}

/** A new user who has yet to accept. */
export async function invite(records: Records, name: string, roleIds: string[] = []): Promise<{ id: string; email: string; token: string }> {
  const email = `${randomUUID().slice(0, 8)}@example.com`;
  const mutation = "mutation ($input: InviteUserInput!) { inviteUser(input: $input) { id: userId token } }";
  return { email, ...(await records.data(mutation, { input: { name, email, roleIds } })).inviteUser };
}

/** The token of a new invitation for a user who exists. */
export async function reinvite(records: Records, id: string): Promise<string> {
  return (await records.data("mutation ($id: ID!) { reinviteUser(id: $id) { token } }", { id })).reinviteUser.token;
}

/** All that the page keeps in web storage, and the addresses that Back and Forward would show on its origin. */
export function traces({ page }: Tab): Promise<{ stored: string[]; addresses: string[] }> {
  return page.evaluate(`({
    stored: [...Object.values(sessionStorage), ...Object.values(localStorage)],
    addresses: navigation.entries().map((entry) => entry.url),
  })`);
}
