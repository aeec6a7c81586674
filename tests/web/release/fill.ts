// Adds to the demo data one of everything that a release stores.
import assert from "node:assert/strict";
import { TOTP } from "otpauth";
import type { DemoServer, Login } from "../support/server";

export interface SecondFactorUser extends Login {
  seed: string;
  spentRecoveryCode: string;
  unusedRecoveryCode: string;
}

export interface Filled {
  apiKey: string;
  secondFactor: SecondFactorUser;
  disabledUser: Login;
}

type Values = Record<string, string | null>;

const AWKWARD_SECRET = " leading, \"quoted\", back\\slash, 'ü' 株式会社 🔑\r\nsecond line\t";
const SIGN_IN = `mutation ($email: String!, $password: String!, $code: String) {
  signIn(email: $email, password: $password, code: $code) { accessToken } }`;

/** The administrator's mutations. */
class Editor {
  constructor(
    readonly server: DemoServer,
    readonly token: string,
  ) {}

  async send(mutation: string, variables: object = {}): Promise<any> {
    const data = await this.server.data(mutation, variables, this.token);
    return Object.values(data)[0];
  }

  async create(entity: string, input: object): Promise<string> {
    const mutation = `mutation ($input: Create${entity}Input!) { create${entity}(input: $input) { id } }`;
    const created = await this.send(mutation, { input });
    return created.id;
  }

  async update(entity: string, id: string, input: object): Promise<void> {
    const mutation = `mutation ($id: ID!, $input: Update${entity}Input!) { update${entity}(id: $id, input: $input) { id } }`;
    await this.send(mutation, { id, input });
  }

  async loginTypeId(): Promise<string> {
    const types = await this.send("{ credentialTypes { nodes { id name } } }");
    return types.nodes.find((type: { name: string }) => type.name === "Login").id;
  }

  async setFields(id: string, values: Values): Promise<void> {
    const mutation = "mutation ($id: ID!, $fields: [FieldValueInput!]!) { updateCredentialFields(id: $id, fields: $fields) { id } }";
    await this.send(mutation, { id, fields: fields(values) });
  }
}

function fields(values: Values): object[] {
  return Object.entries(values).map(([key, value]) => ({ key, value }));
}

export async function fill(server: DemoServer): Promise<Filled> {
  const admin = new Editor(server, await server.accessToken(server.login("admin")));
  const company = await admin.create("Company", {
    name: "Żółć & Söhne 株式会社",
    externalId: "PSA-0042",
    website: "https://zolc.example",
    phone: "+48 42 555 0100",
    address: { line1: "Piotrkowska 1", line2: "3. piętro", city: "Łódź", region: "łódzkie", postalCode: "90-001", country: "Poland" },
  });
  const device = await addDevice(admin, company);
  const router = await addCredentials(admin, company, device);
  await addFormerClient(admin, company);
  const secondFactor = await addUserWithSecondFactor(admin, company);
  const disabledUser = await addDisabledUser(admin);
  const apiKey = await addApiKey(admin, company);

  // What follows the rotation is sealed under the second key, and the first one is retired.
  await server.command("keys", "rotate");
  await admin.setFields(router, { password: "written after the rotation" });
  await server.send(SIGN_IN, { email: secondFactor.email, password: "not the right password" });
  return { apiKey, secondFactor, disabledUser };
}

async function addDevice(admin: Editor, companyId: string): Promise<string> {
  const input = {
    name: "Core switch",
    kind: "Switch",
    active: false,
    hostname: "sw1.zolc.example",
    ipAddress: "2001:db8::1",
    macAddress: "00:00:5e:00:53:01",
    manufacturer: "Examplex",
    model: "X-48",
    serialNumber: "0012345",
    operatingSystem: "ExOS 9",
    notes: "Rack 2\nUnit 14",
    externalId: "RMM-0042",
  };
  const mutation = `mutation ($companyId: ID!, $input: CreateConfigurationInput!) {
    createConfiguration(companyId: $companyId, input: $input) { id } }`;
  const created = await admin.send(mutation, { companyId, input });
  return created.id;
}

