// Single sign-on, all the way through a real provider and under a proxy's sub-path.

import assert from "node:assert/strict";
import { after, test, type TestContext } from "node:test";
import { Tab } from "../support/console";
import { enrolSecondFactor, madeByMarkup, MARKUP, rowsOf } from "../support/office";
import { addGroupRole, answerProvider, invite, Organisation, PROVIDER_NAME, reinvite, SIGN_ON, traces } from "../support/organisation";
import { launchChromium } from "../support/playground";
import type { Person } from "../support/provider";
import { Records } from "../support/records";

const [site, browser] = await Promise.all([Organisation.start(), launchChromium()]);
after(() => Promise.all([browser.close(), site.stop()]));
const { provider, server } = site;
const records = await Records.of(server);
const staffRole = await addGroupRole(records, "staff", ["user.*", "company.*", "ui.navigation.companies.view"]);

async function open(t: TestContext, path: string, at = site): Promise<Tab> {
  const tab = at.trust(await Tab.open(browser, at.url));
  t.after(() => tab.close());
  await tab.page.goto(at.url + path);
  return tab;
}

async function signOn(t: TestContext, path: string, person: Person): Promise<Tab> {
  const tab = await open(t, path);
  await tab.click(SIGN_ON);
  await answerProvider(tab.page, person);
  return tab;
}

async function openAsAdministrator(t: TestContext, path: string): Promise<Tab> {
  const tab = await open(t, path);
  await tab.submitSignIn(server.login("admin"));
  await tab.settled();
  return tab;
}

async function stored(search: string): Promise<any> {
  const fields = "id name hasPassword hasSingleSignOn roles { title } sessions { id }";
  return (await records.data(`query ($search: String) { users(search: $search) { nodes { ${fields} } } }`, { search })).users.nodes[0];
}

