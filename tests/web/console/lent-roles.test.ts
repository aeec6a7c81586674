// Roles for a time: lending one, changing its end, and never making it last by accident.

import assert from "node:assert/strict";
import { test } from "node:test";
import { HOUR_MS, lend } from "../support/need-to-know";
import { Office } from "../support/office";
import { eventually } from "../support/suite";

const office = await Office.start("empty");
const { records } = office;
const domainWork = await records.create("Role", { moniker: "domain-work", title: "Domain work", permissions: ["restricted.*"] });
const reading = await records.create("Role", { moniker: "reading", title: "Reading", permissions: ["company.fetch"] });
await records.create("Role", { moniker: "listing", title: "Listing", permissions: ["company.fetch.many"] });

/** The end of each of a user's roles, by its title. */
async function endsOf(id: string): Promise<Record<string, string | null>> {
  const { user } = await records.data("query ($id: ID!) { user(id: $id) { roleAssignments { role { title } until } } }", { id });
  return Object.fromEntries(user.roleAssignments.map(({ role, until }: any) => [role.title, until]));
}

async function hoursLeft(id: string): Promise<number> {
  return Math.round((Date.parse((await endsOf(id))["Domain work"] ?? "") - Date.now()) / HOUR_MS);
}

test("a role is lent for an hour, for a day and until a time, and is taken back", async (t) => {
  const { id } = await records.addUser([], { name: "On-call engineer", roleIds: [reading] });
  const tab = await office.open(t, `admin/users/${id}`);
  const done = async () => {
    await tab.dialog.waitFor({ state: "detached" });
    await tab.settled();
  };
  await tab.click("Lend a role");
  await tab.field("Role").selectOption({ label: "Domain work" });
  assert.deepEqual(await tab.dialog.locator("option").allInnerTexts(), ["Choose a role", "Administrator", "Domain work", "Listing"]);
  await tab.click("Lend role");
  await done();
  assert.equal(await hoursLeft(id), 1);

  await tab.click("Change the end of Domain work");
  await tab.dialog.getByLabel("For 1 day").check();
  await tab.click("Change the end");
  await done();
  assert.equal(await hoursLeft(id), 24);

  await tab.click("Change the end of Domain work");
  await tab.fill({ Ends: "2020-01-01T08:00" });
  await tab.click("Change the end");
  assert.equal(await tab.errorOf("Ends"), "Choose a time in the future.");
  await tab.fill({ Ends: "2090-03-04T17:30" });
  await tab.click("Change the end");
  await done();
  assert.deepEqual(await endsOf(id), { "Domain work": "2090-03-04T17:30:00Z", Reading: null });
  assert.match(await tab.main.innerText(), /Domain work\s+until Mar 4, 2090, 5:30\sPM/);

  await tab.jump(`/console/admin/users/${id}/access`);
  assert.match(await tab.main.locator("li", { hasText: "every restriction" }).innerText(), /Can:.*Domain work.*until Mar 4, 2090/s);
  await tab.jump(`/console/audit?target=${id}`);
  assert.match(await tab.main.innerText(), /lent the role domain-work to On-call engineer until Mar 4, 2090, 5:30\sPM/);

  await tab.jump(`/console/admin/users/${id}`);
  await tab.click("Take back Domain work");
  await tab.click("Take back");
  await tab.toast("Role taken back");
  assert.deepEqual(await endsOf(id), { Reading: null });
  assert.deepEqual(tab.refusals, []);
});

test("the user's form keeps the end of a lent role, and does not bring back one that ran out meanwhile", async (t) => {
  const { id } = await records.addUser([], { name: "Weekend engineer", roleIds: [reading] });
  await lend(records, id, domainWork, HOUR_MS);
  const end = (await endsOf(id))["Domain work"];
  const tab = await office.open(t, `admin/users/${id}/edit`);
  assert.match(await tab.main.innerText(), /Domain work\s+Lent until/);
  await tab.field("Listing").check();
  await tab.field("Reading").uncheck();
  await tab.click("Save");
  await tab.sees("Weekend engineer");
  assert.deepEqual(await endsOf(id), { "Domain work": end, Listing: null });

  await tab.jump(`/console/admin/users/${id}/edit`);
  await lend(records, id, domainWork, 1000);
  await tab.field("Reading").check();
  await eventually(async () => assert.deepEqual(await endsOf(id), { Listing: null }));
  await tab.click("Save");
  await tab.sees("Weekend engineer");
  assert.deepEqual(await endsOf(id), { Listing: null, Reading: null });
});

test("a role from the provider says so, and has no end to change", async (t) => {
  const { id } = await records.addUser([], { name: "Service desk agent", roleIds: [reading] });
  const tab = await office.open(t, "account");
  // Only a sign-in at a provider gives such a role, so the answer is rewritten.
  await tab.page.route("**/graphql", async (route) => {
    const json = await (await route.fetch()).json();
    for (const assignment of json.data.user?.roleAssignments ?? []) Object.assign(assignment, { byHand: false, fromProvider: true });
    await route.fulfill({ json });
  });
  await tab.jump(`/console/admin/users/${id}`);
  assert.match(await tab.main.innerText(), /Reading\s+from a group at the provider/);
  assert.equal(await tab.control(/^Change the end/).count(), 0);
});
