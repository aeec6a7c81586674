import assert from "node:assert/strict";
import { after, test } from "node:test";
import { setTimeout as pause } from "node:timers/promises";
import { TOTP } from "otpauth";
import type { WebSocket } from "playwright-core";
import { launchChromium, Playground } from "./support/playground";
import { type DemoUser, DemoServer, type Result } from "./support/server";

const [server, browser] = await Promise.all([DemoServer.start(), launchChromium()]);
after(() => Promise.all([browser.close(), server.stop()]));
await server.installPlayground();
const adminToken = await server.accessToken(server.login("admin"));

const QUERIES = ["RefusedField", "Catalog", "Reveal", "Restricted", "WhyCanThisUser", "MyPermissions", "AuditTrail"];
const EXAMPLES = [...QUERIES, "Live"];

/** A test on the installed files. Each also checks that the page stayed on the server and raised no fault. */
function pageTest(name: string, user: DemoUser | null, steps: (playground: Playground) => Promise<void>): void {
  test(name, async (t) => {
    const playground = await Playground.open(browser, server.url);
    t.after(() => playground.page.context().close());
    if (user) await playground.signIn(server.login(user));
    await steps(playground);
    assert.deepEqual([playground.outsideRequests, playground.faults], [[], []]);
  });
}

const codes = (result: Result) => [...new Set(result.errors?.map((error) => error.extensions.code))];

/** Runs an example and returns the access token that went with it. */
async function tokenInUse(playground: Playground): Promise<string> {
  const sent = playground.page.waitForRequest((request) => /RefusedField/.test(request.postData() ?? ""));
  await playground.runExample("RefusedField");
  const token = (await sent).headers().authorization?.replace("Bearer ", "");
  assert.ok(token);
  return token;
}

/** Starts the Live example, and returns its socket once the page says that it is waiting. */
async function startLive(playground: Playground): Promise<WebSocket> {
  const opened = playground.page.waitForEvent("websocket");
  await playground.runExample("Live");
  await playground.resultWith("Waiting for an event");
  return opened;
}

async function createCompany(name: string): Promise<string> {
  const create = "mutation ($name: String!) { createCompany(input: { name: $name }) { id } }";
  return (await server.data(create, { name }, adminToken)).createCompany.id;
}

pageTest("every query among the examples runs as it stands for the administrator", "admin", async (playground) => {
  assert.deepEqual(await playground.tabTitles(), EXAMPLES);
  const data: Result["data"] = {};
  for (const title of QUERIES) {
    const result = await playground.runExample(title);
    assert.equal(result.errors, undefined, title);
    Object.assign(data, result.data);
  }

  assert.match(data.companies.nodes[0].address.city, /\w/);
  assert.deepEqual(data.previewPermission.matches.sort(), ["credential.create", "credential.fetch"]);
  assert.match(JSON.stringify(data.permissionCatalog), /"Company\.address"/);
  assert.match(data.credentials.nodes[0].secureValues[0].value, /\S/);
  assert.equal(data.checkUserPermissions[0].grants[0].pattern, "*");
  assert.match(JSON.stringify(data.usersWithPermissions), /technician@example\.com/);
  assert.ok(data.myPermissions.includes("audit.read"));
  assert.equal(data.auditEvents.nodes[0].allowed, true);
});

pageTest("a tab runs at once after a switch, and a syntax error is reported", "admin", async (playground) => {
  await playground.runExample("RefusedField");
  await playground.page.evaluate(() => {
    document.querySelector<HTMLElement>('[title="MyPermissions"]')?.click();
    document.querySelector<HTMLElement>(".graphiql-execute-button")?.click();
  });
  assert.deepEqual(Object.keys((await playground.result()).data ?? {}), ["checkPermissions", "myPermissions"]);

  await playground.type("Query Editor", "query Broken {");
  assert.deepEqual(codes(await playground.execute()), ["GRAPHQL_PARSE_FAILED"]);
});

pageTest("signing in as another user shows the guards at work", null, async (playground) => {
  assert.deepEqual(codes(await playground.runExample("RefusedField")), ["UNAUTHENTICATED"]);

  await playground.signIn(server.login("technician"));
  assert.equal((await playground.runExample("RefusedField")).data.companies.totalCount, 2);
  assert.match((await playground.runExample("Reveal")).data.credentials.nodes[0].secureValues[0].value, /\S/);
  const restricted = await playground.runExample("Restricted");
  assert.deepEqual(restricted.errors?.map(({ extensions }) => extensions.missing), [["restricted.domain-admin"]]);
  await playground.signOut();

  await playground.signIn(server.login("helpdesk"));
  const { data, errors } = await playground.runExample("RefusedField");
  assert.match(data.companies.nodes[0].name, /\w/);
  assert.equal(data.companies.nodes[0].address, null);
  assert.deepEqual(errors?.map(({ path }) => path), [["companies", "nodes", 0, "address"]]);
  assert.match(errors?.[0]?.message ?? "", /missing permission: .*company\.fetch\.address/);
  const reveal = await playground.runExample("Reveal");
  assert.deepEqual([reveal.data.credentials.nodes[0].secureValues, codes(reveal)], [null, ["FORBIDDEN"]]);
  await playground.signOut();

  await playground.signIn(server.login("auditor"));
  for (const title of ["Catalog", "WhyCanThisUser", "AuditTrail"]) {
    assert.deepEqual(codes(await playground.runExample(title)), [], title);
  }
});

