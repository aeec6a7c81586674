// Companies, their folders and their devices.

import assert from "node:assert/strict";
import { test } from "node:test";
import { eventually, startSuite } from "../support/suite";

const { records, signIn } = await startSuite("empty");

test("a company is edited, archived and deleted", async (t) => {
  await records.addCompany("Taken", { externalId: "PSA-1" });
  const id = await records.addCompany("Harbor Bakery", { phone: "555 0100", address: { line1: "1 Quay", city: "Leeds" } });
  const tab = await signIn(t, "admin");
  await tab.visit(`companies/${id}/edit`);
  await tab.fill({ City: "York", Phone: "", "External id": "PSA-1" });
  await tab.click("Save");
  assert.match(await tab.errorOf("External id"), /\w/);
  await tab.fill({ "External id": "PSA-2" });
  await tab.click("Save");
  await tab.sees("Harbor Bakery");
  assert.match(await tab.main.innerText(), /Address\s+1 Quay, York\s+External id\s+PSA-2/);

  await tab.more("Archive");
  await tab.toast("Company archived");
  await tab.goTo("Companies");
  assert.deepEqual(await tab.rowNames("Companies"), ["Taken"]);
  await tab.click("Archived");
  await tab.click("Harbor Bakery");

  await tab.more("Delete");
  await tab.page.getByRole("dialog", { name: "Delete Harbor Bakery?" }).waitFor();
  await tab.click("Delete company");
  await tab.sees("Companies");
  await tab.visit(`companies/${id}`);
  await tab.sees("Not found");
});

test("a company's credentials are narrowed by folder, and a folder is renamed with those below it", async (t) => {
  const id = await records.addCompany("Filed Firm");
  for (const [name, folder] of Object.entries({ Guests: "Network/Wireless", Router: "Network", Till: "Shop" })) {
    await records.addCredential(id, { name, folder });
  }
  const tab = await signIn(t, "admin");
  await tab.visit(`companies/${id}`);
  await tab.click(/^Network/);
  await eventually(async () => assert.deepEqual(await tab.rowNames("Credentials"), ["Guests", "Router"]));

  await tab.click("Rename folder");
  await tab.fill({ "New name": "LAN" });
  await tab.click("Rename");
  await tab.toast("Folder renamed, with 2 credentials");
  await tab.main.getByText("LAN/Wireless").waitFor();
});

test("a device is edited, moved with its credentials, and deleted without them", async (t) => {
  const from = await records.addCompany("Former Owner");
  await records.addCompany("Next Owner");
  const id = await records.addDevice(from, { name: "Firewall", model: "F60" });
  await records.addCredential(from, { name: "Its login", configurationId: id });
  const tab = await signIn(t, "admin");
  await tab.visit(`devices/${id}/edit`);
  await tab.fill({ "IP address": "192.0.2.1" });
  await tab.field("In use").uncheck();
  await tab.click("Save");
  await tab.sees("Firewall");
  assert.match(await tab.main.innerText(), /Not in use.*IP address\s+192\.0\.2\.1\s+Model\s+F60/s);

  await tab.more("Move to another company");
  await tab.pick("To company", "Next Owner");
  await tab.click("Move");
  await tab.control("Next Owner").waitFor();

  await tab.more("Delete");
  await tab.click("Delete device");
  await tab.main.getByText("No devices yet").waitFor();
  await tab.click(/^Credentials/);
  await tab.control("Its login").waitFor();
});

test("a company lists who can read its secrets", async (t) => {
  const id = await records.addCompany("Guarded Group");
  const secrets = ["credential.fetch", "credential.secure_values.read"];
  await records.addUser(secrets, { name: "Inside", companyScope: { mode: "ONLY", companyIds: [id] } });
  await records.addUser(secrets, { name: "Outside", companyScope: { mode: "EXCEPT", companyIds: [id] } });
  const tab = await signIn(t, "admin");
  await tab.visit(`companies/${id}/access`);
  assert.deepEqual(await tab.rowNames("People who can read its secrets"), ["Administrator", "Inside"]);
});

test("a new company is offered only where the user's scope would hold it", async (t) => {
  const companyIds = [await records.addCompany("Scoped Shop")];
  for (const [mode, buttons] of Object.entries({ ONLY: 0, EXCEPT: 1 })) {
    const user = await records.addUser(["company.*", "ui.navigation.companies.view"], { companyScope: { mode, companyIds } });
    const tab = await signIn(t, user);
    await tab.goTo("Companies");
    assert.equal(await tab.control("New company").count(), buttons, mode);
  }
});
