import assert from "node:assert/strict";
import axe from "axe-core";
import type { Browser, BrowserContextOptions, Locator, Page } from "playwright-core";
import { startProxy } from "./proxy";
import { DemoServer, type Login } from "./server";

/** A server, and the address at which a browser finds its console. */
export interface Site {
  server: DemoServer;
  /** Ends in `/console/`. */
  url: string;
  stop(): Promise<unknown>;
}

/** With `CONSOLE_FROM_DISK` set, the scripts and styles come from `web/console/` rather than from the binary. */
export async function startSite(data: "demo" | "empty", ...flags: string[]): Promise<Site> {
  const server = await (data === "demo" ? DemoServer.start(...flags) : DemoServer.startEmpty(...flags));
  const proxy = process.env.CONSOLE_FROM_DISK ? await startProxy(server.url, { fromDisk: true }) : undefined;
  return { server, url: `${proxy?.url ?? server.url}/console/`, stop: () => (proxy?.stop(), server.stop()) };
}

export const WIDE = { width: 1280, height: 800 };
export const NARROW = { width: 360, height: 740 };

/**
 * An expression that gives, in the page, the very module through which the console changes screens.
 * A script's `src` would be resolved against the screen on show, while a style sheet keeps the address that it came from.
 */
export const IMPORT_NAVIGATION = `import(new URL("core/navigation.js", document.styleSheets[0].href))`;

/** One tab of the console, driven as a user would drive it. */
export class Tab {
  /** Uncaught exceptions, breaches of the Content-Security-Policy, and requests to other hosts. */
  readonly faults: string[] = [];
  /** The name of each GraphQL operation that was sent. */
  readonly operations: string[] = [];
  /** Each `FORBIDDEN` that the server answered with. */
  readonly refusals: string[] = [];

  /** Where the page may go besides its own server, as to a sign-on provider. */
  readonly otherOrigins = new Set<string>();

