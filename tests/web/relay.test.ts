// Relay's compiler and runtime, set up as docs/clients.md says.
import assert from "node:assert/strict";
import { copyFileSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { join } from "node:path";
import { after, test } from "node:test";
import { DemoServer, REPOSITORY, run, temporaryFolder } from "./support/server";

const require = createRequire(import.meta.url);
const relay = require("relay-runtime");

const server = await DemoServer.start();
after(server.stop);
const token = await server.accessToken(server.login("admin"));

const project = temporaryFolder();
copyFileSync(join(REPOSITORY, "schema.graphql"), join(project, "schema.graphql"));
copyFileSync(new URL("relay/operations.js", import.meta.url), join(project, "operations.js"));
const config = { src: ".", schema: "schema.graphql", language: "javascript", eagerEsModules: false };
writeFileSync(join(project, "relay.config.json"), JSON.stringify(config));
await run(require("relay-compiler"), [], { cwd: project });

function compiled(name: string): any {
  return require(join(project, "__generated__", `${name}.graphql.js`));
}

function connect(settings: object = { getDataID: (value: any, type: string) => (type.endsWith("Payload") ? undefined : value.id) }): any {
  const send = async (operation: { text: string }, variables: object) => ({ data: await server.data(operation.text, variables, token) });
  return new relay.Environment({ network: relay.Network.create(send), ...settings });
}

function fetchQuery(environment: any, name: string, variables: object): Promise<any> {
  return relay.fetchQuery(environment, compiled(name), variables).toPromise();
}

function read(environment: any, fragment: string, reference: object): any {
  return environment.lookup(relay.getSelector(compiled(fragment), reference)).data;
}

/** Fetches the further pages of a fragment's connection, as `usePaginationFragment` does. Returns its nodes. */
async function pageThrough(environment: any, fragment: string, query: string, reference: object, field: string): Promise<any[]> {
  for (;;) {
    const record = read(environment, fragment, reference);
    const { edges, pageInfo } = record[field];
    if (!pageInfo.hasNextPage) return edges.map((edge: any) => edge.node);
    await fetchQuery(environment, query, { id: record.id, count: 1, cursor: pageInfo.endCursor });
  }
}

const { companies } = await server.data(
  `{ companies(first: 1) { nodes { id name configurations { nodes { name credentials { nodes { name } } } } } } }`,
  {},
  token,
);
const [company] = companies.nodes;

test("a company's devices page on, and each device's credentials inside them", async () => {
  const environment = connect();
  const start = await fetchQuery(environment, "operationsCompanyQuery", { id: company.id });
  const paged = [];
  for (const device of await pageThrough(environment, "operations_company", "CompanyRefetchQuery", start.company, "configurations")) {
    const credentials = await pageThrough(environment, "operations_device", "DeviceRefetchQuery", device, "credentials");
    paged.push({ name: device.name, credentials: { nodes: credentials.map(({ name }) => ({ name })) } });
  }
  assert.deepEqual(paged, company.configurations.nodes);
  assert.ok(paged.length > 2 && paged.some((device) => device.credentials.nodes.length > 1), "both lists have a second page");
});

for (const [list, fragment, query, field] of [
  ["credentials", "operations_credential", "CredentialRefetchQuery", "name"],
  ["credentialTypes", "operations_type", "TypeRefetchQuery", "name"],
  ["roles", "operations_role", "RoleRefetchQuery", "title"],
  ["users", "operations_user", "UserRefetchQuery", "name"],
] as const) {
  test(`one of the ${list} is refetched by its id`, async () => {
    const data = await server.data(`{ ${list}(first: 1) { nodes { id ${field} } } }`, {}, token);
    const [record] = data[list].nodes;
    const environment = connect();
    const { node } = await fetchQuery(environment, query, { id: record.id });
    assert.deepEqual(read(environment, fragment, node), record);
  });
}

test("only with `getDataID` does a payload leave its record's type alone", async (context) => {
  // Relay warns of the clash that this shows.
  context.mock.method(console, "error", () => {});
  for (const [environment, name, type] of [
    [connect(), "With the setting", "Company"],
    [connect({}), "Without it", "CompanyPayload"],
  ]) {
    const mutation = compiled("operationsRenameMutation");
    await new Promise((onCompleted, onError) => {
      relay.commitMutation(environment, { mutation, variables: { id: company.id, name }, onCompleted, onError });
    });
    const record = environment.getStore().getSource().get(company.id);
    assert.deepEqual([record.name, record.__typename], [name, type]);
  }
});
