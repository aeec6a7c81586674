// The client `graphql-ws`, set up as docs/clients.md says.
import assert from "node:assert/strict";
import { EventEmitter, once } from "node:events";
import { after, type TestContext, test } from "node:test";
import { type Client, createClient } from "graphql-ws";
import WebSocket from "ws";
import { type DemoUser, DemoServer, type Result } from "./support/server";

const [server, shortLived] = await Promise.all([DemoServer.start(), DemoServer.start("--access-token-lifetime", "3s")]);
after(() => Promise.all([server.stop(), shortLived.stop()]));

const CREATE_COMPANY = "mutation ($name: String!) { createCompany(input: { name: $name }) { id } }";
/** Ends a test whose event never comes. */
const PATIENCE = { timeout: 60_000 };

const socketUrl = ({ endpoint }: DemoServer) => endpoint.replace("http", "ws");

async function connect(t: TestContext, user: DemoUser): Promise<Client> {
  const token = await server.accessToken(server.login(user));
  const connectionParams = { Authorization: `Bearer ${token}` };
  const client = createClient({ url: socketUrl(server), webSocketImpl: WebSocket, connectionParams });
  t.after(() => client.dispose());
  return client;
}

/** The one result of a query or mutation. */
async function resultOf(client: Client, query: string, variables?: Record<string, unknown>): Promise<Result> {
  const results = [];
  for await (const result of client.iterate({ query, variables })) results.push(result);
  assert.equal(results.length, 1);
  return results[0] as Result;
}

/** Signs in, and returns a function that renews the session and gives its new access token. */
async function startSession(user: DemoUser): Promise<() => Promise<string>> {
  const signIn = "mutation ($email: String!, $password: String!) { signIn(email: $email, password: $password) { refreshToken } }";
  const renew = "mutation ($refreshToken: String!) { refreshSession(refreshToken: $refreshToken) { accessToken refreshToken } }";
  let tokens = (await shortLived.data(signIn, shortLived.login(user))).signIn;
  return async () => {
    tokens = (await shortLived.data(renew, { refreshToken: tokens.refreshToken })).refreshSession;
    return tokens.accessToken;
  };
}

test("a subscription, a mutation and a query share one socket", PATIENCE, async (t) => {
  const client = await connect(t, "admin");
  const changes = client.iterate({ query: "subscription { changes { kind recordType recordId } }" });

  const { id } = (await resultOf(client, CREATE_COMPANY, { name: "Juniper Books" })).data.createCompany;

  const change = { kind: "CREATED", recordType: "Company", recordId: id };
  assert.deepEqual((await changes.next()).value, { data: { changes: change } });
  const found = await resultOf(client, "query ($id: ID!) { company(id: $id) { name } }", { id });
  assert.deepEqual(found, { data: { company: { name: "Juniper Books" } } });
});

test("a refused subscription names the missing node, and the socket goes on", PATIENCE, async (t) => {
  const client = await connect(t, "helpdesk");
  const changes = client.iterate<{ changes: { recordId: string } }>({ query: "subscription { changes { recordId } }" });

  const refused = client.iterate({ query: "subscription { auditEvents { cursor } }" });

  await assert.rejects(refused.next(), (errors: Result["errors"]) => {
    const refusals = errors?.map(({ extensions }) => [extensions.code, extensions.missing]);
    assert.deepEqual(refusals, [["FORBIDDEN", ["audit.read"]]]);
    return true;
  });
  const { id } = (await resultOf(await connect(t, "admin"), CREATE_COMPANY, { name: "Larch Legal" })).data.createCompany;
  assert.equal((await changes.next()).value.data.changes.recordId, id);
});

test("a client whose token expires comes back, and resumes with no gap and no repeat", PATIENCE, async (t) => {
  const [renewAuditor, renewAdmin] = await Promise.all([startSession("auditor"), startSession("admin")]);
  const created: string[] = [];
  const createCompany = async (name: string) => {
    created.push((await shortLived.data(CREATE_COMPANY, { name }, await renewAdmin())).createCompany.id);
  };
  const newest = await shortLived.data("{ auditEvents(first: 1) { edges { cursor } } }", {}, await renewAuditor());
  await createCompany("Before the first socket");

  const closeCodes: number[] = [];
  const client = createClient({
    url: socketUrl(shortLived),
    webSocketImpl: WebSocket,
    connectionParams: async () => ({ Authorization: `Bearer ${await renewAuditor()}` }),
    retryAttempts: Infinity,
    shouldRetry: () => true,
    // In place of the client's pause, so that an event is sure to fall between two sockets.
    retryWait: async () => {
      if (closeCodes.length === 1) await createCompany("Between the sockets");
    },
    on: { closed: (event) => closeCodes.push((event as WebSocket.CloseEvent).code) },
  });
  t.after(() => client.dispose());

  const received: string[] = [];
  const arrivals = new EventEmitter();
  const receive = async (count: number) => {
    while (received.length < count) await once(arrivals, "event");
  };
  const query = `subscription ($after: String) {
    auditEvents(after: $after, filter: { action: "company.create" }) { cursor node { targetId } }
  }`;
  const variables = { after: newest.auditEvents.edges[0].cursor };
  client.subscribe<{ auditEvents: { cursor: string; node: { targetId: string } } }>(
    { query, variables },
    {
      next: ({ data }) => {
        if (!data?.auditEvents) return;
        variables.after = data.auditEvents.cursor;
        received.push(data.auditEvents.node.targetId);
        arrivals.emit("event");
      },
      error: (error) => arrivals.emit("error", error),
      complete: () => {},
    },
  );

  await receive(2);
  await createCompany("On the second socket");
  await receive(3);

  assert.equal(closeCodes[0], 4403);
  assert.deepEqual(received, created);
});
