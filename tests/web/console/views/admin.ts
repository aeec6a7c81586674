// The audit log, administration and the own account.

import { TOTP } from "otpauth";
import type { Site, Tab } from "../../support/console";
import { enrolSecondFactor } from "../../support/office";
import { Records } from "../../support/records";
import type { View } from "./view";

const LONG_NAME = "Weekend standby technician for the northern distribution centres (second line, warehouses)";
const LONG_ROLE = "Second-line support for warehouses and their annexes, outside office hours";

const prepared = new WeakSet<Site>();

type Step = string | ((tab: Tab, site: Site) => Promise<unknown>);

/** Opens an address, and then takes each step. A text is the start of the name of a control to click on. */
function walk(path: string, ...steps: Step[]): View["open"] {
  return async (tab, site) => {
    if (!prepared.has(site)) await addColleague(site);
    prepared.add(site);
    await tab.visit(path);
    for (const step of steps) {
      await (typeof step === "string" ? tab.click(new RegExp(`^${step}`)) : step(tab, site));
      // The button that opens a dialog stays busy until that closes.
      await tab.page.locator("main:not([aria-busy]):not(:has([aria-busy])) h1[tabindex]").waitFor();
    }
  };
}

/** Someone with long names, a scope, direct permissions and an API key, none of which the demo has. */
async function addColleague({ server }: Site): Promise<void> {
  const records = await Records.of(server);
  const { companies } = await records.data("{ companies(first: 3) { nodes { id } } }");
  const companyIds = companies.nodes.map(({ id }: { id: string }) => id);
  const roleId = await records.create("Role", {
    moniker: "second-line",
    title: LONG_ROLE,
    description: "Reads the secrets of every client but the first, and looks after their devices when the first line has gone home.",
    permissions: ["company.fetch", "company.configurations.*", "credential.secure_values.read"],
    companyScope: { mode: "EXCEPT", companyIds: companyIds.slice(0, 1) },
  });
  const details = { name: LONG_NAME, roleIds: [roleId], companyScope: { mode: "ONLY", companyIds } };
  const login = await records.addUser(["api_key.*", "user.[read,write]"], details);
  const input = { name: "Nightly inventory of the monitoring system", permissions: ["company.fetch", "company.configurations.*"] };
  const token = await server.accessToken(login);
  await server.data("mutation ($input: CreateApiKeyInput!) { createApiKey(input: $input) { token } }", { input }, token);
  await server.send("{ auditEvents { totalCount } }", {}, token);
  await addLeaver(records, server);
}

/** A disabled user who has a second factor. */
async function addLeaver(records: Records, server: Site["server"]): Promise<void> {
  const leaver = await records.addUser([], { name: "Former colleague" });
  await enrolSecondFactor(server, leaver);
  await records.data("mutation ($id: ID!) { updateUser(id: $id, input: { active: false }) { id } }", leaver);
}

function more(action: string): Step {
  return (tab) => tab.more(action);
}

function choose(label: string, option: string): Step {
  return (tab) => tab.field(label).selectOption({ label: option });
}

function tick(name: string): Step {
  return (tab) => tab.main.getByLabel(name).first().check();
}

function waitFor(text: string): Step {
  return (tab) => tab.page.getByText(text).first().waitFor();
}

async function writeWrongPattern(tab: Tab): Promise<void> {
  await tab.fill({ Patterns: "credential.secure_values.read\ncredential.fetc" });
}

async function reachQrCode(tab: Tab, { server }: Site): Promise<void> {
  await tab.click("Set up a second factor");
  await tab.fill({ "Your password": server.login("admin").password });
  await tab.click("Continue");
  await tab.dialog.getByRole("img").waitFor();
}

/** The factor is turned off again behind the dialog, since other views sign in as this user. */
async function reachRecoveryCodes(tab: Tab, site: Site): Promise<void> {
  const records = await Records.of(site.server);
  await reachQrCode(tab, site);
  const secret = (await tab.dialog.locator(".seed").textContent()) ?? "";
  await tab.fill({ "One-time code": new TOTP({ secret }).generate() });
  await tab.click("Turn on");
  const code = await tab.dialog.getByRole("listitem").first().textContent();
  const { password } = site.server.login("admin");
  await records.data("mutation ($password: String!, $code: String!) { disableMfa(password: $password, code: $code) }", { password, code });
}

