// Compares the server with graphql-js on generated requests. SEED and DOCUMENTS choose other ones, or more.
import assert from "node:assert/strict";
import { after, test } from "node:test";
import { isDeepStrictEqual } from "node:util";
import { Kind, parseValue } from "graphql";
import { Random } from "./comparison/random";
import { judge, schema, type Verdict } from "./comparison/reference";
import { type GeneratedRequest, generateRequest } from "./comparison/requests";
import { stringLiteral } from "./comparison/strings";
import { DemoServer, type Result } from "./support/server";

const SEED = Number(process.env.SEED ?? 1);
const DOCUMENTS = Number(process.env.DOCUMENTS ?? 3000);
/** As many as a credential type may have. */
const FIELDS = 64;
const REQUEST_FAULTS = ["GRAPHQL_PARSE_FAILED", "GRAPHQL_VALIDATION_FAILED", "BAD_USER_INPUT"];

const server = await DemoServer.start();
after(server.stop);

/** Nobody is signed in, so a request that runs gets refused fields and changes nothing. */
async function send({ query, operationName, variables }: GeneratedRequest): Promise<Result> {
  const body = `{"query":${JSON.stringify(query)},"operationName":${JSON.stringify(operationName)},"variables":${variables}}`;
  const response = await fetch(server.endpoint, { method: "POST", headers: { "Content-Type": "application/json" }, body });
  return (await response.json()) as Result;
}

function agrees(verdict: Verdict, result: Result): boolean {
  const codes = (result.errors ?? []).map((error) => String(error.extensions?.code));
  const ran = "data" in result && codes.every((code) => code === "UNAUTHENTICATED");
  const refused = !("data" in result) && codes.length > 0 && codes.every((code) => REQUEST_FAULTS.includes(code));
  switch (verdict.kind) {
    case "valid":
    case "empty parentheses":
      return ran;
    case "skipped fault":
      return ran || refused;
    case "invalid":
      return refused;
    case "malformed":
      return refused && isSamePlace(verdict, result);
  }
}

function isSamePlace(verdict: Verdict & { kind: "malformed" }, result: Result): boolean {
  const error = result.errors?.[0] as { message: string; locations?: unknown };
  // The server may stop earlier, at a repeated input field.
  if (error.message.includes("is given twice")) return true;
  // graphql-js points at a misplaced description, and the server at what should not follow it.
  if (verdict.reason.includes("Unexpected description")) return true;
  return isDeepStrictEqual(error.locations, [verdict.location]);
}

/** Fails on any disagreement, and counts the verdicts of each kind. */
async function compare(requests: GeneratedRequest[]): Promise<Map<Verdict["kind"], number>> {
  const counts = new Map<Verdict["kind"], number>();
  const disagreements: string[] = [];
  for (const request of requests) {
    const verdict = judge(request);
    const result = await send(request);
    counts.set(verdict.kind, (counts.get(verdict.kind) ?? 0) + 1);
    if (!agrees(verdict, result)) disagreements.push(JSON.stringify({ request, verdict, errors: result.errors }));
  }
  const shortest = disagreements.sort((a, b) => a.length - b.length).slice(0, 10);
  assert.equal(disagreements.length, 0, `${disagreements.length} disagreements, such as:\n${shortest.join("\n")}`);
  return counts;
}

test("a generated request gets the same verdict, and a syntax error the same place", async (context) => {
  const random = new Random(SEED);
  const counts = await compare(Array.from({ length: DOCUMENTS }, () => generateRequest(random, schema)));

  context.diagnostic(JSON.stringify(Object.fromEntries(counts)));
  for (const kind of ["valid", "invalid", "malformed"] as const) {
    assert.ok((counts.get(kind) ?? 0) > DOCUMENTS / 10, `too few requests are ${kind}`);
  }
});

/** `undefined` unless graphql-js reads the literal as one string. */
function valueOf(literal: string): string | undefined {
  try {
    const node = parseValue(literal);
    const isWhole = node.loc?.end === literal.length;
    return node.kind === Kind.STRING && isWhole ? node.value : undefined;
  } catch {
    return undefined;
  }
}

/** A credential whose secure fields are `f0`, `f1` and so on. Secure values are kept byte for byte. */
async function createCredential(token: string): Promise<string> {
  const fields = Array.from({ length: FIELDS }, (_, index) => ({ key: `f${index}`, label: `F${index}`, valueType: "MULTILINE", secure: true }));
  const setUp = `mutation ($fields: [FieldDefinitionInput!]!) {
    type: createCredentialType(input: { name: "Strings", fields: $fields }) { id }
    company: createCompany(input: { name: "Strings" }) { id }
  }`;
  const { type, company } = await server.data(setUp, { fields }, token);
  const input = { name: "Strings", typeId: type.id, companyId: company.id };
  const create = "mutation ($input: CreateCredentialInput!) { createCredential(input: $input) { id } }";
  const { createCredential } = await server.data(create, { input }, token);
  return createCredential.id;
}

/** Writes the literals into the credential's fields, and reveals them again. */
async function storeAndReveal(id: string, literals: string[], token: string): Promise<string[]> {
  const fields = literals.map((literal, index) => `{ key: "f${index}", value: ${literal} }`);
  const write = `mutation ($id: ID!) {
    written: updateCredentialFields(id: $id, fields: [${fields.join(" ")}]) { credential { secureValues { key value } } }
  }`;
  const { written } = await server.data(write, { id }, token);
  const revealed: { key: string; value: string }[] = written.credential.secureValues;
  // An empty string clears a field.
  return literals.map((_, index) => revealed.find(({ key }) => key === `f${index}`)?.value ?? "");
}

const random = new Random(SEED);
const literals: string[] = Array.from({ length: DOCUMENTS }, () => stringLiteral(random));

test("a generated string is stored with the same value", async (context) => {
  const token = await server.accessToken(server.login("admin"));
  const id = await createCredential(token);
  const valid = literals.filter((literal) => valueOf(literal) !== undefined);
  context.diagnostic(`${valid.length} strings`);
  assert.ok(valid.length > DOCUMENTS / 2);

  for (let start = 0; start < valid.length; start += FIELDS) {
    const batch = valid.slice(start, start + FIELDS);
    const stored = await storeAndReveal(id, batch, token);
    for (const [index, literal] of batch.entries()) {
      assert.equal(stored[index], valueOf(literal), JSON.stringify({ literal, stored: stored[index] }));
    }
  }
});

test("a malformed string is refused at the same place", async (context) => {
  const malformed = literals.filter((literal) => valueOf(literal) === undefined);
  context.diagnostic(`${malformed.length} strings`);
  assert.ok(malformed.length > DOCUMENTS / 20);

  await compare(malformed.map((literal) => ({ query: `{ role(moniker: ${literal}) { id } }`, operationName: null, variables: "{}" })));
});