pageTest("the docs show a field's nodes, and dialogs open within the policy", null, async ({ page }) => {
  await page.getByRole("button", { name: "Show Documentation Explorer" }).click();
  const docs = page.getByRole("region", { name: "Documentation Explorer" });
  await docs.getByRole("link", { name: "Company", exact: true }).click();
  await docs.getByRole("link", { name: "address", exact: true }).click();
  assert.match(await docs.innerText(), /Requires.*company\.fetch\.address/);

  await page.getByRole("button", { name: "Open settings dialog" }).click();
  assert.doesNotMatch(await page.getByRole("dialog").innerText(), /Persist headers/);
});

pageTest("nothing reaches the browser's storage", "admin", async (playground) => {
  const { page } = playground;
  await playground.runExample("Reveal");
  await playground.type("Query Editor", 'query Typed($s: String) { users(search: $s) { totalCount } role(moniker: "hunter2") { id } }');
  await playground.type("Variables", '{"s": "a secret variable"}');
  await playground.type("Headers", '{"X-Secret": "a secret header"}');
  assert.deepEqual((await playground.execute()).data, { users: { totalCount: 0 }, role: null });
  // GraphiQL saves its tabs 500 ms after a change.
  await playground.waitInPage(700);

  assert.deepEqual(await page.context().storageState({ indexedDB: true }), { cookies: [], origins: [] });
  assert.deepEqual(await page.evaluate(async () => [sessionStorage.length, await caches.keys()]), [0, []]);
  assert.equal(page.url(), `${server.url}/`);
  await page.reload();
  assert.deepEqual(await playground.tabTitles(), EXAMPLES);
  assert.deepEqual(codes(await playground.execute()), ["UNAUTHENTICATED"]);
});

pageTest("signing out ends the session and clears results, but keeps the queries", "admin", async (playground) => {
  const token = await tokenInUse(playground);
  await playground.runExample("Reveal");
  await playground.page.getByRole("button", { name: "New tab" }).click();
  await playground.type("Query Editor", "query Mine { me { email } }");
  await playground.execute();
  await playground.signOut();

  assert.equal((await server.send("{ me { id } }", {}, token)).status, 401);
  assert.deepEqual(await playground.tabTitles(), [...EXAMPLES, "Mine"]);
  assert.equal(await playground.text("Query Editor"), "query Mine { me { email } }");
  assert.equal(await playground.text("Result Window"), "");
  await playground.openTab("Reveal");
  assert.equal(await playground.text("Result Window"), "");
  assert.equal(await playground.page.getByLabel("Password").inputValue(), "");
  await playground.page.getByRole("button", { name: "Show History" }).click();
  assert.doesNotMatch(await playground.page.getByRole("region", { name: "History" }).innerText(), /Mine|Reveal/);
});

pageTest("leaving the page ends its session", "admin", async (playground) => {
  const token = await tokenInUse(playground);
  await playground.page.goto(`${server.url}/healthz`);

  // The browser sends this request in the background, after the page has gone.
  let status = 200;
  for (let tries = 0; status === 200 && tries < 200; tries++) {
    await pause(50);
    status = (await server.send("{ me { id } }", {}, token)).status;
  }
  assert.equal(status, 401);
});

pageTest("hovering over a value that looks like a picture requests nothing", "admin", async (playground) => {
  const { page } = playground;
  const requested: string[] = [];
  await playground.type("Query Editor", '{ checkPermissions(nodes: ["ui.secret.png"]) { node } }');
  await playground.execute();
  page.on("request", (request) => requested.push(request.url()));

  await page.getByRole("region", { name: "Result Window" }).getByText("ui.secret.png").hover();
  // GraphiQL reacts to a pointer that has rested for 500 ms.
  await playground.waitInPage(800);

  assert.deepEqual(requested, []);
});

