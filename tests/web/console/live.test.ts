// Lists, the audit log and forms that follow what colleagues do.

import assert from "node:assert/strict";
import { after, test, type TestContext } from "node:test";
import { Tab } from "../support/console";
import { rowsOf } from "../support/office";
import { startProxy } from "../support/proxy";
import type { Login } from "../support/server";
import { eventually, startSuite } from "../support/suite";

const { site, browser, records } = await startSuite("empty");
const proxy = await startProxy(new URL(site.url).origin, { prefix: "/vault" });
after(() => proxy.stop());

const MINUTE_MS = 60_000;

/** A tab at a screen under a sub-path, with a clock that the test can put forward. */
async function open(t: TestContext, path: string, login: Login = site.server.login("admin"), prepare?: (tab: Tab) => Promise<unknown>) {
  const tab = await Tab.open(browser, `${proxy.url}/console/`);
  t.after(() => tab.close());
  const traffic = { sockets: 0, closed: 0, requests: 0, frames: "" };
  tab.page.on("request", (request) => request.method() === "POST" && traffic.requests++);
  tab.page.on("websocket", (socket) => {
    assert.equal(socket.url(), `${proxy.url.replace("http", "ws")}/graphql`);
    traffic.sockets++;
    socket.on("close", () => traffic.closed++);
    socket.on("framereceived", ({ payload }) => (traffic.frames += payload));
  });
  await tab.page.clock.install();
  await prepare?.(tab);
  await tab.page.goto(tab.url + path);
  await tab.submitSignIn(login);
  await tab.settled();
  const heard = (text: string) => eventually(async () => assert.ok(traffic.frames.includes(text)));
  return { tab, traffic, heard };
}

/** Puts the clock forward until a check passes, so that the test does not sit out the console's own waits. */
function soon(tab: Tab, check: () => Promise<void>): Promise<void> {
  return eventually(async () => {
    await tab.page.clock.fastForward(500);
    await check();
  });
}

function lists(tab: Tab, table: string, names: string[]): Promise<void> {
  return soon(tab, async () => assert.deepEqual(await tab.rowNames(table), names));
}

function shows(tab: Tab, text: string): Promise<void> {
  return soon(tab, async () => assert.ok((await tab.main.innerText()).includes(text), text));
}

function rename(type: "Company" | "Configuration" | "Credential", id: string, name: string): Promise<unknown> {
  return records.data(`mutation ($id: ID!, $name: String) { update${type}(id: $id, input: { name: $name }) { id } }`, { id, name });
}

function remove(type: "Company" | "Configuration" | "Credential", id: string): Promise<unknown> {
  return records.data(`mutation ($id: ID!) { delete${type}(id: $id) { id } }`, { id });
}

/** Sends ten mutations to a request. */
async function many(count: number, mutation: (number: number) => string): Promise<void> {
  const fields = Array.from({ length: count }, (_, number) => `m${number}: ${mutation(number)} { id }`);
  while (fields.length > 0) await records.data(`mutation { ${fields.splice(0, 10).join(" ")} }`);
}

async function refusalsOf(actorId: string): Promise<number> {
  const query = "query ($actorId: ID) { auditEvents(filter: { actorId: $actorId, allowed: false }) { totalCount } }";
  return (await records.data(query, { actorId })).auditEvents.totalCount;
}

test("each list follows changes over one socket, and keeps its ticks, focus, search and menu", async (t) => {
  const company = await records.addCompany("Alder Dental");
  const router = await records.addCredential(company, { name: "Office router" });
  const { tab, traffic, heard } = await open(t, `companies/${company}`);
  await heard("pong");
  await tab.field("Filter credentials").fill("office");
  await soon(tab, async () => assert.equal(await tab.page.evaluate("history.state?.texts?.search"), "office"));
  await tab.settled();
  await tab.field("Select Office router").check();
  await rename("Credential", router, "Office switch");
  await records.addCredential(company, { name: "Till" });
  await records.addCredential(company, { name: "Office alarm", folder: "Building" });
  await lists(tab, "Credentials", ["Office alarm", "Office switch"]);
  assert.equal(await tab.page.locator(":focus:checked").getAttribute("aria-label"), "Select Office switch");
  assert.equal(await tab.field("Filter credentials").inputValue(), "office");
  await shows(tab, "1 selected");
  await shows(tab, "Building");
  assert.equal(await tab.main.locator(".tabs .count").first().innerText(), "3");

  await tab.click(/^Devices/);
  await tab.settled();
  await tab.click("More actions");
  await records.addDevice(company, { name: "Printer" });
  await lists(tab, "Devices", ["Printer"]);
  assert.ok(await tab.control("Archive").isVisible());

  await tab.jump("/vault/console/credentials");
  await remove("Credential", router);
  await lists(tab, "Credentials", ["Office alarm", "Till"]);
  await tab.jump("/vault/console/credentials/trash");
  await lists(tab, "Trash", ["Office switch"]);
  await records.data("mutation ($id: ID!) { restoreCredential(id: $id) { id } }", { id: router });
  await shows(tab, "The trash is empty");

  await tab.page.getByRole("button", { name: "Your menu" }).click();
  await tab.page.getByRole("button", { name: "Sign out" }).click();
  await tab.page.getByRole("heading", { name: "Sign in" }).waitFor();
  await tab.page.clock.runFor(MINUTE_MS);
  assert.equal(traffic.sockets, 1);
});

