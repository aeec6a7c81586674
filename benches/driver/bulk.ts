// Fills a database with plain SQL that both databases take, since the API would need an hour.
// The credentials have no secrets and no versions: lookups, pages and search read neither.

import { createSecretKey, type KeyObject } from "node:crypto";
import { type KeyRing, unwrapRing } from "../peer/key-ring.js";
import { type Instance, MASTER_KEY } from "./instance.js";
import { type Covered, rowMac } from "./row-mac.js";
import { ACCOUNTS, PLACES, SYSTEMS, TRADES, VENDORS } from "./words.js";

export const CREDENTIALS_EACH = 100;
export const DEVICES_EACH = 20;
/** In the description of one credential. */
export const RARE_WORD = "quarantined";

const ID_PREFIXES = {
  companies: "01900000-0000-7000-8000-",
  credentials: "01900000-0000-7000-9000-",
  configurations: "01900000-0000-7000-a000-",
};
export type Table = keyof typeof ID_PREFIXES;
const WORD_WIDTH = 12;
const SIGNED_AT_ONCE = 50_000;
const MAC_BYTES = 32;
const CREATED_AT = 1_700_000_000_000_000;
const NEVER = "9223372036854775807";
/** Updates are spread over the 500 days after `CREATED_AT`, and expiry dates over the 5,000 days after it. */
const UPDATED_AT = `${CREATED_AT} + mixed * 10000`;
const EXPIRES_AT = `CASE WHEN mixed % 10 = 0 THEN ${CREATED_AT} + mixed * 100000 END`;
/** About one row in 10,000 was updated since then. */
export const LATELY = new Date((CREATED_AT + 4_294_500_000 * 10_000) / 1000).toISOString();

export function idOf(table: Table, row: number): string {
  return ID_PREFIXES[table] + String(row).padStart(12, "0");
}

const idInSql = (table: Table, row: string) => `'${ID_PREFIXES[table]}' || substr(CAST(1000000000000 + ${row} AS TEXT), 2)`;

/** The lists have different prime lengths, so their words combine in every way. */
function word(words: string[]): string {
  const padded = words.map((entry) => entry.padEnd(WORD_WIDTH)).join("");
  return `rtrim(substr('${padded}', 1 + ${WORD_WIDTH} * CAST(mixed % ${words.length} AS INTEGER), ${WORD_WIDTH}))`;
}

/** Numbers the rows from `first` to before `end`, as `n`, and computes `columns` once for each. */
function generated(end: number, columns: string, first = 0): string {
  return `WITH RECURSIVE numbers (n) AS (SELECT CAST(${first} AS BIGINT) UNION ALL SELECT n + 1 FROM numbers WHERE n + 1 < ${end}),
    named AS MATERIALIZED (SELECT n, ${columns} FROM (SELECT n, n * 2654435761 % 4294967291 AS mixed FROM numbers) AS seeds)`;
}

/** The columns `name` and `sort_name` of words followed by a number above 0, as src/domain/search makes the key. */
function numberedName(words: string, number: string): string {
  const digits = `CAST(${number} AS TEXT)`;
  return `${words} || ' ' || ${digits} AS name, lower(${words}) || ' ' || length(${digits}) || ${digits} AS sort_name`;
}

function companyRows(companies: number): string {
  const columns = `${numberedName(`${word(PLACES)} || ' ' || ${word(TRADES)}`, "n + 1")}, ${word(PLACES)} AS city,
    'https://client' || n || '.example.com' AS website, 'psa-' || n AS external_id, ${UPDATED_AT} AS updated_at`;
  return `${generated(companies, columns)}
    INSERT INTO companies (id, name, external_id, website, line1, city, country, created_at, updated_at, sort_name, search_text)
    SELECT ${idInSql("companies", "n")}, name, external_id, website, n || ' Main Street', city, 'United States', ${CREATED_AT},
      updated_at, sort_name, lower(name || '\n' || external_id || '\n' || website) FROM named;`;
}

function deviceRows(companies: number): string {
  const columns = `${numberedName(word(SYSTEMS), "1 + mixed % 97")}, ${word(VENDORS)} AS manufacturer, 'SN' || mixed AS serial_number,
    '10.' || (n / 65536) || '.' || (n / 256 % 256) || '.' || (n % 256) AS ip_address, 'rmm-' || n AS external_id, ${UPDATED_AT} AS updated_at`;
  return `${generated(companies * DEVICES_EACH, columns)}
    INSERT INTO configurations (id, company_id, name, active, ip_address, manufacturer, serial_number, external_id,
      created_at, updated_at, sort_name, search_text)
    SELECT ${idInSql("configurations", "n")}, ${idInSql("companies", `n % ${companies}`)}, name, true, ip_address, manufacturer,
      serial_number, external_id, ${CREATED_AT}, updated_at, sort_name,
      lower(name || '\n' || ip_address || '\n' || manufacturer || '\n' || serial_number || '\n' || external_id) FROM named;`;
}

