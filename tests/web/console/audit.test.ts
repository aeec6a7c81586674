// The audit screen.

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import type { Tab } from "../support/console";
import { madeByMarkup, MARKUP, Office, rowsOf, SCRIPT_ADDRESS } from "../support/office";
import { REPOSITORY } from "../support/server";

const office = await Office.start("empty");
const { records } = office;
const alder = await records.addCompany("Alder Dental");
const bluefin = await records.addCompany("Bluefin Logistics");
const firewall = await records.addCredential(alder, { name: "Firewall" }, { password: "never in the log" });
const router = await records.addCredential(bluefin, { name: "Router" }, { password: "never in the log" });
const engineer = await records.addUser(["credential.fetch", "credential.secure_values.read"], { name: "Engineer" });
const trainee = await records.addUser(["credential.fetch"], { name: "Trainee" });

const REVEAL = "query ($id: ID!) { credential(id: $id) { secureValues { key } } }";
await office.dataAs(engineer, REVEAL, { id: firewall });
await office.dataAs(engineer, REVEAL, { id: router });
await office.site.server.send(REVEAL, { id: firewall }, await office.site.server.accessToken(trainee));
await office.signInFailure({ email: trainee.email, password: "a wrong password" });

const REVEALED_FIREWALL = "Engineer revealed a secret of Firewall";
const REVEALED_ROUTER = "Engineer revealed a secret of Router";
const REFUSED_FIREWALL = "Trainee tried to reveal a secret of Firewall";

/** The sentences on show, without their badges. */
async function sentences(tab: Tab): Promise<string[]> {
  await tab.settled();
  return tab.main.locator(".event-words").allTextContents();
}

test("each filter narrows the log, and its address has only ids and brings it back in one request", async (t) => {
  const tab = await office.open(t, "audit");
  assert.ok(!(await sentences(tab)).some((sentence) => sentence.includes("renewed a session")));
  await tab.field("Action").selectOption("Renew a session");
  assert.deepEqual(await sentences(tab), ["Administrator renewed a session"]);

  await tab.field("Action").selectOption("Reveal a secret of a credential");
  assert.deepEqual(await sentences(tab), [REFUSED_FIREWALL, REVEALED_ROUTER, REVEALED_FIREWALL]);
  await tab.pick("Company", "Alder Dental");
  assert.deepEqual(await sentences(tab), [REFUSED_FIREWALL, REVEALED_FIREWALL]);
  await tab.pick("Person", "Engineer");
  await tab.pick("Record", "Firewall");
  await tab.field("Time").selectOption("Last 7 days");
  assert.deepEqual(await sentences(tab), [REVEALED_FIREWALL]);
  const parameters = Object.fromEntries(new URL(tab.page.url()).searchParams);
  assert.deepEqual(parameters, { actor: engineer.id, company: alder, target: firewall, action: "credential.secure_values.read", days: "7" });

  tab.operations.length = 0;
  await tab.page.reload();
  assert.deepEqual(await sentences(tab), [REVEALED_FIREWALL]);
  assert.deepEqual(tab.operations.filter((name) => !["Viewer", "Me", "NodesNow"].includes(name)), ["AuditLog"]);
  const shown = await Promise.all(["Person", "Company", "Record", "Time"].map((label) => tab.field(label).inputValue()));
  assert.deepEqual(shown, ["Engineer", "Alder Dental", "Firewall", "7"]);

  await tab.click("Clear filters");
  await tab.field("Outcome").selectOption("Refused");
  assert.deepEqual(await sentences(tab), ["Someone tried to sign in as Trainee", REFUSED_FIREWALL]);
  assert.match(await rowsOf(tab, "Events").last().innerText(), /Refused.*lacks credential\.secure_values\.read/s);
});

