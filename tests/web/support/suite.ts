// What a file of console tests starts with: a server, a browser, and a way to get tabs.

import { after, type TestContext } from "node:test";
import { setTimeout as pause } from "node:timers/promises";
import { startSite, Tab } from "./console";
import { launchChromium } from "./playground";
import { Records } from "./records";
import type { DemoUser, Login } from "./server";

const PATIENCE_MS = 30_000;

/** Both stop when the file's tests have run. */
export async function startSuite(data: "demo" | "empty", ...flags: string[]) {
  const [site, browser] = await Promise.all([startSite(data, ...flags), launchChromium()]);
  after(() => Promise.all([browser.close(), site.stop()]));

  /** A fresh profile on the home screen. The test fails if its page raises any fault. */
  async function signIn(t: TestContext, user: DemoUser | Login, url = site.url): Promise<Tab> {
    const tab = await Tab.signedIn(browser, url, typeof user === "string" ? site.server.login(user) : user);
    t.after(() => tab.close());
    return tab;
  }

  return { site, browser, signIn, records: await Records.of(site.server) };
}

/** Repeats a check until it passes, for what changes a moment after the last key. */
export async function eventually(check: () => Promise<void>): Promise<void> {
  const deadline = Date.now() + PATIENCE_MS;
  for (;;) {
    try {
      return await check();
    } catch (error) {
      if (Date.now() > deadline) throw error;
      await pause(50);
    }
  }
}
