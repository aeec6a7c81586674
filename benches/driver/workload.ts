// The data, the callers and the requests of the comparison.

import { randomBytes } from "node:crypto";
import type { Operation } from "./api.js";
import { type Instance, TECHNICIAN } from "./instance.js";
import { ACCOUNTS, anyOf, nth, PLACES, SYSTEMS, TRADES, VENDORS } from "./words.js";

const CREDENTIALS_EACH = 10;
const CALLERS = 16;
const SEEDING_CONNECTIONS = 4;
export const LARGEST_PAGE = 50;

export interface Workload {
  loginTypeId: string;
  companyIds: string[];
  credentialIds: string[];
  /** Each has a full page after it. */
  cursors: (string | null)[];
  tokens: string[];
  /** Of a user who may fetch and list records, but not see their addresses, fields or secrets. */
  refusedToken: string;
}

const COMPANY = "id name website phone address { line1 line2 city region postalCode country }";
const FIELDS = "fields { key label valueType secure isSet value }";
const companyPage = (first: number, selection: string) => (workload: Workload) => ({
  query: `query($after: String) { companies(first: ${first}, after: $after) { nodes { ${selection} } pageInfo { hasNextPage endCursor } } }`,
  variables: { after: anyOf(workload.cursors) },
});

export interface Request {
  name: string;
  title: string;
  random(workload: Workload): Operation;
  /** The node that the refused caller lacks. A mix of other requests has none. */
  node?: string;
  /** The action that each answer must leave in the audit log. */
  recordedAs?: string;
  /** The peers do not serve it. */
  isOursAlone?: boolean;
}

const ONE_COMPANY: Request = {
  name: "company",
  title: "One company with its address",
  node: "company.fetch.address",
  random: ({ companyIds }) => ({
    query: `query($id: ID!) { company(id: $id) { ${COMPANY} } }`,
    variables: { id: anyOf(companyIds) },
  }),
};

const PAGE: Request = {
  name: "companies",
  title: "50 companies with addresses",
  node: "company.fetch.address",
  random: companyPage(LARGEST_PAGE, COMPANY),
};

const NESTED: Request = {
  name: "nested",
  title: "20 companies, each with 10 credentials and their fields",
  node: "credential.fields.fetch",
  random: companyPage(20, `id name credentials(first: ${CREDENTIALS_EACH}) { nodes { id name ${FIELDS} } }`),
};

const REVEAL: Request = {
  name: "reveal",
  title: "An audited reveal",
  node: "credential.secure_values.read",
  recordedAs: "credential.secure_values.read",
  random: ({ credentialIds }) => ({
    query: "query($id: ID!) { credential(id: $id) { id name secureValues { key label value } } }",
    variables: { id: anyOf(credentialIds) },
  }),
};

const anyIndex = () => Math.floor(Math.random() * 1_000_000);

const CREATE_COMPANY: Request = {
  name: "create",
  title: "`createCompany`, audited",
  node: "company.create",
  recordedAs: "company.create",
  random: () => ({
    query: "mutation($input: CreateCompanyInput!) { createCompany(input: $input) { id } }",
    variables: { input: company(anyIndex()) },
  }),
};

const MIX: Request = {
  name: "mixed",
  title: "Nine reads to one write",
  random: (workload) => (Math.random() < 0.1 ? CREATE_COMPANY : anyOf([ONE_COMPANY, PAGE, REVEAL])).random(workload),
};

const CREATE_CREDENTIAL: Request = {
  name: "credential",
  title: "`createCredential`, audited",
  recordedAs: "credential.create",
  isOursAlone: true,
  random: ({ companyIds, loginTypeId }) => ({
    query: "mutation($input: CreateCredentialInput!) { createCredential(input: $input) { id } }",
    variables: { input: credential(anyOf(companyIds), loginTypeId, anyIndex()) },
  }),
};

/** Those that write come last, so that the others meet the data as it was seeded. */
export const REQUESTS = [ONE_COMPANY, PAGE, NESTED, REVEAL, MIX, CREATE_COMPANY, CREATE_CREDENTIAL];

function company(index: number) {
  const address = {
    line1: `${index + 1} ${nth(PLACES, index * 3)} Street`,
    line2: `Suite ${100 + (index % 400)}`,
    city: nth(PLACES, index * 5),
    region: "Oregon",
    postalCode: String(97000 + (index % 900)),
    country: "United States",
  };
  const name = `${nth(PLACES, index)} ${nth(TRADES, index)} ${index}`;
  return { name, website: `https://client${index}.example.com`, phone: `+1 503 555 01${10 + (index % 90)}`, address };
}

function credential(companyId: string, typeId: string, index: number) {
  const values = {
    username: `${nth(ACCOUNTS, index).toLowerCase()}${index}@example.com`,
    url: `https://host${index}.example.com/login`,
    password: randomBytes(18).toString("base64url"),
    notes: `Call the office before a restart.\nThe recovery code is ${randomBytes(8).toString("hex")}.`,
  };
  const name = `${nth(VENDORS, index)} ${nth(SYSTEMS, index)} ${nth(ACCOUNTS, index)}`;
  return { companyId, typeId, name, fields: Object.entries(values).map(([key, value]) => ({ key, value })) };
}

async function pageStarts(instance: Instance): Promise<(string | null)[]> {
  const query = "query($after: String) { companies(first: 100, after: $after) { edges { cursor } } }";
  const cursors: (string | null)[] = [null];
  for (;;) {
    const page = await instance.asAdministrator<{ companies: { edges: { cursor: string }[] } }>(query, { after: cursors.at(-1) });
    if (page.companies.edges.length === 0) return cursors.slice(0, -LARGEST_PAGE);
    cursors.push(...page.companies.edges.map(({ cursor }) => cursor));
  }
}

export async function seed(instance: Instance, companies: number): Promise<Workload> {
  const typeId = await instance.loginTypeId();
  const [companyIds, credentialIds, tokens]: [string[], string[], string[]] = [[], [], []];
  // The connections share one iterator, so each company is made once.
  const indexes = Array(companies).keys();
  const fill = async () => {
    for (const index of indexes) {
      const id = nth(await instance.createAll("Company", [company(index)]), 0);
      const inputs = Array.from({ length: CREDENTIALS_EACH }, (_, own) => credential(id, typeId, index * CREDENTIALS_EACH + own));
      companyIds.push(id);
      credentialIds.push(...(await instance.createAll("Credential", inputs)));
    }
  };
  await Promise.all(Array.from({ length: SEEDING_CONNECTIONS }, fill));

  const technician = await instance.createRole("bench-technician", [...TECHNICIAN, "company.create"]);
  while (tokens.length < CALLERS) tokens.push(await instance.newCaller(`technician${tokens.length}`, technician));
  const viewer = await instance.createRole("bench-viewer", ["[company,credential].fetch", "[company,credential].fetch.many"]);
  const refusedToken = await instance.newCaller("viewer", viewer);
  return { loginTypeId: typeId, companyIds, credentialIds, cursors: await pageStarts(instance), tokens, refusedToken };
}
