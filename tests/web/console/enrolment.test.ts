// A server with `--require-mfa`.

import assert from "node:assert/strict";
import { after, test, type TestContext } from "node:test";
import { TOTP } from "otpauth";
import { startSite, Tab } from "../support/console";
import { errorBeside } from "../support/office";
import { enrolledRecords } from "../support/organisation";
import { launchChromium } from "../support/playground";
import type { Login } from "../support/server";

const [site, browser] = await Promise.all([startSite("empty", "--require-mfa"), launchChromium()]);
after(() => Promise.all([browser.close(), site.stop()]));
const records = await enrolledRecords(site.server);

async function signIn(t: TestContext, path: string, login: Login): Promise<Tab> {
  const tab = await Tab.open(browser, site.url);
  t.after(() => tab.close());
  await tab.page.goto(site.url + path);
  await tab.submitSignIn(login);
  await tab.page.getByRole("img", { name: "QR code" }).waitFor();
  return tab;
}

async function givePassword(tab: Tab, password: string): Promise<void> {
  await tab.fill({ "Your password": password });
  await tab.click("Continue");
}

async function scanAndConfirm(tab: Tab): Promise<void> {
  const secret = (await tab.page.locator(".seed").textContent()) ?? "";
  await tab.fill({ "One-time code": new TOTP({ secret }).generate() });
  await tab.click("Turn on");
  await tab.page.getByRole("list", { name: "Recovery codes" }).waitFor();
  await tab.click("I have saved this");
}

async function refusalsOf(actorId: string): Promise<number> {
  const query = "query ($actorId: ID) { auditEvents(filter: { actorId: $actorId, allowed: false }) { totalCount } }";
  return (await records.data(query, { actorId })).auditEvents.totalCount;
}

test("a sign-in leads through the enrolment to its screen without a refusal, and a later reset loses no form", async (t) => {
  const user = await records.addUser(["*"]);
  const tab = await signIn(t, "companies/new", user);
  await scanAndConfirm(tab);
  await tab.sees("New company");
  assert.equal(await refusalsOf(user.id), 0);

  await tab.fill({ Name: "Harbor Bakery" });
  await records.data("mutation ($id: ID!) { updateUser(id: $id, input: { resetMfa: true }) { id } }", user);
  await tab.click("Add company");
  await tab.page.getByRole("dialog", { name: "Set up a second factor" }).waitFor();
  await tab.page.keyboard.press("Escape");
  await tab.page.keyboard.press("Escape");
  await givePassword(tab, user.password);
  await scanAndConfirm(tab);
  await tab.sees("Harbor Bakery");
  assert.equal(await refusalsOf(user.id), 1);
});

test("a reload asks for the password again, and a second tab follows the first", async (t) => {
  const user = await records.addUser([]);
  const tab = await signIn(t, "account", user);
  await tab.page.reload();
  await tab.field("Your password").waitFor();
  assert.equal(await refusalsOf(user.id), 1);
  await givePassword(tab, "not my password");
  assert.match(await errorBeside(tab, "password"), /not your password/);

  const second = await tab.sibling();
  await second.page.goto(tab.page.url());
  await givePassword(second, user.password);
  await scanAndConfirm(second);
  await second.sees("Your account");
  await givePassword(tab, user.password);
  await tab.sees("Your account");
});

test("someone who has no phone at hand can sign out", async (t) => {
  const tab = await signIn(t, "", await records.addUser([]));
  await tab.click("Sign out");
  await tab.page.getByRole("heading", { name: "Sign in" }).waitFor();
  assert.deepEqual(await tab.page.context().cookies(), []);
});
