// Adding, editing, listing, moving and removing credentials.

import assert from "node:assert/strict";
import { test } from "node:test";
import type { Tab } from "../support/console";
import { eventually, startSuite } from "../support/suite";

const { records, signIn } = await startSuite("empty");
const company = await records.addCompany("Harbor Bakery");
const VALUES = { username: "admin", password: "the first password", notes: "the first notes" };

/** Saves the form, and returns the variables that were sent. */
async function save(tab: Tab): Promise<any> {
  const sent = tab.page.waitForRequest((request) => /mutation SaveCredential/.test(request.postData() ?? ""));
  await tab.click("Save");
  return (await sent).postDataJSON().variables;
}

async function detailsOf(id: string): Promise<any> {
  return (await records.data("query ($id: ID!) { credential(id: $id) { name folder version companyId } }", { id })).credential;
}

function idOnShow(tab: Tab): string {
  return tab.page.url().split("/").at(-1) ?? "";
}

async function listShows(tab: Tab, names: string[]): Promise<void> {
  await eventually(async () => assert.deepEqual(await tab.rowNames("Credentials"), names));
}

test("a new credential gets the fields of its type, and a generated password", async (t) => {
  const tab = await signIn(t, "admin");
  await tab.visit("credentials/new");
  await tab.fill({ Name: "Shop network", Company: "harbor" });
  await tab.page.getByRole("option", { name: "Harbor Bakery" }).waitFor();
  await tab.page.keyboard.press("Tab");
  await tab.field("Length of a generated Password").selectOption("32");
  await tab.click("Generate Password");
  const password = await tab.field("Password").inputValue();
  await tab.field("Type").selectOption("Wi-Fi");
  await tab.fill({ "Network name": "Bakery" });
  await tab.click("Add credential");
  await tab.sees("Shop network");

  assert.equal(password.length, 32);
  assert.deepEqual(await records.valuesOf(idOnShow(tab)), { ssid: "Bakery", password });
});

test("a pasted secret keeps its spaces and line ends, and the form points them out", async (t) => {
  const values = { password: " two\nlines ", notes: "\n  indented\n\n" };
  const tab = await signIn(t, "admin");
  await tab.visit(`credentials/new?company=${company}`);
  await tab.fill({ Name: "Pasted", Notes: values.notes });
  await tab.page.evaluate((text) => navigator.clipboard.writeText(text), values.password);
  await tab.field("Password").press("Control+v");
  await tab.main.getByText("It has a line end, which is kept.").waitFor();
  await tab.field("Password").press("Enter");
  await tab.sees("Pasted");
  assert.deepEqual(await records.valuesOf(idOnShow(tab)), values);
});

test("an error stands beside its field, and nothing typed is lost", async (t) => {
  const tab = await signIn(t, "admin");
  await tab.visit("credentials/new");
  await tab.fill({ Name: "Faulty", Password: "kept through it all", "One-time code seed": "not a seed!" });
  await tab.click("Add credential");
  assert.equal(await tab.errorOf("Company"), "This is required.");

  await tab.pick("Company", "Harbor Bakery");
  await tab.click("Add credential");
  assert.match(await tab.errorOf("One-time code seed"), /base32/);

  await tab.fill({ "One-time code seed": "" });
  await tab.click("Add credential");
  await tab.sees("Faulty");
  assert.deepEqual(await records.valuesOf(idOnShow(tab)), { password: "kept through it all" });
});

test("the edit form fetches no secret, and sends only what was changed, as one version", async (t) => {
  const id = await records.addCredential(company, { name: "Edited" }, { ...VALUES, extra: "to remove" });
  const tab = await signIn(t, "admin");
  await tab.visit(`credentials/${id}`);
  await tab.page.keyboard.press("e");
  await tab.sees("Edit credential");
  assert.equal(await tab.field("Password").inputValue(), "");

  await tab.fill({ Password: "the second password", Folder: "Network" });
  await tab.field("Remove Extra").check();
  const { fields, details } = await save(tab);
  await tab.sees("Edited");

  assert.deepEqual(fields, [{ key: "password", value: "the second password" }, { key: "extra", value: null }]);
  assert.deepEqual(details, { folder: "Network" });
  assert.equal(await records.revealCount(id), 0);
  assert.deepEqual(await records.valuesOf(id), { ...VALUES, password: "the second password" });
  assert.equal((await detailsOf(id)).version, 2);
});

test("two tabs edit one credential, and the loser keeps what they typed", async (t) => {
  const id = await records.addCredential(company, { name: "Contested" }, VALUES);
  const loser = await signIn(t, "admin");
  const winner = await loser.sibling();
  await loser.visit(`credentials/${id}/edit`);
  await winner.visit(`credentials/${id}/edit`);
  await loser.fill({ Password: "typed by the loser", Folder: "Slow" });
  await winner.fill({ Username: "winner" });
  await winner.click("Save");
  await winner.sees("Contested");

  await loser.click("Save");
  await loser.main.getByRole("alert").getByText("Administrator changed Username while you were editing").waitFor();
  assert.equal(await loser.field("Password").inputValue(), "typed by the loser");
  assert.equal(await loser.field("Folder").inputValue(), "Slow");
  assert.deepEqual(await records.valuesOf(id), { ...VALUES, username: "winner" });

  await loser.click("Save");
  await loser.sees("Contested");
  assert.deepEqual(await records.valuesOf(id), { ...VALUES, username: "winner", password: "typed by the loser" });
});

