import assert from "node:assert/strict";
import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";
import { type Browser, chromium, type Page, type Route } from "playwright-core";
import type { Login, Result } from "./server";

export function launchChromium(): Promise<Browser> {
  const onPath = (process.env.PATH ?? "").split(delimiter).map((folder) => join(folder, "chromium"));
  const executablePath = process.env.CHROMIUM ?? onPath.find(existsSync);
  assert.ok(executablePath, "no chromium on the PATH: install it, or name a browser in CHROMIUM");
  // A second lock besides interception: no host name resolves, so nothing can leave this machine.
  const offline = ["--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1", "--no-proxy-server"];
  return chromium.launch({ executablePath, args: [...offline, "--disable-gpu", "--disable-quic"] });
}

/** The playground in a fresh browser profile, driven as a user would drive it. */
export class Playground {
  /** The URLs outside the server that the page asked for. None of them is ever contacted. */
  readonly outsideRequests: string[] = [];
  /** Uncaught exceptions and breaches of the Content-Security-Policy. */
  readonly faults: string[] = [];

  private constructor(readonly page: Page) {}

  static async open(
    browser: Browser,
    url: string,
    answerOutside: (route: Route) => unknown = (route) => route.abort(),
  ): Promise<Playground> {
    const context = await browser.newContext({ viewport: { width: 1280, height: 760 } });
    context.setDefaultTimeout(60_000);
    const playground = new Playground(await context.newPage());
    const { page, faults, outsideRequests } = playground;
    await context.route(
      (requested) => requested.origin !== url,
      (route) => (outsideRequests.push(route.request().url()), answerOutside(route)),
    );
    page.on("pageerror", (error) => faults.push(error.message));
    page.on("console", (message) => {
      if (message.text().includes("Content Security Policy")) faults.push(message.text());
    });
    await page.goto(url, { waitUntil: "commit" });
    return playground;
  }

  async submitSignIn({ email, password }: Login): Promise<void> {
    await this.page.getByLabel("Email").fill(email);
    await this.page.getByLabel("Password").fill(password);
    await this.page.getByRole("button", { name: "Sign in" }).click();
  }

  async signIn(login: Login): Promise<void> {
    await this.submitSignIn(login);
    await this.page.getByText(`Signed in as ${login.email}`).waitFor();
  }

  async signOut(): Promise<void> {
    const ended = this.page.waitForResponse((response) => /signOut/.test(response.request().postData() ?? ""));
    await this.page.getByRole("button", { name: "Sign out" }).click();
    await ended;
  }

  async tabTitles(): Promise<string[]> {
    await this.editor("Query Editor").waitFor();
    return this.page.locator(".graphiql-tab-button").allTextContents();
  }

  async openTab(title: string): Promise<void> {
    await this.editor("Result Window").waitFor();
    await this.page.getByRole("button", { name: title, exact: true }).click();
  }

  /** Replaces the text of an editor by keyboard, and waits until GraphiQL has taken note of it. */
  async type(pane: "Query Editor" | "Variables" | "Headers", text: string): Promise<void> {
    if (pane !== "Query Editor") await this.page.getByRole("button", { name: pane, exact: true }).click();
    await this.editor(pane).click();
    await this.page.keyboard.press("ControlOrMeta+A");
    await this.page.keyboard.insertText(text);
    // GraphiQL reads edits after a pause of 100 ms.
    await this.waitInPage(150);
  }

  /** A page's timers fire in order, so this outlasts any shorter one even on a busy machine. */
  async waitInPage(milliseconds: number): Promise<void> {
    await this.page.evaluate((delay) => new Promise((resolve) => setTimeout(resolve, delay)), milliseconds);
  }

  /** Presses the run button and returns what the result pane then shows. */
  async execute(): Promise<Result> {
    await this.editor("Result Window").waitFor();
    await this.page.getByRole("button", { name: /^Execute query/ }).click();
    return this.result();
  }

  async runExample(title: string): Promise<Result> {
    await this.openTab(title);
    return this.execute();
  }

  /** The whole text: the editor draws only the lines in view. */
  text(pane: string): Promise<string> {
    return this.editor(pane).evaluate((element: any) => element.CodeMirror.getValue());
  }

  result(): Promise<Result> {
    return this.resultWith("{");
  }

  /** Waits until the result pane shows `text`, since a subscription's results replace each other. */
  async resultWith(text: string): Promise<Result> {
    await this.editor("Result Window").getByText(text).first().waitFor();
    return JSON.parse(await this.text("Result Window"));
  }

  private editor(pane: string) {
    return this.page.locator(`section[aria-label="${pane}"] .CodeMirror:visible`);
  }
}
