// Takes a picture of every view, wide and narrow, light and dark:
// `npm run console:screenshots -- FOLDER [PATTERN]`, where the pattern chooses views by name.

import assert from "node:assert/strict";
import { join } from "node:path";
import { NARROW, type Tab, WIDE } from "../../support/console";
import { Stage, VIEWS } from "../views/stage";

const [folder, pattern = ""] = process.argv.slice(2);
if (!folder) throw new Error("name a folder for the pictures");
const views = VIEWS.filter((view) => new RegExp(pattern).test(view.name));

async function shoot({ page }: Tab, name: string): Promise<void> {
  await page.mouse.move(0, 0);
  for (const [size, viewport] of Object.entries({ wide: WIDE, narrow: NARROW })) {
    await page.setViewportSize(viewport);
    // A taller window shows a long screen whole, with the menu where it belongs.
    const hasOverlay = (await page.locator("dialog[open], :popover-open").count()) > 0;
    const height = hasOverlay ? 0 : await page.evaluate(() => document.documentElement.scrollHeight);
    await page.setViewportSize({ ...viewport, height: Math.min(Math.max(height, viewport.height), 1600) });
    for (const colorScheme of ["light", "dark"] as const) {
      await page.emulateMedia({ colorScheme });
      await page.screenshot({ path: join(folder!, `${name}.${size}.${colorScheme}.png`), animations: "disabled" });
    }
  }
}

const stage = await Stage.start();
try {
  for (const view of views) {
    const tab = await stage.open(view);
    await shoot(tab, view.name);
    assert.deepEqual(tab.faults, []);
  }
} finally {
  await stage.stop();
}
