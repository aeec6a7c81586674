// Makes docs/console.png anew: `npm run console:picture`. It looks best with the fonts Inter and JetBrains Mono installed.

import { join } from "node:path";
import { startSite, Tab } from "../../support/console";
import { launchChromium } from "../../support/playground";
import { REPOSITORY } from "../../support/server";

const [site, browser] = await Promise.all([startSite("demo"), launchChromium()]);
try {
  const tab = await Tab.signedIn(browser, site.url, site.server.login("admin"), { viewport: { width: 1280, height: 745 } });
  await tab.find("alder dental");
  await tab.page.mouse.move(0, 0);
  await tab.page.screenshot({ path: join(REPOSITORY, "docs/console.png") });
  await tab.close();
} finally {
  await Promise.all([browser.close(), site.stop()]);
}
