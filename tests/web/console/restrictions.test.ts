// Restricted credentials and fields: what those without the node are shown, and how those with it set one.

import assert from "node:assert/strict";
import { test, type TestContext } from "node:test";
import type { Tab } from "../support/console";
import { addBankType, damageCredential, damageVersion } from "../support/need-to-know";
import { Office, rowsOf, shownId } from "../support/office";
import type { Login } from "../support/server";

const office = await Office.start("empty");
const { records } = office;
const company = await records.addCompany("Harbor Bakery");
const otherCompany = await records.addCompany("Quay Garage");
const typeId = await addBankType(records, "Bank account");
const device = await records.addDevice(company, { name: "Domain controller" });
const details = { name: "Domain root", folder: "Servers/Domain", restriction: "domain-admin", configurationId: device };
const root = await records.addCredential(company, details, { username: "root", password: "first", totp: "JBSWY3DPEHPK3PXP" });
await records.setValues(root, { password: "second" });
await records.addCredential(company, { name: "Till", folder: "Shop" }, { password: "open" });
const bank = await records.addCredential(company, { name: "Bank portal", typeId }, { password: "one", pin: "1111" });
await records.setValues(bank, { pin: "2222" });
await records.setValues(bank, { password: "two" });

const VAULT_NODES = ["company.*", "credential.*", "credential_type.*", "ui.*"];
const technician = await records.addUser(VAULT_NODES, { name: "Field technician" });

/** The test fails if the console sends anything that is refused. */
async function open(t: TestContext, path: string, login?: Login): Promise<Tab> {
  const tab = await office.open(t, path, login);
  t.after(() => assert.deepEqual(tab.refusals, []));
  return tab;
}

function go(tab: Tab, path: string): Promise<void> {
  return tab.jump(`/console/${path}`);
}

/** The names of the buttons in a part of the screen, those of closed menus too. */
function buttonsIn(tab: Tab, selector: string): Promise<string[]> {
  return tab.page.locator(`${selector} .button:not([hidden])`).evaluateAll((all) => all.map((one) => one.ariaLabel ?? one.textContent));
}

async function restrictionOf(id: string | undefined): Promise<string | null> {
  return (await records.data("query ($id: ID!) { credential(id: $id) { restriction } }", { id })).credential.restriction;
}

async function trash(id: string): Promise<void> {
  await records.data("mutation ($id: ID!) { deleteCredential(id: $id) { id } }", { id });
}

test("whoever lacks the node is told which, and is offered nothing that it guards", async (t) => {
  const tab = await open(t, "credentials", technician);
  const row = rowsOf(tab, "Credentials").filter({ hasText: "Domain root" });
  assert.match(await row.innerText(), /Needs restricted\.domain-admin/);
  assert.deepEqual(await buttonsIn(tab, "tr:has([title='Domain root'])"), ["Copy Username of Domain root"]);
  assert.deepEqual([await row.getByRole("checkbox").count(), await tab.main.getByLabel("Select Till").count()], [0, 1]);

  await tab.field("Restriction").selectOption("domain-admin");
  await tab.settled();
  assert.deepEqual(await tab.rowNames("Credentials"), ["Domain root"]);
  assert.doesNotMatch(tab.page.url(), /domain-admin/);

  await tab.page.keyboard.press("Control+k");
  await tab.page.keyboard.insertText("domain root");
  await tab.page.getByRole("option", { name: /Domain root.*Needs restricted\.domain-admin/ }).click();
  await tab.sees("Domain root");
  const locks = await tab.main.locator(".lock").allInnerTexts();
  assert.deepEqual(locks, Array(2).fill("Needs the permission restricted.domain-admin"));
  assert.deepEqual(await buttonsIn(tab, "main"), ["Copy Username"]);
  assert.ok(!tab.operations.includes("RestrictionHolders"));

  await go(tab, `credentials/${root}/history`);
  await tab.click("Preview version 1");
  await tab.dialog.waitFor();
  assert.deepEqual(await buttonsIn(tab, "dialog"), ["Copy Username", "Close"]);
  await go(tab, `credentials/${root}/edit`);
  assert.match(await tab.main.innerText(), /Ask an administrator for restricted\.domain-admin/);
});

test("a folder or a device that holds a withheld credential cannot be changed, even from the trash", async (t) => {
  const spare = await records.addDevice(otherCompany, { name: "Spare server" });
  await trash(await records.addCredential(otherCompany, { name: "Old backup", restriction: "backup", configurationId: spare }));
  const tab = await open(t, `companies/${company}`, technician);
  for (const [folder, isOffered] of [["Shop", true], ["Servers", false]] as const) {
    await tab.click(new RegExp(`^${folder}`));
    await tab.settled();
    assert.equal(await tab.control("Rename folder").isVisible(), isOffered, folder);
  }
  await go(tab, `devices/${device}`);
  assert.deepEqual(await buttonsIn(tab, ".page-head"), ["New credential", "Edit"]);

  await go(tab, `devices/${spare}`);
  await tab.more("Delete");
  await tab.toast("This would change Old backup in the trash, which needs the permission restricted.backup.");
  await go(tab, "credentials/trash");
  assert.match(await rowsOf(tab, "Trash").innerText(), /Needs restricted\.backup/);
  assert.deepEqual(await buttonsIn(tab, "tbody"), []);
});

