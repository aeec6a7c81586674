// Managing users, by clicks.

import assert from "node:assert/strict";
import { test } from "node:test";
import { enrolSecondFactor, errorBeside, madeByMarkup, MARKUP, Office, rowsOf, SCRIPT_ADDRESS, shownId } from "../support/office";

const office = await Office.start("empty");
const { records } = office;
const alder = await records.addCompany("Alder Dental");
const bluefin = await records.addCompany("Bluefin Logistics");
const READ_SECRETS = ["company.fetch", "credential.fetch", "credential.secure_values.read"];
const readerRole = await records.create("Role", { moniker: "reader", title: "Reader", permissions: READ_SECRETS });

async function stored(id: string | undefined): Promise<any> {
  const fields = "name email active mfaEnabled permissions roles { title } companyScope { mode companyIds } apiKeys { name }";
  return (await records.data(`query ($id: ID!) { user(id: $id) { ${fields} } }`, { id })).user;
}

test("a new user gets the role, the scope and the generated password, and errors lose nothing", async (t) => {
  const tab = await office.open(t, "admin");
  await tab.click("New user");
  await tab.field("Set a password myself").check();
  await tab.fill({ Name: "Field engineer", Email: "admin@example.com", Password: "too short" });
  await tab.field("Reader").check();
  await tab.field("Only some").check();
  await tab.pick("Add a company", "Bluefin Logistics");
  await tab.click("Add user");
  assert.match(await errorBeside(tab, "password"), /12/);

  await tab.click("Generate");
  await tab.click("Copy it");
  await tab.toast("Password copied");
  await tab.click("Add user");
  assert.match(await errorBeside(tab, "email"), /Another user has it already/);

  await tab.fill({ Email: "engineer@example.com" });
  await tab.click("Add user");
  await tab.sees("Field engineer");
  const user = await stored(shownId(tab));
  assert.deepEqual(user.roles, [{ title: "Reader" }]);
  assert.deepEqual(user.companyScope, { mode: "ONLY", companyIds: [bluefin] });
  assert.match(await tab.main.innerText(), /Only Bluefin Logistics/);
  assert.equal(await office.signInFailure({ email: "engineer@example.com", password: await tab.clipboard() }), undefined);
});

test("an edit sends only what was touched, and stops once for a colleague's change", async (t) => {
  const { id } = await records.addUser([], { roleIds: [readerRole], companyScope: { mode: "ONLY", companyIds: [alder, bluefin] } });
  const tab = await office.open(t, `admin/users/${id}/edit`);
  await tab.field("Reader").uncheck();
  await tab.click("Remove Alder Dental");
  await tab.main.getByText("Direct permissions").click();
  await tab.main.getByRole("checkbox", { name: "audit.read" }).check();
  await records.data(`mutation ($id: ID!) { updateUser(id: $id, input: { name: "Renamed meanwhile" }) { id } }`, { id });

  await tab.click("Save");
  await tab.main.getByText("Someone changed this user").waitFor();
  assert.deepEqual((await stored(id)).permissions, []);

  await tab.click("Save");
  await tab.sees("Renamed meanwhile");
  const { roles, permissions, companyScope } = await stored(id);
  assert.deepEqual({ roles, permissions, companyScope }, { roles: [], permissions: ["audit.read"], companyScope: { mode: "ONLY", companyIds: [bluefin] } });
});

test("the permissions tab says what grants a node, and why one does not count for a company", async (t) => {
  const { id } = await records.addUser(["credential.purge"], { roleIds: [readerRole], companyScope: { mode: "ONLY", companyIds: [alder] } });
  const tab = await office.open(t, `admin/users/${id}`);
  const line = (node: string) => tab.main.getByRole("listitem").filter({ has: tab.page.getByText(node, { exact: true }) }).first();
  await tab.click("Permissions");
  assert.match(await line("credential.secure_values.read").innerText(), /^Can:.*Reader/s);
  assert.match(await line("credential.purge").innerText(), /Given directly.*Opens nothing without credential.delete/s);
  assert.match(await line("audit.read").innerText(), /^Cannot:.*Nothing grants it/s);

  await tab.field("Filter permissions").fill("secrets");
  await line("audit.read").waitFor({ state: "detached" });
  await tab.pick("For company", "Bluefin Logistics");
  await line("credential.secure_values.read").getByText("Reader grants it, but not for this company").waitFor();
  assert.equal(await line("audit.read").count(), 0);

  await tab.page.reload();
  assert.equal(await tab.field("For company").inputValue(), "Bluefin Logistics");
});

