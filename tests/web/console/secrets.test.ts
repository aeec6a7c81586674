// Finding a credential, and getting at its secrets.

import assert from "node:assert/strict";
import { test } from "node:test";
import { TOTP } from "otpauth";
import type { Tab } from "../support/console";
import { eventually, startSuite } from "../support/suite";

const { records, signIn } = await startSuite("demo");
const firewall = await records.credentialId("alder firewall");
const { password = "", totp: seed = "" } = await records.valuesOf(firewall);
const company = await records.addCompany("Harbor Bakery");

/** Notes all text that is ever put on the page from now on. */
async function recordText({ page }: Tab): Promise<() => Promise<string>> {
  await page.evaluate(`
    window.everShown = "";
    new MutationObserver(() => (window.everShown += document.body.outerHTML + document.body.textContent))
      .observe(document.body, { subtree: true, childList: true, attributes: true, characterData: true });
  `);
  return () => page.evaluate<string>("window.everShown");
}

test("a search and two keys put the password on the clipboard, and it is never on the screen", async (t) => {
  const tab = await signIn(t, "technician");
  const everShown = await recordText(tab);
  const revealsBefore = await records.revealCount(firewall);

  await tab.page.keyboard.type("/alder firewall");
  await tab.page.keyboard.press("Enter");
  await tab.sees("Firewall admin");
  assert.equal(await records.revealCount(firewall), revealsBefore);
  await tab.page.keyboard.press("p");
  await tab.toast("Password copied");

  assert.equal(await tab.clipboard(), password);
  assert.equal(await records.revealCount(firewall), revealsBefore + 1);
  assert.match(await everShown(), /Firewall admin/);
  assert.ok(!(await everShown()).includes(password));
});

test("keys that are pressed before the server answers copy the password searched for, not the one on show", async (t) => {
  const tab = await signIn(t, "technician");
  await tab.find("bluefin firewall");
  let release = () => {};
  const released = new Promise<void>((resolve) => (release = resolve));
  await tab.page.route("**/graphql", (route) => released.then(() => route.continue()));

  await tab.page.keyboard.type("/alder firewall\np");
  release();
  await tab.toast("Password copied");
  assert.equal(await tab.clipboard(), password);
  assert.equal(tab.operations.filter((name) => name === "Reveal").length, 1);
});

test("a device with exactly the address that was typed comes before those that merely start with it", async (t) => {
  const tab = await signIn(t, "admin");
  await tab.page.keyboard.type("/192.0.2.1");
  const devices = tab.page.locator("dialog:not([aria-busy])").getByRole("group", { name: "Devices" });
  assert.match(await devices.getByRole("option").first().innerText(), /192\.0\.2\.1\b/);
});

test("the search covers companies, credentials and devices, by arrow keys, and within the user's scope", async (t) => {
  const tab = await signIn(t, "technician");
  const { keyboard } = tab.page;
  await keyboard.type("/dunmore");
  await tab.dialog.getByText("Nothing matches “dunmore”").waitFor();
  await keyboard.press("Escape");

  await keyboard.type("/bluefin");
  await tab.page.locator("dialog:not([aria-busy])").getByRole("group", { name: "Companies" }).waitFor();
  await keyboard.press("Enter");
  await tab.sees("Bluefin Logistics");

  await keyboard.type("/alder firewall");
  await tab.page.locator("dialog:not([aria-busy])").getByRole("group", { name: "Devices" }).waitFor();
  await keyboard.press("ArrowDown");
  await keyboard.press("Enter");
  await tab.sees("Firewall");
  assert.deepEqual(await tab.rowNames("Credentials"), ["Firewall admin"]);
});

test("the username, the address and the one-time code stand next to the password", async (t) => {
  const tab = await signIn(t, "technician");
  await tab.find("alder firewall");
  const link = tab.main.getByRole("link", { name: "https://firewall.alder-dental.example" });
  assert.equal(await link.getAttribute("href"), "https://firewall.alder-dental.example/");

  await tab.page.keyboard.press("u");
  await tab.toast("Username copied");
  assert.equal(await tab.clipboard(), "admin");

  await tab.page.keyboard.press("o");
  await tab.toast("One-time code copied");
  assert.notEqual(new TOTP({ secret: seed }).validate({ token: await tab.clipboard(), window: 2 }), null);
  assert.match(await tab.main.getByRole("timer").innerText(), /^\d+ s$/);
  assert.ok(!tab.operations.includes("Reveal"));
});

