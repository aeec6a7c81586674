// Users' text stays text, the browser keeps nothing, and no other page can use the session.

import assert from "node:assert/strict";
import { once } from "node:events";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { after, test } from "node:test";
import type { Tab } from "../support/console";
import { byRecord, crawl } from "../support/crawl";
import { startSuite } from "../support/suite";

// Another port of the same host is the hardest case: `SameSite` lets the cookie through, and the API allows this origin.
const neighbour = createServer((_, response) => response.writeHead(200, { "Content-Type": "text/html" }).end("<!doctype html>"));
await once(neighbour.listen(0, "127.0.0.1"), "listening");
after(() => neighbour.close().closeAllConnections());
const NEIGHBOUR = `http://127.0.0.1:${(neighbour.address() as AddressInfo).port}`;

const { site, records, signIn } = await startSuite("empty", "--cors-origin", NEIGHBOUR);

/** It has no slash, so that it stays one folder. */
const MARKUP = `"'><img data-planted src=x onerror=planted=1>`;
const SCRIPT = "javascript:planted=1";

function allAs(text: string, ...keys: string[]): Record<string, string> {
  return Object.fromEntries(keys.map((key) => [key, text]));
}

/** One record of every kind, with this in each of its texts. Returns the credential's id. */
async function plant(text: string, moniker: string): Promise<string> {
  const address = allAs(text, "line1", "line2", "city", "region", "postalCode", "country");
  const companyId = await records.addCompany(text, { ...allAs(text, "externalId", "website", "phone"), address });
  const hardware = ["kind", "hostname", "ipAddress", "macAddress", "manufacturer", "model", "serialNumber", "operatingSystem"];
  const configurationId = await records.addDevice(companyId, allAs(text, "name", "notes", "externalId", ...hardware));

  const kinds = { username: "TEXT", url: "URL", notes: "MULTILINE", password: "PASSWORD" };
  const fields = Object.entries(kinds).map(([key, valueType]) => ({ key, valueType, label: `${key} ${text}` }));
  const typeId = await records.create("CredentialType", { name: text, description: text, fields });
  const details = { name: text, description: text, folder: text, configurationId, typeId };
  const values = allAs(text, ...Object.keys(kinds));
  const trashed = await records.addCredential(companyId, details, values);
  await records.data("mutation ($id: ID!) { deleteCredential(id: $id) { id } }", { id: trashed });

  const companyScope = { mode: "ONLY", companyIds: [companyId] };
  const role = await records.create("Role", { moniker, title: text, description: text, permissions: ["credential.*"], companyScope });
  await records.addUser([], { name: text, roleIds: [role], companyScope });
  await records.data(`mutation ($name: String!) { createApiKey(input: { name: $name, permissions: ["user.read"] }) { token } }`, { name: text });
  return records.addCredential(companyId, details, values);
}

/** Whatever on the page came from text that did not stay text. */
function escapes({ page }: Tab): Promise<string[]> {
  return page.evaluate(() => {
    const links = [...document.links].filter((link) => !/^https?:$/.test(link.protocol));
    const elements = [...links, ...document.querySelectorAll("[data-planted]")].map((element) => element.outerHTML);
    return "planted" in window ? [...elements, "a script ran"] : elements;
  });
}

const withMarkup = await plant(MARKUP, "markup");
await plant(SCRIPT, "script");

test("markup and javascript: addresses stay text on every screen, and the browser stores nothing", async (t) => {
  const tab = await signIn(t, "admin");
  const shownOn = new Set<string>();
  for await (const address of crawl(tab, byRecord)) {
    assert.deepEqual(await escapes(tab), [], address);
    assert.doesNotMatch(`${tab.page.url()} ${await tab.page.title()}`, /planted/);
    const text = await tab.main.innerText();
    if (text.includes(MARKUP) && text.includes(SCRIPT)) shownOn.add(address.replace("/console/", ""));
  }
  for (const list of ["", "companies", "credentials", "credentials/trash", "audit", "admin/users", "admin/roles", "admin/credential-types"]) {
    assert.ok(shownOn.has(list), `the texts were not seen at "${list}"`);
  }

  await tab.jump(`/console/credentials/${withMarkup}`);
  await tab.page.keyboard.press("p");
  await tab.toast("copied");
  const stored = await tab.page.evaluate(async () => {
    const databases = await indexedDB.databases();
    return [localStorage.length, sessionStorage.length, databases.length, (await caches.keys()).length, document.cookie];
  });
  assert.deepEqual(stored, [0, 0, 0, 0, ""]);
  const cookies = await tab.page.context().cookies();
  assert.deepEqual(cookies.map(({ httpOnly, sameSite }) => ({ httpOnly, sameSite })), [{ httpOnly: true, sameSite: "Strict" }]);
});

