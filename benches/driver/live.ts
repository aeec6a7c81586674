// What idle subscribers cost, how soon an event reaches them, and how fast one catches up.

import { setTimeout as sleep } from "node:timers/promises";
import { call, type Operation } from "./api.js";
import { DATABASE_TITLES, DATABASES, Instance } from "./instance.js";
import { freeAddress, readMetric } from "./metrics.js";
import { chosen, count } from "./options.js";
import { memory, type Server } from "./processes.js";
import { figure, machine, median, printTable, progress } from "./report.js";
import { Subscriber } from "./subscriber.js";
import { nth } from "./words.js";

const backlog = count("BENCH_BACKLOG", 2000);
const databases = chosen("BENCH_SERVERS", DATABASES);

const MOST_SUBSCRIBERS = 1000;
/** The default of `--max-sockets-per-user`. */
const SOCKETS_PER_USER = 32;
const OPENED_TOGETHER = 10;
/** How often the server looks at the audit log. */
const POLL_MILLIS = 200;
const SETTLE_MILLIS = 500;
const IDLE_MILLIS = 2000;
const ROUNDS = 20;
const COMPANIES_PER_REQUEST = 50;

const CHANGES: Operation = { query: "subscription { changes { kind recordType recordId companyId } }" };
const AUDIT_EVENTS: Operation = {
  query: `subscription($after: String) { auditEvents(after: $after, filter: { action: "company.create" }) {
    cursor node { at action actorName allowed targetId } } }`,
};

/** Mutations go to `writer`, and sockets to `server`, a second process on its database. */
interface Stage {
  writer: Instance;
  server: Server;
  metrics: string;
  tokens: string[];
}

/** A title, and its figure on one database. */
type Row = [string, string];

async function prepare(writer: Instance): Promise<Stage> {
  const role = await writer.createRole("follower", ["audit.read", "company.fetch", "company.fetch.many"]);
  const tokens: string[] = [];
  while (tokens.length * SOCKETS_PER_USER < MOST_SUBSCRIBERS) {
    tokens.push(await writer.newCaller(`follower${tokens.length}`, role));
  }
  const metrics = await freeAddress();
  const server = await writer.startAnother(["--metrics-listen", metrics]);
  // What any first request takes is not the subscribers' cost.
  await Promise.all(tokens.map((token) => call(server.url, token, { query: "{ companies { totalCount } }" })));
  return { writer, server, metrics, tokens };
}

function subscriberCount(total: number): string {
  return total === 1 ? "1 subscriber" : `${figure(total)} subscribers`;
}

/** Adds subscribers until there are `total`. They take the two subscriptions in turn. */
async function grow({ server, metrics, tokens }: Stage, subscribers: Subscriber[], total: number): Promise<void> {
  const subscribe = (index: number) => {
    const token = nth(tokens, Math.floor(index / SOCKETS_PER_USER));
    return Subscriber.open(server.url, token, nth([AUDIT_EVENTS, CHANGES], index));
  };
  while (subscribers.length < total) {
    const length = Math.min(OPENED_TOGETHER, total - subscribers.length);
    const opening = Array.from({ length }, (_, offset) => subscribe(subscribers.length + offset));
    subscribers.push(...(await Promise.all(opening)));
  }
  const open = await readMetric(metrics, "ttscm_sockets_open");
  if (open < total) throw new Error(`the server counts ${open} sockets, not ${total}`);
}

async function idleStatementsPerSecond({ metrics }: Stage): Promise<number> {
  await sleep(SETTLE_MILLIS);
  const before = await readMetric(metrics, "ttscm_sql_statements_total");
  const started = performance.now();
  await sleep(IDLE_MILLIS);
  const statements = (await readMetric(metrics, "ttscm_sql_statements_total")) - before;
  return (statements * 1000) / (performance.now() - started);
}