test("a burst is a few requests, and keeps the rows from Show more where they were", async (t) => {
  const company = await records.addCompany("Bluefin Logistics");
  const add = (name: string) => `createConfiguration(companyId: "${company}", input: { name: "${name}" })`;
  await many(70, (number) => add(`Scanner ${100 + number}`));
  const { tab } = await open(t, `companies/${company}/devices`);
  await tab.click("Show more");
  const row = tab.control("Scanner 160");
  await row.scrollIntoViewIfNeeded();
  const top = (await row.boundingBox())!.y;

  tab.operations.length = 0;
  await many(30, (number) => add(`Camera ${number}`));
  await soon(tab, async () => assert.equal(await rowsOf(tab, "Devices").count(), 100));
  assert.ok(Math.abs((await row.boundingBox())!.y - top) < 2);
  assert.ok(tab.operations.filter((name) => name === "MoreDevices").length <= 10, tab.operations.join());
});

test("a tab that is left alone or hidden sends nothing, and catches up when someone is back", async (t) => {
  const { tab, traffic, heard } = await open(t, "companies");
  await records.addCompany("Cedar Law");
  await shows(tab, "Cedar Law");
  await tab.page.clock.fastForward(6 * MINUTE_MS);
  await heard(await records.addCompany("Dune Surf"));
  const { requests, sockets } = traffic;
  proxy.dropSockets();
  await eventually(async () => assert.equal(traffic.closed, sockets));
  await records.addCompany("Elm Clinic");
  await tab.page.clock.runFor(20 * MINUTE_MS);
  assert.deepEqual([traffic.requests, traffic.sockets], [requests, sockets]);
  await tab.page.keyboard.press("Shift");
  await shows(tab, "Elm Clinic");

  const setHidden = (value: boolean) =>
    tab.page.evaluate(`Object.defineProperty(document, "hidden", { value: ${value}, configurable: true });
      document.dispatchEvent(new Event("visibilitychange"))`);
  await setHidden(true);
  await heard(await records.addCompany("Fir Hotel"));
  const whileHidden = traffic.requests;
  await tab.page.clock.runFor(MINUTE_MS);
  assert.equal(traffic.requests, whileHidden);
  await setHidden(false);
  await shows(tab, "Fir Hotel");
});

test("an expired token is renewed only once someone is at the tab", async (t) => {
  let expire = () => {};
  const { tab } = await open(t, "companies", undefined, ({ page }) =>
    page.routeWebSocket(/graphql/, (socket) => {
      socket.connectToServer();
      expire = () => socket.close({ code: 4403 });
    }),
  );
  await records.addCompany("Gull Marine");
  await shows(tab, "Gull Marine");
  let renewals = 0;
  tab.page.on("request", (request) => request.url().endsWith("/session/renew") && renewals++);
  // The first jump lets a refresh that is under way end, since each answer tells the console the server's real time.
  await tab.page.clock.fastForward(6 * MINUTE_MS);
  await records.addCompany("Hazel Farm");
  await tab.page.clock.fastForward(60 * MINUTE_MS);
  expire();
  await tab.page.clock.runFor(10 * MINUTE_MS);
  assert.equal(renewals, 0);
  await tab.page.keyboard.press("Shift");
  await shows(tab, "Hazel Farm");
  assert.equal(renewals, 1);
});

test("lost access and an ended session bring no refusal, dialog or error", async (t) => {
  const user = await records.addUser(["company.fetch.many"]);
  const { tab, traffic } = await open(t, "companies", user);
  await records.addCompany("Ivy School");
  await shows(tab, "Ivy School");
  await records.data("mutation ($id: ID!) { updateUser(id: $id, input: { permissions: [] }) { id } }", { id: user.id });
  tab.operations.length = 0;
  proxy.dropSockets();
  await soon(tab, async () => assert.ok(tab.operations.includes("Viewer")));

  await site.server.data("mutation { signOut(everywhere: true) }", {}, await site.server.accessToken(user));
  await eventually(async () => assert.equal(traffic.closed, traffic.sockets));
  const { sockets } = traffic;
  await tab.page.clock.runFor(2 * MINUTE_MS);
  assert.equal(traffic.sockets, sockets);
  assert.equal(await tab.dialog.or(tab.page.getByRole("alert")).count(), 0);
  await shows(tab, "Ivy School");
  assert.equal(await refusalsOf(user.id), 0);
});