test("a restricted field is locked on the page and in both forms, and holds up a revert and a move", async (t) => {
  const tab = await open(t, `credentials/${bank}`, technician);
  assert.deepEqual(await tab.main.locator(".lock").allInnerTexts(), ["Needs the permission restricted.finance"]);
  assert.deepEqual(await buttonsIn(tab, "main"), ["Edit", "More actions", "Move to the trash", "Show Password", "Copy Password"]);

  await go(tab, `credentials/${bank}/history`);
  await tab.click("Preview version 1");
  await tab.dialog.getByText("Reverting would change a restricted field").waitFor();
  assert.equal(await tab.control("Revert to this version").count(), 0);
  await tab.click("Close");
  await tab.click("Preview version 2");
  await tab.click("Revert to this version");
  await tab.toast("Reverted to version 2");

  await go(tab, `credentials/${bank}/edit`);
  assert.match(await tab.main.getByRole("group", { name: "PIN" }).innerText(), /restricted\.finance/);
  await tab.fill({ Username: "accounts" });
  await tab.click("Save");
  await tab.sees("Bank portal");
  assert.deepEqual(await records.valuesOf(bank), { username: "accounts", password: "one", pin: "2222" });

  // Only its history has a value now.
  await records.data(`mutation ($id: ID!) { updateCredentialFields(id: $id, fields: [{ key: "pin", value: null }]) { id } }`, { id: bank });
  await go(tab, `credentials/${bank}`);
  await tab.more("Move to another company");
  await tab.pick("To company", "Quay Garage");
  await tab.click("Move");
  await tab.dialog.getByText("The history of Bank portal has a value of PIN, so this needs the permission restricted.finance.").waitFor();
});

test("a new credential's restricted field and its word follow the company that is chosen", async (t) => {
  const companyScope = { mode: "ONLY", companyIds: [company] };
  const role = await records.create("Role", { moniker: "books", title: "Books", permissions: ["restricted.finance"], companyScope });
  const tab = await open(t, "credentials/new", await records.addUser(VAULT_NODES, { name: "Bookkeeper", roleIds: [role] }));
  await tab.field("Type").selectOption({ label: "Bank account" });
  await tab.fill({ Name: "Card reader", PIN: "9876", Restriction: "Finance" });
  await tab.pick("Company", "Quay Garage");
  await tab.main.getByRole("group", { name: "PIN" }).waitFor();
  await tab.click("Add credential");
  assert.equal(await tab.errorOf("Restriction"), "You need the permission restricted.finance for this company to use this word.");

  await tab.pick("Company", "Harbor Bakery");
  assert.equal(await tab.field("PIN").inputValue(), "9876");
  await tab.click("Add credential");
  await tab.sees("Card reader");
  assert.equal(await restrictionOf(shownId(tab)), "finance");
  assert.deepEqual(await records.valuesOf(shownId(tab)!), { pin: "9876" });
});

test("a restriction is set, shows its holders, is lifted after a question, and is in the log", async (t) => {
  const id = await records.addCredential(company, { name: "Alarm code" }, { password: "4321" });
  await records.addUser(["credential.fetch", "credential.secure_values.read", "restricted.keys"], { name: "Key holder" });
  const tab = await open(t, `credentials/${id}/edit`);
  await tab.fill({ Restriction: "two words" });
  await tab.main.locator("datalist option[value=domain-admin]").waitFor({ state: "attached" });
  await tab.click("Save");
  assert.match(await tab.errorOf("Restriction"), /^Use one word/);
  await tab.fill({ Restriction: "keys" });
  await tab.click("Save");
  await tab.sees("Alarm code");
  assert.deepEqual(await tab.rowNames("Who can read it"), ["Administrator", "Key holder"]);

  await go(tab, `companies/${company}/access`);
  assert.ok((await tab.rowNames("People who can read its secrets")).includes("Field technician"));
  await tab.field("Which secrets").selectOption("keys");
  await tab.settled();
  assert.deepEqual(await tab.rowNames("People who can read its secrets"), ["Administrator", "Key holder"]);

  await go(tab, `credentials/${id}/edit`);
  await tab.fill({ Restriction: "" });
  await tab.click("Save");
  await tab.dialog.getByRole("heading", { name: "Lift the restriction of Alarm code?" }).waitFor();
  assert.equal(await restrictionOf(id), "keys");
  await tab.click("Lift restriction");
  await tab.sees("Alarm code");
  assert.equal(await restrictionOf(id), null);

  await go(tab, `audit?target=${id}`);
  assert.match(await tab.main.innerText(), /lifted the restriction of Alarm code.*restricted the credential Alarm code to keys/s);
});

