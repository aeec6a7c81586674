// Restrictions, damaged records and lent roles.

import type { Site, Tab } from "../../support/console";
import { addBankType, damageCredential, damageVersion, HOUR_MS, lend } from "../../support/need-to-know";
import { Records } from "../../support/records";
import type { View } from "./view";

type Ids = Awaited<ReturnType<typeof addRecords>>;

const prepared = new WeakMap<Site, Ids>();

async function addRecords({ server }: Site) {
  const records = await Records.of(server);
  const { companies } = await records.data(`{ companies(search: "alder dental") { nodes { id } } }`);
  const company: string = companies.nodes[0].id;
  const typeId = await addBankType(records, "Bank account");
  const bank = await records.addCredential(company, { name: "Bank portal", typeId }, { username: "accounts", password: "one", pin: "1234" });
  await records.setValues(bank, { password: "two" });
  await records.setValues(bank, { password: "three" });
  await damageVersion(server, "Bank portal", 2);
  const damaged = await records.addCredential(company, { name: "Door panel" }, { password: "one" });
  await damageCredential(server, "Door panel");

  const permissions = ["credential.fetch", "credential.secure_values.read", "restricted.domain-admin", "restricted.backup"];
  const role = await records.create("Role", { moniker: "domain-work", title: "Domain work", permissions });
  const { role: helpdesk } = await records.data(`{ role(moniker: "helpdesk") { id } }`);
  const { id: user } = await records.addUser([], { name: "On-call engineer", roleIds: [helpdesk.id] });
  await lend(records, user, role, 24 * HOUR_MS);
  return { company, typeId, bank, damaged, role, user, restricted: await records.credentialId("alder domain administrator") };
}

function at(pathOf: (ids: Ids) => string, step?: (tab: Tab) => Promise<unknown>): View["open"] {
  return async (tab, site) => {
    const ids = prepared.get(site) ?? (await addRecords(site));
    prepared.set(site, ids);
    await tab.visit(pathOf(ids));
    await step?.(tab);
  };
}

async function chooseAnEnd(tab: Tab): Promise<void> {
  await tab.click("Lend a role");
  await tab.dialog.getByLabel("Until…").check();
}

async function tryWord(tab: Tab): Promise<void> {
  await tab.fill({ Restriction: "domain-admin" });
  await tab.click("Save");
  await tab.errorOf("Restriction");
}

async function showReaders(tab: Tab): Promise<void> {
  await tab.field("Which secrets").selectOption("domain-admin");
  await tab.settled();
}

export const NEED_TO_KNOW_VIEWS: View[] = [
  { name: "restricted-list", visitor: "technician", open: at(({ company }) => `companies/${company}`) },
  { name: "restricted-credential", open: at(({ restricted }) => `credentials/${restricted}`) },
  { name: "restricted-withheld", visitor: "technician", open: at(({ restricted }) => `credentials/${restricted}`) },
  { name: "restricted-field", visitor: "technician", open: at(({ bank }) => `credentials/${bank}`) },
  { name: "restricted-edit", visitor: "technician", open: at(({ bank }) => `credentials/${bank}/edit`, tryWord) },
  { name: "restricted-type-edit", open: at(({ typeId }) => `admin/credential-types/${typeId}/edit`) },
  { name: "restricted-readers", open: at(({ company }) => `companies/${company}/access`, showReaders) },
  { name: "restricted-role-edit", open: at(({ role }) => `admin/roles/${role}/edit`, (tab) => tab.fill({ "Filter permissions": "restrict" })) },
  { name: "damaged-credential", open: at(({ damaged }) => `credentials/${damaged}`) },
  { name: "damaged-version", open: at(({ bank }) => `credentials/${bank}/history`) },
  { name: "lent-role", open: at(({ user }) => `admin/users/${user}`) },
  { name: "lent-role-dialog", open: at(({ user }) => `admin/users/${user}`, chooseAnEnd) },
];
