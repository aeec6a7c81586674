// Moving credentials to another company.

import { gql, mutate } from "../../core/api.js";
import { plural } from "../../core/format.js";
import { redraw } from "../../core/navigation.js";
import { can, canOn } from "../../core/viewer.js";
import { formDialog } from "../../ui/dialog.js";
import { pickerField } from "../../ui/picker.js";
import { toast } from "../../ui/toast.js";
import { companiesAllowing } from "../companies/choices.js";
import { holdsWithheldValue, isChangeable, requireNoWithheldValue } from "./obstacles.js";

/** @typedef {import("./obstacles.js").Credential & import("./marks.js").Marked} Credential */

const MOVE = gql(`mutation MoveCredentials($ids: [ID!]!, $companyId: ID!) {
  moveCredentials(ids: $ids, companyId: $companyId) { count }
}`);

/** What the mover must hold for the company that a credential leaves. */
const LEAVING_NODES = [
  "credential.fetch",
  "credential.fields.fetch",
  "credential.secure_values.read",
  "credential.history.fetch",
  "credential.delete",
];

/** @param {{ myPermissions: string[] }} [record] A credential or its company. Without one: whether any can be moved. */
export function canMove(record) {
  const canLeave = record ? canOn(record, ...LEAVING_NODES) : can(...LEAVING_NODES);
  return canLeave && can("credential.create", "company.fetch.many");
}

/** @param {Credential} credential */
export function canMoveCredential(credential) {
  return canMove(credential) && isChangeable(credential) && !holdsWithheldValue(credential);
}

/**
 * @param {Credential[]} credentials
 * @param {string} [companyId] Where they all are now.
 */
export function askToMove(credentials, companyId) {
  /** @param {import("../../ui/form.js").Values} values */
  async function submit(values) {
    await Promise.all(credentials.map(requireNoWithheldValue));
    const ids = credentials.map((credential) => credential.id);
    const { moveCredentials } = await mutate(MOVE, { ids, companyId: values.text("companyId") });
    toast(`${plural(moveCredentials.count, "credential")} moved`);
    redraw();
  }

  const what = credentials.length === 1 ? credentials[0]?.name : plural(credentials.length, "credential");
  const hint = "The history goes along, and any link to a device is dropped. Whoever can read that company's secrets can then read these.";
  const find = companiesAllowing("credential.create", companyId);
  const target = pickerField({ name: "companyId", label: "To company", find, hint, required: true });
  return formDialog({ title: `Move ${what}`, submitLabel: "Move", submit }, target);
}
