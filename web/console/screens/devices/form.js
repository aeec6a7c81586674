// Adding a device to a company, and editing one.

import { gql, mutate, need, query } from "../../core/api.js";
import { href, navigate } from "../../core/navigation.js";
import { canOn, demand } from "../../core/viewer.js";
import { watchedEdit } from "../../live/record.js";
import { checkbox, textArea, textField } from "../../ui/fields.js";
import { form } from "../../ui/form.js";
import { card, page } from "../../ui/page.js";
import { toast } from "../../ui/toast.js";
import { companiesCrumb } from "../companies/frame.js";
import { DETAILS, DEVICE, READ_NODES } from "./details.js";

/** @import { Screen } from "../../shell/routes.js" */
/** @import { Values } from "../../ui/form.js" */

const COMPANY = gql(`query CompanyOfNewDevice($id: ID!) { company(id: $id) { name myPermissions } }`);

const TO_EDIT = gql(`query DeviceToEdit($id: ID!) { configuration(id: $id) { ...Device } }`, DEVICE);

const CREATE = gql(`mutation CreateDevice($companyId: ID!, $input: CreateConfigurationInput!) {
  createConfiguration(companyId: $companyId, input: $input) { id }
}`);

const UPDATE = gql(`mutation UpdateDevice($id: ID!, $input: UpdateConfigurationInput!, $expectedVersion: Int) {
  updateConfiguration(id: $id, input: $input, expectedVersion: $expectedVersion) { id }
}`);

/** @type {Screen} */
export default function deviceForm({ id, parameters }) {
  return id ? editDevice(id) : newDevice(parameters.get("company") ?? "");
}

/** @param {string} companyId */
async function newDevice(companyId) {
  demand(["company.fetch", "company.configurations.create"]);
  const company = need(await query(COMPANY, { id: companyId }), "company");
  demand(["company.configurations.create"], company);
  const devices = href(`companies/${companyId}/devices`);

  /** @param {Values} values */
  async function submit(values) {
    const input = { ...changesIn(values), name: values.text("name"), active: values.checked("active") };
    const { createConfiguration } = await mutate(CREATE, { companyId, input });
    toast("Device added");
    navigate(canOn(company, ...READ_NODES) ? href(`devices/${createConfiguration.id}`) : devices, { replace: true });
  }

  const crumbs = [companiesCrumb(), { label: company.name, href: devices }];
  const content = form({ submitLabel: "Add device", submit, cancel: devices }, fieldsOf(undefined));
  return page({ title: "New device", crumbs, narrow: true }, card({}, content));
}

/** @param {string} id */
async function editDevice(id) {
  demand([...READ_NODES, "company.configurations.update"]);
  const load = async () => need(await query(TO_EDIT, { id }), "configuration");
  const device = await load();
  const company = need(device, "company");
  demand(["company.configurations.update"], company);
  const address = href(`devices/${id}`);

  const { submit, news } = watchedEdit("device", device, {
    latest: load,
    async save(values, expectedVersion) {
      await mutate(UPDATE, { id, input: changesIn(values), expectedVersion });
      toast("Device saved");
      navigate(address, { replace: true });
    },
  });

  const devices = href(`companies/${company.id}/devices`);
  const crumbs = [companiesCrumb(), { label: company.name, href: devices }, { label: device.name, href: address }];
  const content = form({ submitLabel: "Save", submit, cancel: address, news }, fieldsOf(device));
  return page({ title: "Edit device", crumbs, narrow: true }, card({}, content));
}

/** @param {Api.DeviceFragment | undefined} device */
function fieldsOf(device) {
  const details = DETAILS.map(({ name, label, isCode }) => {
    const placeholder = name === "kind" && "Firewall, server, printer…";
    return textField({ name, label, value: device?.[name], half: true, attributes: { placeholder, spellcheck: String(!isCode) } });
  });
  return [
    textField({ name: "name", label: "Name", value: device?.name, required: true, half: true, attributes: { autofocus: true } }),
    ...details,
    textArea({ name: "notes", label: "Notes", value: device?.notes, hint: "Not encrypted. Secrets belong in a credential." }),
    checkbox({ name: "active", label: "In use", checked: device?.active ?? true }),
  ];
}

/**
 * @param {Values} values
 * @returns {Api.UpdateConfigurationInput}
 */
function changesIn(values) {
  const texts = ["name", "notes", ...DETAILS.map((detail) => detail.name)];
  const active = values.isChanged("active") ? values.checked("active") : undefined;
  return { ...Object.fromEntries(texts.map((name) => [name, values.edited(name)])), active };
}
