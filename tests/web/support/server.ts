import assert from "node:assert/strict";
import { execFile, spawn } from "node:child_process";
import { randomBytes } from "node:crypto";
import { once } from "node:events";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";

export const run = promisify(execFile);
export const REPOSITORY = fileURLToPath(new URL("../../..", import.meta.url));

const BINARY = process.env.WEB_TEST_BINARY ?? join(REPOSITORY, "target/debug/ttscm");
// Settings in the developer's shell must not point a test at a real database.
const env = Object.fromEntries(Object.entries(process.env).filter(([name]) => !/^(TTSCM_|DATABASE_URL$)/.test(name)));

/** Names a throwaway PostgreSQL. Each server then gets a database of its own there, in place of SQLite. */
const POSTGRES_URL = process.env.WEB_TEST_POSTGRES_URL;

export type DemoUser = "admin" | "technician" | "helpdesk" | "auditor";

export interface Login {
  email: string;
  password: string;
}

export interface Result {
  data?: any;
  errors?: { message: string; path?: (string | number)[]; extensions: Record<string, unknown> }[];
}

/** A folder that is removed when the test process ends. */
export function temporaryFolder(): string {
  const folder = mkdtempSync(join(tmpdir(), "ttscm-web-"));
  process.once("exit", () => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

/** The settings of a new installation. */
async function newEnvironment(): Promise<NodeJS.ProcessEnv> {
  if (!POSTGRES_URL) return env;
  const name = `web_${randomBytes(8).toString("hex")}`;
  await run("psql", ["--quiet", "--command", `CREATE DATABASE ${name}`, POSTGRES_URL]);
  const url = new URL(POSTGRES_URL);
  url.pathname = `/${name}`;
  return { ...env, DATABASE_URL: url.href };
}

/** The real binary, serving demo data on a free loopback port. */
export class DemoServer {
  private constructor(
    readonly url: string,
    readonly dataDir: string,
    private readonly env: NodeJS.ProcessEnv,
    private readonly passwords: Map<string, string>,
    readonly stop: () => Promise<unknown>,
  ) {}

  static start(...flags: string[]): Promise<DemoServer> {
    return DemoServer.startEmpty("--demo", ...flags);
  }

  /** A new installation, which has only its administrator. */
  static async startEmpty(...flags: string[]): Promise<DemoServer> {
    const dataDir = join(temporaryFolder(), "data");
    const env = await newEnvironment();
    const child = spawn(BINARY, ["serve", "--listen", "127.0.0.1:0", "--data-dir", dataDir, ...flags], { env });
    const closed = once(child, "close");
    const stop = () => (child.kill("SIGKILL"), closed);
    process.once("exit", stop);
    let log = "";
    child.stderr.on("data", (chunk) => (log += chunk));

    const passwords = new Map<string, string>();
    for await (const line of createInterface(child.stdout)) {
      const [, email, password] = /^\s+(\S+@\S+)\s+(\S+)/.exec(line) ?? [];
      if (email && password) passwords.set(email, password);
      const url = /http:\/\/127\.0\.0\.1:\d+/.exec(line)?.[0];
      if (url) return new DemoServer(url, dataDir, env, passwords, stop);
    }
    await closed;
    throw new Error(`the server did not start:\n${log}`);
  }

  get endpoint(): string {
    return `${this.url}/graphql`;
  }

  login(user: DemoUser): Login {
    const email = `${user}@example.com`;
    const password = this.passwords.get(email);
    assert.ok(password, `the server printed no password for ${email}`);
    return { email, password };
  }

  /** Runs a command on this server's data folder, and returns what it printed. */
  async command(...words: string[]): Promise<string> {
    const { stdout } = await run(BINARY, [...words, "--data-dir", this.dataDir], { env: this.env });
    return stdout;
  }

  /** Changes its database behind its back. */
  async sql(statement: string): Promise<void> {
    const url = this.env.DATABASE_URL;
    if (url) await run("psql", ["--quiet", "--command", statement, url]);
    else await run("sqlite3", ["-cmd", ".timeout 5000", join(this.dataDir, "ttscm.db"), statement]);
  }

  async installPlayground(): Promise<void> {
    await this.command("playground", "install");
  }

  async send(query: string, variables: object = {}, token?: string): Promise<Response> {
    const headers = { "Content-Type": "application/json", ...(token && { Authorization: `Bearer ${token}` }) };
    return fetch(this.endpoint, { method: "POST", headers, body: JSON.stringify({ query, variables }) });
  }

  /** The data of an operation that must succeed in full. */
  async data(query: string, variables: object = {}, token?: string): Promise<any> {
    const result = (await (await this.send(query, variables, token)).json()) as Result;
    assert.equal(result.errors, undefined);
    return result.data;
  }

  async accessToken(login: Login): Promise<string> {
    const mutation = "mutation ($email: String!, $password: String!) { signIn(email: $email, password: $password) { accessToken } }";
    return (await this.data(mutation, login)).signIn.accessToken;
  }
}
