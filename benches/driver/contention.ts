// How long others wait during an import, and beside one caller's slow requests.

import { setTimeout as sleep } from "node:timers/promises";
import { call, send } from "./api.js";
import { DATABASE_TITLES, DATABASES, Instance } from "./instance.js";
import { chosen, count } from "./options.js";
import { writePasswordsFile } from "./passwords-file.js";
import { figure, machine, median, printTable, progress } from "./report.js";
import { nth } from "./words.js";

const credentials = count("BENCH_CREDENTIALS", 100_000, 100);
const databases = chosen("BENCH_SERVERS", DATABASES);

const PAUSE_MILLIS = 100;
const SLOW_REQUESTS = 4;
const ALIASES = 600;

type Probe = () => Promise<unknown>;

/** Repeats `probe` until `work` has ended, and returns how long each took, in milliseconds. */
async function latenciesDuring(work: Promise<unknown>, probe: Probe): Promise<number[]> {
  let hasEnded = false;
  const stop = () => (hasEnded = true);
  work.then(stop, stop);
  const latencies: number[] = [];
  while (!hasEnded) {
    const started = performance.now();
    await probe();
    latencies.push(performance.now() - started);
    await sleep(PAUSE_MILLIS);
  }
  return latencies;
}

/** A sign-in, a renewal, a write and a reveal. Each throws if it fails. */
async function everydayWork(instance: Instance): Promise<Probe[]> {
  const companyId = nth(await instance.createAll("Company", [{ name: "Busy" }]), 0);
  const typeId = await instance.loginTypeId();
  const input = { companyId, typeId, name: "Router", fields: [{ key: "password", value: "p" }] };
  const id = nth(await instance.createAll("Credential", [input]), 0);
  let token = (await instance.signInAsAdministrator()).refreshToken;
  const renew = async () => {
    const query = "mutation($token: String!) { refreshSession(refreshToken: $token) { refreshToken } }";
    const answer = await instance.asAdministrator<{ refreshSession: { refreshToken: string } }>(query, { token });
    token = answer.refreshSession.refreshToken;
  };
  return [
    () => instance.signInAsAdministrator(),
    renew,
    () => instance.createAll("Credential", [input]),
    () => instance.asAdministrator(`{ credential(id: "${id}") { secureValues { value } } }`),
  ];
}

async function measureImport(instance: Instance, file: string): Promise<string[]> {
  const probes = await everydayWork(instance);
  const started = performance.now();
  const importing = instance.command(["import", file]).then((output) => {
    if (!output.includes(`Credentials: ${credentials} new`)) throw new Error(output);
    return performance.now() - started;
  });
  const latencies = await Promise.all(probes.map((probe) => latenciesDuring(importing, probe)));
  const millis = [await importing, ...latencies.map((series) => Math.max(...series))];
  return millis.map((value) => figure(value / 1000, 2));
}

async function measureSlowRequests(instance: Instance): Promise<string[]> {
  const role = await instance.createRole("lister", ["credential.fetch.many"]);
  const greedy = await instance.newCaller("greedy", role);
  const other = await instance.newCaller("other", role);
  const field = 'credentials(first: 1, filter: { search: "a1" }) { totalCount }';
  const query = `{ ${Array.from({ length: ALIASES }, (_, index) => `a${index}: ${field}`).join(" ")} }`;
  const ask = () => send<Record<string, unknown>>(instance.server.url, greedy, { query });
  const slow = Promise.all(Array.from({ length: SLOW_REQUESTS }, ask));
  const small = () => call(instance.server.url, other, { query: "{ credentials(first: 5) { nodes { name } } }" });
  const latencies = await latenciesDuring(slow, small);
  const answered = (await slow).flatMap((answer) => Object.values(answer.data ?? {})).filter(Boolean);
  return [median(latencies), Math.max(...latencies), answered.length].map((value) => figure(value));
}

const file = writePasswordsFile(credentials);
const duringImport: string[][] = [];
const besideSlowRequests: string[][] = [];
for (const database of databases) {
  const title = DATABASE_TITLES[database];
  const instance = await Instance.create(database, "contention");
  progress(`Importing on ${title}`);
  duringImport.push([title, ...(await measureImport(instance, file))]);
  if (database === "postgres") await instance.sql("VACUUM ANALYZE");
  progress(`Sending slow requests on ${title}`);
  besideSlowRequests.push([title, ...(await measureSlowRequests(instance))]);
  await instance.server.stop();
}
console.log(`\n${machine()}.`);
printTable(["Seconds", "The import", "Longest sign-in", "Longest renewal", "Longest write", "Longest reveal"], duringImport);
printTable(["Another caller's small query", "Median, ms", "Longest, ms", "Slow fields answered"], besideSlowRequests);
process.exit();
