// The role editor, by clicks.

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import type { Tab } from "../support/console";
import { errorBeside, madeByMarkup, MARKUP, Office, rowsOf, SCRIPT_ADDRESS, shownId } from "../support/office";
import { REPOSITORY } from "../support/server";

const office = await Office.start("empty");
const { records } = office;
const alder = await records.addCompany("Alder Dental");

async function stored(id: string | undefined): Promise<any> {
  const fields = "moniker title description permissions nodes companyScope { mode companyIds }";
  return (await records.data(`query ($id: ID!) { role(id: $id) { ${fields} } }`, { id })).role;
}

function box(tab: Tab, node: string) {
  return tab.main.locator(`input[type=checkbox][value="${node}"]`).first();
}

/** The catalog's nodes whose boxes are ticked. The console adds its own for the sections of its menu. */
async function ticked(tab: Tab): Promise<string[]> {
  const nodes = await tab.main.locator(".node-choice :checked").evaluateAll((boxes) => boxes.map((input) => input.getAttribute("value") ?? ""));
  return [...new Set(nodes)].filter((node) => !/^ui\.navigation\.\w+\.view$/.test(node)).sort();
}

test("boxes and patterns follow each other, and what they show is saved", async (t) => {
  const tab = await office.open(t, "admin/roles");
  await tab.click("New role");
  await tab.fill({ Title: "Night Shift" });
  await box(tab, "credential.secure_values.read").check();
  assert.equal(await tab.field("Patterns").inputValue(), "credential.fetch\ncredential.secure_values.read");

  await box(tab, "credential.fetch").uncheck();
  await tab.main.getByText("Opens nothing without credential.fetch").waitFor();

  await tab.fill({ Patterns: "user_admin.*" });
  assert.deepEqual(await ticked(tab), ["user_admin.create", "user_admin.delete", "user_admin.list", "user_admin.modify"]);
  await box(tab, "user_admin.delete").uncheck();
  assert.equal(await tab.field("Patterns").inputValue(), "user_admin.list\nuser_admin.create\nuser_admin.modify");
  await tab.page.getByRole("button", { name: "Undo" }).click();
  assert.equal(await tab.field("Patterns").inputValue(), "user_admin.*");

  await tab.field("Show the fields that each guards").check();
  await tab.field("Filter permissions").fill("address");
  await box(tab, "audit.read").waitFor({ state: "hidden" });
  await tab.main.getByText("Guards Company.address", { exact: true }).waitFor();

  await tab.field("All except some").check();
  await tab.click("Add role");
  assert.match(await errorBeside(tab, "companyScope"), /Add the companies to leave out/);
  await tab.pick("Add a company", "Alder Dental");
  await tab.click("Add role");
  await tab.sees("Night Shift");
  const { moniker, permissions, companyScope } = await stored(shownId(tab));
  assert.deepEqual({ moniker, permissions, companyScope }, { moniker: "night-shift", permissions: ["user_admin.*"], companyScope: { mode: "EXCEPT", companyIds: [alder] } });
});

test("a wrong pattern is named before and after saving, and stays to be corrected", async (t) => {
  const tab = await office.open(t, "admin/roles/new");
  await tab.fill({ Title: "Typo", Patterns: "credential.fetc" });
  await tab.main.getByText("did you mean credential.fetch").waitFor();
  await tab.click("Add role");
  assert.match(await errorBeside(tab, "permissions"), /credential\.fetc/);
  assert.equal(await tab.field("Patterns").inputValue(), "credential.fetc");
});

test("each starting point saves as its boxes show it, and only the technician reads secrets", async (t) => {
  const tab = await office.open(t, "admin/roles");
  for (const title of ["Technician", "Help desk", "Auditor"]) {
    await tab.click("New role");
    await tab.click(title);
    const shown = await ticked(tab);
    await tab.click("Add role");
    await tab.sees(title);
    const { nodes } = await stored(shownId(tab));
    assert.deepEqual(shown, nodes.sort());
    assert.equal(nodes.includes("credential.secure_values.read"), title === "Technician");
    assert.equal(await tab.main.getByText("Opens nothing").count(), 0);
    await tab.click("Roles");
    await tab.sees("Admin");
  }
});

