// Credential types and their fields, by clicks.

import assert from "node:assert/strict";
import { test } from "node:test";
import type { Tab } from "../support/console";
import { madeByMarkup, MARKUP, Office, SCRIPT_ADDRESS, shownId } from "../support/office";

const office = await Office.start("empty");
const { records } = office;
const company = await records.addCompany("Alder Dental");

/** Each field as one line, such as `pin PASSWORD secure`. */
async function storedFields(id: string | undefined): Promise<string[]> {
  const query = "query ($id: ID!) { credentialType(id: $id) { fields { key valueType required secure retired } } }";
  const { fields } = (await records.data(query, { id })).credentialType;
  return fields.map((field: any) => [field.key, field.valueType, ...["required", "secure", "retired"].filter((flag) => field[flag])].join(" "));
}

function row(tab: Tab, place: number) {
  return tab.main.getByRole("group", { name: `Field ${place}`, exact: true });
}

/** A type with two plain fields, and a credential that has a value in each. */
async function typeInUse(name: string): Promise<{ id: string; credential: string }> {
  const fields = [{ key: "host", label: "Host" }, { key: "pin", label: "PIN" }];
  const id = await records.create("CredentialType", { name, fields });
  return { id, credential: await records.addCredential(company, { name, typeId: id }, { host: "door.local", pin: "4711" }) };
}

test("a new type has its fields in the order shown, and a repeated key is named beside its row", async (t) => {
  const tab = await office.open(t, "admin/credential-types");
  await tab.click("New type");
  await tab.fill({ Name: "Door system", Label: "Control unit" });
  await tab.click("Add field");
  await tab.fill({ Label: "Master PIN", Key: "control_unit" });
  await tab.field("Kind").selectOption("Password");
  await row(tab, 2).getByLabel("Required").check();
  await tab.click("Add type");
  await row(tab, 2).getByText("Another field has this key.").waitFor();

  await tab.fill({ Key: "pin" });
  await row(tab, 2).getByRole("button", { name: "Move up" }).press("Enter");
  assert.equal(await row(tab, 1).locator(":focus").getAttribute("aria-label"), "Move down");
  await tab.click("Add type");
  await tab.sees("Door system");
  const id = shownId(tab);
  assert.deepEqual(await storedFields(id), ["pin PASSWORD required secure", "control_unit TEXT"]);

  await tab.more("Delete type");
  await tab.page.getByRole("dialog", { name: "Delete Door system?" }).getByRole("button", { name: "Delete type" }).click();
  await tab.sees("Admin");
  assert.equal((await records.data("query ($id: ID!) { credentialType(id: $id) { id } }", { id })).credentialType, null);
});

test("a field with values is neither dropped nor narrowed, but can be retired and widened", async (t) => {
  const { id, credential } = await typeInUse("Gate");
  const tab = await office.open(t, `admin/credential-types/${id}/edit`);
  await row(tab, 1).getByRole("button", { name: "Remove field" }).click();
  await row(tab, 1).getByLabel("Kind").selectOption("Date");
  await tab.click("Save");
  await row(tab, 1).getByText(/^Host has stored values.*retire it instead/).waitFor();

  await row(tab, 1).getByLabel("Retired").check();
  await tab.click("Save");
  await row(tab, 2).getByText(/^PIN has stored values/).waitFor();

  await row(tab, 2).getByLabel("Kind").selectOption("Several lines");
  await tab.click("Save");
  await tab.sees("Gate");
  assert.deepEqual(await storedFields(id), ["host TEXT retired", "pin MULTILINE"]);
  assert.deepEqual(await records.valuesOf(credential), { host: "door.local", pin: "4711" });

  await tab.more("Delete type");
  await tab.dialog.getByRole("button", { name: "Delete type" }).click();
  await tab.dialog.getByText("Credentials of this type exist").waitFor();
});

test("making a field secret asks first by name, and is then fixed", async (t) => {
  const { id, credential } = await typeInUse("Alarm");
  const tab = await office.open(t, `admin/credential-types/${id}/edit`);
  await row(tab, 2).getByLabel("Secret").check();
  await tab.click("Save");
  await tab.page.getByRole("dialog", { name: "Make PIN secret?" }).getByRole("button", { name: "Cancel" }).click();
  await tab.main.getByText("Nothing has been saved yet.").waitFor();
  assert.deepEqual(await storedFields(id), ["host TEXT", "pin TEXT"]);

  await tab.click("Save");
  await tab.click("Make secret");
  await tab.sees("Alarm");
  assert.deepEqual(await storedFields(id), ["host TEXT", "pin TEXT secure"]);
  assert.equal((await records.valuesOf(credential)).pin, "4711");
  await tab.click("Edit");
  assert.equal(await row(tab, 2).getByLabel("Secret").isDisabled(), true);
});

test("Login cannot be deleted and its own fields keep their kind, but it takes a new one", async (t) => {
  const tab = await office.open(t, "admin/credential-types");
  await tab.click("Login");
  await tab.click("More actions");
  await tab.control("Audit trail").waitFor();
  assert.equal(await tab.control("Delete type").count(), 0);
  await tab.page.keyboard.press("Escape");
  const before = await storedFields(shownId(tab));

  await tab.click("Edit");
  assert.equal(await row(tab, 1).getByLabel("Kind").isDisabled(), true);
  assert.equal(await row(tab, 1).getByRole("button", { name: "Remove field" }).isDisabled(), true);
  await tab.click("Add field");
  await tab.fill({ Label: "Tenant" });
  await tab.click("Save");
  await tab.sees("Login");
  assert.deepEqual(await storedFields(shownId(tab)), [...before, "tenant TEXT"]);
});

test("markup in a type's texts stays text", async (t) => {
  const tab = await office.open(t, "admin/credential-types/new");
  await tab.fill({ Name: MARKUP, Description: SCRIPT_ADDRESS, Label: `Label ${MARKUP}`, Key: SCRIPT_ADDRESS });
  await tab.click("Add type");
  await row(tab, 1).getByText("Use up to 64 letters").waitFor();
  await tab.fill({ Key: "markup" });
  await tab.click("Add type");
  await tab.sees(MARKUP);
  for (const path of [`admin/credential-types/${shownId(tab)}`, "admin/credential-types"]) {
    await tab.visit(path);
    for (const text of [MARKUP, SCRIPT_ADDRESS, `Label ${MARKUP}`]) await tab.main.getByText(text, { exact: true }).waitFor();
    assert.equal(await madeByMarkup(tab), 0);
  }
});
