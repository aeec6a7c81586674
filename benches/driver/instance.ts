// One ttscm with a new database of its own.

import { randomBytes } from "node:crypto";
import { mkdirSync } from "node:fs";
import { join } from "node:path";
import { call } from "./api.js";
import { required } from "./options.js";
import { run, scratch, type Server, startServer } from "./processes.js";

export const DATABASES = ["postgres", "sqlite"] as const;
export type Database = (typeof DATABASES)[number];
export const DATABASE_TITLES = { postgres: "PostgreSQL", sqlite: "SQLite" };

/** What a technician who may read secrets holds. */
export const TECHNICIAN = [
  "company.fetch",
  "company.fetch.*",
  "credential.[create,update,fetch]",
  "credential.fetch.many",
  "credential.fields.?",
  "credential.[secure_values,totp].read",
  "credential_type.fetch",
  "credential_type.fetch.many",
  "user.*",
  "ui.navigation.<admin>.view",
];

export const MASTER_KEY = randomBytes(32).toString("base64");
const PASSWORD = randomBytes(16).toString("hex");
const ADMINISTRATOR = "admin@example.com";

function psql(url: string, sql: string): Promise<string> {
  return run("psql", ["--no-psqlrc", "--quiet", "--tuples-only", "--no-align", "--set", "ON_ERROR_STOP=1", url], sql);
}

function serve(folder: string, databaseUrl: string, moreFlags: string[] = []): Promise<Server> {
  const flags = ["--listen", "127.0.0.1:0", "--log-level", "warn", "--access-token-lifetime", "1d"];
  const storage = ["--data-dir", folder, "--database-url", databaseUrl, "--admin-email", ADMINISTRATOR];
  const secrets = { TTSCM_MASTER_KEY: MASTER_KEY, TTSCM_ADMIN_PASSWORD: PASSWORD };
  return startServer(required("TTSCM_BINARY"), ["serve", ...flags, ...storage, ...moreFlags], secrets);
}

interface Session {
  accessToken: string;
  refreshToken: string;
}

async function signIn(server: Server, email: string): Promise<Session> {
  const query = `mutation($email: String!, $password: String!) {
    signIn(email: $email, password: $password) { accessToken refreshToken } }`;
  const variables = { email, password: PASSWORD };
  return (await call<{ signIn: Session }>(server.url, null, { query, variables })).data.signIn;
}

export class Instance {
  private constructor(
    readonly database: Database,
    readonly databaseUrl: string,
    private readonly folder: string,
    public server: Server,
    private readonly administrator: string,
  ) {}

  static async create(database: Database, name: string): Promise<Instance> {
    const folder = join(scratch, `${database}-${name}`);
    mkdirSync(folder);
    let databaseUrl = `sqlite://${folder}/ttscm.db`;
    if (database === "postgres") {
      await psql(required("POSTGRES_URL"), `CREATE DATABASE ${name}`);
      databaseUrl = new URL(name, required("POSTGRES_URL")).href;
    }
    const server = await serve(folder, databaseUrl);
    const { accessToken } = await signIn(server, ADMINISTRATOR);
    return new Instance(database, databaseUrl, folder, server, accessToken);
  }

  /** A new process has none of the memory that seeding and password hashing took. */
  async restart(whileStopped?: () => Promise<unknown>): Promise<void> {
    await this.server.stop();
    await whileStopped?.();
    this.server = await serve(this.folder, this.databaseUrl);
  }

  /** Restarts it with another way to the same database. */
  async reconnect(databaseUrl: string): Promise<void> {
    await this.server.stop();
    this.server = await serve(this.folder, databaseUrl);
  }

  /** Another process on the same database, which the caller stops. */
  startAnother(flags: string[]): Promise<Server> {
    return serve(this.folder, this.databaseUrl, flags);
  }

  /** Returns a line for each row, with `|` between its columns. */
  sql(sql: string): Promise<string> {
    if (this.database === "postgres") return psql(this.databaseUrl, sql);
    return run("sqlite3", ["-bail", "-init", "/dev/null", join(this.folder, "ttscm.db")], sql);
  }

  /** Runs a command of ttscm on this database, and returns what it printed. */
  command(words: string[]): Promise<string> {
    const storage = ["--data-dir", this.folder, "--database-url", this.databaseUrl];
    return run(required("TTSCM_BINARY"), [...words, ...storage], "", { TTSCM_MASTER_KEY: MASTER_KEY });
  }

  signInAsAdministrator(): Promise<Session> {
    return signIn(this.server, ADMINISTRATOR);
  }

  async asAdministrator<Data>(query: string, variables?: Record<string, unknown>): Promise<Data> {
    return (await call<Data>(this.server.url, this.administrator, { query, variables })).data;
  }

  /** Runs `create<Kind>` for each input in one request, and returns the new ids. */
  async createAll(kind: string, inputs: object[]): Promise<string[]> {
    const parameters = inputs.map((_, index) => `$i${index}: Create${kind}Input!`).join(", ");
    const fields = inputs.map((_, index) => `i${index}: create${kind}(input: $i${index}) { id }`).join(" ");
    const variables = Object.fromEntries(inputs.map((input, index) => [`i${index}`, input]));
    const data = await this.asAdministrator<Record<string, { id: string }>>(`mutation(${parameters}) { ${fields} }`, variables);
    return Object.values(data).map(({ id }) => id);
  }

  createRole(moniker: string, permissions: string[]): Promise<string[]> {
    return this.createAll("Role", [{ moniker, title: moniker, permissions }]);
  }

  /** Creates a user, signs them in, and returns their access token. */
  async newCaller(name: string, roleIds: string[], companyIds?: string[]): Promise<string> {
    const email = `${name}@example.com`;
    const companyScope = companyIds ? { mode: "ONLY", companyIds } : { mode: "ALL" };
    await this.createAll("User", [{ email, name, password: PASSWORD, roleIds, companyScope }]);
    return (await signIn(this.server, email)).accessToken;
  }

  async loginTypeId(): Promise<string> {
    type Types = { credentialTypes: { nodes: { id: string; name: string }[] } };
    const { credentialTypes } = await this.asAdministrator<Types>("{ credentialTypes { nodes { id name } } }");
    const login = credentialTypes.nodes.find(({ name }) => name === "Login");
    if (!login) throw new Error("there is no Login type");
    return login.id;
  }
}
