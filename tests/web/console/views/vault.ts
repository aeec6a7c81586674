// Sign-in, home, search, companies, devices and credentials.

import type { Site, Tab } from "../../support/console";
import { Records } from "../../support/records";
import type { View } from "./view";

const LONG_COMPANY = "Zimmermann, Oyelaran-Whitcombe and Partners International Freight Forwarding and Customs Brokerage";
const LONG_CREDENTIAL = "Zone controller of the second-floor warehouse annex, emergency administrator (do not change without asking)";
const LONG_HOST = "zone-controller-second-floor-warehouse-annex.internal.zimmermann-oyelaran-whitcombe.example";

/** Opens what a search finds first, and then clicks on each of the controls. */
function from(words: string, ...controls: string[]): View["open"] {
  return async (tab) => {
    await tab.visit("");
    await tab.find(words);
    for (const control of controls) {
      await tab.click(new RegExp(`^${control}`));
      await tab.settled();
    }
  };
}

/** Takes further steps after those of another view. */
function andThen(first: View["open"], steps: (tab: Tab) => Promise<unknown>): View["open"] {
  return async (tab, site) => {
    await first(tab, site);
    await steps(tab);
  };
}

function at(path: string): View["open"] {
  return (tab) => tab.visit(path);
}

function searchFor(words: string): View["open"] {
  return andThen(at(""), async ({ page }) => {
    await page.keyboard.press("/");
    await page.keyboard.insertText(words);
    await page.locator("dialog.search:not([aria-busy])").waitFor();
  });
}

function withLongNames(open: View["open"]): View["open"] {
  return async (tab, site) => {
    await addLongNames(site);
    await open(tab, site);
  };
}

async function addLongNames({ server }: Site): Promise<void> {
  const records = await Records.of(server);
  if ((await records.data(`{ companies(search: "zimmermann") { totalCount } }`)).companies.totalCount > 0) return;
  const company = await records.addCompany(LONG_COMPANY, { website: `https://${LONG_HOST}` });
  const configurationId = await records.addDevice(company, { name: `Rack unit ${LONG_HOST}`, hostname: LONG_HOST, notes: "Behind the desk.\nThe key is at reception." });
  const details = { name: LONG_CREDENTIAL, folder: "Warehouses and their annexes/Second floor/Building automation", configurationId };
  await records.addCredential(company, details, {
    username: `emergency-administrator@${LONG_HOST}`,
    url: `https://${LONG_HOST}:8443/administration/sign-in?next=overview`,
    password: " Il1 O0 |l-9q_g ",
    notes: "Call the site manager first.\n\n  1. Open the cabinet\n  2. Hold the reset button for ten seconds",
  });
}

async function failToLoadCompanies(tab: Tab): Promise<void> {
  await tab.page.route("**/graphql", (route) => route.abort());
  await tab.goTo("Companies");
  await tab.page.unroute("**/graphql");
}

async function endSession(tab: Tab): Promise<void> {
  const refuse = { status: 401, json: { errors: [{ message: "the session has ended", extensions: { code: "UNAUTHENTICATED" } }] } };
  await tab.page.route(/graphql|renew/, (route) => (route.request().postData()?.includes("WaysToSignIn") ? route.continue() : route.fulfill(refuse)));
  await tab.fill({ Name: "Harbor Bakery" });
  await tab.click("Add company");
  await tab.dialog.waitFor();
  await tab.page.unrouteAll();
}

async function tickTwo(tab: Tab): Promise<void> {
  await tab.main.getByLabel("Select Firewall admin").check();
  await tab.main.getByLabel("Select Guest Wi-Fi").check();
}

export const VAULT_VIEWS: View[] = [
  {
    name: "sign-in",
    visitor: "stranger",
    async open(tab) {
      await tab.page.goto(tab.url);
      await tab.submitSignIn({ email: "nobody@example.com", password: "not the password" });
      await tab.page.locator(".notice").waitFor();
    },
  },
  { name: "session-ended", open: andThen(at("companies/new"), endSession) },
  { name: "home", open: at("") },
  { name: "home-menu", open: andThen(at(""), ({ page }) => page.getByRole("button", { name: "Your menu" }).click()) },
  { name: "home-first-steps", visitor: "new installation's administrator", open: at("") },
  { name: "home-no-section", visitor: "user without a role", open: at("") },
  { name: "search", open: searchFor("alder") },
  { name: "search-nothing", open: searchFor("no such thing") },
  { name: "not-found", open: at("nowhere") },
  { name: "no-access", visitor: "helpdesk", open: at("companies/new") },
  { name: "failed", open: andThen(at(""), failToLoadCompanies) },

  { name: "companies", open: at("companies") },
  { name: "companies-empty", visitor: "new installation's administrator", open: at("companies") },
  { name: "company", open: from("alder dental") },
  { name: "company-selection", open: andThen(from("alder dental"), tickTwo) },
  { name: "company-rename-folder", open: andThen(from("alder dental", "Network"), (tab) => tab.click("Rename folder")) },
  { name: "company-devices", open: from("alder dental", "Devices") },
  { name: "company-access", open: from("alder dental", "Access") },
  { name: "company-locked", visitor: "helpdesk", open: from("alder dental", "Devices") },
  { name: "company-new", open: andThen(at("companies/new"), (tab) => tab.click("Add company")) },

  { name: "device", open: from("alder dental", "Devices", "Firewall") },
  { name: "device-edit", open: from("alder dental", "Devices", "Firewall", "Edit") },
  { name: "device-delete", open: andThen(from("alder dental", "Devices", "Firewall"), (tab) => tab.more("Delete")) },

  { name: "credentials", open: at("credentials") },
  { name: "credentials-empty", visitor: "new installation's administrator", open: at("credentials") },
  { name: "credentials-trash", open: at("credentials/trash") },
  { name: "credential", open: from("alder firewall") },
  { name: "credential-shown", open: from("alder firewall", "Show Password", "Show One-time") },
  { name: "credential-locked", visitor: "helpdesk", open: from("alder firewall") },
  { name: "credential-history", open: from("alder firewall", "History") },
  { name: "credential-version", open: from("alder firewall", "History", "Preview version 1") },
  { name: "credential-reveals", open: from("alder file server admin", "Who saw it") },
  { name: "credential-new", open: at("credentials/new") },
  { name: "credential-edit", open: from("alder firewall", "Edit", "Generate Password") },
  {
    name: "credential-move",
    open: andThen(from("alder firewall"), async (tab) => {
      await tab.more("Move to another company");
      await tab.field("To company").click();
      await tab.page.getByRole("option").first().waitFor();
    }),
  },

  { name: "long-company", open: withLongNames(from("zimmermann")) },
  { name: "long-device", open: withLongNames(from("zimmermann", "Devices", "Rack unit")) },
  { name: "long-credential", open: withLongNames(from("zone emergency", "Show Password", "Show Notes")) },
];
