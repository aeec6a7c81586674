// A credential's first tab: its fields and details. No secret is fetched until it is asked for.

import { gql, need, query } from "../../core/api.js";
import { h } from "../../core/dom.js";
import { formatDay, timeAgo } from "../../core/format.js";
import { href } from "../../core/navigation.js";
import { can, canOn, demand, lacking } from "../../core/viewer.js";
import { card, facts } from "../../ui/page.js";
import { lock, lockedState } from "../../ui/states.js";
import { CREDENTIAL_FRAME, credentialPage } from "./frame.js";
import { rowVariables } from "./rows.js";
import { valueList } from "./values.js";

/** @import { Content } from "../../core/dom.js" */
/** @import { Screen } from "../../shell/routes.js" */
/** @typedef {NonNullable<Api.CredentialDetailsQuery["credential"]>} Credential */

const CREDENTIAL = gql(
  `query CredentialDetails($id: ID!, $withCompany: Boolean!, $withDevice: Boolean!, $withType: Boolean!, $withFields: Boolean!) {
    credential(id: $id) {
      ...CredentialFrame
      description createdAt updatedAt
      configuration @include(if: $withDevice) { id name }
      type @include(if: $withType) { name fields { key label valueType secure } }
      fields @include(if: $withFields) { key label valueType secure isSet value }
    }
  }`,
  CREDENTIAL_FRAME,
);

/** @type {Screen} */
export default async function credentialDetails({ id }) {
  demand(["credential.fetch"]);
  const withDevice = can("company.fetch", "company.fetch.configurations");
  const credential = need(await query(CREDENTIAL, { id, withDevice, ...rowVariables() }), "credential");
  const description = credential.description && card({ title: "Description" }, h("p.card-body.prose", credential.description));
  const main = h("div.stack", card({}, fieldsOf(credential)), description);
  return credentialPage(credential, "details", h("div.columns", main, card({ title: "About" }, about(credential))));
}

/**
 * @param {Credential} credential
 * @returns {Content}
 */
function fieldsOf(credential) {
  if (credential.fields) return valueList(credential, credential.fields);
  const missing = ["credential.fields.fetch"];
  // Secrets and codes have nodes of their own. The type tells which there can be, though not which are set.
  const secrets = credential.type?.fields.filter((field) => field.secure) ?? [];
  const mayRead = canOn(credential, "credential.secure_values.read") || canOn(credential, "credential.totp.read");
  if (!mayRead || secrets.length === 0) return lockedState(missing);
  const list = valueList(credential, secrets.map((field) => ({ ...field, isSet: true })));
  list.prepend(h("div", h("dt", "Plain fields"), h("dd", lock(missing))));
  return list;
}

/** @param {Credential} credential */
function about(credential) {
  const { company, configuration, type } = credential;
  const lockFor = (/** @type {string[]} */ missing) => missing.length > 0 && lock(missing);
  return facts([
    ["Company", company ? h("a", { href: href(`companies/${credential.companyId}`) }, company.name) : lock(["company.fetch"])],
    [
      "Device",
      configuration
        ? h("a", { href: href(`devices/${configuration.id}`) }, configuration.name)
        : lockFor(lacking(["company.fetch", "company.fetch.configurations"], credential)),
    ],
    ["Folder", credential.folder],
    ["Type", type?.name ?? lock(["credential_type.fetch"])],
    ["Expires", credential.expiresAt && formatDay(credential.expiresAt)],
    ["Changed", timeAgo(credential.updatedAt)],
    ["Added", formatDay(credential.createdAt)],
  ]);
}
