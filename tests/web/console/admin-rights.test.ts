// The admin screens for those who hold only a part: locks that name the node, and nothing on offer that is refused.

import assert from "node:assert/strict";
import { test } from "node:test";
import type { Tab } from "../support/console";
import { Office } from "../support/office";

const office = await Office.start("demo");
const { records } = office;
const { server } = office.site;
const demo = await records.data(`{
  users(search: "technician") { nodes { id } }
  role(moniker: "technician") { id }
  credentialTypes(first: 1) { nodes { id } }
  companies(first: 1) { nodes { id name } }
}`);
const technician = `admin/users/${demo.users.nodes[0].id}`;
const role = `admin/roles/${demo.role.id}`;
const type = `admin/credential-types/${demo.credentialTypes.nodes[0].id}`;

const SCREENS = [
  ...["audit", "account", "account/keys/new", "admin/users", "admin/roles", "admin/credential-types"],
  ...["", "/access", "/secrets", "/edit"].map((path) => technician + path),
  ...[role, `${role}/edit`, type, `${type}/edit`],
  ...["admin/users/new", "admin/roles/new", "admin/credential-types/new"],
];

function go(tab: Tab, path: string): Promise<void> {
  return tab.jump(`/console/${path}`);
}

/** The actions in a screen's head, those of its menu too. */
function actions(tab: Tab): Promise<string[]> {
  return tab.main.locator(".page-head .button:not(.icon-only)").allTextContents();
}

test("the administrator opens each screen with one request", async (t) => {
  const tab = await office.open(t, "account");
  await tab.page.getByRole("button", { name: "Your menu" }).getByText("admin@example.com").waitFor();
  for (const path of SCREENS) {
    tab.operations.length = 0;
    await go(tab, path);
    assert.equal(tab.operations.length, path === "admin/credential-types/new" ? 0 : 1, path);
    assert.equal(await tab.main.locator(".lock, .empty[role=alert]").count(), 0, path);
  }
});

const OPEN_TO = {
  technician: ["account", "account/keys/new", "admin/credential-types", type],
  helpdesk: ["account", "admin/credential-types", type],
  auditor: ["audit", "account", "admin/users", "admin/roles", technician, `${technician}/access`, `${technician}/secrets`, role],
};

for (const user of ["technician", "helpdesk", "auditor"] as const) {
  test(`the demo's ${user} gets a lock on each screen that is not theirs, no action, and no refusal`, async (t) => {
    const tab = await office.open(t, "account", server.login(user));
    const open = [];
    for (const path of SCREENS) {
      await go(tab, path);
      const isLocked = (await tab.main.getByText(/Ask an administrator for [a-z_]+\./).count()) > 0;
      if (!isLocked) open.push(path);
      const changes = (await actions(tab)).filter((label) => /^(New|Edit|Disable|Delete|Set|Duplicate)/.test(label));
      assert.deepEqual(changes, [], path);
    }
    assert.deepEqual(open, OPEN_TO[user]);
    assert.deepEqual(tab.refusals, []);
  });
}

test("a manager is offered only the users, roles and nodes that they hold themselves", async (t) => {
  const [company] = demo.companies.nodes;
  const companyScope = { mode: "ONLY", companyIds: [company.id] };
  const held = ["company.fetch", "company.fetch.many", "company.create"];
  const manager = await records.addUser(["user.*", "user_admin.*", "role.*", ...held], { companyScope });
  await records.create("Role", { moniker: "visitor", title: "Visitor", permissions: held });

  const tab = await office.open(t, technician, manager);
  await tab.main.getByText("They hold more than you do").waitFor();
  assert.deepEqual(await actions(tab), []);
  await tab.main.getByText("Needs the permission api_key.read").waitFor();
  await go(tab, role);
  assert.deepEqual(await actions(tab), []);
  await go(tab, `${role}/edit`);
  await tab.main.getByText("You cannot change this role").waitFor();

  await go(tab, "admin/roles/new");
  assert.equal(await tab.control("Technician").count(), 0);
  assert.equal(await tab.main.locator('[value="credential.fetch"]').isDisabled(), true);
  assert.equal(await tab.main.locator('[value="company.fetch"]').isDisabled(), false);

  await go(tab, "admin/users/new");
  assert.equal(await tab.field("Technician").isDisabled(), true);
  await tab.field("Set a password myself").check();
  await tab.fill({ Name: "Visiting engineer", Email: "visitor@example.com", Password: "a long enough password" });
  await tab.field("Visitor").check();
  await tab.field("Only some").check();
  await tab.pick("Add a company", company.name);
  await tab.click("Add user");
  await tab.sees("Visiting engineer");
  assert.deepEqual(await actions(tab), ["Edit", "Disable", "New invitation", "Set a new password", "Delete user"]);
  assert.deepEqual(tab.refusals, []);
});

test("without role.read, an edit of a user leaves their roles and scope alone", async (t) => {
  const manager = await records.addUser(["user.*", "user_admin.[list,modify]"]);
  const roleId = await records.create("Role", { moniker: "own-record", title: "Own record", permissions: ["user.read"] });
  const { id } = await records.addUser(["user.write"], { roleIds: [roleId], companyScope: { mode: "ONLY" } });

  const tab = await office.open(t, `admin/users/${id}/edit`, manager);
  await tab.main.getByText("Needs the permission role.read").waitFor();
  await tab.fill({ Name: "Renamed" });
  await tab.click("Save");
  await tab.sees("Renamed");
  const { user } = await records.data("query ($id: ID!) { user(id: $id) { permissions roles { id } companyScope { mode } } }", { id });
  assert.deepEqual(user, { permissions: ["user.write"], roles: [{ id: roleId }], companyScope: { mode: "ONLY" } });
  assert.deepEqual(tab.refusals, []);
});
