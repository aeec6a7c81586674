// Walks through the console by its links, so that a new screen is tested without being named.

import type { Tab } from "./console";

/** What makes two addresses the same screen: the path with its ids, and the names of the parameters. */
export function byRecord(address: string): string {
  return address.replace(/=[^&]*/g, "");
}

/** The same, but one record of each kind is enough. */
export function byKind(address: string): string {
  return byRecord(address).replace(/[0-9a-f-]{36}/g, ":id");
}

/** Shows each screen that can be reached from the one on show, and yields its address while it is there. */
export async function* crawl(tab: Tab, keyOf: (address: string) => string): AsyncGenerator<string> {
  const start = new URL(tab.page.url()).pathname;
  const found = new Map([[keyOf(start), start]]);
  // A map's iterator also reaches the entries that are added meanwhile.
  for (const address of found.values()) {
    await tab.jump(address);
    for (const link of await linksOn(tab)) {
      if (!found.has(keyOf(link))) found.set(keyOf(link), link);
    }
    yield address;
  }
}

async function linksOn({ page, url }: Tab): Promise<string[]> {
  const targets = await page.locator("a[href]").evaluateAll((links) => links.map((link) => (link as HTMLAnchorElement).href));
  const { origin } = new URL(url);
  return targets.filter((target) => target.startsWith(url)).map((target) => target.slice(origin.length));
}
