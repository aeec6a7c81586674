// Three years of audit events with a valid chain, for the credentials of bulk.ts, written with plain SQL.

import { createSecretKey } from "node:crypto";
import { CREDENTIALS_EACH, DIALECTS, idOf, keyRingOf, withoutIndexes } from "./bulk.js";
import type { Instance } from "./instance.js";
import { type AuditEvent, eventMac } from "./row-mac.js";

export const COMPANIES = 1000;
const STAFF = 100;
const CREDENTIALS = COMPANIES * CREDENTIALS_EACH;
const EVENTS_AT_ONCE = 200_000;
const ROWS_PER_INSERT = 500;
const DAY_MILLIS = 86_400_000;
const DAYS = 1095;
/** It ends yesterday, so the events of the first start lie before it in the log, and after it in time. */
const START_MILLIS = Date.now() - (DAYS + 1) * DAY_MILLIS;

export const REVEAL = "credential.secure_values.read";
export const RARE_ACTION = "credential.purge";
export const userId = (number: number) => `01900000-0000-7000-b000-${String(number).padStart(12, "0")}`;
export const day = (number: number) => new Date(START_MILLIS + number * DAY_MILLIS).toISOString();

/** Most staff look after 20 companies each. */
export const USERS = {
  /** Reveals credentials of every company. */
  everywhere: 0,
  /** Left after the first year. */
  leaver: 1,
  /** Reveals 200 credentials, again and again. */
  narrow: 2,
  /** Never edits anything. */
  ordinary: 3,
};

const below = (limit: number) => Math.floor(Math.random() * limit);

/** The company of credential `n` is `n % COMPANIES`. */
function credentialFor(user: number): number {
  if (user === USERS.everywhere) return below(CREDENTIALS);
  const company = (user * 10 + below(user === USERS.narrow ? 2 : 20)) % COMPANIES;
  return company + COMPANIES * below(CREDENTIALS_EACH);
}

function anyAction(): string {
  const draw = Math.random();
  if (draw < 0.00001) return RARE_ACTION;
  if (draw < 0.55) return REVEAL;
  if (draw < 0.85) return "session.refresh";
  if (draw < 0.9) return "session.sign_in";
  return draw < 0.97 ? "credential.totp.read" : "credential.update";
}

/** `progress` runs from 0 to 1 over the three years. */
function anyEvent(seq: number, progress: number): AuditEvent {
  const drawn = below(STAFF);
  const user = drawn === USERS.leaver && progress > 1 / 3 ? STAFF : drawn;
  const drawnAction = anyAction();
  const action = user === USERS.ordinary && drawnAction === "credential.update" ? REVEAL : drawnAction;
  const isOfSession = action.startsWith("session.");
  const credential = credentialFor(user);
  return {
    seq,
    // The clocks of instances differ by up to a second.
    at: Math.floor((START_MILLIS + progress * DAYS * DAY_MILLIS) * 1000) + below(1_000_000),
    action,
    allowed: action === "session.refresh" || Math.random() > 0.01,
    actor: userId(user),
    actorName: `Technician ${user}`,
    company: isOfSession ? "" : idOf("companies", credential % COMPANIES),
    target: isOfSession ? userId(user) : idOf("credentials", credential),
    version: isOfSession ? null : 1,
    address: `192.0.2.${user}`,
    detail: isOfSession ? "" : "password",
    targetType: isOfSession ? "User" : "Credential",
    targetName: isOfSession ? `Technician ${user}` : `Firewall Admin ${credential}`,
    companyName: isOfSession ? "" : `Company ${credential % COMPANIES}`,
  };
}

const COLUMNS = `audit_events (seq, at, allowed, target_version, occurrences, action, actor_id, actor_name, company_id,
  target_id, ip_address, detail, target_type, target_name, company_name, mac)`;

const numbersOf = (event: AuditEvent) => [event.seq, event.at, Number(event.allowed), event.version, 1];
const textsOf = (event: AuditEvent) => [
  ...[event.action, event.actor, event.actorName, event.company, event.target, event.address, event.detail],
  ...[event.targetType, event.targetName, event.companyName],
];

/** No generated text holds a quote or a comma. */
const FORMATS = {
  postgres: {
    row: (event: AuditEvent, mac: Buffer) => `${numbersOf(event)},${textsOf(event)},\\x${mac.toString("hex")}`,
    script: (rows: string[]) => `COPY ${COLUMNS} FROM STDIN (FORMAT csv);\n${rows.join("\n")}\n\\.\n`,
    head: "SELECT seq, encode(mac, 'hex') FROM audit_events ORDER BY seq DESC LIMIT 1;",
  },
  sqlite: {
    row: (event: AuditEvent, mac: Buffer) => {
      const texts = textsOf(event).map((text) => (text ? `'${text}'` : "NULL"));
      return `(${numbersOf(event).map((number) => number ?? "NULL")},${texts},X'${mac.toString("hex")}')`;
    },
    script: (rows: string[]) => {
      const inserts = [];
      for (let first = 0; first < rows.length; first += ROWS_PER_INSERT) {
        inserts.push(`INSERT INTO ${COLUMNS} VALUES ${rows.slice(first, first + ROWS_PER_INSERT)};`);
      }
      return `BEGIN;\n${inserts.join("\n")}\nCOMMIT;`;
    },
    head: "SELECT seq, hex(mac) FROM audit_events ORDER BY seq DESC LIMIT 1;",
  },
};

/** Every credential gets a password that no report can open, and one in ten has had it changed since. */
export function addSecureValues(instance: Instance): Promise<unknown> {
  const { before, bytes } = DIALECTS[instance.database];
  const [first, second] = [bytes(Buffer.alloc(64, 1)), bytes(Buffer.alloc(64, 2))];
  const insert = "INSERT INTO secure_values (credential_id, field_key, since_version, until_version, sealed, fingerprint)";
  return instance.sql(`${before}
    ${insert} SELECT id, 'password', 1, CASE WHEN id LIKE '%7_' THEN 2 END, ${first}, ${first} FROM credentials;
    ${insert} SELECT id, 'password', 2, NULL, ${second}, ${second} FROM credentials WHERE id LIKE '%7_';`);
}

export async function addEvents(instance: Instance, count: number): Promise<void> {
  const { row, script, head } = FORMATS[instance.database];
  const key = createSecretKey((await keyRingOf(instance)).audit_mac, "base64");
  const [newest = "", newestMac = ""] = (await instance.sql(head)).split("|");
  let mac: Buffer = Buffer.from(newestMac, "hex");
  await withoutIndexes(instance, "audit_events", async () => {
    for (let first = 0; first < count; first += EVENTS_AT_ONCE) {
      const rows = [];
      for (let index = first; index < Math.min(first + EVENTS_AT_ONCE, count); index++) {
        const event = anyEvent(Number(newest) + 1 + index, index / count);
        mac = eventMac(key, mac, event);
        rows.push(row(event, mac));
      }
      await instance.sql(`${DIALECTS[instance.database].before}\n${script(rows)}`);
    }
  });
}