  private constructor(
    readonly page: Page,
    readonly url: string,
  ) {
    page.on("pageerror", (error) => this.faults.push(error.stack ?? error.message));
    page.on("console", (message) => {
      if (/Content Security Policy|Trusted ?(Type|HTML|Script)/.test(message.text())) this.faults.push(message.text());
    });
    page.on("request", (request) => {
      const isOwn = request.url().startsWith(`${new URL(url).origin}/`) || request.url().startsWith("data:");
      if (!isOwn && !this.otherOrigins.has(new URL(request.url()).origin)) this.faults.push(`asked for ${request.url()}`);
      const name = /^\{"query":"(?:query|mutation) (\w+)/.exec(request.postData() ?? "")?.[1];
      if (name) this.operations.push(name);
    });
    page.on("response", async (response) => {
      if (!response.url().endsWith("/graphql")) return;
      const body = await response.json().catch(() => ({}));
      for (const error of body.errors ?? []) {
        if (error.extensions.code === "FORBIDDEN") this.refusals.push(`${error.path?.join(".")}: ${error.message}`);
      }
    });
  }

  /** A tab in a fresh browser profile, on a blank page. */
  static async open(browser: Browser, url: string, options: BrowserContextOptions = {}): Promise<Tab> {
    const permissions = ["clipboard-read", "clipboard-write"];
    const context = await browser.newContext({ viewport: WIDE, locale: "en-US", permissions, ...options });
    context.setDefaultTimeout(Number(process.env.CONSOLE_TIMEOUT ?? 30_000));
    return new Tab(await context.newPage(), url);
  }

  /** A fresh profile, signed in and on the home screen. */
  static async signedIn(browser: Browser, url: string, login: Login, options?: BrowserContextOptions): Promise<Tab> {
    const tab = await Tab.open(browser, url, options);
    await tab.page.goto(url);
    await tab.submitSignIn(login);
    await tab.settled();
    return tab;
  }

  /** Another tab of the same profile. */
  async sibling(): Promise<Tab> {
    return new Tab(await this.page.context().newPage(), this.url);
  }

  async submitSignIn({ email, password }: Login): Promise<void> {
    const submit = { name: "Sign in", exact: true };
    const form = this.page.locator("form", { has: this.page.getByRole("button", submit) });
    await form.getByLabel("Email").fill(email);
    await form.getByLabel("Password").fill(password);
    await form.getByRole("button", submit).click();
  }

  /** Loads the page anew at a screen's address, such as `companies/new`. */
  async visit(path: string): Promise<void> {
    await this.page.goto(this.url + path);
    await this.settled();
  }

  /** Goes to an address such as `/console/companies` as a link would, but asks no question and loads no page. */
  async jump(address: string): Promise<void> {
    await this.page.evaluate(`${IMPORT_NAVIGATION}.then(({ navigate }) => navigate(${JSON.stringify(address)}))`);
    await this.settled();
  }

  /** Waits until a screen is on show, and nothing on it is loading. */
  async settled(): Promise<void> {
    await this.page.locator("main:not([aria-busy]):not(:has([aria-busy], .busy)) h1[tabindex]").waitFor();
  }

  /** Waits for the screen with this title. */
  async sees(title: string): Promise<void> {
    await this.page.getByRole("heading", { level: 1, name: title, exact: true }).waitFor();
    await this.settled();
  }

  get main(): Locator {
    return this.page.getByRole("main");
  }

  get dialog(): Locator {
    return this.page.getByRole("dialog");
  }

  /** The button, or link, of that name. While a dialog is open, the one in the dialog. */
  control(name: string | RegExp): Locator {
    const within = this.page.locator("dialog[open], body:not(:has(dialog[open])) main").last();
    const options = { name, exact: true };
    return within.getByRole("button", options).or(within.getByRole("link", options)).first();
  }

  async click(name: string | RegExp): Promise<void> {
    await this.control(name).click();
  }

  /** Follows a link of the menu. */
  async goTo(section: string): Promise<void> {
    await this.page.getByRole("navigation", { name: "Sections" }).getByRole("link", { name: section }).click();
    await this.settled();
  }

  /** Searches from any screen, and opens the first result. */
  async find(words: string): Promise<void> {
    await this.page.keyboard.press("Control+k");
    await this.page.getByRole("combobox", { name: "Search" }).fill(words);
    await this.page.keyboard.press("Enter");
    await this.dialog.waitFor({ state: "hidden" });
    await this.settled();
  }

  /** Chooses one of the actions behind the "…" button. */
  async more(action: string): Promise<void> {
    await this.click("More actions");
    await this.click(action);
  }

  field(label: string): Locator {
    return this.page.getByLabel(label, { exact: true }).and(this.page.locator("input, select, textarea")).last();
  }

  /** Types into the fields with these labels. */
  async fill(values: Record<string, string>): Promise<void> {
    for (const [label, value] of Object.entries(values)) await this.field(label).fill(value);
  }

  /** Chooses a record in a picker. */
  async pick(label: string, name: string): Promise<void> {
    await this.field(label).fill(name);
    await this.page.getByRole("listbox").getByRole("option", { name }).first().click();
  }

  /** The error that stands beside a field, once there is one. */
  async errorOf(label: string): Promise<string> {
    const holder = this.page.locator(".field", { has: this.field(label) });
    return holder.locator(".error:not(:empty)").innerText();
  }

  /** The names in the rows of the table with this label. */
  rowNames(table: string): Promise<string[]> {
    return this.main.getByRole("table", { name: table }).locator(".row-link, .row-name").allInnerTexts();
  }

  async toast(text: string | RegExp): Promise<void> {
    await this.page.locator(".toast").filter({ hasText: text }).first().waitFor();
  }

  clipboard(): Promise<string> {
    return this.page.evaluate(() => navigator.clipboard.readText());
  }

  /** What axe-core finds serious or critical on the screen as it is now, in light and in dark. */
  async accessibilityFaults(): Promise<string[]> {
    if (!(await this.page.evaluate("'axe' in window"))) await this.page.evaluate(axe.source);
    const faults: string[] = [];
    for (const colorScheme of ["dark", "light"] as const) {
      await this.page.emulateMedia({ colorScheme });
      // Only colours differ between the two, so the other rules run once.
      const runOnly = colorScheme === "dark" ? ["color-contrast", "link-in-text-block"] : undefined;
      const options = JSON.stringify({ resultTypes: ["violations"], preload: false, runOnly });
      const { violations } = await this.page.evaluate<axe.AxeResults>(`axe.run(${options})`);
      for (const { id, impact, nodes } of violations) {
        if (impact !== "serious" && impact !== "critical") continue;
        faults.push(...nodes.map((node) => `${colorScheme}: ${id}: ${node.html.slice(0, 200)}: ${node.failureSummary}`));
      }
    }
    return faults;
  }

  /** Closes the profile, and fails if the page raised any fault. */
  async close(): Promise<void> {
    await this.page.context().close();
    assert.deepEqual(this.faults, []);
  }
}
