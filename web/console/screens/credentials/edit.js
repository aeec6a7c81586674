// Editing a credential. The whole form is one save and one version, and it fetches no secret.

import { gql, mutate, need, query, refusal } from "../../core/api.js";
import { h } from "../../core/dom.js";
import { href, navigate } from "../../core/navigation.js";
import { can, canOn, demand, lacking } from "../../core/viewer.js";
import { watchedEdit } from "../../live/record.js";
import { fieldGroup, textField } from "../../ui/fields.js";
import { form } from "../../ui/form.js";
import { card, page } from "../../ui/page.js";
import { lock } from "../../ui/states.js";
import { toast } from "../../ui/toast.js";
import { authorOf, labelsOf } from "./changes.js";
import { changedDetails, detailInputs } from "./detail-inputs.js";
import { CREDENTIAL_FRAME, crumbsOf } from "./frame.js";
import { restrictionNode } from "./marks.js";
import { credentialNotice } from "./notices.js";
import { changedRestriction } from "./restriction-input.js";
import { rowVariables } from "./rows.js";
import { changedValues, valueInput } from "./value-inputs.js";

/** @import { Screen } from "../../shell/routes.js" */
/** @typedef {NonNullable<Api.CredentialToEditQuery["credential"]>} Credential */

const CREDENTIAL = gql(
  `query CredentialToEdit($id: ID!, $withCompany: Boolean!, $withDevice: Boolean!, $withType: Boolean!, $withFields: Boolean!) {
    credential(id: $id) {
      ...CredentialFrame
      description
      configuration @include(if: $withDevice) { id name }
      type @include(if: $withType) { fields { key required retired } }
      fields @include(if: $withFields) { key label valueType secure isSet value restriction cleared }
    }
  }`,
  CREDENTIAL_FRAME,
);

const LATEST = gql(`query LatestChanges($id: ID!, $withHistory: Boolean!) {
  credential(id: $id) {
    version
    versions(first: 20) @include(if: $withHistory) { nodes { version actorId actorName changedKeys } }
  }
}`);

const SAVE_DETAILS = gql(`mutation SaveCredentialDetails($id: ID!, $details: UpdateCredentialInput!, $expectedVersion: Int) {
  updateCredential(id: $id, input: $details, expectedVersion: $expectedVersion) { id }
}`);

const SAVE_ALL = gql(`mutation SaveCredential(
  $id: ID!, $fields: [FieldValueInput!]!, $details: UpdateCredentialInput!, $expectedVersion: Int
) {
  updateCredentialFields(id: $id, fields: $fields, details: $details, expectedVersion: $expectedVersion) { id }
}`);

const DEVICE_NODES = ["company.fetch", "company.fetch.configurations"];

/** @type {Screen} */
export default async function editCredential({ id, parameters }) {
  demand(["credential.fetch", "credential.update"]);
  const credential = need(await query(CREDENTIAL, { id, withDevice: can(...DEVICE_NODES), ...rowVariables() }), "credential");
  const address = href(`credentials/${id}`);
  const head = { title: "Edit credential", crumbs: [...crumbsOf(credential), { label: credential.name, href: address }], narrow: true };
  if (!credential.intact) return page(head, credentialNotice(credential));
  if (credential.restriction && !credential.cleared) throw refusal([restrictionNode(credential.restriction)]);
  demand(["credential.update"], credential);
  const missing = lacking(["credential.fields.fetch", "credential.fields.update"], credential);
  const inputs = missing.length > 0 ? [] : inputsOf(credential);
  // Whoever works through a leaver's list goes on with the next one on it.
  const leaver = parameters.get("leaver");
  const origin = leaver ? href(`admin/users/${encodeURIComponent(leaver)}/secrets`) : address;

  const { submit, news } = watchedEdit("credential", credential, {
    latest: (since) => latestChanges(credential, since),
    async save(values, expectedVersion) {
      const fields = changedValues(inputs, values);
      const details = { ...changedDetails(values), restriction: await changedRestriction(values, credential) };
      if (fields.length > 0) await mutate(SAVE_ALL, { id, fields, details, expectedVersion });
      else if (values.isAnyChanged()) await mutate(SAVE_DETAILS, { id, details, expectedVersion });
      toast("Credential saved");
      navigate(origin, { replace: true });
    },
  });

  const content = form(
    { submitLabel: "Save", submit, cancel: origin, news },
    textField({ name: "name", label: "Name", value: credential.name, required: true }),
    missing.length > 0 ? fieldGroup({ title: "Fields" }, lock(missing)) : h("div.fields.type-inputs", inputs.map(valueInput)),
    detailInputs(credential, () => credential.companyId, canOn(credential, ...DEVICE_NODES)).element,
  );
  return page(head, card({}, content));
}

/**
 * A retired field takes no new value, so it has no input.
 *
 * @param {Credential} credential
 */
function inputsOf({ fields, type }) {
  const inputs = (fields ?? []).map((field) => ({ ...type?.fields.find(({ key }) => key === field.key), ...field }));
  return inputs.filter((input) => !input.retired);
}

/**
 * @param {Credential} credential
 * @param {number} since
 */
async function latestChanges(credential, since) {
  const withHistory = canOn(credential, "credential.history.fetch");
  const { version, versions } = need(await query(LATEST, { id: credential.id, withHistory }), "credential");
  const newer = versions?.nodes.filter((change) => change.version > since) ?? [];
  const authors = [...new Set(newer.map(authorOf))].join(" and ");
  const changed = labelsOf(newer.flatMap((change) => change.changedKeys), credential.fields);
  return { version, story: changed ? `${authors} changed ${changed}` : undefined };
}