pageTest("a token that the server refuses is renewed, again and again", "admin", async (playground) => {
  let renewals = 0;
  let renewalsDue = 0;
  await playground.page.route(server.endpoint, (route) => {
    const headers = route.request().headers();
    if (route.request().postData()?.includes("refreshSession")) renewals += 1;
    if (renewals < renewalsDue) headers.authorization = "Bearer expired";
    return route.continue({ headers });
  });

  for (renewalsDue of [1, 2]) {
    assert.deepEqual(codes(await playground.runExample("RefusedField")), []);
    assert.equal(renewals, renewalsDue);
  }
});

pageTest("a session that was ended elsewhere asks for a new sign-in", "auditor", async (playground) => {
  await server.data("mutation { signOut }", {}, await tokenInUse(playground));
  await playground.page.getByRole("button", { name: /^Execute query/ }).click();

  await playground.page.getByText("Your session has ended").waitFor();
  assert.ok(await playground.page.getByLabel("Password").isVisible());
});

pageTest("an API key under Headers takes the place of the session", "admin", async (playground) => {
  const create = 'mutation { createApiKey(input: { name: "Lists", permissions: ["company.fetch.many"] }) { token } }';
  const { createApiKey } = await server.data(create, {}, adminToken);
  await playground.type("Headers", JSON.stringify({ authorization: `Key ${createApiKey.token}` }));

  assert.deepEqual(codes(await playground.execute()), ["FORBIDDEN"]);
});

pageTest("a subscription shows each event until it is stopped", "admin", async (playground) => {
  const socket = await startLive(playground);
  for (const name of ["Willow Works", "Yew Yachts"]) {
    const id = await createCompany(name);
    const change = { kind: "CREATED", recordType: "Company", recordId: id, companyId: id };
    assert.deepEqual(await playground.resultWith(id), { data: { changes: change } });
  }

  await Promise.all([socket.waitForEvent("close"), playground.page.getByRole("button", { name: /^Stop query/ }).click()]);
  assert.equal((await playground.result()).data.changes.kind, "CREATED");
});

pageTest("a subscription takes an API key from Headers, and signing out stops it", "admin", async (playground) => {
  const create = 'mutation { createApiKey(input: { name: "Follows", permissions: ["company.fetch.many"] }) { token } }';
  const { createApiKey } = await server.data(create, {}, adminToken);
  await playground.openTab("Live");
  await playground.type("Headers", JSON.stringify({ authorization: `Key ${createApiKey.token}` }));
  await playground.type("Query Editor", "subscription Live { auditEvents { cursor } }");
  await playground.execute();
  assert.deepEqual(codes(await playground.resultWith("errors")), ["FORBIDDEN"]);

  // The key outlives the session, so only the page can close this socket.
  await playground.type("Query Editor", "subscription Live { changes { kind } }");
  const socket = await startLive(playground);
  await Promise.all([socket.waitForEvent("close"), playground.signOut()]);
  assert.equal(await playground.text("Result Window"), "");
});

pageTest("a subscription starts with a renewed token, and shows why its socket closed", "auditor", async (playground) => {
  const expired = `Bearer ${await tokenInUse(playground)}`;
  await playground.page.route(server.endpoint, (route) => {
    const headers = route.request().headers();
    const isRefused = headers.authorization === expired;
    return route.continue({ headers: isRefused ? { ...headers, authorization: "Bearer expired" } : headers });
  });
  const renewal = playground.page.waitForResponse((response) => /refreshSession/.test(response.request().postData() ?? ""));
  await startLive(playground);

  const { accessToken } = (await (await renewal).json()).data.refreshSession;
  await server.data("mutation { signOut }", {}, accessToken);
  assert.match((await playground.resultWith("errors")).errors?.[0]?.message ?? "", /^the socket closed with 4403: \w/);
  await playground.page.getByRole("button", { name: /^Execute query/ }).waitFor();
});

pageTest("the form reports a wrong password and asks for a second factor", null, async (playground) => {
  const { page } = playground;
  const login = { email: "mfa@example.com", password: "a password with a second factor" };
  const create = "mutation ($input: CreateUserInput!) { createUser(input: $input) { id } }";
  await server.data(create, { input: { ...login, name: "Second factor" } }, adminToken);
  const token = await server.accessToken(login);
  const { beginMfa } = await server.data("mutation ($p: String!) { beginMfa(password: $p) { secret } }", { p: login.password }, token);
  const code = new TOTP({ secret: beginMfa.secret }).generate();
  const { confirmMfa: recoveryCodes } = await server.data("mutation ($code: String!) { confirmMfa(code: $code) }", { code }, token);

  await playground.submitSignIn({ ...login, password: "not the right password" });
  await page.getByRole("alert").getByText(/password/).waitFor();
  assert.ok(await page.getByLabel("One-time code").isHidden());

  await playground.submitSignIn(login);
  await page.getByLabel("One-time code").fill(recoveryCodes[0]);
  await playground.signIn(login);
  assert.deepEqual(codes(await playground.runExample("MyPermissions")), []);
});
