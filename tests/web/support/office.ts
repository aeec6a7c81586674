// What the tests of the admin screens add to a suite: tabs that open at an address, and checks of who can sign in.

import type { TestContext } from "node:test";
import { TOTP } from "otpauth";
import type { Browser, Locator } from "playwright-core";
import { type Site, Tab } from "./console";
import type { Records } from "./records";
import type { DemoServer, Login } from "./server";
import { startSuite } from "./suite";

/** It would make an image, a script and a link, if any of it were taken for markup. */
export const MARKUP = `<img src=x onerror=alert(1)><script>alert(2)</script><a href="javascript:alert(3)">x</a>`;
export const SCRIPT_ADDRESS = "javascript:alert(4)";

export class Office {
  private constructor(
    readonly site: Site,
    readonly records: Records,
    private readonly browser: Browser,
  ) {}

  /** It stops when the file's tests have run. */
  static async start(data: "demo" | "empty"): Promise<Office> {
    const { site, records, browser } = await startSuite(data);
    return new Office(site, records, browser);
  }

  /** A fresh profile at a screen's address, which asks for a sign-in. A fault of the page fails the test. */
  async stranger(context: TestContext, path: string): Promise<Tab> {
    const tab = await Tab.open(this.browser, this.site.url, { timezoneId: "UTC" });
    context.after(() => tab.close());
    tab.page.on("dialog", (dialog) => {
      if (dialog.type() !== "beforeunload") tab.faults.push(`a script opened a dialog: ${dialog.message()}`);
      return dialog.accept();
    });
    await tab.page.goto(this.site.url + path);
    return tab;
  }

  /** The same, signed in. */
  async open(context: TestContext, path: string, login: Login = this.site.server.login("admin")): Promise<Tab> {
    const tab = await this.stranger(context, path);
    await tab.submitSignIn(login);
    await tab.settled();
    return tab;
  }

  /** The code with which a sign-in fails, or `undefined` if it works. */
  async signInFailure({ email, password }: Login): Promise<string | undefined> {
    const mutation = "mutation ($email: String!, $password: String!) { signIn(email: $email, password: $password) { accessToken } }";
    const answer: any = await (await this.site.server.send(mutation, { email, password })).json();
    return answer.errors?.[0].extensions.code;
  }

  /** Runs an operation that must succeed, as another user than the administrator. */
  async dataAs(login: Login, query: string, variables: object = {}): Promise<any> {
    return this.site.server.data(query, variables, await this.site.server.accessToken(login));
  }
}

/** Turns a user's second factor on, past the console, and returns their recovery codes. */
export async function enrolSecondFactor(server: DemoServer, login: Login): Promise<string[]> {
  const token = await server.accessToken(login);
  const begin = "mutation ($password: String!) { beginMfa(password: $password) { secret } }";
  const { secret } = (await server.data(begin, { password: login.password }, token)).beginMfa;
  const confirm = "mutation ($code: String!) { confirmMfa(code: $code) }";
  return (await server.data(confirm, { code: new TOTP({ secret }).generate() }, token)).confirmMfa;
}

/** The id in the address of the screen on show. */
export function shownId(tab: Tab): string | undefined {
  return /[0-9a-f-]{36}/.exec(tab.page.url())?.[0];
}

/** The error beside the field or the group of fields that has this name in the API, once there is one. */
export async function errorBeside(tab: Tab, name: string): Promise<string> {
  return tab.page.locator(`[data-field="${name}"] > .error:not(:empty)`).last().innerText();
}

/** The rows of a table's body. */
export function rowsOf(tab: Tab, table: string): Locator {
  return tab.main.getByRole("table", { name: table }).locator("tbody tr");
}

/** Whatever `MARKUP` or `SCRIPT_ADDRESS` would have made. */
export function madeByMarkup(tab: Tab): Promise<number> {
  return tab.page.locator("img[src=x], body script:not([src]), a[href^='javascript' i]").count();
}
