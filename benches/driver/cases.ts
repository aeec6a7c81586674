// The data of one size, and what is measured on it.

import assert from "node:assert/strict";
import { call, type Operation } from "./api.js";
import { CREDENTIALS_EACH, DEVICES_EACH, fill, idOf, LATELY, RARE_WORD, type Table } from "./bulk.js";
import { type Database, Instance, TECHNICIAN } from "./instance.js";

export const PAGE_SIZE = 25;

type Listed = Exclude<Table, "configurations">;

export interface Site {
  instance: Instance;
  companies: number;
  tokens: Record<"unscoped" | "narrow" | "wide" | "lister", string>;
  deepCursors: Record<Listed, string>;
}

export interface Case {
  title: string;
  caller?: keyof Site["tokens"];
  /** How many records a right answer has. */
  records: number | "some";
  random(site: Site): Operation;
  /** For its plan only: the statement as src/service/store writes it for SQLite. */
  sqlite?: string;
}

/** A cursor two pages from the end, in the form of src/domain/page.rs. */
async function deepCursor(instance: Instance, table: Table, kind: string): Promise<string> {
  const row = await instance.sql(`SELECT sort_name, id FROM ${table} ORDER BY 1 DESC, 2 DESC LIMIT 1 OFFSET ${2 * PAGE_SIZE};`);
  return Buffer.from(JSON.stringify([kind, row.split("|"), "name"])).toString("base64url");
}

export async function createSite(database: Database, companies: number): Promise<Site> {
  const instance = await Instance.create(database, `scale_${companies}`);
  const typeId = await instance.loginTypeId();
  await instance.restart(() => fill(instance, companies, typeId));
  const role = await instance.createRole("bench-technician", TECHNICIAN);
  const spread = (length: number) => Array.from({ length }, (_, n) => idOf("companies", Math.floor((n * companies) / length)));
  const tokens = {
    unscoped: await instance.newCaller("unscoped", role),
    narrow: await instance.newCaller("narrow", role, spread(2)),
    wide: await instance.newCaller("wide", role, spread(200)),
    // A search must confirm that this caller may read where it found the words.
    lister: await instance.newCaller("lister", await instance.createRole("bench-lister", ["credential.fetch.many"])),
  };
  const deepCursors = {
    companies: await deepCursor(instance, "companies", "company"),
    credentials: await deepCursor(instance, "credentials", "credential"),
  };
  await instance.restart();
  return { instance, companies, tokens, deepCursors };
}

/** Sends one request, checks its answer, and returns its latency in milliseconds. */
export async function ask(site: Site, { title, caller = "unscoped", records, random }: Case): Promise<number> {
  const { data, millis } = await call(site.instance.server.url, site.tokens[caller], random(site));
  const found = JSON.stringify(data).split('"id":').length - 1;
  assert.ok(records === "some" ? found > 0 : found === records, `${title}: ${found} records`);
  assert.ok(!JSON.stringify(data).includes("integrity check"), `${title}: a row's MAC is wrong`);
  return millis;
}

const anyId = (table: Table, rows: number) => idOf(table, Math.floor(Math.random() * rows));
const NODES = "nodes { id name } pageInfo { hasNextPage endCursor }";
const BY_NAME = "ORDER BY sort_name, id LIMIT ?";
const WHERE = { companies: "companies WHERE true", credentials: "credentials WHERE true AND trashed_at IS NULL" };
const firstOfEach = (table: Listed, parent: string) => `SELECT ${table}.* FROM (SELECT value AS parent FROM json_each(?)) AS parents
  CROSS JOIN ${table} ON ${table}.rowid IN (SELECT rowid FROM ${WHERE[table]} AND ${parent} = parent ${BY_NAME})`;
const IN_SCOPE = { companies: `${firstOfEach("companies", "id")} ${BY_NAME}`, credentials: `${firstOfEach("credentials", "company_id")} ${BY_NAME}` };

function page(title: string, table: Listed, condition = ""): Case {
  const random = () => ({ query: `{ ${table}(first: ${PAGE_SIZE}) { ${NODES} } }` });
  return { title, records: PAGE_SIZE, random, sqlite: `SELECT * FROM ${WHERE[table]} ${condition} ${BY_NAME}` };
}

function deepPage(table: Listed): Case {
  const query = `query($after: String) { ${table}(first: ${PAGE_SIZE}, after: $after) { ${NODES} } }`;
  const random = ({ deepCursors }: Site) => ({ query, variables: { after: deepCursors[table] } });
  return { ...page(`Deep page of ${table}`, table, "AND (sort_name, id) > (?, ?)"), random };
}

const MATCHES = `credentials NOT INDEXED WHERE true AND trashed_at IS NULL
  AND rowid IN (SELECT rowid FROM credential_trigrams(?)) AND search_text GLOB ?`;

const COUNT_BY_SCAN = "SELECT count(*) FROM credentials INDEXED BY credentials_by_name WHERE trashed_at IS NULL AND search_text GLOB ?";

