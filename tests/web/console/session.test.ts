// Signing in and out, addresses and the browser's history, and what happens when the server is out of reach.

import assert from "node:assert/strict";
import { test } from "node:test";
import { startSite, Tab } from "../support/console";
import { startProxy } from "../support/proxy";
import type { Login } from "../support/server";
import { eventually, startSuite } from "../support/suite";

const { site, browser, records, signIn } = await startSuite("empty");
const company = await records.addCompany("Harbor Bakery");
const credential = await records.addCredential(company, { name: "Till" }, { password: "the till's password" });

async function endSessionsOf(user: Login): Promise<void> {
  await site.server.data("mutation { signOut(everywhere: true) }", {}, await site.server.accessToken(user));
}

async function companiesNamed(search: string): Promise<number> {
  return (await records.data("query ($search: String) { companies(search: $search) { totalCount } }", { search })).companies.totalCount;
}

test("a pasted address leads through the sign-in to its screen", async (t) => {
  const tab = await Tab.open(browser, site.url);
  t.after(() => tab.close());
  await tab.page.goto(`${site.url}credentials/${credential}`);
  await tab.submitSignIn({ email: "admin@example.com", password: "not the password" });
  await tab.page.getByRole("alert").getByText("Wrong email or password").waitFor();
  await tab.submitSignIn(site.server.login("admin"));
  await tab.sees("Till");
});

test("reload, Back, Forward and a second tab keep the user signed in, and signing out ends both tabs", async (t) => {
  const tab = await signIn(t, "admin");
  await tab.goTo("Companies");
  await tab.click("Harbor Bakery");
  await tab.click("Till");
  await tab.sees("Till");
  await tab.page.reload();
  await tab.sees("Till");
  await tab.page.goBack();
  await tab.sees("Harbor Bakery");
  await tab.page.goForward();
  await tab.sees("Till");

  // Both renew with the one cookie at the same moment.
  const second = await tab.sibling();
  await Promise.all([second.page.goto(tab.page.url()), tab.page.reload()]);
  await Promise.all([second.sees("Till"), tab.sees("Till")]);

  await tab.page.getByRole("button", { name: "Your menu" }).click();
  await tab.page.getByRole("button", { name: "Sign out" }).click();
  for (const { page } of [tab, second]) await page.getByRole("heading", { name: "Sign in" }).waitFor();
  assert.deepEqual(await tab.page.context().cookies(), []);
});

test("a session ends in the middle of a form, and the save goes through after signing in", async (t) => {
  const user = await records.addUser(["*"]);
  const tab = await signIn(t, user);
  await tab.visit(`credentials/new?company=${company}`);
  await tab.fill({ Name: "Interrupted", Password: "typed before the end" });
  await endSessionsOf(user);
  await tab.click("Add credential");

  await tab.page.getByRole("dialog", { name: "Your session has ended" }).waitFor();
  await tab.page.keyboard.press("Escape");
  await tab.submitSignIn(user);
  await tab.sees("Interrupted");
  assert.deepEqual(await records.valuesOf(await records.credentialId("interrupted")), { password: "typed before the end" });
});

test("one user's form is not sent under the name of the next", async (t) => {
  const user = await records.addUser(["*"]);
  const tab = await signIn(t, user);
  await tab.visit("companies/new");
  await tab.fill({ Name: "Abandoned" });
  await endSessionsOf(user);
  await tab.click("Add company");

  const reloaded = tab.page.waitForEvent("load");
  await tab.submitSignIn(site.server.login("admin"));
  await reloaded;
  await tab.sees("New company");
  assert.equal(await tab.field("Name").inputValue(), "");
  assert.equal(await companiesNamed("abandoned"), 0);
});

test("an expired access token is renewed without a word", async (t) => {
  const hasty = await startSite("empty", "--access-token-lifetime", "5s");
  t.after(() => hasty.stop());
  const tab = await signIn(t, hasty.server.login("admin"), hasty.url);
  const sent = tab.page.waitForRequest("**/graphql");
  await tab.goTo("Companies");
  const token = (await sent).headers().authorization?.replace("Bearer ", "");
  await eventually(async () => assert.equal((await hasty.server.send("{ myPermissions }", {}, token)).status, 401));

  await tab.goTo("Credentials");
  await tab.main.getByText("No credentials yet").waitFor();
});

