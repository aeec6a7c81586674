// Each statement selects only the columns that the peer's schema can show.

import { randomUUID } from "node:crypto";
import { cached } from "./cache.js";
import { prepared } from "./database.js";
import type { Caller } from "./identity.js";
import { auditMac, openValue } from "./vault.js";

export interface Context {
  caller: Caller;
  address(): string | undefined;
}

type Definition = { key: string; label: string; valueType: string; secure: boolean };
type Company = { id: string; sort_name: string };
type Credential = { id: string; company_id: string; type_id: string; field_values: string; definitions: string };
type Revealable = Credential & { version: number; trashed_at: number | null };
type NewCompany = { name: string; website?: string; phone?: string; address?: Record<string, string> };
export type CredentialsWanted = { obj: Company; params: { first: number } };

const COMPANY = `SELECT id, name, website, phone, line1, line2, city, region, postal_code AS "postalCode", country, sort_name
  FROM companies`;
const companyById = prepared<Company>("company", `${COMPANY} WHERE id = $1`);
const companiesAfter = prepared<Company>(
  "companies",
  `${COMPANY} WHERE (sort_name, id) > ($1, $2) ORDER BY sort_name, id LIMIT $3`,
);
const credentialsOfEach = prepared<Credential>(
  "credentials",
  `SELECT page.* FROM unnest($1::text::text[]) AS parent CROSS JOIN LATERAL (
     SELECT id, company_id, type_id, name, field_values FROM credentials
     WHERE company_id = parent AND trashed_at IS NULL ORDER BY sort_name, id LIMIT $2) AS page`,
);
const typesById = prepared<{ id: string; fields: string }>(
  "types",
  "SELECT id, fields FROM credential_types WHERE id = ANY($1::text::text[])",
);
const credentialById = prepared<Revealable>(
  "credential",
  `SELECT credentials.id, company_id, type_id, credentials.name, field_values, version, trashed_at, fields AS definitions
   FROM credentials JOIN credential_types ON credential_types.id = type_id WHERE credentials.id = $1`,
);
const sealedValues = prepared<{ field_key: string; sealed: Buffer }>(
  "sealed",
  "SELECT field_key, sealed FROM secure_values WHERE credential_id = $1 AND until_version IS NULL",
);
const recordReveal = prepared(
  "audit",
  `INSERT INTO peer_audit_events
     (at, actor_id, actor_name, company_id, target_id, target_version, ip_address, detail, mac, action, allowed, occurrences)
   VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9, 'credential.secure_values.read', true, 1)`,
);
const insertCompany = prepared(
  "create",
  `WITH company AS (
     INSERT INTO companies (created_at, updated_at, id, name, website, phone, sort_name, search_text,
       line1, line2, city, region, postal_code, country)
     VALUES ($1, $1, $5, $6, $8, $9, $10, $11, $12, $13, $14, $15, $16, $17))
   INSERT INTO peer_audit_events
     (at, actor_id, actor_name, ip_address, company_id, target_id, target_name, mac, action, allowed, occurrences)
   VALUES ($1, $2, $3, $4, $5, $5, $6, $7, 'company.create', true, 1)`,
);

/** As text, which both clients send alike. The ids are the database's own, and need no quotes. */
const idArray = (ids: Iterable<string>) => `{${[...ids].join(",")}}`;

const parseDefinitions = cached((json) => JSON.parse(json) as Definition[]);

async function companies(_: unknown, { first, after }: { first: number; after?: string | null }) {
  const [name, id]: string[] = after ? JSON.parse(Buffer.from(after, "base64url").toString())[1] : ["", ""];
  const nodes = await companiesAfter(name, id, first + 1);
  const hasNextPage = nodes.length > first;
  if (hasNextPage) nodes.pop();
  const last = nodes.at(-1);
  const endCursor = last && Buffer.from(JSON.stringify(["company", [last.sort_name, last.id], "name"])).toString("base64url");
  return { nodes, pageInfo: { hasNextPage, endCursor } };
}

/** One lateral query for all the companies of a page, and one for their credentials' types. */
export async function credentialsOfAll(queries: CredentialsWanted[]) {
  const pages = new Map<string, Credential[]>(queries.map(({ obj }) => [obj.id, []]));
  const rows = await credentialsOfEach(idArray(pages.keys()), Math.max(...queries.map(({ params }) => params.first)));
  const types = await typesById(idArray(new Set(rows.map((row) => row.type_id))));
  const definitions = new Map(types.map(({ id, fields }) => [id, fields]));
  for (const row of rows) {
    row.definitions = definitions.get(row.type_id) ?? "[]";
    pages.get(row.company_id)?.push(row);
  }
  return queries.map(({ obj, params }) => ({ nodes: pages.get(obj.id)?.slice(0, params.first) }));
}

function fields(credential: Credential) {
  const values = JSON.parse(credential.field_values) as Record<string, string | null>;
  return parseDefinitions(credential.definitions).map(({ key, label, valueType, secure }) => {
    const value = values[key];
    return { key, label, valueType, secure, isSet: value !== undefined, value: value ?? null };
  });
}

async function secureValues(credential: Revealable, _: unknown, { caller, address }: Context) {
  if (credential.trashed_at) throw new Error("the credential is in the trash");
  const { id, company_id, version } = credential;
  const rows = await sealedValues(id);
  const revealed = [];
  for (const { key, label } of parseDefinitions(credential.definitions)) {
    const row = rows.find((row) => row.field_key === key);
    if (row) revealed.push({ key, label, value: openValue(company_id, id, key, row.sealed) });
  }
  const keys = revealed.map(({ key }) => key).join(", ");
  const event = [Date.now() * 1000, caller.id, caller.name, company_id, id, version, address(), keys];
  await recordReveal(...event, auditMac(event));
  return revealed;
}

/** It starts with the time, as ttscm's ids do, so that both add to the end of an index. */
function newId(): string {
  const time = Date.now().toString(16).padStart(12, "0");
  return `${time.slice(0, 8)}-${time.slice(8)}-7${randomUUID().slice(15)}`;
}

/** The row and its audit event are one statement. */
async function createCompany(_: unknown, { input }: { input: NewCompany }, context: Context) {
  const { name, website, phone, address = {} } = input;
  const id = newId();
  const event = [Date.now() * 1000, context.caller.id, context.caller.name, context.address(), id, name];
  const derived = [name.toLowerCase(), [name, website, phone].join(" ").toLowerCase()];
  const place = [address.line1, address.line2, address.city, address.region, address.postalCode, address.country];
  await insertCompany(...event, auditMac(event), website, phone, ...derived, ...place);
  return { id };
}

export const resolvers = {
  Query: {
    company: async (_: unknown, { id }: { id: string }) => (await companyById(id))[0],
    companies,
    credential: async (_: unknown, { id }: { id: string }) => (await credentialById(id))[0],
  },
  Mutation: { createCompany },
  Company: { address: (company: Company) => company },
  Credential: { fields, secureValues },
};