test("a type's field is restricted only by whoever holds the word for all companies", async (t) => {
  const path = `admin/credential-types/${await addBankType(records, "Card account")}`;
  const wordOf = (tab: Tab, row: number) => tab.main.getByRole("group", { name: `Field ${row}` }).getByLabel("Restriction");
  const limited = await open(t, `${path}/edit`, technician);
  assert.deepEqual([await wordOf(limited, 1).isVisible(), await wordOf(limited, 3).isDisabled()], [false, true]);
  await wordOf(limited, 2).fill("cards");
  await limited.click("Save");
  await limited.main.getByText("You need the permission restricted.cards for all companies").waitFor();

  const tab = await open(t, `${path}/edit`);
  await wordOf(tab, 2).fill("cards");
  await wordOf(tab, 3).fill("");
  await tab.click("Save");
  await tab.dialog.getByRole("heading", { name: "Lift the restriction of PIN?" }).waitFor();
  await tab.click("Lift restriction");
  await tab.sees("Card account");
  const restricted = rowsOf(tab, "Fields").filter({ hasText: "Restricted to" });
  assert.match(await restricted.innerText(), /^Password.*cards$/s);
  await go(tab, `audit?target=${shownId(tab)}`);
  assert.match(await tab.main.innerText(), /password restricted to cards, restriction of pin lifted/);
});

test("the editors offer the restrictions that the user holds, and take a word that is not in use", async (t) => {
  const lead = await records.addUser(["role.*", "api_key.*", "restricted.[domain-admin,vault,safe]"], { name: "Team lead" });
  const tab = await open(t, "admin/roles/new", lead);
  const box = (node: string) => tab.main.locator(`input[value="restricted.${node}"]`);
  assert.deepEqual(await Promise.all(["*", "finance", "domain-admin"].map((word) => box(word).isEnabled())), [false, false, true]);
  await box("domain-admin").check();
  await tab.fill({ Title: "Domain work", "Another word": "payroll" });
  await tab.click("Grant this word");
  assert.equal(await tab.errorOf("Another word"), "You do not hold restricted.payroll, so you cannot grant it.");
  await tab.fill({ "Another word": "vault" });
  await tab.field("Another word").press("Enter");
  assert.ok(await box("vault").isChecked());

  await tab.fill({ Patterns: "restricted.[domain-admin,vault,safe]" });
  await box("domain-admin").uncheck();
  await tab.click("Add role");
  await tab.sees("Domain work");
  const { role } = await records.data(`{ role(moniker: "domain-work") { permissions } }`);
  assert.deepEqual(role.permissions.sort(), ["restricted.safe", "restricted.vault"]);

  await go(tab, "account/keys/new");
  assert.deepEqual(await Promise.all(["*", "finance", "domain-admin"].map((word) => box(word).count())), [0, 0, 1]);
});

test("a damaged credential or version says so, breaks no screen, and can be removed", async (t) => {
  const id = await records.addCredential(otherCompany, { name: "Gate panel" }, { url: "https://gate.example", password: "one" });
  const sound = await records.addCredential(otherCompany, { name: "Lift panel" }, { password: "one" });
  await records.setValues(sound, { password: "two" });
  await damageCredential(office.site.server, "Gate panel");
  await damageVersion(office.site.server, "Lift panel", 1);

  const tab = await open(t, `credentials/${sound}/history`);
  assert.match(await rowsOf(tab, "Versions").last().innerText(), /Damaged\s+Changed outside ttscm/);
  assert.deepEqual(await buttonsIn(tab, "tbody"), ["Preview version 2"]);

  await go(tab, `companies/${otherCompany}`);
  assert.deepEqual(await buttonsIn(tab, "tbody"), ["Copy Password of Lift panel"]);
  assert.equal(await rowsOf(tab, "Credentials").filter({ hasText: "Damaged" }).getByRole("checkbox").count(), 0);
  for (const path of ["/edit", "/history", "/reveals", ""]) {
    await go(tab, `credentials/${id}${path}`);
    assert.match(await tab.main.innerText(), /changed outside ttscm.*Tell the server's operator/, path);
    assert.equal(await tab.main.locator("form, a.external").count(), 0, path);
  }
  assert.deepEqual(await buttonsIn(tab, "main"), ["More actions", "Audit trail", "Move to the trash"]);

  await tab.more("Move to the trash");
  await tab.sees("Quay Garage");
  await go(tab, "credentials/trash");
  await rowsOf(tab, "Trash").filter({ hasText: "Damaged" }).getByRole("button", { name: /for good/ }).click();
  await tab.click("Delete for good");
  await tab.toast("Credential deleted for good");
});
