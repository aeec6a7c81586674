// The latency of lookups, pages and searches at two sizes, one ten times the other.

import { CREDENTIALS_EACH } from "./bulk.js";
import { ask, type Case, CASES, createSite, type Site } from "./cases.js";
import { DATABASE_TITLES, DATABASES } from "./instance.js";
import { chosen, count } from "./options.js";
import { printPlans } from "./plans.js";
import { memory } from "./processes.js";
import { figure, machine, median, printTable, progress } from "./report.js";
import { nth } from "./words.js";

const companies = count("BENCH_COMPANIES", 1000, 1000);
const millisEach = count("BENCH_MILLISECONDS", 1000);
const databases = chosen("BENCH_SERVERS", DATABASES);

const LEAST_SAMPLES = 5;
const LEAST_WARM_UPS = 2;

/** Asks the sites in turn, one request at a time, and returns the median latency of each. */
async function sample(sites: Site[], example: Case, millis: number, least: number): Promise<number[]> {
  const series = sites.map((site) => ({ site, latencies: [] as number[] }));
  const end = performance.now() + millis;
  for (let round = 0; round < least || performance.now() < end; round++) {
    for (const { site, latencies } of series) latencies.push(await ask(site, example));
  }
  return series.map(({ latencies }) => median(latencies));
}

function row(title: string, values: number[], digits: number): string[] {
  return [title, ...values.map((value) => figure(value, digits)), figure(nth(values, 1) / nth(values, 0), 2)];
}

async function measure(sites: Site[]): Promise<void> {
  const title = DATABASE_TITLES[nth(sites, 0).instance.database];
  progress(`Measuring on ${title}`);
  const rows = [];
  for (const example of CASES) {
    await sample(sites, example, millisEach / 2, LEAST_WARM_UPS);
    rows.push(row(example.title, await sample(sites, example, millisEach, LEAST_SAMPLES), 2));
  }
  rows.push(row("Resident memory afterwards, MiB", sites.map(({ instance }) => memory(instance.server.pid).rss), 1));
  const sizes = sites.map((site) => `${figure(site.companies * CREDENTIALS_EACH)} credentials`);
  printTable([`${title}: median, ms`, ...sizes, "Ratio"], rows);
}

progress(`Filling ${figure(companies)} and ${figure(companies * 10)} companies`);
const pairs = await Promise.all(
  databases.map(async (database) => [await createSite(database, companies), await createSite(database, companies * 10)]),
);
console.log(`\n${machine()}.`);
for (const sites of pairs) await measure(sites);
for (const sites of pairs) await printPlans(nth(sites, 1));
process.exit();