test("a group that is mapped in the console makes a user, who lands where they asked, and leaving it takes the role", async (t) => {
  const roleId = await records.create("Role", { moniker: "reader", title: "Reader", permissions: ["audit.read"] });
  const admin = await openAsAdministrator(t, `admin/roles/${roleId}`);
  await admin.click("Edit groups");
  await admin.fill({ Groups: ` Auditors, external \n\n${MARKUP}` });
  await admin.click("Save");
  await admin.main.getByRole("list", { name: "Groups" }).waitFor();
  assert.deepEqual(await admin.main.getByRole("list", { name: "Groups" }).getByRole("listitem").allInnerTexts(), [MARKUP, "Auditors, external"]);
  assert.equal(await madeByMarkup(admin), 0);

  const person = provider.addPerson("External auditor", ["staff", "Auditors, external"]);
  const tab = await signOn(t, "audit?outcome=refused", person);
  await tab.sees("Audit");
  assert.deepEqual(await traces(tab), { stored: [], addresses: [`${site.url}audit?outcome=refused`] });
  assert.deepEqual((await stored(person.email)).roles, [{ title: "Reader" }, { title: "staff" }]);

  await tab.visit("account");
  await tab.main.getByText(`You sign in with ${PROVIDER_NAME}, so change your password`).waitFor();
  assert.equal(await tab.control(/password|second factor/).count(), 0);
  assert.match(await rowsOf(tab, "Sessions").innerText(), /This one.*Single sign-on/s);
  assert.deepEqual(tab.refusals, []);

  // The provider still knows this browser, and sends it straight back.
  person.groups = ["staff"];
  await tab.page.getByRole("button", { name: "Your menu" }).click();
  await tab.page.getByRole("button", { name: "Sign out", exact: true }).click();
  await tab.click(SIGN_ON);
  await tab.settled();
  const user = await stored(person.email);
  assert.deepEqual(user.roles, [{ title: "staff" }]);

  await admin.visit(`audit?target=${user.id}`);
  const log = await admin.main.innerText();
  assert.match(log, /External auditor got an account by their first single sign-on/);
  assert.match(log, /External auditor signed in by single sign-on/);
  assert.match(log, /roles updated from the provider's groups.*unassigned role reader/s);
});

test("each failure is said plainly, leaves nothing behind, and can be tried again", async (t) => {
  const tab = await open(t, "sign-on?code=planted&state=planted");
  await tab.page.getByRole("alert").getByText("started in another tab").waitFor();
  assert.equal(tab.page.url(), site.url);

  await tab.page.goto(`${site.url}companies`);
  await tab.click(SIGN_ON);
  await tab.page.getByRole("button", { name: "Refuse" }).waitFor();
  await tab.page.goBack();
  await tab.control(SIGN_ON).waitFor();
  assert.deepEqual((await traces(tab)).stored, []);

  await tab.click(SIGN_ON);
  await tab.page.getByRole("button", { name: "Refuse" }).click();
  await tab.page.getByRole("alert").getByText("access_denied").waitFor();

  const person = provider.addPerson("Visitor", ["guests"]);
  await tab.click("Try again");
  await answerProvider(tab.page, person);
  await tab.page.getByRole("alert").getByText("none of your groups gives a role").waitFor();
  assert.deepEqual(await traces(tab), { stored: [], addresses: [`${site.url}companies`] });

  person.groups.push("staff");
  await tab.click("Try again");
  await tab.sees("Companies");
});

test("a session ends in the middle of a form, and signing on in a new tab saves it", async (t) => {
  const person = provider.addPerson("Night shift", ["staff"]);
  const tab = await signOn(t, "companies/new", person);
  await tab.sees("New company");
  await tab.fill({ Name: "Harbor Bakery" });
  await records.data("mutation ($id: ID!) { revokeSession(id: $id) { id } }", (await stored(person.email)).sessions[0]);
  await tab.page.context().clearCookies();
  await tab.click("Add company");

  await tab.page.getByRole("dialog", { name: "Your session has ended" }).waitFor();
  const [second] = await Promise.all([tab.page.context().waitForEvent("page"), tab.click(SIGN_ON)]);
  await Promise.all([second.waitForEvent("close"), answerProvider(second, person)]);
  await tab.sees("Harbor Bakery");
});

test("an invitation joins an account that has no group, and an administrator parts them again", async (t) => {
  const invited = await invite(records, "Contractor", [staffRole]);
  const tab = await open(t, `invitation#${invited.token}`);
  await tab.click(`Continue with ${PROVIDER_NAME}`);
  await answerProvider(tab.page, provider.addPerson("Known by another name", []));
  await tab.page.getByRole("button", { name: "Your menu" }).getByText(invited.email).waitFor();
  assert.deepEqual(await traces(tab), { stored: [], addresses: [site.url] });

  const admin = await openAsAdministrator(t, `admin/users/${invited.id}`);
  assert.match(await admin.main.innerText(), /Signs in with\s+Staff directory\s+Second factor\s+Up to provider\s+Last sign-in/);
  await admin.more("Remove single sign-on");
  await admin.dialog.getByRole("button", { name: "Remove single sign-on" }).click();
  await admin.main.getByText("Nothing yet").waitFor();
  const { hasSingleSignOn, sessions } = await stored(invited.email);
  assert.deepEqual({ hasSingleSignOn, sessions }, { hasSingleSignOn: false, sessions: [] });
});

test("an invitation does not spare a user their second factor", async (t) => {
  const user = await records.addUser(["user.read"]);
  const [recoveryCode = ""] = await enrolSecondFactor(server, user);
  const tab = await open(t, `invitation#${await reinvite(records, user.id)}`);
  await tab.click(`Continue with ${PROVIDER_NAME}`);
  await answerProvider(tab.page, provider.addPerson("Careful engineer", []));

  await tab.fill({ "One-time code": "12345" });
  assert.deepEqual(await traces(tab), { stored: [], addresses: [site.url] });
  await tab.click("Continue");
  await tab.page.getByRole("alert").getByText(/code/).waitFor();
  assert.equal((await stored(user.email)).hasSingleSignOn, false);

  await tab.fill({ "One-time code": recoveryCode });
  await tab.click("Continue");
  await tab.page.getByRole("button", { name: "Your menu" }).getByText(user.email).waitFor();
  assert.equal((await stored(user.email)).hasSingleSignOn, true);
});

test("with passwords off and the provider down, the password from `admin reset` is the way in", async (t) => {
  const strict = await Organisation.start("--no-password-sign-in");
  t.after(() => strict.stop());
  strict.provider.stop();
  const tab = await open(t, "invitation#unread", strict);
  await tab.control(`Continue with ${PROVIDER_NAME}`).waitFor();
  assert.equal(await tab.field("New password").count(), 0);

  await tab.page.goto(`${strict.url}admin/users/new`);
  await tab.click(SIGN_ON);
  await tab.page.getByRole("alert").getByText("provider cannot be used").waitFor();
  assert.equal(await tab.field("Password").isVisible(), false);

  const email = "admin@example.com";
  await tab.click("Use a password instead");
  await tab.submitSignIn({ email, password: "not from the command" });
  await tab.page.getByRole("alert").getByText("Passwords are switched off").waitFor();
  const [, password = ""] = /admin@example\.com\s+(\S+)$/m.exec(await strict.server.command("admin", "reset", "--email", email)) ?? [];
  await tab.submitSignIn({ email, password });
  await tab.sees("New user");
  assert.equal(await tab.field("Set a password myself").count(), 0);
});
