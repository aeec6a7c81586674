// Times every screen and some searches in Chromium, and prints a table: `npm run console:benchmark -- [COMPANIES] [RUNS]`.
// `benches/console.sh` runs it on a release build and both databases. docs/performance.md has the method.

import assert from "node:assert/strict";
import { IMPORT_NAVIGATION, startSite, Tab } from "../../support/console";
import { byKind, crawl } from "../../support/crawl";
import { launchChromium } from "../../support/playground";
import { Records } from "../../support/records";
import { CREDENTIALS_EACH, fillInstallation } from "./large-installation";

const AIM_MS = 300;
const [companies = 1000, runs = 5] = process.argv.slice(2).map(Number);
if (![companies, runs].every((count) => Number.isInteger(count) && count > 0)) throw new Error("give whole numbers above 0: COMPANIES RUNS");

/** A list's filters are no links, so the walk through the screens does not reach these. */
const FILTERED_LISTS = ["credentials?order=changed", "credentials?order=expiry", "credentials?expiry=past"];

const SEARCHES = [
  { words: "alder firewall", finds: true },
  { words: "a", finds: true },
  { words: "admin", finds: true },
  { words: `user${companies * CREDENTIALS_EACH - 1}`, finds: true },
  { words: "quarantined", finds: false },
];

/** Runs in the page. `whenPainted` gives the time just after the first frame that has a match for a selector. */
const STOPWATCH = `
  window.whenPainted = (selector) => new Promise((resolve) => {
    const look = () => (document.querySelector(selector) ? setTimeout(() => resolve(performance.now())) : requestAnimationFrame(look));
    requestAnimationFrame(look);
  });
  window.whenScreenPainted = () => whenPainted("main:not([aria-busy]) h1[tabindex]");
  window.firstScreen = whenScreenPainted();
`;

async function timeLink(tab: Tab, address: string): Promise<number> {
  const time = await tab.page.evaluate<number>(`${IMPORT_NAVIGATION}.then(async ({ navigate }) => {
    const start = performance.now();
    navigate(${JSON.stringify(address)});
    return (await whenScreenPainted()) - start;
  })`);
  assert.doesNotMatch(await tab.page.title(), /^(No access|Not found|Something went wrong)/, address);
  return time;
}

async function timePageLoad(tab: Tab, address: string): Promise<number> {
  await tab.page.goto(new URL(address, tab.url).href, { waitUntil: "commit" });
  await tab.settled();
  return tab.page.evaluate<number>("firstScreen");
}

async function timeSearch(tab: Tab, { words, finds }: { words: string; finds: boolean }): Promise<number> {
  await tab.page.keyboard.press("/");
  const time = await tab.page.evaluate<number>(`(async () => {
    const start = performance.now();
    document.execCommand("insertText", false, ${JSON.stringify(words)});
    return (await whenPainted("dialog.search:not([aria-busy])")) - start;
  })()`);
  const outcome = finds ? tab.dialog.getByRole("option") : tab.dialog.getByText("Nothing matches");
  assert.ok((await outcome.count()) > 0, `the search for "${words}" went wrong`);
  await tab.page.keyboard.press("Escape");
  return time;
}

async function repeat(measure: () => Promise<number>): Promise<{ median: number; slowest: number }> {
  const times = [];
  for (let run = 0; run < runs; run++) times.push(Math.round(await measure()));
  times.sort((left, right) => left - right);
  return { median: times[Math.floor(runs / 2)]!, slowest: times.at(-1)! };
}

async function printTable(tab: Tab): Promise<void> {
  const addresses = FILTERED_LISTS.map((path) => `/console/${path}`);
  for await (const address of crawl(tab, byKind)) addresses.push(address);
  const tooSlow: string[] = [];

  function printRow(name: string, { median, slowest }: { median: number; slowest: number }, pageLoad?: number): void {
    console.log(`| ${name} | ${median} | ${slowest} | ${pageLoad ?? ""} |`);
    if (median > AIM_MS) tooSlow.push(name);
  }

  console.log("| Screen or search | Median, ms | Slowest, ms | As a new page, median, ms |\n| --- | --: | --: | --: |");
  for (const address of addresses.sort()) {
    const pageLoad = await repeat(() => timePageLoad(tab, address));
    const name = address.replace(/[0-9a-f-]{36}/g, "ID");
    printRow(`\`${name}\``, await repeat(() => timeLink(tab, address)), pageLoad.median);
  }
  await tab.visit("");
  for (const search of SEARCHES) printRow(`Search for "${search.words}"`, await repeat(() => timeSearch(tab, search)));
  console.log(`\nMedians above ${AIM_MS} ms: ${tooSlow.join(", ") || "none"}.`);
}

const [site, browser] = await Promise.all([startSite("empty"), launchChromium()]);
try {
  await fillInstallation(site.server, companies);
  const records = await Records.of(site.server);
  const { credentials } = await records.data("{ credentials { totalCount } }");
  assert.equal(credentials.totalCount, companies * CREDENTIALS_EACH);
  console.log(`${companies} companies and ${credentials.totalCount} credentials.\n`);

  const tab = await Tab.signedIn(browser, site.url, site.server.login("admin"));
  await tab.page.addInitScript(STOPWATCH);
  await printTable(tab);
  await tab.close();
} finally {
  await Promise.all([browser.close(), site.stop()]);
}
