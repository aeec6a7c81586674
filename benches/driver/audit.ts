// The audit log at ten million events: its filters, the leaver's report, and `audit verify`.

import assert from "node:assert/strict";
import { setTimeout as sleep } from "node:timers/promises";
import { call, type Operation } from "./api.js";
import { fill, idOf } from "./bulk.js";
import { addEvents, addSecureValues, COMPANIES, day, RARE_ACTION, REVEAL, userId, USERS } from "./history.js";
import { type Database, DATABASE_TITLES, DATABASES, Instance } from "./instance.js";
import { chosen, count } from "./options.js";
import { memoryOfChild } from "./processes.js";
import { figure, machine, median, printTable, progress, secondsOf } from "./report.js";

const events = count("BENCH_EVENTS", 10_000_000, 1_000_000);
const databases = chosen("BENCH_SERVERS", DATABASES);
const holds = count("BENCH_HOLD", 0, 0) > 0;

const PAGE_SIZE = 50;
const SAMPLES = 7;
const AUDITOR = ["audit.*", "credential.fetch", "credential.fetch.many"];

type Scope = "all" | "two" | "many";

interface Case {
  title: string;
  operation: Operation;
  scope: Scope;
  /** Whether a right answer has no rows. */
  isEmpty: boolean;
}

function filtered(title: string, filter: object, scope: Scope = "all", isEmpty = false): Case {
  const query = `query($filter: AuditFilter) { list: auditEvents(first: ${PAGE_SIZE}, filter: $filter) { nodes { id action } } }`;
  return { title, operation: { query, variables: { filter } }, scope, isEmpty };
}

function report(title: string, user: number, total = ""): Case {
  const query = `query($id: ID!) { list: exposedCredentials(userId: $id, first: ${PAGE_SIZE}) { nodes { id name } ${total} } }`;
  return { title, operation: { query, variables: { id: userId(user) } }, scope: "all", isEmpty: false };
}

const PAST_DAY = { since: day(200), until: day(201) };
const ordinary = userId(USERS.ordinary);
const CASES = [
  filtered("The newest page", {}),
  filtered("Without renewals", { withoutRenewals: true }),
  filtered("A common action", { action: REVEAL }),
  filtered("A rare action", { action: RARE_ACTION }),
  filtered("An action that never was", { action: "role.delete" }, "all", true),
  filtered("Three rare actions", { actions: [RARE_ACTION, "role.delete", "export"] }),
  filtered("Refusals", { allowed: false }),
  filtered("Refusals of a common action that has none", { allowed: false, action: "session.refresh" }, "all", true),
  filtered("An actor", { actorId: ordinary }),
  filtered("An actor who left two years ago", { actorId: userId(USERS.leaver) }),
  filtered("A company", { companyId: idOf("companies", 500) }),
  filtered("A credential", { targetId: idOf("credentials", 50_500) }),
  filtered("One past day", PAST_DAY),
  filtered("Until two years ago", { until: day(365) }),
  filtered("Since today, with events only at the start of the log", { since: day(1095.5), action: "system.setup" }),
  filtered("A past day and a common action", { ...PAST_DAY, action: REVEAL }),
  filtered("A past day and an actor", { ...PAST_DAY, actorId: ordinary }),
  filtered("An actor and a rare action", { actorId: ordinary, action: "role.delete" }, "all", true),
  filtered("An actor's refusals", { actorId: ordinary, allowed: false }),
  filtered("An actor and a company that they never met", { actorId: ordinary, companyId: idOf("companies", 500) }, "all", true),
  filtered("An actor and an action, both common, that never meet", { actorId: ordinary, action: "credential.update" }, "all", true),
  filtered("Scope of 2", {}, "two"),
  filtered("Scope of 200", {}, "many"),
  filtered("Scope of 200, refusals", { allowed: false }, "many"),
  filtered("Scope of 200, a past day", PAST_DAY, "many"),
  report("Leaver's report: 200 credentials", USERS.narrow),
  report("The same, with `totalCount`", USERS.narrow, "totalCount"),
  report("Leaver's report: 2,000 credentials", USERS.ordinary),
  report("The same, with `totalCount`", USERS.ordinary, "totalCount"),
  report("Leaver's report: a share of every company's", USERS.everywhere),
  report("The same, with `totalCount`", USERS.everywhere, "totalCount"),
];

async function filledInstance(database: Database): Promise<Instance> {
  const instance = await Instance.create(database, "audit");
  const typeId = await instance.loginTypeId();
  await instance.restart(async () => {
    await fill(instance, COMPANIES, typeId);
    await addSecureValues(instance);
    await addEvents(instance, events);
  });
  return instance;
}

async function auditors(instance: Instance): Promise<Record<Scope, string>> {
  const role = await instance.createRole("bench-auditor", AUDITOR);
  const spread = (length: number) => Array.from({ length }, (_, n) => idOf("companies", Math.floor((n * COMPANIES) / length)));
  return {
    all: await instance.newCaller("all", role),
    two: await instance.newCaller("two", role, spread(2)),
    many: await instance.newCaller("many", role, spread(200)),
  };
}

/** The first request, and the median of the next ones. */
async function latencyOf(instance: Instance, token: string, { title, operation, isEmpty }: Case): Promise<string> {
  const latencies = [];
  for (let sample = 0; sample <= SAMPLES; sample++) {
    const { data, millis } = await call<{ list: { nodes: object[] } }>(instance.server.url, token, operation);
    assert.equal(data.list.nodes.length === 0, isEmpty, `${title}: ${data.list.nodes.length} rows`);
    latencies.push(millis);
  }
  return `${figure(median(latencies.slice(1)), 1)} (${figure(latencies[0] ?? NaN)})`;
}

/** Its seconds, and its memory after a second and at its end. */
async function verify(instance: Instance): Promise<string[]> {
  const sizes: number[] = [];
  let isRunning = true;
  const verifying = secondsOf(() => instance.command(["audit", "verify"])).finally(() => (isRunning = false));
  while (isRunning) {
    await sleep(1000);
    sizes.push(...memoryOfChild("verify"));
  }
  return [figure(await verifying), `${figure(sizes[0] ?? NaN, 1)}, ${figure(sizes.at(-1) ?? NaN, 1)}`];
}

async function measure(instance: Instance): Promise<string[]> {
  progress(`Measuring ${DATABASE_TITLES[instance.database]}`);
  const tokens = await auditors(instance);
  const column = [];
  for (const example of CASES) column.push(await latencyOf(instance, tokens[example.scope], example));
  if (holds) console.log(`${instance.databaseUrl}, ${instance.server.url}`);
  return [...column, ...(await verify(instance))];
}

progress(`Filling each database with ${figure(events)} events`);
const instances = await Promise.all(databases.map(filledInstance));

const columns: string[][] = [];
for (const instance of instances) columns.push(await measure(instance));
const titles = [...CASES.map(({ title }) => title), "`audit verify`, s", "Its RSS after a second and at its end, MiB"];
console.log(`\n${machine()}. ${figure(events)} events.`);
printTable(
  ["Median (first request), ms", ...databases.map((database) => DATABASE_TITLES[database])],
  titles.map((title, row) => [title, ...columns.map((column) => column[row] ?? "")]),
);
if (!holds) process.exit();
console.log(`The servers stay up until Ctrl-C or: kill ${process.pid}`);
