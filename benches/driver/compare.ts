// ttscm on PostgreSQL, the peers on the same data, and ttscm on SQLite, under wrk.

import assert from "node:assert/strict";
import { fileURLToPath } from "node:url";
import { delayed } from "./delay.js";
import { type Database, DATABASE_TITLES, Instance, MASTER_KEY } from "./instance.js";
import { chosen, count } from "./options.js";
import { checkParity } from "./parity.js";
import { type Server, startServer } from "./processes.js";
import { figure, machine, median, printTable, progress, withSpread } from "./report.js";
import { nth } from "./words.js";
import { LARGEST_PAGE, type Request, REQUESTS, seed, type Workload } from "./workload.js";
import { load, type Run, wrkArguments, writeRequests } from "./wrk.js";

const seconds = count("BENCH_SECONDS", 3);
const warmUpSeconds = count("BENCH_WARM_UP", 2);
const rounds = count("BENCH_ROUNDS", 7, 0);
const companies = count("BENCH_COMPANIES", 1000, LARGEST_PAGE);
const holds = count("BENCH_HOLD", 0, 0) > 0;
const delayMillis = count("BENCH_DELAY", 0, 0);
const serverNames = chosen("BENCH_SERVERS", ["postgres", "mercurius", "bun", "sqlite"]);
const requestNames = chosen("BENCH_REQUESTS", REQUESTS.map(({ name }) => name));
const requests = REQUESTS.filter(({ name }) => requestNames.includes(name));

const besideDriver = (path: string) => fileURLToPath(new URL(path, import.meta.url));
const PEERS = [
  { name: "mercurius", title: "Mercurius", runtime: process.execPath },
  { name: "bun", title: "Bun", runtime: besideDriver("../../node_modules/@oven/bun-linux-x64/bin/bun") },
] as const;
type Peer = (typeof PEERS)[number];
const peers = PEERS.filter(({ name }) => serverNames.includes(name));

const PEER_WORKERS = [1, 2];
const PEER_AUDIT_TABLE = `CREATE TABLE peer_audit_events (LIKE audit_events INCLUDING ALL);
  ALTER TABLE peer_audit_events ALTER seq ADD GENERATED ALWAYS AS IDENTITY`;

interface Setup {
  title: string;
  server: Server;
}

interface Contender {
  name: (typeof serverNames)[number];
  instance: Instance;
  workload: Workload;
  /** All are measured, and the table shows the fastest for each request. */
  setups: Setup[];
}

/** A setup's rounds of one request. */
interface Entry extends Setup {
  contender: Contender;
  file: string;
  runs: Run[];
}

const isPeer = ({ name }: Contender) => PEERS.some((peer) => peer.name === name);

async function startPeer(peer: Peer, instance: Instance, databaseUrl: string, workers: number) {
  const server = await startServer(peer.runtime, [besideDriver(`../peer/${peer.name}/main.js`)], {
    NODE_ENV: "production",
    DATABASE_URL: databaseUrl,
    TTSCM_MASTER_KEY: MASTER_KEY,
    PEER_JWKS_URL: new URL("/.well-known/jwks.json", instance.server.url).href,
    PEER_WORKERS: String(workers),
  });
  return { title: `${peer.title}, ${workers} worker${workers > 1 ? "s" : ""}`, server };
}

async function prepare(database: Database): Promise<Contender[]> {
  const itsPeers = database === "postgres" ? peers : [];
  if (itsPeers.length === 0 && !serverNames.includes(database)) return [];
  progress(`Seeding ${companies} companies on ${DATABASE_TITLES[database]}`);
  const instance = await Instance.create(database, "compare");
  const workload = await seed(instance, companies);
  if (database === "postgres") await instance.sql(`VACUUM ANALYZE; CHECKPOINT; ${PEER_AUDIT_TABLE}`);
  const isDelayed = database === "postgres" && delayMillis > 0;
  const databaseUrl = isDelayed ? await delayed(instance.databaseUrl, delayMillis) : instance.databaseUrl;
  await instance.reconnect(databaseUrl);
  const own = { title: `ttscm, ${DATABASE_TITLES[database]}`, server: instance.server };
  const all: Contender[] = [{ name: database, instance, workload, setups: [own] }];
  for (const peer of itsPeers) {
    const setups = await Promise.all(PEER_WORKERS.map((workers) => startPeer(peer, instance, databaseUrl, workers)));
    all.push({ name: peer.name, instance, workload, setups });
  }
  await checkParity(all.flatMap(({ setups }) => setups.map(({ server }) => server.url)), workload);
  return all.filter(({ name }) => serverNames.includes(name));
}