test("markup stays text in secrets, toasts, dialogs, pickers and the search", async (t) => {
  const tab = await signIn(t, "admin");
  async function showsAsText(selector: string): Promise<void> {
    await tab.page.locator(selector).filter({ hasText: MARKUP }).first().waitFor();
    assert.deepEqual(await escapes(tab), [], selector);
  }

  await tab.visit(`credentials/${withMarkup}`);
  await tab.click(/^Show password/);
  await showsAsText(".secret-text");
  await tab.click(/^Copy password/);
  await showsAsText(".toast");
  await tab.click(/^History/);
  await tab.click("Preview version 1");
  await showsAsText("dialog");

  await tab.visit("credentials");
  await tab.field("Company").click();
  await showsAsText("[role=option]");
  await tab.page.keyboard.press("Control+k");
  await tab.page.keyboard.insertText(MARKUP);
  await showsAsText("dialog [role=option]");
  await tab.page.keyboard.insertText(" nowhere");
  await showsAsText(".search-status");
});

test("an address becomes a link only for schemes on a short list", async (t) => {
  const companyId = await records.addCompany("Linked");
  const id = await records.addCredential(companyId, { name: "Linked" });
  const tab = await signIn(t, "admin");
  const cases = {
    "nas.local:5001/admin": ["https://nas.local:5001/admin"],
    "rdp://host": ["rdp://host"],
    " JavaScript://host/%0Aplanted=1": [],
    "data:text/html,planted": [],
    "file://host/share": [],
  };
  for (const [url, expected] of Object.entries(cases)) {
    await records.setValues(id, { url });
    await tab.jump(`/console/credentials/${id}`);
    const targets = await tab.main.locator(".values a").evaluateAll((links) => links.map((link) => link.getAttribute("href")));
    assert.deepEqual(targets, expected, url);
  }
});

test("the page's policy stops a script that tries to make markup of text", async (t) => {
  const tab = await signIn(t, "admin");
  await assert.rejects(tab.page.evaluate((text) => (document.body.innerHTML = text), MARKUP), /TrustedHTML/);
  await tab.page.evaluate(() => document.body.appendChild(document.createElement("i")).setAttribute("data-planted", ""));
  assert.equal((await escapes(tab)).length, 1);
  tab.faults.length = 0;
});

test("a page of another origin can neither renew nor end the session, nor frame the console", async (t) => {
  const tab = await signIn(t, "admin");
  const profile = tab.page.context();
  const cookiesBefore = await profile.cookies();
  const page = await profile.newPage();
  await page.goto(NEIGHBOUR);

  for (const route of ["renew", "end"]) {
    const url = `${site.url}session/${route}`;
    const request = { method: "POST", credentials: "include", body: "{}" } as const;
    const asJson = { ...request, headers: { "Content-Type": "application/json" } };
    await assert.rejects(page.evaluate(({ url, asJson }) => fetch(url, asJson), { url, asJson }), /Failed to fetch/);

    // A form needs no permission, and does carry the cookie.
    const answered = page.waitForResponse(url);
    await page.setContent(`<form method="post" enctype="text/plain" action="${url}"><button>Send</button></form>`);
    await page.getByRole("button").click();
    const answer = await answered;
    assert.match((await answer.request().headerValue("cookie")) ?? "", /^ttscm_refresh=/);
    assert.equal(answer.status(), 403);
    await page.waitForURL(url);
    await page.goto(NEIGHBOUR);
  }

  const blocked = page.waitForEvent("console", (message) => message.text().includes("frame-ancestors"));
  await page.setContent(`<iframe src="${site.url}"></iframe>`);
  await blocked;

  assert.deepEqual(await profile.cookies(), cookiesBefore);
  await tab.visit("companies");
  await tab.sees("Companies");
});
