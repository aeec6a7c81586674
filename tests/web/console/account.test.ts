// The own account, by clicks.

import assert from "node:assert/strict";
import { test } from "node:test";
import { TOTP } from "otpauth";
import { errorBeside, madeByMarkup, MARKUP, Office, rowsOf, SCRIPT_ADDRESS } from "../support/office";

const office = await Office.start("empty");
const { records } = office;
const { server } = office.site;
const OWN_RECORD = ["user.read", "user.write"];

test("a name changes at once, and an email only with the password", async (t) => {
  const user = await records.addUser(OWN_RECORD);
  const tab = await office.open(t, "account", user);
  await tab.click("Edit profile");
  await tab.fill({ Name: MARKUP });
  await tab.click("Save");
  await tab.page.getByRole("button", { name: "Your menu" }).getByText(MARKUP).waitFor();
  await tab.main.getByText(MARKUP).waitFor();
  assert.equal(await madeByMarkup(tab), 0);

  await tab.click("Edit profile");
  await tab.fill({ Email: "moved@example.com", "Your password": "not my password" });
  await tab.click("Save");
  assert.match(await errorBeside(tab, "currentPassword"), /not your password/);
  await tab.fill({ "Your password": user.password });
  await tab.click("Save");
  await tab.main.getByText("moved@example.com").waitFor();
  assert.equal(await office.signInFailure({ email: "moved@example.com", password: user.password }), undefined);
});

test("a user without any node changes their password, and signs out everywhere", async (t) => {
  const user = await records.addUser([]);
  const renewed = { email: user.email, password: "a new and longer password" };
  const tab = await office.open(t, "account", user);
  assert.match(await tab.main.innerText(), /Needs the permission user\.read.*Needs the permission api_key\.read/s);
  await tab.click("Change password");
  await tab.fill({ "Current password": user.password, "New password": renewed.password, "New password again": "something else" });
  await tab.click("Change password");
  assert.match(await errorBeside(tab, "repeated"), /do not match/);
  await tab.fill({ "New password again": renewed.password });
  await tab.click("Change password");
  await tab.toast("Password changed");
  assert.equal(await office.signInFailure(user), "UNAUTHENTICATED");

  const elsewhere = await server.accessToken(renewed);
  await tab.click("Sign out everywhere");
  await tab.dialog.getByRole("button", { name: "Sign out everywhere" }).click();
  await tab.page.getByRole("heading", { name: "Sign in" }).waitFor();
  assert.equal((await server.send("{ myPermissions }", {}, elsewhere)).status, 401);
  assert.deepEqual(tab.refusals, []);
});

test("a second factor is enrolled, signs in by code and by recovery code, and is turned off", async (t) => {
  const user = await records.addUser(OWN_RECORD);
  const tab = await office.open(t, "account", user);
  await tab.click("Set up a second factor");
  await tab.fill({ "Your password": user.password });
  await tab.click("Continue");
  // A picture that is malformed, or that the policy blocks, fails to decode.
  await tab.dialog.getByRole("img", { name: "QR code" }).evaluate((image: HTMLImageElement) => image.decode());
  await tab.click("Copy setup key");
  await tab.toast("copied");
  const app = new TOTP({ secret: await tab.clipboard() });

  await tab.fill({ "One-time code": "12345" });
  await tab.click("Turn on");
  assert.match(await errorBeside(tab, "code"), /wrong/);
  await tab.fill({ "One-time code": app.generate() });
  await tab.click("Turn on");
  await tab.dialog.getByRole("list", { name: "Recovery codes" }).waitFor();
  await tab.page.keyboard.press("Escape");
  await tab.click("Copy");
  await tab.toast("Recovery codes copied");
  const recoveryCodes = (await tab.clipboard()).split("\n");
  assert.deepEqual(await tab.dialog.getByRole("listitem").allTextContents(), recoveryCodes);
  assert.equal(recoveryCodes.length, 10);
  await tab.click("I have saved this");
  await tab.main.getByText("On", { exact: true }).waitFor();
  assert.equal(await office.signInFailure(user), "MFA_REQUIRED");

  // No code works twice, and the server also takes that of the next half minute.
  for (const code of [app.generate({ timestamp: Date.now() + 30_000 }), recoveryCodes[0]!]) {
    const other = await office.stranger(t, "account");
    await other.submitSignIn(user);
    await other.fill({ "One-time code": code });
    await other.page.keyboard.press("Enter");
    await other.sees("Your account");
  }

  await tab.click("Turn off the second factor");
  await tab.fill({ "Your password": user.password, "One-time code": recoveryCodes[1]! });
  await tab.click("Turn off");
  await tab.main.getByText("Off", { exact: true }).waitFor();
  assert.equal(await office.signInFailure(user), undefined);
});

test("an API key is shown once, holds only what was chosen, and stops when it is revoked", async (t) => {
  await records.addCompany("Alder Dental");
  await records.addCompany("Bluefin Logistics");
  const user = await records.addUser(["api_key.*", "company.fetch", "company.fetch.many", "admin.users.view"]);
  const tab = await office.open(t, "account", user);
  await tab.click("New key");
  await tab.fill({ Name: `${SCRIPT_ADDRESS} ${MARKUP}` });
  await tab.click("Make key");
  assert.match(await errorBeside(tab, "permissions"), /at least one/);
  const offered = await tab.main.locator(".node-choice label").allInnerTexts();
  assert.deepEqual(offered, ["company.fetch", "company.fetch.many", "api_key.read", "api_key.create", "api_key.revoke"]);

  await tab.main.getByRole("checkbox", { name: "company.fetch.many" }).check();
  await tab.field("Only some").check();
  await tab.pick("Add a company", "Bluefin Logistics");
  await tab.click("Make key");
  await tab.click("Copy");
  await tab.toast("Key copied");
  const key = await tab.clipboard();
  const seen = await server.data("{ myPermissions companies { nodes { name } } }", {}, key);
  assert.deepEqual(seen, { myPermissions: ["company.fetch.many"], companies: { nodes: [{ name: "Bluefin Logistics" }] } });
  const [{ expiresAt }] = (await office.dataAs(user, "{ apiKeys { expiresAt } }")).apiKeys;
  assert.equal(Math.round((Date.parse(expiresAt) - Date.now()) / 86_400_000), 90);

  await tab.click("I have saved this");
  await tab.dialog.waitFor({ state: "detached" });
  assert.ok((await rowsOf(tab, "API keys").innerText()).includes(`${SCRIPT_ADDRESS} ${MARKUP}`));
  assert.equal(await madeByMarkup(tab), 0);
  assert.ok(!(await tab.page.locator("body").textContent())?.includes(key));

  await tab.click(/^Revoke javascript/);
  await tab.click("Revoke key");
  await tab.main.getByText("You have no API key").waitFor();
  assert.equal((await server.send("{ myPermissions }", {}, key)).status, 401);
  assert.deepEqual(tab.refusals, []);
});