/** Leaves `MOST_SUBSCRIBERS` in `subscribers`. */
async function measureIdle(stage: Stage, subscribers: Subscriber[]): Promise<Row[]> {
  await sleep(SETTLE_MILLIS);
  const rssWithNone = memory(stage.server.pid).rss;
  const memoryRows: Row[] = [["RSS with no subscriber, MiB", figure(rssWithNone, 1)]];
  const statementRows: Row[] = [];
  for (const total of [1, 100, MOST_SUBSCRIBERS]) {
    await grow(stage, subscribers, total);
    const rate = await idleStatementsPerSecond(stage);
    const extraRss = memory(stage.server.pid).rss - rssWithNone;
    memoryRows.push([`RSS above that with ${subscriberCount(total)}, MiB`, figure(extraRss, 1)]);
    statementRows.push([`Idle SQL statements a second with ${subscriberCount(total)}`, figure(rate)]);
  }
  return [...memoryRows, ...statementRows];
}

/** Takes subscribers who have had no event yet, and closes them. */
async function measureDelay({ writer }: Stage, subscribers: Subscriber[]): Promise<Row[]> {
  const created: string[] = [];
  const delays: number[] = [];
  for (let round = 0; round < ROUNDS; round++) {
    // A round ends just after a poll, so without this each would wait for nearly a whole one.
    await sleep((round * POLL_MILLIS) / ROUNDS);
    created.push(...(await writer.createAll("Company", [{ name: `Round ${round}` }])));
    const answered = performance.now();
    await Promise.all(subscribers.map((subscriber) => subscriber.expect(created)));
    delays.push(Math.max(answered, ...subscribers.map(({ lastArrival }) => lastArrival)) - answered);
  }
  await Promise.all(subscribers.map((subscriber) => subscriber.close()));
  const title = `Delay with ${subscriberCount(subscribers.length)}`;
  return [
    [`${title}, median, ms`, figure(median(delays))],
    [`${title}, worst, ms`, figure(Math.max(...delays))],
  ];
}

async function measureCatchingUp({ writer, server, tokens }: Stage): Promise<Row> {
  type Newest = { auditEvents: { edges: { cursor: string }[] } };
  const { auditEvents } = await writer.asAdministrator<Newest>("{ auditEvents(first: 1) { edges { cursor } } }");
  const created: string[] = [];
  while (created.length < backlog) {
    const length = Math.min(COMPANIES_PER_REQUEST, backlog - created.length);
    const inputs = Array.from({ length }, (_, index) => ({ name: `Backlog ${created.length + index}` }));
    created.push(...(await writer.createAll("Company", inputs)));
  }
  const variables = { after: nth(auditEvents.edges, 0).cursor };
  const started = performance.now();
  const subscriber = await Subscriber.open(server.url, nth(tokens, 0), { ...AUDIT_EVENTS, variables });
  await subscriber.expect(created);
  await subscriber.close();
  const rate = (backlog * 1000) / (subscriber.lastArrival - started);
  return [`Catching up on ${figure(backlog)} events, events a second`, figure(rate)];
}

async function measure(stage: Stage): Promise<Row[]> {
  const many: Subscriber[] = [];
  const one: Subscriber[] = [];
  progress("Holding idle subscribers");
  const idle = await measureIdle(stage, many);
  progress("Sending events");
  const delayOfMany = await measureDelay(stage, many);
  await grow(stage, one, 1);
  const delayOfOne = await measureDelay(stage, one);
  progress("Making a backlog");
  return [...idle, ...delayOfOne, ...delayOfMany, await measureCatchingUp(stage)];
}

const table = new Map<string, string[]>();
for (const database of databases) {
  progress(`Signing users in on ${DATABASE_TITLES[database]}`);
  const stage = await prepare(await Instance.create(database, "live"));
  for (const [title, value] of await measure(stage)) table.set(title, [...(table.get(title) ?? []), value]);
  await Promise.all([stage.server.stop(), stage.writer.server.stop()]);
}
console.log(`\n${machine()}.`);
const rows = [...table].map(([title, values]) => [title, ...values]);
printTable(["Subscriptions", ...databases.map((database) => DATABASE_TITLES[database])], rows);
process.exit();
