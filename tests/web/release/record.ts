// Keeps what a release writes, and what it answers, as fixtures. tests/fixtures/README.md says how to run it.
import assert from "node:assert/strict";
import { copyFileSync, existsSync, mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { CLIENT_ID, OpenIdProvider } from "../support/provider";
import { DemoServer, type DemoUser, REPOSITORY, type Result, run } from "../support/server";
import { fill } from "./fill";
import { fillAccess, PUBLIC_URL, REDIRECT_URI } from "./fill-access";
import { auditPage, EVERYTHING, IN_A_CSV_EXPORT, IN_A_JSON_EXPORT, leaversReport, WHAT_IS_IN_REACH } from "./queries";

interface Answer {
  query: string;
  data: any;
  errorCodes: unknown[];
}

const [name, emptyPostgresUrl] = process.argv.slice(2);
assert.ok(name && emptyPostgresUrl, "give the fixture's name and the URL of an empty PostgreSQL database");
const folder = join(REPOSITORY, "tests/fixtures/releases", name);
assert.ok(!existsSync(folder), `${folder} exists, and a release's fixtures are never made anew`);

const provider = await OpenIdProvider.start(REDIRECT_URI);
const server = await DemoServer.start("--public-url", PUBLIC_URL, "--oidc-issuer", provider.issuer, "--oidc-client-id", CLIENT_ID);

async function ask(query: string, token: string): Promise<Answer> {
  const response = await server.send(query, {}, token);
  const result = (await response.json()) as Result;
  assert.ok(result.data, JSON.stringify(result.errors));
  const errorCodes = (result.errors ?? []).map((error) => error.extensions.code);
  return { query: query.replace(/\s+/g, " "), data: result.data, errorCodes };
}

async function askAuditLog(token: string): Promise<Answer[]> {
  const until = new Date().toISOString();
  const pages: Answer[] = [];
  let pageInfo = { hasNextPage: true, endCursor: null };
  while (pageInfo.hasNextPage) {
    const page = await ask(auditPage(until, pageInfo.endCursor), token);
    pages.push(page);
    pageInfo = page.data.auditEvents.pageInfo;
  }
  return pages;
}

const invited = await fillAccess(server, provider);
provider.stop();
const { apiKey, secondFactor, disabledUser } = await fill(server);
const signIn = "mutation ($email: String!, $password: String!) { signIn(email: $email, password: $password) { accessToken refreshToken } }";
const { signIn: session } = await server.data(signIn, server.login("admin"));
const { me } = await server.data("{ me { id } }", {}, session.accessToken);

const administrator = { login: server.login("admin"), answers: [] as Answer[] };
for (const query of [...EVERYTHING, leaversReport(me.id)]) {
  administrator.answers.push(await ask(query, session.accessToken));
}
const callers: object[] = [administrator, { apiKey, answers: [await ask(WHAT_IS_IN_REACH, apiKey)] }];
for (const user of ["technician", "helpdesk"] satisfies DemoUser[]) {
  const login = server.login(user);
  const token = await server.accessToken(login);
  callers.push({ login, answers: [await ask(WHAT_IS_IN_REACH, token)] });
}
const inJsonExport = await ask(IN_A_JSON_EXPORT, session.accessToken);
const inCsvExport = await ask(IN_A_CSV_EXPORT, session.accessToken);
administrator.answers.push(...(await askAuditLog(session.accessToken)));
await server.stop();

mkdirSync(folder, { recursive: true });
await server.command("export", join(folder, "export.json"), "--with-secrets");
await server.command("export", join(folder, "export.csv"), "--with-secrets");
const verified = await server.command("audit", "verify");
await server.command("backup", join(folder, "backup"));
await server.command("restore", join(folder, "backup"), "--database-url", emptyPostgresUrl);
await run("pg_dump", ["--no-owner", "--no-privileges", "--inserts", "--file", join(folder, "postgres.sql"), emptyPostgresUrl]);
writeFileSync(join(folder, "schema.graphql"), await server.command("schema"));

assert.ok(!existsSync(join(server.dataDir, "ttscm.db-wal")), "a part of the database is still in its log");
for (const file of ["ttscm.db", "master.key"]) {
  copyFileSync(join(server.dataDir, file), join(folder, file));
}
const record = {
  recordedAt: new Date().toISOString(),
  auditHead: verified.trim().split("\n").at(-1),
  refreshToken: session.refreshToken,
  secondFactor,
  disabledUser,
  invited,
  callers,
  inJsonExport,
  inCsvExport,
};
writeFileSync(join(folder, "record.json"), `${JSON.stringify(record)}\n`);