test("a one-time code on show is followed by the next", async (t) => {
  const id = await records.addCredential(company, { name: "Quick codes" }, { totp: `otpauth://totp/quick?secret=${seed}&period=2` });
  const tab = await signIn(t, "admin");
  await tab.visit(`credentials/${id}`);
  await tab.click("Show One-time code");
  const digits = tab.main.locator(".code-digits");
  const first = await digits.textContent();
  assert.match(first ?? "", /^\d{6}$/);
  await eventually(async () => assert.notEqual(await digits.textContent(), first));
});

test("a secret hides after 30 seconds, and on leaving the page", async (t) => {
  const tab = await signIn(t, "technician");
  const isOnPage = async () => (await tab.page.locator("body").textContent())?.includes(password);
  await tab.page.clock.install();
  await tab.visit(`credentials/${firewall}`);
  await tab.page.clock.pauseAt(Date.now() + 600_000);

  await tab.click("Show Password");
  await tab.control("Hide Password").waitFor();
  await tab.page.clock.runFor(29_900);
  assert.equal(await isOnPage(), true);
  await tab.page.clock.runFor(200);
  assert.equal(await isOnPage(), false);

  await tab.click("Show Password");
  await tab.control("Hide Password").waitFor();
  await tab.goTo("Companies");
  await tab.page.goBack();
  await tab.sees("Firewall admin");
  assert.equal(await isOnPage(), false);
});

test("secrets keep their spaces and line ends, on the screen and on the clipboard", async (t) => {
  const values = { password: "  l1 O0\t ", notes: "\nfirst\r\n\n  second  \n" };
  const id = await records.addCredential(company, { name: "Blanks" }, values);
  const tab = await signIn(t, "admin");
  await tab.visit(`credentials/${id}`);

  for (const [label, value] of Object.entries({ Password: values.password, Notes: values.notes })) {
    await tab.click(`Copy ${label}`);
    await tab.toast(`${label} copied`);
    assert.equal(await tab.clipboard(), value);
    await tab.click(`Show ${label}`);
    // Unlike `textContent`, this is the text as it is laid out.
    assert.equal(await tab.main.locator(".secret-text").innerText(), value);
    await tab.click(`Hide ${label}`);
  }
});

test("a list copies a password without opening its page, also over plain HTTP", async (t) => {
  const tab = await signIn(t, "technician");
  await tab.find("alder dental");
  // Without HTTPS, a browser has no `navigator.clipboard`.
  await tab.page.evaluate("Object.defineProperty(navigator, 'clipboard', { value: undefined, configurable: true })");
  await tab.click("Copy Password of Firewall admin");
  await tab.toast("Password copied");
  await tab.page.evaluate("delete navigator.clipboard");
  assert.equal(await tab.clipboard(), password);
});

test("a missing node shows as a lock with its name, and the rest of the page stays", async (t) => {
  const tab = await signIn(t, "helpdesk");
  await tab.find("alder firewall");
  const text = await tab.main.innerText();
  assert.match(text, /Username\s+admin/);
  assert.match(text, /Password\s+Needs the permission credential\.secure_values\.read/);
  assert.match(text, /One-time code\s+Needs the permission credential\.totp\.read/);
  assert.equal(await tab.control(/^(Show|Copy) Password/).count(), 0);
});

test("secrets for one company leave a lock at another", async (t) => {
  const { credential } = await records.data(`query ($id: ID!) { credential(id: $id) { companyId } }`, { id: firewall });
  const companyScope = { mode: "ONLY", companyIds: [credential.companyId] };
  const role = await records.create("Role", { moniker: "alder", title: "Alder", permissions: ["credential.secure_values.read"], companyScope });
  const reading = ["[company,credential].fetch", "credential.fetch.many", "credential.fields.fetch", "ui.navigation.credentials.view"];
  const tab = await signIn(t, await records.addUser(reading, { roleIds: [role] }));

  await tab.find("bluefin firewall");
  assert.match(await tab.main.innerText(), /Password\s+Needs the permission credential\.secure_values\.read/);
  await tab.find("alder firewall");
  await tab.click("Copy Password");
  await tab.toast("Password copied");
  assert.equal(await tab.clipboard(), password);
});

test("a credential tells who saw it", async (t) => {
  const id = await records.addCredential(company, { name: "Watched" }, { password: "seen once" });
  const tab = await signIn(t, "admin");
  await tab.visit(`credentials/${id}/reveals`);
  await tab.main.getByText("Nobody has seen its secrets").waitFor();
  await tab.click("Details");
  await tab.click("Copy Password");
  await tab.toast("Password copied");
  await tab.click("Who saw it");
  await tab.settled();
  assert.deepEqual(await tab.rowNames("Who saw it"), ["Administrator"]);
});
