// Sets records up and reads them back through the API, as the administrator, past the console.

import assert from "node:assert/strict";
import { randomUUID } from "node:crypto";
import type { DemoServer, Login } from "./server";

export interface CredentialDetails {
  name: string;
  description?: string;
  folder?: string;
  configurationId?: string;
  expiresAt?: string;
  restriction?: string;
  /** The Login type's, unless it is given. */
  typeId?: string;
}

export class Records {
  private constructor(
    private readonly server: DemoServer,
    private readonly token: string,
  ) {}

  static async of(server: DemoServer): Promise<Records> {
    return new Records(server, await server.accessToken(server.login("admin")));
  }

  data(query: string, variables: object = {}): Promise<any> {
    return this.server.data(query, variables, this.token);
  }

  /** Runs a mutation such as `createCompany` with its one `input`, and returns the new id. */
  async create(type: "Company" | "Credential" | "CredentialType" | "Role" | "User", input: object): Promise<string> {
    const mutation = `mutation ($input: Create${type}Input!) { made: create${type}(input: $input) { id } }`;
    return (await this.data(mutation, { input })).made.id;
  }

  addCompany(name: string, details: object = {}): Promise<string> {
    return this.create("Company", { name, ...details });
  }

  async addDevice(companyId: string, input: object): Promise<string> {
    const mutation = `mutation ($companyId: ID!, $input: CreateConfigurationInput!) {
      createConfiguration(companyId: $companyId, input: $input) { id }
    }`;
    return (await this.data(mutation, { companyId, input })).createConfiguration.id;
  }

  async addCredential(companyId: string, details: CredentialDetails, values: Record<string, string> = {}): Promise<string> {
    const typeId = details.typeId ?? (await this.loginTypeId());
    return this.create("Credential", { companyId, ...details, typeId, fields: fieldsOf(values) });
  }

  /** A user who holds these patterns directly. */
  async addUser(permissions: string[], details: object = {}): Promise<Login & { id: string }> {
    const login = { email: `${randomUUID().slice(0, 8)}@example.com`, password: randomUUID() };
    return { ...login, id: await this.create("User", { name: "New colleague", permissions, ...login, ...details }) };
  }

  async setValues(id: string, values: Record<string, string>): Promise<void> {
    const mutation = "mutation ($id: ID!, $fields: [FieldValueInput!]!) { updateCredentialFields(id: $id, fields: $fields) { id } }";
    await this.data(mutation, { id, fields: fieldsOf(values) });
  }

  /** The values that are set, by key. Reading the secure ones is a reveal. */
  async valuesOf(id: string): Promise<Record<string, string>> {
    const query = "query ($id: ID!) { credential(id: $id) { fields { key value } secureValues { key value } } }";
    const { fields, secureValues } = (await this.data(query, { id })).credential;
    const filled = [...fields, ...secureValues].filter(({ value }) => value !== null);
    return Object.fromEntries(filled.map(({ key, value }) => [key, value]));
  }

  /** How often a secret of this credential has been revealed. */
  async revealCount(id: string): Promise<number> {
    const query = `query ($id: ID!) { auditEvents(filter: { targetId: $id, action: "credential.secure_values.read" }) { totalCount } }`;
    return (await this.data(query, { id })).auditEvents.totalCount;
  }

  /** The id of the one credential that these words find. */
  async credentialId(search: string): Promise<string> {
    const { nodes } = (await this.data("query ($search: String) { credentials(filter: { search: $search }) { nodes { id } } }", { search })).credentials;
    assert.equal(nodes.length, 1, search);
    return nodes[0].id;
  }

  private async loginTypeId(): Promise<string> {
    const { nodes } = (await this.data("{ credentialTypes { nodes { id name } } }")).credentialTypes;
    return nodes.find((type: { name: string }) => type.name === "Login").id;
  }
}

function fieldsOf(values: Record<string, string>): { key: string; value: string }[] {
  return Object.entries(values).map(([key, value]) => ({ key, value }));
}