/** Returns the credential that has the longest history. */
async function addCredentials(admin: Editor, companyId: string, configurationId: string): Promise<string> {
  const typeId = await admin.loginTypeId();
  const router = await admin.create("Credential", {
    companyId,
    typeId,
    configurationId,
    name: "Router",
    description: "At the door",
    folder: "Network/Edge",
    expiresAt: "2031-12-31T23:59:00Z",
    fields: fields({ username: "=admin", password: "first", totp: "JBSWY3DPEHPK3PXP", notes: "to be cleared" }),
  });
  await admin.setFields(router, { password: AWKWARD_SECRET, notes: null, url: "https://192.0.2.1" });
  await admin.update("Credential", router, { name: "Edge router" });
  await admin.send(`mutation { revertCredential(id: "${router}", version: 2) { id } }`);

  const retired = await admin.create("Credential", { companyId, typeId, name: "Old VPN", fields: fields({ password: "older" }) });
  await admin.setFields(retired, { password: "kept in the trash" });
  await admin.send(`mutation { deleteCredential(id: "${retired}") { id } }`);

  // Its PIN starts as a plain field, so its history is sealed afterwards.
  const room = { key: "room", label: "Room", required: true };
  const pin = { key: "pin", label: "PIN" };
  const alarmType = await admin.create("CredentialType", { name: "Alarm", description: "A keypad", fields: [room, pin] });
  const alarm = await admin.create("Credential", {
    companyId,
    typeId: alarmType,
    name: "Front alarm",
    fields: fields({ room: "Hall", pin: "0071" }),
  });
  await admin.setFields(alarm, { pin: "0072" });
  await admin.update("CredentialType", alarmType, { fields: [{ ...room, retired: true }, { ...pin, secure: true }] });
  return router;
}

/** An archived company, from which a credential with a history has moved to `successor`. */
async function addFormerClient(admin: Editor, successor: string): Promise<void> {
  const companyId = await admin.create("Company", { name: "Former client" });
  const configurationId = await addDevice(admin, companyId);
  const typeId = await admin.loginTypeId();
  const input = { companyId, typeId, configurationId, name: "Inherited", folder: "Old", fields: fields({ password: "before the move" }) };
  const moved = await admin.create("Credential", input);
  await admin.send(`mutation { renameFolder(companyId: "${companyId}", from: "Old", to: "Taken over") { count } }`);
  await admin.send(`mutation { moveCredentials(ids: ["${moved}"], companyId: "${successor}") { count } }`);
  await admin.setFields(moved, { password: "after the move" });
  await admin.update("Company", companyId, { archived: true });
}

async function addUserWithSecondFactor(admin: Editor, company: string): Promise<SecondFactorUser> {
  const role = await admin.create("Role", {
    moniker: "all-but-one",
    title: "All but one client",
    description: "Secrets, except for one company",
    permissions: ["credential.fetch", "credential.secure_values.read"],
    companyScope: { mode: "EXCEPT", companyIds: [company] },
  });
  // The password is written with a combining mark, as some keyboards send it.
  const login = { email: "Second.Factor@example.com", password: "gru\u0308ne Wiese 2031" };
  await admin.create("User", { ...login, name: "With a second factor", roleIds: [role], permissions: ["user.read"] });

  const user = new Editor(admin.server, await admin.server.accessToken(login));
  const enrolment = await user.send("mutation ($password: String!) { beginMfa(password: $password) { secret } }", login);
  const code = new TOTP({ secret: enrolment.secret }).generate();
  const [spentRecoveryCode, unusedRecoveryCode] = await user.send(`mutation { confirmMfa(code: "${code}") }`);
  assert.ok(spentRecoveryCode && unusedRecoveryCode);
  await admin.server.data(SIGN_IN, { ...login, code: spentRecoveryCode });
  return { ...login, seed: enrolment.secret, spentRecoveryCode, unusedRecoveryCode };
}

async function addDisabledUser(admin: Editor): Promise<Login> {
  const login = { email: "leaver@example.com", password: "a password that ended" };
  const id = await admin.create("User", { ...login, name: "Leaver", permissions: ["*"] });
  await admin.update("User", id, { active: false });
  return login;
}

async function addApiKey(admin: Editor, company: string): Promise<string> {
  const input = {
    name: "Sync",
    permissions: ["company.fetch.many", "credential.fetch", "credential.?.*"],
    companyScope: { mode: "ONLY", companyIds: [company] },
    expiresAt: "2999-01-01T00:00:00Z",
  };
  const created = await admin.send("mutation ($input: CreateApiKeyInput!) { createApiKey(input: $input) { token } }", { input });
  // Using it sets `lastUsedAt`.
  await admin.server.data("{ companies { totalCount } }", {}, created.token);
  return created.token;
}