/** A company's rows lie scattered over the table, as when they were added over years. Half have a device. */
function generatedCredentials(companies: number, first: number): string {
  const rows = companies * CREDENTIALS_EACH;
  const columns = `${numberedName(`${word(VENDORS)} || ' ' || ${word(SYSTEMS)} || ' ' || ${word(ACCOUNTS)}`, "1 + mixed % 997")},
    CASE n WHEN ${rows / 2} THEN 'Is ${RARE_WORD}' ELSE 'At the ' || ${word(PLACES)} || ' office' END AS description,
    ${word(TRADES)} AS folder, 'https://host' || n || '.example.com' AS url, 'user' || n AS username,
    ${UPDATED_AT} AS updated_at, ${EXPIRES_AT} AS expires_at, ${idInSql("companies", `n % ${companies}`)} AS company_id,
    CASE WHEN mixed % 2 = 0 THEN ${idInSql("configurations", `n % ${companies * DEVICES_EACH}`)} END AS device_id`;
  return generated(Math.min(first + SIGNED_AT_ONCE, rows), columns, first);
}

const FIELD_VALUES = `'{"password":null,"url":"' || url || '","username":"' || username || '"}'`;
/** Its four sections, each with the mark that ends it. */
const SEARCH_TEXT = `lower(name || '\n' || description || '\n' || folder || '\x01' || url || '\n' || username || '\x02'
  || coalesce((SELECT name FROM configurations WHERE id = device_id), '') || '\x03'
  || (SELECT name FROM companies WHERE id = company_id) || '\x04')`;

/** SQL has no HMAC, so the rows are made twice: once to be signed here, and once to be stored. */
async function addCredentials(instance: Instance, key: KeyObject, companies: number, typeId: string, first: number): Promise<void> {
  const { before, bytes } = DIALECTS[instance.database];
  const named = generatedCredentials(companies, first);
  const covered = `${idInSql("credentials", "n")}, company_id, '${typeId}', ${CREATED_AT}, updated_at,
    name, description, folder, device_id, expires_at, ${FIELD_VALUES}`;
  const lines = (await instance.sql(`${named} SELECT ${covered} FROM named ORDER BY n;`)).split("\n");
  const macs = Buffer.concat(lines.map((line) => rowMac(key, line.split("|") as Covered)));
  const mac = `substr(${bytes(macs)}, CAST(1 + ${MAC_BYTES} * (n - ${first}) AS INTEGER), ${MAC_BYTES})`;
  await instance.sql(`${before} ${named}
    INSERT INTO credentials (id, company_id, type_id, created_at, updated_at, name, description, folder, configuration_id,
      expires_at, field_values, version, sort_expiry, mac, sort_name, search_text)
    SELECT ${covered}, 1, coalesce(expires_at, ${NEVER}), ${mac}, sort_name, ${SEARCH_TEXT} FROM named;`);
}

export const DIALECTS = {
  postgres: {
    indexes: (table: string) =>
      `SELECT indexname, indexdef || ';' FROM pg_indexes WHERE tablename = '${table}' AND indexname NOT LIKE '%_pkey';`,
    // A replica checks no foreign keys.
    before: "SET session_replication_role = replica; SET maintenance_work_mem = '512MB'; SET work_mem = '256MB';",
    // Autovacuum would do this by itself, but in the middle of the measurements.
    after: "VACUUM ANALYZE; CHECKPOINT;",
    bytes: (value: Buffer) => `CAST('\\x${value.toString("hex")}' AS BYTEA)`,
    keyRing: "SELECT encode(wrapped, 'hex') FROM key_ring;",
  },
  sqlite: {
    indexes: (table: string) => `SELECT name, replace(sql, char(10), ' ') || ';' FROM sqlite_schema
      WHERE type = 'index' AND tbl_name = '${table}' AND sql IS NOT NULL;`,
    before: "PRAGMA cache_size = -500000; PRAGMA temp_store = MEMORY; PRAGMA synchronous = OFF;",
    after: "PRAGMA synchronous = FULL; PRAGMA wal_checkpoint(TRUNCATE);",
    bytes: (value: Buffer) => `X'${value.toString("hex")}'`,
    keyRing: "SELECT hex(wrapped) FROM key_ring;",
  },
};

export async function keyRingOf(instance: Instance): Promise<KeyRing> {
  return unwrapRing(MASTER_KEY, Buffer.from(await instance.sql(DIALECTS[instance.database].keyRing), "hex"));
}

/** The table's indexes are built after its rows, from the database's own definitions of them. */
export async function withoutIndexes(instance: Instance, table: string, addRows: () => Promise<unknown>): Promise<void> {
  const { indexes, before, after } = DIALECTS[instance.database];
  const definitions = (await instance.sql(indexes(table))).split("\n").map((line) => line.split(/\|(.*)/));
  await instance.sql(definitions.map(([name]) => `DROP INDEX ${name};`).join("\n"));
  await addRows();
  await instance.sql([before, ...definitions.map(([, definition]) => definition), after].join("\n"));
}

export async function fill(instance: Instance, companies: number, typeId: string): Promise<void> {
  const key = createSecretKey((await keyRingOf(instance)).row_mac, "base64");
  await withoutIndexes(instance, "credentials", async () => {
    await instance.sql([DIALECTS[instance.database].before, companyRows(companies), deviceRows(companies)].join("\n"));
    for (let first = 0; first < companies * CREDENTIALS_EACH; first += SIGNED_AT_ONCE) {
      await addCredentials(instance, key, companies, typeId, first);
    }
  });
}