/** An early term is found among the next rows by name, and any other through the search index. */
function search(kind: string, term: string, records: Case["records"], isEarly = false): Case[] {
  const selecting = (selection: string) => () => ({
    query: `query($term: String) { credentials(first: ${PAGE_SIZE}, filter: { search: $term }) { ${selection} } }`,
    variables: { term },
  });
  const title = `Search, ${kind} (\`${term}\`)`;
  const sifted = `SELECT * FROM (SELECT * FROM ${WHERE.credentials} ${BY_NAME}) WHERE search_text GLOB ? ${BY_NAME}`;
  const inOnePass = `WITH hits AS MATERIALIZED (SELECT sort_name, id FROM ${MATCHES})
  SELECT *, (SELECT count(*) FROM hits) FROM credentials WHERE id IN (SELECT id FROM hits ${BY_NAME}) ORDER BY sort_name, id`;
  const [alone, counted] = isEarly ? [sifted, COUNT_BY_SCAN] : [`SELECT * FROM ${MATCHES} ${BY_NAME}`, inOnePass];
  return [
    { title, records, random: selecting(NODES), sqlite: alone },
    { title: `${title}, with \`totalCount\``, records, random: selecting(`${NODES} totalCount`), sqlite: counted },
  ];
}

/** A case without a copy of its SQL, so that only PostgreSQL shows its plan. */
function list(title: string, field: string, records: Case["records"] = PAGE_SIZE, caller: Case["caller"] = "unscoped"): Case {
  return { title, records, caller, random: () => ({ query: `{ ${field} { ${NODES} } }` }) };
}

const searchOf = (term: string, more = "") => `credentials(filter: { search: "${term}" } ${more})`;

export const CASES: Case[] = [
  { title: "Floor: `{ __typename }`", records: 0, random: () => ({ query: "{ __typename }" }), sqlite: "" },
  {
    title: "Company by id",
    records: 1,
    random: ({ companies }) => ({
      query: "query($id: ID!) { company(id: $id) { id name address { line1 city } } }",
      variables: { id: anyId("companies", companies) },
    }),
    sqlite: "SELECT * FROM companies WHERE true AND id = ?",
  },
  {
    title: "Credential by id",
    records: 1,
    random: ({ companies }) => ({
      query: "query($id: ID!) { credential(id: $id) { id name description folder } }",
      variables: { id: anyId("credentials", companies * CREDENTIALS_EACH) },
    }),
    sqlite: "SELECT * FROM credentials WHERE true AND id = ?",
  },
  page("First page of companies", "companies"),
  deepPage("companies"),
  page("First page of credentials", "credentials"),
  deepPage("credentials"),
  {
    title: "A company's credentials",
    records: PAGE_SIZE,
    random: ({ companies }) => ({
      query: `query($id: ID!) { company(id: $id) { credentials(first: ${PAGE_SIZE}) { ${NODES} } } }`,
      variables: { id: anyId("companies", companies) },
    }),
    sqlite: firstOfEach("credentials", "company_id"),
  },
  { ...page("Companies, scope of 2", "companies"), sqlite: IN_SCOPE.companies, caller: "narrow", records: 2 },
  { ...page("Companies, scope of 200", "companies"), sqlite: IN_SCOPE.companies, caller: "wide" },
  { ...page("Credentials, scope of 2", "credentials"), caller: "narrow", sqlite: IN_SCOPE.credentials },
  { ...page("Credentials, scope of 200", "credentials"), sqlite: IN_SCOPE.credentials, caller: "wide" },
  list("Credentials by update", "credentials(orderBy: RECENTLY_UPDATED)"),
  list("Credentials by expiry", "credentials(orderBy: EXPIRY)"),
  list("Credentials by expiry, scope of 200", "credentials(orderBy: EXPIRY)", PAGE_SIZE, "wide"),
  list("Credentials updated lately, by name", `credentials(filter: { updatedSince: "${LATELY}" })`, "some"),
  list("A folder's credentials", 'credentials(filter: { folder: "Dental" })'),
  list("First page of devices", "configurations"),
  {
    title: "Device by external id",
    records: 1,
    random: ({ companies }) => ({
      query: `query($id: String) { configurations(filter: { externalId: $id }) { ${NODES} } }`,
      variables: { id: `rmm-${Math.floor(Math.random() * companies * DEVICES_EACH)}` },
    }),
  },
  list("Search of companies (`alder dental`)", 'companies(search: "alder dental")', "some"),
  list("Search of devices (`10.0.1.15`)", 'configurations(filter: { search: "10.0.1.15" })', "some"),
  ...search("common", "admin", PAGE_SIZE, true),
  // Without its count, it is no other case than the one above.
  ...search("in every row", "office", PAGE_SIZE, true).slice(1),
  ...search("common but last by name", "zyxel", PAGE_SIZE),
  ...search("rare", RARE_WORD, 1),
  ...search("absent", "zeppelin", 0),
  ...search("3 characters", "vpn", PAGE_SIZE),
  ...search("3 characters, absent", "qzx", 0),
  ...search("two words", "alder firewall", PAGE_SIZE),
  ...search("with a word of every row", "example user4711", "some"),
  list("Search, 1 character (`z`)", searchOf("z")),
  list("Search, 2 characters, last by name (`zy`)", searchOf("zy")),
  list("Search, 2 characters, absent (`qz`)", searchOf("qz"), 0),
  list("Search by update (`zyxel`)", searchOf("zyxel", "orderBy: RECENTLY_UPDATED")),
  list("Search, scope of 2 (`zyxel`)", searchOf("zyxel"), "some", "narrow"),
  list("Search, scope of 200 (`zyxel`)", searchOf("zyxel"), PAGE_SIZE, "wide"),
  list("Search without other nodes (`zyxel`)", searchOf("zyxel"), PAGE_SIZE, "lister"),
  list("Search without other nodes, hidden in every row (`example`)", searchOf("example"), 0, "lister"),
];
