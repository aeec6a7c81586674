// Opens any view, with the server and the signed-in tab that it needs.

import type { Browser } from "playwright-core";
import { type Site, startSite, Tab, WIDE } from "../../support/console";
import { launchChromium } from "../../support/playground";
import { Records } from "../../support/records";
import { ADMIN_VIEWS } from "./admin";
import { NEED_TO_KNOW_VIEWS } from "./need-to-know";
import { VAULT_VIEWS } from "./vault";
import type { View, Visitor } from "./view";

export const VIEWS = [...VAULT_VIEWS, ...ADMIN_VIEWS, ...NEED_TO_KNOW_VIEWS];

export class Stage {
  private readonly tabs = new Map<Visitor | undefined, Tab>();

  private constructor(
    private readonly browser: Browser,
    private readonly demo: Site,
    private readonly empty: Site,
  ) {}

  static async start(): Promise<Stage> {
    const [browser, demo, empty] = await Promise.all([launchChromium(), startSite("demo"), startSite("empty")]);
    return new Stage(browser, demo, empty);
  }

  /** Returns the tab that shows it, in a wide window. */
  async open(view: View): Promise<Tab> {
    const site = view.visitor === "new installation's administrator" ? this.empty : this.demo;
    let tab = this.tabs.get(view.visitor);
    if (!tab) {
      tab = await this.newTab(view.visitor, site);
      // A view may leave a form half filled.
      tab.page.on("dialog", (dialog) => dialog.accept());
      this.tabs.set(view.visitor, tab);
    }
    await tab.page.setViewportSize(WIDE);
    await view.open(tab, site);
    return tab;
  }

  async stop(): Promise<void> {
    await Promise.all([this.browser.close(), this.demo.stop(), this.empty.stop()]);
  }

  private async newTab(visitor: Visitor | undefined, { url, server }: Site): Promise<Tab> {
    if (visitor === "stranger") return Tab.open(this.browser, url);
    if (visitor === "user without a role") {
      const records = await Records.of(server);
      return Tab.signedIn(this.browser, url, await records.addUser([]));
    }
    return Tab.signedIn(this.browser, url, server.login(visitor === "helpdesk" || visitor === "technician" ? visitor : "admin"));
  }
}
