// A credential's first tab: its fields and details. No secret is fetched until it is asked for.

import { gql, need, query } from "../../core/api.js";
import { h } from "../../core/dom.js";
import { formatDay, timeAgo } from "../../core/format.js";
import { href } from "../../core/navigation.js";
import { askLacking, can, canOn, demand, lacking } from "../../core/viewer.js";
import { card, facts } from "../../ui/page.js";
import { lock, lockedState } from "../../ui/states.js";
import { CREDENTIAL_FRAME, credentialPage } from "./frame.js";
import { holderCards } from "./holders.js";
import { restrictionNode } from "./marks.js";
import { rowVariables } from "./rows.js";
import { valueList } from "./values.js";

/** @import { Content } from "../../core/dom.js" */
/** @import { Screen } from "../../shell/routes.js" */
/** @import { Field } from "./secrets.js" */
/** @typedef {NonNullable<Api.CredentialDetailsQuery["credential"]>} Credential */

const CREDENTIAL = gql(
  `query CredentialDetails($id: ID!, $withCompany: Boolean!, $withDevice: Boolean!, $withType: Boolean!, $withFields: Boolean!) {
    credential(id: $id) {
      ...CredentialFrame
      description createdAt updatedAt
      configuration @include(if: $withDevice) { id name }
      type @include(if: $withType) { name fields { key label valueType secure restriction } }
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
  if (!credential.intact) return credentialPage(credential, "details");
  const fields = credential.fields ?? (await possibleSecrets(credential));
  const description = credential.description && card({ title: "Description" }, h("p.card-body.prose", credential.description));
  const main = h("div.stack", card({}, fieldsOf(credential, fields)), description);
  const side = h("div.stack", holderCards(credential, fields), card({ title: "About" }, about(credential)));
  return credentialPage(credential, "details", h("div.columns", main, side));
}

/**
 * Secrets and codes have other nodes than the fields do. The type tells which there can be, though not which are set.
 *
 * @param {Credential} credential
 * @returns {Promise<Field[]>}
 */
async function possibleSecrets({ type, companyId, cleared }) {
  const secrets = type?.fields.filter((field) => field.secure) ?? [];
  const nodes = secrets.flatMap(({ restriction }) => (restriction ? [restrictionNode(restriction)] : []));
  const lacked = await askLacking(nodes, companyId);
  const isHeld = (/** @type {string | null | undefined} */ word) => !word || !lacked.includes(restrictionNode(word));
  return secrets.map((field) => ({ ...field, isSet: true, cleared: cleared && isHeld(field.restriction) }));
}

/**
 * @param {Credential} credential
 * @param {Field[]} fields
 * @returns {Content}
 */
function fieldsOf(credential, fields) {
  if (credential.fields) return valueList(credential, fields);
  const missing = ["credential.fields.fetch"];
  const mayRead = canOn(credential, "credential.secure_values.read") || canOn(credential, "credential.totp.read");
  if (!mayRead || fields.length === 0) return lockedState(missing);
  const list = valueList(credential, fields);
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