test("disabling a leaver leads to the secrets that they know, and changing one clears it", async (t) => {
  const leaver = await records.addUser(READ_SECRETS, { name: "Departing engineer" });
  const seen = await records.addCredential(alder, { name: "Firewall" }, { password: "first" });
  await records.addCredential(alder, { name: "Never seen" }, { password: "other" });
  await office.dataAs(leaver, "query ($id: ID!) { credential(id: $id) { secureValues { key } } }", { id: seen });

  const tab = await office.open(t, "admin/users");
  await tab.click("Departing engineer");
  await tab.click("Disable");
  await tab.page.getByRole("dialog", { name: "Disable Departing engineer?" }).waitFor();
  assert.equal((await stored(leaver.id)).active, true);
  await tab.click("Disable user");
  await tab.control("Change Firewall").waitFor();
  assert.equal(await rowsOf(tab, "Secrets to change").count(), 1);
  assert.equal(await office.signInFailure(leaver), "UNAUTHENTICATED");

  await tab.click("Change Firewall");
  await tab.sees("Edit credential");
  assert.ok(await tab.control("Show Password").isDisabled());
  await tab.click("Generate Password");
  assert.ok(await tab.control("Show Password").isEnabled());
  await tab.click("Save");
  await tab.main.getByText("Nothing to change").waitFor();

  await tab.click("Enable");
  await tab.click("Enable user");
  await tab.toast("User enabled");
  assert.equal(await office.signInFailure(leaver), undefined);
});

test("an administrator sets a password, removes a second factor, revokes a key and deletes the user", async (t) => {
  const user = await records.addUser(["api_key.create"], { name: "Forgetful agent" });
  await office.dataAs(user, `mutation { createApiKey(input: { name: "Backup job", permissions: ["api_key.create"] }) { token } }`);
  await enrolSecondFactor(office.site.server, user);

  const tab = await office.open(t, `admin/users/${user.id}`);
  await tab.more("Set a new password");
  await tab.fill({ "New password": "  a password with spaces " });
  await tab.click("Set password");
  await tab.toast("Password set");
  const renewed = { email: user.email, password: "  a password with spaces " };
  assert.equal(await office.signInFailure(user), "UNAUTHENTICATED");
  assert.equal(await office.signInFailure(renewed), "MFA_REQUIRED");

  await tab.more("Remove second factor");
  await tab.dialog.getByRole("button", { name: "Remove second factor" }).click();
  await tab.main.getByText("Off", { exact: true }).waitFor();
  assert.equal(await office.signInFailure(renewed), undefined);

  await tab.click("Revoke Backup job");
  await tab.click("Revoke key");
  await tab.main.getByText("They have no API key").waitFor();
  assert.deepEqual((await stored(user.id)).apiKeys, []);

  await tab.more("Delete user");
  await tab.page.getByRole("dialog", { name: "Delete Forgetful agent?" }).getByRole("button", { name: "Delete user" }).click();
  await tab.sees("A deleted user");
  assert.equal(await stored(user.id), null);

  await tab.visit("audit?action=user_admin.delete");
  await tab.click(/^Details of event/);
  await tab.click("Secrets to change");
  await tab.sees("A deleted user");
  assert.equal(shownId(tab), user.id);
});

test("the last administrator is offered no way to lock themselves out, and cannot save one", async (t) => {
  const { me } = await records.data("{ me { id name } }");
  const tab = await office.open(t, `admin/users/${me.id}`);
  await tab.click("More actions");
  await tab.control("Your account").waitFor();
  assert.equal(await tab.control(/^(Disable|Delete user|Set a new password)$/).count(), 0);

  await tab.visit(`admin/users/${me.id}/edit`);
  await tab.field("Administrator").uncheck();
  await tab.click("Save");
  await tab.main.getByRole("alert").getByText("would leave no active user").waitFor();
  assert.deepEqual((await stored(me.id)).roles, [{ title: "Administrator" }]);
});

test("markup in a user's name stays text, wherever they are shown", async (t) => {
  const tab = await office.open(t, "admin/users/new");
  await tab.field("Set a password myself").check();
  await tab.fill({ Name: MARKUP, Email: SCRIPT_ADDRESS, Password: MARKUP });
  await tab.click("Add user");
  assert.match(await errorBeside(tab, "email"), /email/);
  await tab.fill({ Email: "markup@example.com" });
  await tab.click("Add user");
  await tab.sees(MARKUP);
  await tab.click("Disable");
  await tab.page.getByRole("dialog", { name: `Disable ${MARKUP}?` }).waitFor();
  assert.equal(await madeByMarkup(tab), 0);

  await tab.visit("admin/users");
  await tab.field("Filter users").fill(MARKUP);
  await rowsOf(tab, "Users").nth(1).waitFor({ state: "detached" });
  assert.ok((await rowsOf(tab, "Users").innerText()).includes(MARKUP));
  assert.equal(await madeByMarkup(tab), 0);
  assert.ok(tab.page.url().endsWith("/admin/users"));
});

test("a long scope is folded, and an edit keeps the companies that were not on show", async (t) => {
  const companyIds = [];
  for (let number = 1; number <= 30; number++) companyIds.push(await records.addCompany(`Zone ${number}`));
  const { id } = await records.addUser([], { companyScope: { mode: "EXCEPT", companyIds } });
  const tab = await office.open(t, `admin/users/${id}/edit`);
  assert.equal(await tab.control("Remove Zone 30").count(), 0);
  await tab.click("Remove Zone 1");
  await tab.click("Save");
  await tab.sees("New colleague");
  assert.deepEqual((await stored(id)).companyScope.companyIds.sort(), companyIds.slice(1).sort());

  await tab.click("Edit");
  await tab.click("Show all 29");
  await tab.control("Remove Zone 30").waitFor();
});
