// From an empty installation to a leaver's list, by clicks alone. Nothing here goes past the console.

import assert from "node:assert/strict";
import { test } from "node:test";
import type { Tab } from "../support/console";
import { startSuite } from "../support/suite";

const { signIn } = await startSuite("empty");

const COLLEAGUE = { email: "engineer@example.com", password: "a password for the first day" };
const PASSWORD = "Il1 O0 opens-the-door";
/** The address of a company is left out, for the lock. */
const NODES = [
  "company.fetch",
  "company.fetch.many",
  "credential.fetch.many",
  "credential.fields.fetch",
  "credential.secure_values.read",
  "ui.navigation.companies.view",
];

async function addCompany(tab: Tab, name: string): Promise<void> {
  await tab.click("New company");
  await tab.fill({ Name: name, Street: "1 Quay Street" });
  await tab.click("Add company");
  await tab.sees(name);
}

async function addDevice(tab: Tab): Promise<void> {
  await tab.click(/^Devices/);
  await tab.click("New device");
  await tab.fill({ Name: "Front door", "IP address": "192.0.2.7" });
  await tab.click("Add device");
  await tab.sees("Front door");
}

async function addType(tab: Tab): Promise<void> {
  await tab.goTo("Admin");
  await tab.click("Credential types");
  await tab.click("New type");
  await tab.fill({ Name: "Door system", Label: "Operator" });
  await tab.click("Add field");
  await tab.fill({ Label: "Master password" });
  await tab.field("Kind").selectOption("Password");
  await tab.click("Add type");
  await tab.sees("Door system");
}

async function addCredential(tab: Tab): Promise<void> {
  await tab.goTo("Companies");
  await tab.click("Harbor Bakery");
  await tab.click("New credential");
  await tab.field("Type").selectOption("Door system");
  await tab.fill({ Name: "Door controller", Operator: "caretaker", "Master password": PASSWORD });
  await tab.pick("Device", "Front door");
  await tab.click("Add credential");
  await tab.sees("Door controller");
  await tab.control("Front door").waitFor();
}

async function addRole(tab: Tab): Promise<void> {
  // The first steps stay on the home screen until there is a colleague.
  await tab.goTo("Home");
  await tab.click("New role");
  await tab.fill({ Title: "On call" });
  for (const node of NODES) await tab.main.locator(`[type=checkbox][value="${node}"]`).first().check();
  await tab.click("Add role");
  await tab.sees("On call");
}

async function addColleague(tab: Tab): Promise<void> {
  await tab.goTo("Admin");
  await tab.click("New user");
  await tab.field("Set a password myself").check();
  await tab.fill({ Name: "Field engineer", Email: COLLEAGUE.email, Password: COLLEAGUE.password });
  assert.match(await tab.main.innerText(), /On call\s+Reads secrets/);
  await tab.field("On call").check();
  await tab.field("Only some").check();
  await tab.pick("Add a company", "Harbor Bakery");
  await tab.click("Add user");
  await tab.sees("Field engineer");
}

test("an administrator sets everything up, a colleague copies a password, and it is on their leaver's list", async (t) => {
  const admin = await signIn(t, "admin");
  await admin.sees("Welcome to ttscm");
  await addCompany(admin, "Harbor Bakery");
  await addDevice(admin);
  await admin.goTo("Companies");
  await addCompany(admin, "Out of Scope");
  await addType(admin);
  await addCredential(admin);
  await addRole(admin);
  await addColleague(admin);
  await admin.goTo("Home");
  assert.doesNotMatch(await admin.main.innerText(), /First steps/);

  const colleague = await signIn(t, COLLEAGUE);
  await colleague.goTo("Companies");
  assert.deepEqual(await colleague.rowNames("Companies"), ["Harbor Bakery"]);
  await colleague.click("Harbor Bakery");
  await colleague.sees("Harbor Bakery");
  assert.match(await colleague.main.innerText(), /Address\s+Needs the permission company\.fetch\.address/);
  await colleague.page.getByRole("button", { name: "Search" }).click();
  await colleague.page.keyboard.type("harbor door");
  await colleague.dialog.getByRole("option", { name: "Door controller" }).click();
  await colleague.click("Copy Master password");
  await colleague.toast("Master password copied");
  assert.equal(await colleague.clipboard(), PASSWORD);

  await admin.goTo("Audit");
  assert.match(await admin.main.innerText(), /Field engineer revealed a secret of Door controller/);

  await admin.goTo("Admin");
  await admin.click("Field engineer");
  await admin.click("Disable");
  await admin.click("Disable user");
  await admin.control("Change Door controller").waitFor();
  assert.deepEqual(await admin.rowNames("Secrets to change"), ["Door controller"]);

  await colleague.click("Copy Master password");
  await colleague.page.getByRole("dialog", { name: "Your session has ended" }).waitFor();
  assert.deepEqual([...admin.refusals, ...colleague.refusals], []);
});
