// Apollo Client, set up as docs/clients.md says.
import assert from "node:assert/strict";
import { createHash } from "node:crypto";
import { after, test } from "node:test";
import { ApolloClient, gql, HttpLink, InMemoryCache, type TypedDocumentNode } from "@apollo/client";
import { PersistedQueryLink } from "@apollo/client/link/persisted-queries";
import { DemoServer } from "./support/server";

const server = await DemoServer.start();
after(server.stop);
const token = await server.accessToken(server.login("admin"));

interface Apollo {
  client: ApolloClient;
  /** Each request so far, such as "GET hash" or "POST text". */
  sent: string[];
}

function sha256(text: string): string {
  return createHash("sha256").update(text).digest("hex");
}

function connect(useGETForHashedQueries: boolean): Apollo {
  const sent: string[] = [];
  const recordingFetch: typeof fetch = (url, options) => {
    const inBody = typeof options?.body === "string" && "query" in JSON.parse(options.body);
    const inUrl = new URL(String(url)).searchParams.has("query");
    sent.push(`${options?.method} ${inBody || inUrl ? "text" : "hash"}`);
    return fetch(url, options);
  };
  const http = new HttpLink({ uri: server.endpoint, headers: { Authorization: `Bearer ${token}` }, fetch: recordingFetch });
  const link = new PersistedQueryLink({ sha256, useGETForHashedQueries }).concat(http);
  return { client: new ApolloClient({ link, cache: new InMemoryCache() }), sent };
}

for (const method of ["POST", "GET"]) {
  test(`a query's text is sent once, and after that its hash with ${method}`, async () => {
    const { client, sent } = connect(method === "GET");
    const query: TypedDocumentNode<{ companies: { nodes: unknown[] } }, { first: number }> = gql`
      query CompaniesWith${method}($first: Int!) { companies(first: $first) { nodes { id } } }
    `;
    for (const first of [1, 2, 3]) {
      const { data } = await client.query({ query, variables: { first } });
      assert.equal(data?.companies.nodes.length, first);
    }
    assert.deepEqual(sent, [`${method} hash`, "POST text", `${method} hash`, `${method} hash`]);
  });
}

test("a mutation runs once for each call, also by its hash", async () => {
  const { client, sent } = connect(true);
  const mutation = gql`mutation Create($name: String!) { createCompany(input: { name: $name }) { id } }`;
  await client.mutate({ mutation, variables: { name: "Apollo 1" } });
  await client.mutate({ mutation, variables: { name: "Apollo 2" } });

  assert.deepEqual(sent, ["POST hash", "POST text", "POST hash"]);
  const { companies } = await server.data('{ companies(search: "Apollo") { totalCount } }', {}, token);
  assert.equal(companies.totalCount, 2);
});

test("a document with a string in it is answered, and its text is asked for each time", async () => {
  const { client, sent } = connect(true);
  const query: TypedDocumentNode<{ users: { totalCount: number } }> = gql`{ users(search: "auditor@") { totalCount } }`;
  for (let call = 0; call < 2; call++) {
    const { data } = await client.query({ query, fetchPolicy: "no-cache" });
    assert.equal(data?.users.totalCount, 1);
  }
  assert.deepEqual(sent, ["GET hash", "POST text", "GET hash", "POST text"]);
});

test("only `no-cache` keeps a secret out of Apollo's cache and puts each reveal in the audit log", async () => {
  type Revealed = { credential: { secureValues: { value: string }[] } };
  const query: TypedDocumentNode<Revealed, { id: string }> = gql`
    query Reveal($id: ID!) { credential(id: $id) { id secureValues { key value } } }
  `;
  const { credentials } = await server.data("{ credentials(first: 1) { nodes { id } } }", {}, token);
  const id: string = credentials.nodes[0].id;

  async function countReveals(): Promise<number> {
    const events = '{ auditEvents(filter: { action: "credential.secure_values.read" }) { totalCount } }';
    const { auditEvents } = await server.data(events, {}, token);
    return auditEvents.totalCount;
  }

  for (const [fetchPolicy, isCached, reveals] of [
    ["cache-first", true, 1],
    ["network-only", true, 2],
    ["no-cache", false, 2],
  ] as const) {
    const { client } = connect(false);
    const before = await countReveals();
    await client.query({ query, variables: { id }, fetchPolicy });
    const { data } = await client.query({ query, variables: { id }, fetchPolicy });

    const secret = data?.credential.secureValues[0]?.value;
    assert.ok(secret);
    assert.equal(JSON.stringify(client.extract()).includes(JSON.stringify(secret)), isCached, fetchPolicy);
    assert.equal((await countReveals()) - before, reveals, fetchPolicy);
  }
});
