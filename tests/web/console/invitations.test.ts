// Invitations that end in a password, and the lists of sessions.

import assert from "node:assert/strict";
import { test } from "node:test";
import type { Tab } from "../support/console";
import { errorBeside, madeByMarkup, MARKUP, Office, rowsOf, shownId } from "../support/office";
import { traces } from "../support/organisation";
import type { Login } from "../support/server";

const office = await Office.start("empty");
const { records, site } = office;
await records.create("Role", { moniker: "own-record", title: "Own record", permissions: ["user.read"] });

const FIREFOX = "Mozilla/5.0 (Windows NT 10.0; Win64; x64; rv:140.0) Gecko/20100101 Firefox/140.0";
const EDGE = "Mozilla/5.0 (Linux; Android 10; K) AppleWebKit/537.36 (KHTML, like Gecko) Chrome/140.0.0.0 Mobile Safari/537.36 EdgA/140.0.0.0";

async function takeLink(tab: Tab): Promise<string> {
  await tab.click("Copy");
  await tab.toast("Link copied");
  await tab.click("I have saved this");
  await tab.dialog.waitFor({ state: "detached" });
  return tab.clipboard();
}

async function choosePassword(tab: Tab, password: string, repeated = password): Promise<void> {
  await tab.fill({ "New password": password, "New password again": repeated });
  await tab.click("Set password");
}

/** The access token of a sign-in by a client that gives this name. */
async function signInFrom(userAgent: string, { email, password }: Login): Promise<string> {
  const query = "mutation ($email: String!, $password: String!) { signIn(email: $email, password: $password) { accessToken } }";
  const headers = { "Content-Type": "application/json", "User-Agent": userAgent };
  const answer = await fetch(site.server.endpoint, { method: "POST", headers, body: JSON.stringify({ query, variables: { email, password } }) });
  return ((await answer.json()) as any).data.signIn.accessToken;
}

async function isSignedIn(token: string): Promise<boolean> {
  return (await site.server.send("{ myPermissions }", {}, token)).ok;
}

test("an invited user chooses a password, in the very browser in which the inviter is signed in", async (t) => {
  const login = { email: "engineer@example.com", password: "chosen by the engineer" };
  const admin = await office.open(t, "admin/users/new");
  await admin.fill({ Name: "Field engineer", Email: login.email });
  await admin.field("Own record").check();
  await admin.click("Add user");
  await admin.dialog.getByText("It works once, until").waitFor();
  const link = await takeLink(admin);
  assert.ok(link.startsWith(`${site.url}invitation#`));
  await admin.sees("Field engineer");
  assert.match(await admin.main.innerText(), /Nothing yet.*Invitation\s+Open.*Last sign-in\s+Never/s);
  assert.ok(!(await admin.page.content()).includes(new URL(link).hash));
  await admin.visit(`audit?target=${shownId(admin)}`);
  await admin.main.getByText("invited the user").waitFor();

  const tab = await admin.sibling();
  await tab.page.goto(link);
  await choosePassword(tab, login.password, "something else");
  assert.match(await errorBeside(tab, "repeated"), /do not match/);
  assert.deepEqual(await traces(tab), { stored: [], addresses: [`${site.url}invitation`] });
  await choosePassword(tab, "too short");
  assert.match(await errorBeside(tab, "password"), /12/);
  await choosePassword(tab, login.password);
  await tab.main.getByText("Your password is set").waitFor();
  await tab.submitSignIn(login);

  // The inviter's tab must not go on showing their screens.
  for (const { page } of [tab, admin]) await page.getByRole("button", { name: "Your menu" }).getByText(login.email).waitFor();
  assert.deepEqual(tab.faults, []);
});

test("a new invitation replaces the last, serves for a forgotten password, and shows when it has lapsed", async (t) => {
  const user = await records.addUser([], { name: "Forgetful agent" });
  const admin = await office.open(t, `admin/users/${user.id}`);
  const links: string[] = [];
  while (links.length < 2) {
    await admin.more("New invitation");
    await admin.click("Make link");
    links.push(await takeLink(admin));
  }

  // The console goes by the server's clock, which it reads from each answer.
  await admin.page.route("**/graphql", async (route) => {
    const response = await route.fetch();
    await route.fulfill({ response, headers: { date: new Date(Date.now() + 73 * 3_600_000).toUTCString() } });
  });
  await admin.visit(`admin/users/${user.id}`);
  assert.match(await admin.main.innerText(), /Invitation\s+Lapsed/);
  await admin.visit("admin/users");
  assert.match(await rowsOf(admin, "Users").filter({ hasText: user.email }).innerText(), /Invitation lapsed/);

  const renewed = { email: user.email, password: "remembered from now on" };
  const tab = await office.stranger(t, links[0]!.slice(site.url.length));
  await choosePassword(tab, renewed.password);
  await tab.main.getByRole("alert").getByText("ask for a new one").waitFor();
  await tab.page.reload();
  await tab.main.getByText("Open your link again").waitFor();

  await tab.page.goto(links[1]!);
  await choosePassword(tab, renewed.password);
  await tab.main.getByText("Your password is set").waitFor();
  assert.equal(await office.signInFailure(renewed), undefined);
  assert.equal(await office.signInFailure(user), "UNAUTHENTICATED");
});

test("a user ends one of their sessions, an administrator another, and an onlooker none", async (t) => {
  const user = await records.addUser([]);
  const tokens = [await signInFrom(FIREFOX, user), await signInFrom(EDGE, user), await signInFrom(MARKUP, user)];
  const tab = await office.open(t, "account", user);
  assert.deepEqual((await tab.rowNames("Sessions")).slice(1), [MARKUP, "Edge on Android", "Firefox on Windows"]);
  assert.match(await rowsOf(tab, "Sessions").first().innerText(), /Chrome on .*This one.*127\.0\.0\.1 · Password/s);
  assert.equal(await madeByMarkup(tab), 0);
  await tab.click("End the session of Firefox on Windows");
  await tab.click("End session");
  await rowsOf(tab, "Sessions").nth(3).waitFor({ state: "detached" });
  assert.deepEqual(await Promise.all(tokens.map(isSignedIn)), [false, true, true]);

  const admin = await office.open(t, `admin/users/${user.id}`);
  await admin.click("End the session of Edge on Android");
  await admin.click("End session");
  await admin.toast("Session ended");
  assert.deepEqual(await Promise.all(tokens.map(isSignedIn)), [false, false, true]);

  const onlooker = await office.open(t, `admin/users/${user.id}`, await records.addUser(["user.read", "user_admin.list"]));
  assert.equal(await rowsOf(onlooker, "Sessions").count(), 2);
  assert.equal(await onlooker.control(/^End/).count(), 0);
  assert.deepEqual([...tab.refusals, ...onlooker.refusals], []);
});
