// One run of wrk, with the CPU time and memory that it cost the server.

import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { required } from "./options.js";
import { cpuSeconds, memory, run, scratch, type Server } from "./processes.js";
import { nth } from "./words.js";
import type { Request, Workload } from "./workload.js";

const DISTINCT_REQUESTS = 10_000;
const SETTLING_MILLIS = 200;
const SCRIPT = join(process.cwd(), "benches/driver/load.lua");
const postgresPid = parseInt(readFileSync(join(required("POSTGRES_FOLDER"), "data/postmaster.pid"), "utf8"));

export interface Run {
  requests: number;
  rate: number;
  p99Millis: number;
  serverMicros: number;
  postgresMicros: number;
  rss: number;
  pss: number;
}

/** Writes the file that load.lua reads, and returns its path. */
export function writeRequests(name: string, request: Request, workload: Workload): string {
  const line = (_: unknown, index: number) => `${nth(workload.tokens, index)}\t${JSON.stringify(request.random(workload))}`;
  const path = join(scratch, `${name}-${request.name}.tsv`);
  writeFileSync(path, Array.from({ length: DISTINCT_REQUESTS }, line).join("\n"));
  return path;
}

export function wrkArguments(server: Server, file: string, seconds: number): string[] {
  return ["-t1", "-c16", `-d${seconds}s`, "--timeout", "10s", "-s", SCRIPT, server.url, "--", file];
}

export async function load(server: Server, file: string, seconds: number): Promise<Run> {
  const [serverBefore, postgresBefore] = [cpuSeconds(server.pid), cpuSeconds(postgresPid)];
  const [output, used] = await Promise.all([
    run("wrk", wrkArguments(server, file, seconds)),
    sleep(seconds * 800).then(() => memory(server.pid)),
  ]);
  // wrk hangs up on its last requests, which ends some backends. One that ends during the count would be missed.
  await sleep(SETTLING_MILLIS);
  const summary: Record<"requests" | "micros" | "p99Micros" | "failed", number> = JSON.parse(output.split("\n").at(-1) ?? "");
  const { requests, micros, p99Micros, failed } = summary;
  if (failed > 0 || requests === 0) throw new Error(`${failed} of ${requests} requests failed:\n${output}`);
  return {
    requests,
    rate: (requests / micros) * 1e6,
    p99Millis: p99Micros / 1000,
    serverMicros: ((cpuSeconds(server.pid) - serverBefore) / requests) * 1e6,
    postgresMicros: ((cpuSeconds(postgresPid) - postgresBefore) / requests) * 1e6,
    ...used,
  };
}
