// The first start on a database that an earlier release has filled. Only its commands and its API fill it,
// so this knows no stored format.

import assert from "node:assert/strict";
import { type Database, DATABASE_TITLES, DATABASES, Instance } from "./instance.js";
import { chosen, count, required } from "./options.js";
import { writePasswordsFile } from "./passwords-file.js";
import { figure, machine, printTable, progress, secondsOf } from "./report.js";

const PAGE_SIZE = 100;
const credentials = count("BENCH_CREDENTIALS", 100_000, PAGE_SIZE);
const events = count("BENCH_EVENTS", 1_000_000);
const databases = chosen("BENCH_SERVERS", DATABASES);
const earlierBinary = required("EARLIER_BINARY");
const binary = required("TTSCM_BINARY");

interface Page {
  credentials: { nodes: object[]; pageInfo: { endCursor: string } };
}

const REVEAL_PAGE = `query($after: String) {
  credentials(first: ${PAGE_SIZE}, after: $after) { nodes { id name secureValues { key value } } pageInfo { endCursor } } }`;

/** Each credential that is revealed leaves an event. It starts again after the last page. */
async function revealPages(instance: Instance, reveals: number): Promise<object[][]> {
  const firstRound: object[][] = [];
  let after: string | null = null;
  for (let done = 0; done < reveals; ) {
    const page: Page = await instance.asAdministrator<Page>(REVEAL_PAGE, { after });
    const { nodes, pageInfo } = page.credentials;
    if (done < credentials) firstRound.push(nodes);
    done += nodes.length;
    after = done % credentials === 0 ? null : pageInfo.endCursor;
  }
  return firstRound;
}

/** Releases order names differently. */
const inFixedOrder = (pages: object[][]) => pages.flat().map((credential) => JSON.stringify(credential)).sort();

async function measure(database: Database, file: string): Promise<string[]> {
  const title = DATABASE_TITLES[database];
  progress(`Filling ${title} with the earlier release`);
  process.env.TTSCM_BINARY = earlierBinary;
  const instance = await Instance.create(database, "upgrade");
  await instance.command(["import", file]);
  const before = await revealPages(instance, Math.max(events, credentials));
  if (database === "postgres") await instance.sql("VACUUM ANALYZE; CHECKPOINT");

  progress(`Upgrading ${title}`);
  process.env.TTSCM_BINARY = binary;
  const seconds = await secondsOf(() => instance.restart());

  const after = await revealPages(instance, credentials);
  assert.ok(String(inFixedOrder(after)) === String(inFixedOrder(before)), "the upgrade has changed a credential");
  await instance.command(["audit", "verify"]);
  await instance.server.stop();
  return [title, figure(seconds, 1)];
}

const file = writePasswordsFile(credentials);
const rows = [];
for (const database of databases) rows.push(await measure(database, file));
console.log(`\n${machine()}. ${figure(credentials)} credentials and ${figure(events)} events.`);
printTable(["Database", "The start that upgrades, s"], rows);
process.exit();