test("where sockets do not get through, the console works and tries ever more rarely", async (t) => {
  let attempts = 0;
  const { tab } = await open(t, "companies", undefined, ({ page }) => page.routeWebSocket(/graphql/, (socket) => (attempts++, socket.close())));
  await soon(tab, async () => assert.ok(attempts >= 4));
  const before = attempts;
  await tab.page.clock.runFor(1000);
  assert.ok(attempts <= before + 1);
  await records.addCompany("Juniper Cafe");
  await tab.goTo("Companies");
  await shows(tab, "Juniper Cafe");
  assert.equal(await tab.page.locator("[role=alert], .toast").count(), 0);
});

test("the audit log gains events under its filter, with no gap or repeat, and stays bounded", async (t) => {
  const company = await records.addCompany("Kelp 0");
  const { tab } = await open(t, `audit?target=${company}&action=company.update`);
  const numbers = async () => (await tab.main.locator(".event-words").allTextContents()).map((words) => Number(words.split(" ").at(-1)));
  const countsDown = (from: number, length: number) =>
    soon(tab, async () => assert.deepEqual(await numbers(), Array.from({ length }, (_, index) => from - index)));
  const renames = (from: number, count: number) =>
    many(count, (number) => `updateCompany(id: "${company}", input: { name: "Kelp ${from + number}" })`);

  await renames(1, 30);
  await countsDown(30, 30);
  const row = rowsOf(tab, "Events").filter({ hasText: /Kelp 5(?!\d)/ });
  await row.scrollIntoViewIfNeeded();
  const top = (await row.boundingBox())!.y;
  proxy.dropSockets();
  await records.addCompany("Outside the filter");
  await renames(31, 5);
  await countsDown(35, 35);
  assert.ok(Math.abs((await row.boundingBox())!.y - top) < 2);

  await tab.page.evaluate("scrollTo(0, 0)");
  await renames(36, 275);
  await countsDown(310, 300);
  await tab.click("Show more");
  await countsDown(310, 310);
});

test("a form says that a colleague changed or deleted its record, and keeps what was typed", async (t) => {
  const company = await records.addCompany("Larch Studio");
  const device = await records.addDevice(company, { name: "Plotter" });
  const credential = await records.addCredential(company, { name: "Safe" }, { password: "the combination" });
  const { tab, heard } = await open(t, `companies/${company}/edit`);
  const news = tab.main.locator(".record-news[role=status]");
  await tab.fill({ Phone: "555 0100" });
  await rename("Company", company, "Larch Works");
  await shows(tab, "Someone else has changed this company");
  assert.deepEqual(await tab.accessibilityFaults(), []);
  await tab.click("Save");
  await tab.main.getByRole("alert").getByText("while you were editing").waitFor();
  assert.equal(await news.innerText(), "");
  await tab.click("Save");
  await tab.sees("Larch Works");
  await shows(tab, "555 0100");

  // The answer to the tab's own save is held back until its change has been heard of, and looked into.
  await tab.jump(`/vault/console/devices/${device}/edit`);
  await tab.fill({ Name: "Large plotter" });
  let saidDuringSave: string | undefined;
  await tab.page.route("**/graphql", async (route) => {
    if (!route.request().postData()?.includes("UpdateDevice(")) return route.continue();
    const response = await route.fetch();
    await heard(device);
    tab.operations.length = 0;
    await soon(tab, async () => assert.ok(tab.operations.filter((name) => name === "RecordVersion").length >= 2));
    saidDuringSave = await news.innerText();
    await route.fulfill({ response });
  });
  await tab.click("Save");
  await tab.sees("Large plotter");
  assert.equal(saidDuringSave, "");

  await tab.jump(`/vault/console/credentials/${credential}`);
  await tab.click("Show Password");
  await shows(tab, "combination");
  await rename("Credential", credential, "Wall safe");
  await shows(tab, "Someone else has changed this credential");
  await shows(tab, "combination");
  await tab.click("Show the latest");
  await tab.sees("Wall safe");
  assert.equal(await records.revealCount(credential), 1);

  await tab.jump(`/vault/console/credentials/${credential}/edit`);
  await tab.fill({ Password: "not saved" });
  await remove("Credential", credential);
  await shows(tab, "Someone else has deleted this credential");
  assert.equal(await tab.field("Password").inputValue(), "not saved");
});
