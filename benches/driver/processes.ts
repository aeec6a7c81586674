// Child processes, which end with the driver, and what Linux knows about their CPU time and memory.

import { type ChildProcess, execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { text } from "node:stream/consumers";

export const scratch = mkdtempSync(join(tmpdir(), "ttscm-bench-"));
const children = new Set<ChildProcess>();

process.on("exit", () => {
  for (const child of children) child.kill("SIGKILL");
  rmSync(scratch, { recursive: true, force: true, maxRetries: 3 });
});
for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"]) process.on(signal, () => process.exit(1));

function start(program: string, args: string[], env: Record<string, string> = {}) {
  const child = spawn(program, args, { env: { ...process.env, ...env }, stdio: ["pipe", "pipe", "inherit"] });
  children.add(child.on("exit", () => children.delete(child)));
  return child;
}

/** Returns what the program printed, and throws if it failed. */
export async function run(program: string, args: string[], input?: string, env?: Record<string, string>): Promise<string> {
  const child = start(program, args, env);
  child.stdin.end(input);
  const [output, [status]] = await Promise.all([text(child.stdout), once(child, "exit")]);
  if (status !== 0) throw new Error(`${program} failed: ${output}`);
  return output.trim();
}

export interface Server {
  /** Of the GraphQL endpoint. */
  url: string;
  pid: number;
  stop(): Promise<unknown>;
}

export function startServer(program: string, args: string[], env: Record<string, string>): Promise<Server> {
  const child = start(program, args, env);
  return new Promise((resolve, reject) => {
    let output = "";
    child.on("error", reject).on("exit", () => reject(new Error(`${program} ended before it served: ${output}`)));
    child.stdout.on("data", (chunk) => {
      const url = /Serving (\S+\/graphql)/.exec((output += chunk))?.[1];
      if (url && child.pid) resolve({ url, pid: child.pid, stop: () => (child.kill(), once(child, "exit")) });
    });
  });
}

const TICKS_PER_SECOND = Number(execFileSync("getconf", ["CLK_TCK"]));

/** Empty for a process that has just ended. */
function readProc(pid: number, file: string): string {
  try {
    return readFileSync(`/proc/${pid}/${file}`, "utf8");
  } catch {
    return "";
  }
}

/** The fields of `stat` from the third on: the second, the name, may hold spaces. */
function stat(pid: number): number[] {
  return readProc(pid, "stat").replace(/^.*\) /s, "").split(" ").map(Number);
}

function withChildren(pid: number): number[] {
  return [pid, ...readdirSync("/proc").map(Number).filter((other) => other && stat(other)[1] === pid)];
}

const sum = (values: number[]) => values.reduce((total, value) => total + value, 0);

/** User and system time of a process and its children, ended ones included. */
export function cpuSeconds(pid: number): number {
  return sum(withChildren(pid).flatMap((member) => stat(member).slice(11, 15))) / TICKS_PER_SECOND;
}

/** In MiB, over a process and its children. PSS divides a page among the processes that share it. */
export function memory(pid: number): { rss: number; pss: number } {
  const rollups = withChildren(pid).map((member) => readProc(member, "smaps_rollup"));
  const total = (line: RegExp) => sum(rollups.map((rollup) => Number(line.exec(rollup)?.[1] ?? 0))) / 1024;
  return { rss: total(/^Rss:\s+(\d+)/m), pss: total(/^Pss:\s+(\d+)/m) };
}

/** The RSS in MiB of each running child that has `argument` on its command line. */
export function memoryOfChild(argument: string): number[] {
  const matching = [...children].filter(({ spawnargs }) => spawnargs.includes(argument));
  return matching.flatMap(({ pid }) => (pid ? [memory(pid).rss] : [])).filter((rss) => rss > 0);
}