test("a range of dates includes its last day, and a malformed address narrows nothing", async (t) => {
  const { nodes } = (await records.data(`{ auditEvents(filter: { action: "system.setup" }) { nodes { at } } }`)).auditEvents;
  const day = (offset: number) => new Date(Date.parse(nodes[0].at) + offset * 86_400_000).toISOString().slice(0, 10);
  const setUp = ["The server's operator set up this installation"];
  const tab = await office.open(t, "audit?action=system.setup&actor=nobody&from=2020-13-45&days=x");
  assert.deepEqual(await sentences(tab), setUp);

  await tab.field("Time").selectOption("Date range");
  for (const [from, to, expected] of [[0, 0, setUp], [-2, -1, []], [1, 2, []]] as const) {
    await tab.fill({ From: day(from), To: day(to) });
    assert.deepEqual(await sentences(tab), expected);
  }
});

test("an event's details lead to all about its record, and its name to the record", async (t) => {
  const tab = await office.open(t, `audit?actor=${trainee.id}&outcome=refused`);
  await tab.click(/^Details of event/);
  assert.match(await tab.dialog.innerText(), /127\.0\.0\.1.*Alder Dental.*missing permission/s);
  await tab.click("Same record");
  await tab.main.getByText("added the credential").waitFor();
  assert.deepEqual(await sentences(tab), [REFUSED_FIREWALL, REVEALED_FIREWALL, "Administrator added the credential Firewall"]);
  await tab.click("Firewall");
  await tab.sees("Firewall");
});

test("someone who holds only the log, for one company, filters by the names in it and is never refused", async (t) => {
  const auditor = await records.addUser(["audit.read"], { companyScope: { mode: "ONLY", companyIds: [bluefin] } });
  const tab = await office.open(t, "audit", auditor);
  await tab.pick("Person", "Engineer");
  assert.deepEqual(await sentences(tab), [REVEALED_ROUTER]);
  assert.equal(await rowsOf(tab, "Events").getByRole("link").count(), 0);
  await tab.page.reload();
  assert.equal(await tab.field("Person").inputValue(), "Engineer");
  assert.deepEqual(tab.refusals, []);
});

test("the log pages on without a gap, and names with markup stay text after their record has gone", async (t) => {
  const id = await records.addCompany(SCRIPT_ADDRESS);
  const rename = "mutation ($id: ID!, $name: String) { updateCompany(id: $id, input: { name: $name }) { id } }";
  const names = Array.from({ length: 55 }, (_, number) => `${number} ${MARKUP}`);
  for (const name of names) await records.data(rename, { id, name });
  await records.data("mutation ($id: ID!) { deleteCompany(id: $id) { id } }", { id });

  const tab = await office.open(t, `audit?target=${id}`);
  assert.equal((await sentences(tab)).length, 50);
  assert.equal(await tab.field("Record").inputValue(), names.at(-1));
  await tab.click("Show more");
  const edits = names.map((name) => `edited the company ${name}`);
  const expected = [`added the company ${SCRIPT_ADDRESS}`, ...edits, `deleted the company ${names.at(-1)}`];
  assert.deepEqual(await sentences(tab), expected.reverse().map((words) => `Administrator ${words}`));
  await tab.click(/^Details of event/);
  await tab.dialog.waitFor();
  assert.equal(await madeByMarkup(tab), 0);
});

test("every action that the server can record has words, and one of a later release still shows", async (t) => {
  const sources = ["src/permission/action.rs", "src/service/context/audit/activity.rs"];
  const text = sources.map((file) => readFileSync(join(REPOSITORY, file), "utf8")).join("\n");
  const recorded = [...text.matchAll(/^ {4}[A-Z]\w+ "([a-z_.]+)"/gm)].map((match) => match[1]);
  const tab = await office.open(t, "audit");
  const worded = await tab.field("Action").locator("optgroup option").evaluateAll((options) => options.map((option) => option.getAttribute("value")));
  assert.deepEqual(worded.sort(), recorded.sort());

  await tab.page.route("**/graphql", async (route) => {
    const answer = await route.fetch();
    await route.fulfill({ response: answer, body: (await answer.text()).replaceAll('"credential.secure_values.read"', '"credential.share"') });
  });
  await tab.visit(`audit?target=${router}`);
  assert.equal((await sentences(tab))[0], "Engineer did credential.share on Router");
});