async function makeKey(tab: Tab): Promise<void> {
  await tab.fill({ Name: "Billing export", Patterns: "company.fetch.many" });
  await tab.click("Make key");
  await tab.dialog.waitFor();
}

export const ADMIN_VIEWS: View[] = [
  { name: "audit", open: walk("audit") },
  { name: "audit-refused", open: walk("audit?outcome=refused&from=2020-01-01") },
  { name: "audit-nothing", open: walk("audit?action=backup.restore") },
  { name: "audit-event", open: walk("audit?action=credential.secure_values.read", "Details of event") },
  { name: "audit-locked", visitor: "helpdesk", open: walk("audit") },

  { name: "admin-no-tab", visitor: "helpdesk", open: walk("admin") },
  { name: "users", open: walk("admin") },
  { name: "user", open: walk("admin/users", "Weekend standby") },
  { name: "user-key", open: walk("admin/users", "Weekend standby", "Details of Nightly") },
  { name: "user-permissions", open: walk("admin/users", "Weekend standby", "Permissions") },
  { name: "user-secrets", open: walk("admin/users", "Demo technician", "Secrets to change") },
  { name: "user-disable", open: walk("admin/users", "Demo technician", "Disable") },
  { name: "user-password", open: walk("admin/users", "Demo technician", more("Set a new password"), "Generate") },
  { name: "user-delete", open: walk("admin/users", "Weekend standby", more("Delete user")) },
  { name: "user-enable", open: walk("admin/users", "Former colleague", "Enable") },
  { name: "user-remove-factor", open: walk("admin/users", "Former colleague", more("Remove second factor")) },
  { name: "user-revoke-key", open: walk("admin/users", "Weekend standby", "Revoke Nightly") },
  { name: "user-new", open: walk("admin/users/new", tick("Technician"), "Add user") },
  { name: "user-new-password", open: walk("admin/users/new", tick("Set a password myself"), "Generate") },
  { name: "user-invite-again", open: walk("admin/users", "Demo technician", more("New invitation")) },
  { name: "user-edit", open: walk("admin/users", "Weekend standby", "Edit") },

  { name: "roles", open: walk("admin/roles") },
  { name: "role", open: walk("admin/roles", "Technician") },
  { name: "role-delete", open: walk("admin/roles", "Second-line", more("Delete role")) },
  { name: "role-new", open: walk("admin/roles/new", "Technician") },
  { name: "role-edit", open: walk("admin/roles", "Second-line", "Edit", tick("Show the fields"), writeWrongPattern, waitFor("did you mean")) },

  { name: "types", open: walk("admin/credential-types") },
  { name: "type", open: walk("admin/credential-types", "Login") },
  { name: "type-delete", open: walk("admin/credential-types", "Wi-Fi", more("Delete type")) },
  { name: "type-new", open: walk("admin/credential-types/new", "Add field", choose("Kind", "Password")) },
  { name: "type-edit", open: walk("admin/credential-types", "Login", "Edit") },
  { name: "type-seal", open: walk("admin/credential-types", "Login", "Edit", tick("Secret"), "Save", waitFor("cannot be made plain")) },

  { name: "account-locked", visitor: "user without a role", open: walk("account") },
  { name: "account-key-new", open: walk("account/keys/new") },
  { name: "account-key-new-plain", visitor: "technician", open: walk("account/keys/new") },
  { name: "account-key-made", open: walk("account/keys/new", makeKey) },
  { name: "account", open: walk("account") },
  { name: "account-profile", open: walk("account", "Edit profile", (tab) => tab.fill({ Email: "owner@example.com" })) },
  { name: "account-password", open: walk("account", "Change password") },
  { name: "account-sign-out", open: walk("account", "Sign out everywhere") },
  { name: "account-factor-start", open: walk("account", "Set up a second factor") },
  { name: "account-factor-off", visitor: "user without a role", open: walk("account", "Turn off") },
  { name: "account-qr-code", open: walk("account", reachQrCode) },
  { name: "account-recovery-codes", open: walk("account", reachRecoveryCodes) },
];
