// Each of the demo's users goes everywhere that they are offered, and presses whatever they find there.

import assert from "node:assert/strict";
import { test } from "node:test";
import type { Locator } from "playwright-core";
import type { Tab } from "../support/console";
import { byKind, crawl } from "../support/crawl";
import { Records } from "../support/records";
import type { DemoUser } from "../support/server";
import { eventually, startSuite } from "../support/suite";

const { site, signIn } = await startSuite("demo");

interface Expected {
  sections: string[];
  /** Some of what must have been sent, which shows that the buttons were really pressed. */
  sends: string[];
}

// Those who change nothing come first, so that they find the demo whole.
const USERS: [DemoUser, Expected][] = [
  ["helpdesk", { sections: ["Home", "Companies", "Credentials"], sends: ["CredentialDetails", "CompanyDevices"] }],
  ["auditor", { sections: ["Home", "Audit", "Admin"], sends: ["CredentialReveals", "CompanyAccess"] }],
  [
    "technician",
    {
      sections: ["Home", "Companies", "Credentials"],
      sends: ["Reveal", "CreateCredential", "CreateDevice", "MoveCredentials", "MoveDevice", "RestoreCredential", "TrashCredential", "DeleteDevice"],
    },
  ],
  [
    "admin",
    {
      sections: ["Home", "Companies", "Credentials", "Audit", "Admin"],
      sends: ["CreateCompany", "UpdateCompany", "ArchiveCompany", "PurgeCredential"],
    },
  ],
];

interface Press {
  address: string;
  name: string | RegExp;
  isDestructive: boolean;
}

/** The buttons of a list repeat in each row, so one of each verb stands for them all. */
async function buttonsOn(tab: Tab, address: string): Promise<Press[]> {
  const buttons = await tab.main.locator("button.button:not([hidden], [hidden] *, [popovertarget], :disabled)").evaluateAll((all) =>
    all.map((button) => ({
      name: button.ariaLabel ?? button.textContent,
      isDestructive: button.matches(".danger, .destructive"),
      isInRow: button.closest("tr, li, form .fields") !== null,
    })),
  );
  const byName = new Map<string, Press>();
  for (const { name, isDestructive, isInRow } of buttons) {
    if (name.startsWith("Sign out")) continue;
    const kind = isInRow ? new RegExp(`^${/\w*/.exec(name)?.[0]}`) : name;
    byName.set(String(kind), { address, name: kind, isDestructive });
  }
  return [...byName.values()];
}

/** Gives each empty required field of a form some value. */
async function fillRequired(tab: Tab, within: Locator): Promise<void> {
  for (const control of await within.locator(":is(input, textarea):required:enabled:visible").all()) {
    if ((await control.inputValue()) !== "") continue;
    if ((await control.getAttribute("role")) === "combobox") {
      await control.click();
      await tab.page.getByRole("listbox").getByRole("option").first().click();
    } else {
      await control.fill("some-long-enough-text");
    }
  }
}

/** The button that opened a dialog stays busy until that has closed, and whatever follows has begun. */
async function untilIdle({ page }: Tab): Promise<void> {
  await page.locator("dialog[open]:not(:has(.busy)), body:not(:has(.busy))").first().waitFor();
}

/** Presses a button, and says yes to any dialog that it opens. An earlier press may have taken it away. */
async function press(tab: Tab, { address, name }: Press): Promise<void> {
  await tab.jump(address);
  const button = tab.main.getByRole("button", { name, exact: true, includeHidden: true }).first();
  if ((await button.count()) === 0) return;
  await fillRequired(tab, tab.main);
  // A button in a closed menu takes this too.
  await button.dispatchEvent("click");
  await untilIdle(tab);

  const yes = tab.dialog.locator(".form-actions > :first-child");
  if ((await yes.count()) > 0) {
    await fillRequired(tab, tab.dialog);
    await yes.click();
    await untilIdle(tab);
  }
}

for (const [user, { sections, sends }] of USERS) {
  test(`the ${user} sees just their sections, and meets no button that is refused`, async (t) => {
    const tab = await signIn(t, user);
    const menu = tab.page.getByRole("navigation", { name: "Sections" });
    assert.deepEqual(await menu.getByRole("link").allInnerTexts(), sections);

    const presses: Press[] = [];
    for await (const address of crawl(tab, byKind)) {
      assert.doesNotMatch(await tab.page.title(), /^(No access|Not found|Something went wrong)/, address);
      presses.push(...(await buttonsOn(tab, address)));
    }
    presses.sort((left, right) => Number(left.isDestructive) - Number(right.isDestructive));
    for (const next of presses) {
      await press(tab, next);
      assert.deepEqual(tab.refusals, [], `${next.name} at ${next.address}`);
    }

    await tab.jump("/console/");
    t.diagnostic(`pressed ${presses.length} buttons`);
    assert.deepEqual(tab.refusals, []);
    assert.deepEqual(sends.filter((operation) => !tab.operations.includes(operation)), []);
  });
}

test("a node that is taken away meanwhile gives a lock, and counts as a refusal here", async (t) => {
  // The administrator has pressed End on their other sessions, so this takes a new one.
  const records = await Records.of(site.server);
  const user = await records.addUser(["company.fetch.many", "ui.navigation.companies.view"]);
  const tab = await signIn(t, user);
  await records.data("mutation ($id: ID!) { updateUser(id: $id, input: { permissions: [] }) { id } }", { id: user.id });
  await tab.goTo("Companies");
  assert.match(await tab.main.innerText(), /Ask an administrator for company\.fetch\.many/);
  await eventually(async () => assert.equal(tab.refusals.length, 1));
  await tab.page.getByRole("link", { name: "Companies" }).waitFor({ state: "detached" });
});

test("a user with no section is told which nodes to ask for", async (t) => {
  const records = await Records.of(site.server);
  const tab = await signIn(t, await records.addUser([]));
  assert.match(await tab.main.innerText(), /ui\.navigation\.companies\.view\s+ui\.navigation\.credentials\.view/);
});
