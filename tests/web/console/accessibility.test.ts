// Every view with axe-core, in light and dark, and at the width of a small phone.

import assert from "node:assert/strict";
import { after, test } from "node:test";
import { NARROW, startSite, Tab, WIDE } from "../support/console";
import { launchChromium } from "../support/playground";
import { ADMIN_VIEWS } from "./views/admin";
import { VAULT_VIEWS } from "./views/vault";

const [site, browser] = await Promise.all([startSite("demo"), launchChromium()]);
after(() => Promise.all([browser.close(), site.stop()]));
const tab = await Tab.signedIn(browser, site.url, site.server.login("admin"));
// A view may leave a form half filled.
tab.page.on("dialog", (dialog) => dialog.accept());

for (const view of [...VAULT_VIEWS, ...ADMIN_VIEWS]) {
  test(`${view.name} is accessible, and fits 360 pixels`, async () => {
    await tab.page.setViewportSize(WIDE);
    await view.open(tab);
    assert.deepEqual(await tab.accessibilityFaults(), []);

    await tab.page.setViewportSize(NARROW);
    assert.equal(await tab.page.evaluate(() => document.documentElement.scrollWidth), NARROW.width);
    assert.deepEqual(tab.faults.splice(0), []);
  });
}

test("the check finds a button without a name", async () => {
  await tab.visit("companies");
  await tab.page.evaluate(() => document.querySelector("main")?.append(document.createElement("button")));
  assert.match((await tab.accessibilityFaults()).join(), /button-name/);
});
