// Takes a picture of every view, wide and narrow, light and dark:
// `npm run console:screenshots -- FOLDER [PATTERN]`, where the pattern chooses views by name.

import { join } from "node:path";
import { NARROW, startSite, Tab, WIDE } from "../../support/console";
import { launchChromium } from "../../support/playground";
import { ADMIN_VIEWS } from "../views/admin";
import { VAULT_VIEWS } from "../views/vault";

const [folder, pattern = ""] = process.argv.slice(2);
if (!folder) throw new Error("name a folder for the pictures");
const views = [...VAULT_VIEWS, ...ADMIN_VIEWS].filter((view) => new RegExp(pattern).test(view.name));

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
  await page.setViewportSize(WIDE);
}

const [site, browser] = await Promise.all([startSite("demo"), launchChromium()]);
try {
  const tab = await Tab.signedIn(browser, site.url, site.server.login("admin"));
  // A view may leave a form half filled.
  tab.page.on("dialog", (dialog) => dialog.accept());
  for (const view of views) {
    await view.open(tab);
    await shoot(tab, view.name);
  }
  await tab.close();
} finally {
  await Promise.all([browser.close(), site.stop()]);
}