test("a lost connection keeps a form as it was typed, and a screen can be tried again", async (t) => {
  const tab = await signIn(t, "admin");
  const profile = tab.page.context();
  await tab.goTo("Companies");
  await tab.click("New company");
  await tab.fill({ Name: "Patient Partners", City: "Leeds" });
  await profile.setOffline(true);
  await tab.click("Add company");
  await tab.main.getByRole("alert").getByText("The server could not be reached").waitFor();
  assert.equal(await tab.field("City").inputValue(), "Leeds");

  await profile.setOffline(false);
  await tab.click("Add company");
  await tab.sees("Patient Partners");
  assert.equal(await companiesNamed("patient"), 1);

  await profile.setOffline(true);
  await tab.goTo("Companies");
  await tab.sees("Something went wrong");
  await profile.setOffline(false);
  await tab.click("Try again");
  await tab.control("Patient Partners").waitFor();
});

test("a proxy's own error does not pass for a save, even as JSON", async (t) => {
  const tab = await signIn(t, "admin");
  await tab.visit(`credentials/${credential}/edit`);
  await tab.fill({ Password: "not saved yet" });
  await tab.page.route("**/graphql", (route) => route.fulfill({ status: 502, json: { message: "Bad gateway" } }));
  await tab.click("Save");
  await tab.main.getByRole("alert").getByText("The server could not be reached").waitFor();
  assert.equal(await tab.field("Password").inputValue(), "not saved yet");
});

test("leaving a changed form asks first, by link and by Back", async (t) => {
  const tab = await signIn(t, "admin");
  const question = tab.page.getByRole("dialog", { name: "Discard your changes?" });
  await tab.goTo("Companies");
  await tab.click("New company");
  await tab.fill({ Name: "Half done" });

  for (const leave of [() => tab.click("Cancel"), () => tab.page.goBack()]) {
    await leave();
    await question.getByRole("button", { name: "Keep editing" }).click();
    await question.waitFor({ state: "hidden" });
    await tab.page.waitForURL("**/companies/new");
    assert.equal(await tab.field("Name").inputValue(), "Half done");
  }
  await tab.page.goBack();
  await question.getByRole("button", { name: "Discard" }).click();
  await tab.sees("Companies");
});

test("it works under a proxy's sub-path, and keeps its cookie there", async (t) => {
  const proxy = await startProxy(new URL(site.url).origin, { prefix: "/tools/vault" });
  t.after(() => proxy.stop());
  const tab = await signIn(t, "admin", `${proxy.url}/console/`);
  await tab.find("harbor till");
  await tab.click(/^History/);
  await tab.page.waitForURL(`${proxy.url}/console/credentials/${credential}/history`);
  await tab.page.reload();
  await tab.click("Details");
  await tab.click("Copy Password");
  await tab.toast("Password copied");

  assert.equal(await tab.clipboard(), "the till's password");
  const cookies = await tab.page.context().cookies();
  assert.deepEqual(cookies.map(({ path }) => path), ["/tools/vault/console/session"]);
});

test("the first screen needs under 100 KB, with the sign-in before it", async (t) => {
  // Only the binary compresses, so this goes past any proxy.
  const tab = await Tab.open(browser, `${site.server.url}/console/`);
  t.after(() => tab.close());
  const sizes: Promise<{ responseHeadersSize: number; responseBodySize: number }>[] = [];
  tab.page.on("requestfinished", (request) => sizes.push(request.sizes()));
  await tab.page.goto(tab.url);
  await tab.submitSignIn(site.server.login("admin"));
  await tab.sees("Home");

  const answers = await Promise.all(sizes);
  const bytes = answers.reduce((sum, answer) => sum + answer.responseHeadersSize + answer.responseBodySize, 0);
  t.diagnostic(`${bytes} bytes in ${answers.length} answers`);
  assert.ok(bytes > 20_000 && bytes < 100_000, `${bytes} bytes`);
});
