// The inputs that every credential has, whatever its type.

import { gql, need, query } from "../../core/api.js";
import { fill, h, newId } from "../../core/dom.js";
import { fromDateInput, toDateInput } from "../../core/format.js";
import { can } from "../../core/viewer.js";
import { field, fieldGroup, textArea, textField } from "../../ui/fields.js";
import { picker } from "../../ui/picker.js";
import { restrictionInput } from "./restriction-input.js";

/** @import { Values } from "../../ui/form.js" */

/**
 * @typedef {object} Details
 * @property {string | null} [description]
 * @property {string | null} [folder]
 * @property {string | null} [expiresAt]
 * @property {string | null} [restriction]
 * @property {{ id: string, name: string } | null} [configuration]
 */

const DEVICES = gql(`query DeviceChoices($companyId: ID!, $search: String) {
  configurations(first: 20, filter: { companyId: $companyId, search: $search }) { nodes { id name ipAddress } }
}`);

const FOLDERS = gql(`query FolderChoices($companyId: ID!) { company(id: $companyId) { folders { path } } }`);

/**
 * @param {Details} details
 * @param {() => string} companyId The company that is chosen now, or "".
 * @param {boolean} withDevice
 */
export function detailInputs(details, companyId, withDevice) {
  /** @param {string} search */
  async function findDevices(search) {
    if (!companyId()) throw new Error("Choose the company first.");
    const { nodes } = need(await query(DEVICES, { companyId: companyId(), search }), "configurations");
    return nodes.map(({ id, name, ipAddress }) => ({ id, name, detail: ipAddress }));
  }

  const deviceField = { name: "configurationId", label: "Device", half: true };
  const device = picker({ ...deviceField, placeholder: "None", chosen: details.configuration, find: findDevices });
  const asDate = { type: "date", max: "9999-12-31" };
  const element = fieldGroup(
    { title: "Details" },
    withDevice && field(deviceField, device.input, device),
    folderInput(details.folder, companyId),
    textField({ name: "expiresAt", label: "Expires", value: toDateInput(details.expiresAt), half: true, attributes: asDate }),
    restrictionInput(details.restriction),
    textArea({ name: "description", label: "Description", value: details.description, hint: "Not encrypted, and found by search." }),
  );
  return { element, clearDevice: () => device.set(null) };
}

/**
 * @param {Values} values
 * @returns {Api.UpdateCredentialInput}
 */
export function changedDetails(values) {
  return {
    name: values.edited("name"),
    description: values.edited("description"),
    folder: values.edited("folder"),
    configurationId: values.edited("configurationId"),
    expiresAt: values.isChanged("expiresAt") ? fromDateInput(values.optional("expiresAt")) : undefined,
  };
}

/**
 * Suggests the company's folders once the box has the focus.
 *
 * @param {string | null | undefined} value
 * @param {() => string} companyId
 */
function folderInput(value, companyId) {
  const suggestions = h("datalist", { id: newId() });

  async function suggest() {
    if (!companyId() || !can("company.fetch", "credential.fetch.many")) return;
    // A name can be typed without them, so a failure needs no word.
    const data = await query(FOLDERS, { companyId: companyId() }).catch(() => undefined);
    fill(suggestions, data?.company?.folders?.map(({ path }) => h("option", { value: path })));
  }

  const attributes = { list: suggestions.id, placeholder: "Such as Network/Switches", onfocus: suggest };
  const element = textField({ name: "folder", label: "Folder", value, half: true, attributes });
  element.append(suggestions);
  return element;
}