const medianRate = ({ runs }: Entry) => median(runs.map(({ rate }) => rate));

/** It judges by all rounds, since a single one is too noisy to pick a peer's better setup. */
function fastestOfEach(entries: Entry[]): Entry[] {
  const fastest = new Map<Contender, Entry>();
  for (const entry of entries) {
    const best = fastest.get(entry.contender);
    if (!best || medianRate(entry) > medianRate(best)) fastest.set(entry.contender, entry);
  }
  return [...fastest.values()];
}

async function countRecorded(contender: Contender, action: string): Promise<number> {
  const table = isPeer(contender) ? "peer_audit_events" : "audit_events";
  return Number(await contender.instance.sql(`SELECT count(*) FROM ${table} WHERE allowed AND action = '${action}';`));
}

/** One round, which fails if it leaves fewer audit events than it got answers. */
async function checkedLoad(contender: Contender, { recordedAs }: Request, server: Server, file: string): Promise<Run> {
  if (!recordedAs) return load(server, file, seconds);
  const before = await countRecorded(contender, recordedAs);
  const run = await load(server, file, seconds);
  const recorded = (await countRecorded(contender, recordedAs)) - before;
  assert.ok(recorded >= run.requests, `${contender.name} left ${recordedAs} unrecorded`);
  return run;
}

async function measure(request: Request, contenders: Contender[]): Promise<Entry[]> {
  progress(request.title);
  const entries: Entry[] = [];
  for (const contender of contenders) {
    if (request.isOursAlone && isPeer(contender)) continue;
    const file = writeRequests(contender.instance.database, request, contender.workload);
    for (const setup of contender.setups) entries.push({ ...setup, contender, file, runs: [] });
  }
  for (const { server, file } of entries) await load(server, file, warmUpSeconds);
  for (let round = 0; round < rounds; round++) {
    // Each round starts with another server, so that none always follows the same one.
    for (let turn = 0; turn < entries.length; turn++) {
      const { contender, server, file, runs } = nth(entries, round + turn);
      runs.push(await checkedLoad(contender, request, server, file));
    }
  }
  progress(entries.map((entry) => `${entry.title}: ${figure(medianRate(entry))}/s`).join("; "));
  return fastestOfEach(entries);
}

function tableRows(request: Request, entries: Entry[]): string[][] {
  const runsOfPeers = peers.map(({ name }) => entries.find(({ contender }) => contender.name === name)?.runs);
  return entries.map(({ contender, title, runs }, index) => {
    const middle = (key: keyof Run, digits = 0) => figure(median(runs.map((run) => run[key])), digits);
    const ratioTo = (theirs?: Run[]) =>
      theirs && !isPeer(contender) ? withSpread(runs.map(({ rate }, round) => rate / nth(theirs, round).rate), 2) : "";
    return [
      index === 0 ? request.title : "",
      title,
      withSpread(runs.map(({ rate }) => rate)),
      ...runsOfPeers.map(ratioTo),
      middle("p99Millis", 1),
      middle("serverMicros"),
      contender.name === "sqlite" ? "" : middle("postgresMicros"),
      `${middle("rss")} (${middle("pss")})`,
    ];
  });
}

function describe({ instance, workload, setups }: Contender): void {
  const files = requests.map((request) => writeRequests(instance.database, request, workload));
  for (const { title, server } of setups) {
    console.log(`\n${title}: process ${server.pid}, ${instance.databaseUrl}`);
    for (const file of files) console.log(`  wrk ${wrkArguments(server, file, 10).join(" ")}`);
  }
}

const contenders = [...(await prepare("postgres")), ...(await prepare("sqlite"))];
if (rounds > 0) {
  const rows = [];
  for (const request of requests) rows.push(...tableRows(request, await measure(request, contenders)));
  console.log(`\n${machine()}. ${figure(companies)} companies. Medians (least–most) of ${rounds} rounds of ${seconds} s.`);
  const costs = ["p99, ms", "Server CPU, µs a request", "PostgreSQL CPU, µs a request", "RSS (PSS), MiB"];
  printTable(["Request", "Server", "Requests a second", ...peers.map(({ title }) => `Times ${title}`), ...costs], rows);
}
if (!holds) process.exit();
contenders.forEach(describe);
console.log(`\nThe servers stay up until Ctrl-C or: kill ${process.pid}`);