test("the history previews a version, shows its secret, and reverts to it", async (t) => {
  const id = await records.addCredential(company, { name: "Reverted" }, VALUES);
  await records.setValues(id, { username: "root", password: "a mistake" });
  const tab = await signIn(t, "admin");
  await tab.visit(`credentials/${id}/history`);
  const [latest = "", first] = await tab.rowNames("Versions");
  assert.deepEqual([latest.split(", ").sort(), first], [["Password", "Username"], "Added"]);

  await tab.click("Preview version 1");
  assert.match(await tab.dialog.innerText(), /Username\s+admin/);
  assert.equal(await records.revealCount(id), 0);
  await tab.click("Show Password");
  assert.equal(await tab.dialog.locator(".secret-text").innerText(), VALUES.password);

  await tab.click("Revert to this version");
  await tab.toast("Reverted to version 1");
  assert.deepEqual(await records.valuesOf(id), VALUES);
  assert.equal((await detailsOf(id)).version, 3);
});

test("several credentials move to another company at once", async (t) => {
  const from = await records.addCompany("Sold Shop");
  const to = await records.addCompany("Buying Chain");
  const ids = [];
  for (const name of ["Alarm", "Stays", "Till"]) ids.push(await records.addCredential(from, { name }, VALUES));
  const tab = await signIn(t, "admin");
  await tab.visit(`companies/${from}`);
  await tab.field("Select all").check();
  await tab.field("Select Stays").uncheck();
  await tab.click("Move to another company");
  await tab.pick("To company", "Buying Chain");
  await tab.click("Move");
  await tab.toast("2 credentials moved");

  await listShows(tab, ["Stays"]);
  const moved = await Promise.all(ids.map(detailsOf));
  assert.deepEqual(moved.map(({ companyId }) => companyId), [to, from, to]);
});

test("the trash can be undone and restored from, and deleting for good asks first, by name", async (t) => {
  const id = await records.addCredential(company, { name: "Unwanted" }, VALUES);
  const tab = await signIn(t, "admin");
  async function trash(): Promise<void> {
    await tab.visit(`credentials/${id}`);
    await tab.more("Move to the trash");
    await tab.sees("Harbor Bakery");
    assert.equal(await detailsOf(id), null);
  }

  await trash();
  await tab.page.getByRole("button", { name: "Undo" }).click();
  await tab.control("Unwanted").waitFor();

  await trash();
  await tab.visit("credentials/trash");
  await tab.click("Restore Unwanted");
  await tab.main.getByText("The trash is empty").waitFor();
  assert.deepEqual(await records.valuesOf(id), VALUES);

  await trash();
  await tab.visit("credentials/trash");
  await tab.click("Delete Unwanted for good");
  await tab.page.getByRole("dialog", { name: "Delete Unwanted for good?" }).waitFor();
  await tab.page.keyboard.press("Enter");
  await tab.dialog.waitFor({ state: "hidden" });
  assert.ok(!tab.operations.includes("PurgeCredential"));
  await tab.click("Delete Unwanted for good");
  await tab.click("Delete for good");
  await tab.main.getByText("The trash is empty").waitFor();
  assert.equal(await detailsOf(id), null);
});

test("the list pages on, and its filters and order survive a reload", async (t) => {
  const large = await records.addCompany("Large Client");
  const names = Array.from({ length: 52 }, (_, index) => `Server ${index + 1}`);
  for (const name of names) {
    const expiresAt = { "Server 7": "2001-01-01T12:00:00Z", "Server 9": "2000-01-01T12:00:00Z" }[name];
    await records.addCredential(large, { name, expiresAt });
  }
  const tab = await signIn(t, "admin");
  await tab.goTo("Credentials");
  await tab.pick("Company", "Large Client");
  await listShows(tab, names.slice(0, 50));
  await tab.click("Show more");
  await listShows(tab, names);

  await tab.field("Expiry").selectOption("Expired");
  await listShows(tab, ["Server 7", "Server 9"]);
  await tab.field("Order").selectOption("Expiring first");
  await tab.page.reload();
  await listShows(tab, ["Server 9", "Server 7"]);

  await tab.fill({ "Filter credentials": "server 7" });
  await listShows(tab, ["Server 7"]);
  assert.doesNotMatch(tab.page.url(), /server/i);
  await tab.click("Server 7");
  await tab.sees("Server 7");
  await tab.page.goBack();
  await listShows(tab, ["Server 7"]);

  await tab.goTo("Home");
  assert.deepEqual(await tab.rowNames("Expires soon"), ["Server 9", "Server 7"]);
  assert.equal((await tab.rowNames("Changed lately"))[0], "Server 52");
});
