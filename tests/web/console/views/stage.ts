// Opens any view, with the server and the signed-in tab that it needs.

import type { Browser } from "playwright-core";
import { type Site, startSite, Tab, WIDE } from "../../support/console";
import { Organisation } from "../../support/organisation";
import { launchChromium } from "../../support/playground";
import { Records } from "../../support/records";
import { ADMIN_VIEWS } from "./admin";
import { NEED_TO_KNOW_VIEWS } from "./need-to-know";
import { SIGN_IN_VIEWS } from "./sign-in";
import { VAULT_VIEWS } from "./vault";
import type { View, Visitor } from "./view";

export const VIEWS = [...SIGN_IN_VIEWS, ...VAULT_VIEWS, ...ADMIN_VIEWS, ...NEED_TO_KNOW_VIEWS];

export class Stage {
  private readonly tabs = new Map<Visitor | undefined, Tab>();

  private constructor(
    private readonly browser: Browser,
    private readonly demo: Site,
    private readonly empty: Site,
    private readonly organisation: Site,
  ) {}

  static async start(): Promise<Stage> {
    const parts = await Promise.all([launchChromium(), startSite("demo"), startSite("empty"), Organisation.start("--require-mfa")]);
    return new Stage(...parts);
  }

  /** Returns the tab that shows it, in a wide window. */
  async open(view: View): Promise<Tab> {
    const site = this.siteOf(view.visitor);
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
    await Promise.all([this.browser.close(), this.demo.stop(), this.empty.stop(), this.organisation.stop()]);
  }

  private siteOf(visitor: Visitor | undefined): Site {
    if (visitor === "stranger at an organisation") return this.organisation;
    return visitor === "new installation's administrator" ? this.empty : this.demo;
  }

  private async newTab(visitor: Visitor | undefined, { url, server }: Site): Promise<Tab> {
    if (visitor?.startsWith("stranger")) return Tab.open(this.browser, url);
    if (visitor === "user without a role") {
      const records = await Records.of(server);
      return Tab.signedIn(this.browser, url, await records.addUser([]));
    }
    return Tab.signedIn(this.browser, url, server.login(visitor === "helpdesk" || visitor === "technician" ? visitor : "admin"));
  }
}
