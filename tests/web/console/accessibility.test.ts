// Every view with axe-core, in light and dark, and at the width of a small phone.

import assert from "node:assert/strict";
import { after, test } from "node:test";
import { NARROW } from "../support/console";
import { Stage, VIEWS } from "./views/stage";

const stage = await Stage.start();
after(() => stage.stop());

for (const view of VIEWS) {
  test(`${view.name} is accessible, and fits 360 pixels`, async () => {
    const tab = await stage.open(view);
    assert.deepEqual(await tab.accessibilityFaults(), []);

    await tab.page.setViewportSize(NARROW);
    assert.equal(await tab.page.evaluate(() => document.documentElement.scrollWidth), NARROW.width);
    assert.deepEqual(tab.faults.splice(0), []);
  });
}

test("the check finds a button without a name", async () => {
  const tab = await stage.open({ name: "companies", open: (tab) => tab.visit("companies") });
  await tab.page.evaluate(() => document.querySelector("main")?.append(document.createElement("button")));
  assert.match((await tab.accessibilityFaults()).join(), /button-name/);
});