test("the editor matches patterns as the server's own cases say", async (t) => {
  const table = readFileSync(join(REPOSITORY, "tests/permission-cases.tsv"), "utf8");
  const rows = table.split("\n").map((line) => line.split("\t"));
  const cases = rows.filter(([, , expected]) => expected === "yes" || expected === "no");
  assert.ok(cases.length > 20);

  const tab = await office.stranger(t, "");
  const judge = `import("${office.site.url}files/screens/access/patterns.js").then(({ grants }) =>
    ${JSON.stringify(cases)}.map(([pattern, node]) => [pattern, node, grants(pattern, node) ? "yes" : "no"]))`;
  assert.deepEqual(await tab.page.evaluate(judge), cases);
});

test("a role is edited, duplicated and deleted, and its users follow", async (t) => {
  const id = await records.create("Role", { moniker: "desk", title: "Desk", permissions: ["company.fetch"] });
  const user = await records.addUser([], { name: "Desk agent", roleIds: [id] });
  const tab = await office.open(t, `admin/roles/${id}`);
  assert.match(await rowsOf(tab, "Users").innerText(), /Desk agent/);
  await tab.click("Edit");
  await box(tab, "audit.read").check();
  await tab.click("Save");
  await tab.sees("Desk");
  assert.deepEqual((await office.dataAs(user, "{ myPermissions }")).myPermissions, ["company.fetch", "audit.read"]);

  await tab.more("Duplicate");
  await tab.fill({ Title: "Desk" });
  await tab.click("Add role");
  assert.match(await errorBeside(tab, "moniker"), /Another role has it already/);
  await tab.fill({ Title: "Second desk" });
  await tab.click("Add role");
  await tab.sees("Second desk");
  assert.deepEqual((await stored(shownId(tab))).permissions, (await stored(id)).permissions);

  await tab.visit(`admin/roles/${id}`);
  await tab.more("Delete role");
  assert.match(await tab.page.getByRole("dialog", { name: "Delete Desk?" }).innerText(), /1 user will lose/);
  await tab.click("Delete role");
  await tab.sees("Admin");
  assert.deepEqual((await office.dataAs(user, "{ myPermissions }")).myPermissions, []);
});

test("markup in a role's texts and in a company of its scope stays text", async (t) => {
  await records.addCompany(`Zed ${MARKUP}`);
  const tab = await office.open(t, "admin/roles/new");
  await tab.fill({ Title: MARKUP, "Short name": SCRIPT_ADDRESS, Description: SCRIPT_ADDRESS, Patterns: MARKUP });
  await tab.field("Only some").check();
  await tab.pick("Add a company", "Zed");
  await tab.main.locator(".pattern-problems .error").waitFor();
  await tab.click("Add role");
  await errorBeside(tab, "moniker");
  assert.equal(await madeByMarkup(tab), 0);

  await tab.fill({ "Short name": "markup", Patterns: "" });
  await tab.click("Add role");
  await tab.sees(MARKUP);
  assert.ok((await tab.main.innerText()).includes(`Only Zed ${MARKUP}`));
  for (const path of [`admin/roles/${shownId(tab)}`, "admin/roles", "admin/users/new"]) {
    await tab.visit(path);
    await tab.main.getByText(MARKUP, { exact: true }).waitFor();
    await tab.main.getByText(SCRIPT_ADDRESS).waitFor();
    assert.equal(await madeByMarkup(tab), 0);
  }
});

test("with many roles, the list and a user's form page on, and a held role is never dropped", async (t) => {
  const ids = [];
  for (let number = 1; number <= 52; number++) ids.push(await records.create("Role", { moniker: `z${number}`, title: `Zone ${number}` }));
  const user = await records.addUser([], { roleIds: ids.slice(-1) });

  const tab = await office.open(t, "admin/roles");
  assert.equal(await rowsOf(tab, "Roles").count(), 50);
  await tab.click("Show more");
  await tab.control("Zone 52").waitFor();

  await tab.visit(`admin/users/${user.id}/edit`);
  assert.equal(await tab.field("Zone 51").count(), 0);
  await tab.click("Show more roles");
  await tab.field("Zone 51").check();
  await tab.click("Save");
  await tab.sees("New colleague");
  const { roles } = (await records.data("query ($id: ID!) { user(id: $id) { roles { title } } }", user)).user;
  assert.deepEqual(roles, [{ title: "Zone 51" }, { title: "Zone 52" }]);
});
