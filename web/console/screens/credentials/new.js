// Adding a credential. The form follows the type that is chosen.

import { gql, mutate, need, query } from "../../core/api.js";
import { fill, h } from "../../core/dom.js";
import { href, navigate } from "../../core/navigation.js";
import { askLacking, can, demand } from "../../core/viewer.js";
import { field, select, textField } from "../../ui/fields.js";
import { form } from "../../ui/form.js";
import { card, page } from "../../ui/page.js";
import { pickerField } from "../../ui/picker.js";
import { toast, toastError } from "../../ui/toast.js";
import { companiesAllowing } from "../companies/choices.js";
import { changedDetails, detailInputs } from "./detail-inputs.js";
import { crumbsOf } from "./frame.js";
import { restrictionNode } from "./marks.js";
import { changedRestriction } from "./restriction-input.js";
import { valueInput } from "./value-inputs.js";

/** @import { Screen } from "../../shell/routes.js" */
/** @typedef {Api.TypeChoicesFragment["nodes"][number]} Type */

const TYPE_CHOICES = gql(`fragment TypeChoices on CredentialTypeConnection {
  nodes { id name fields { key label valueType secure required retired restriction } }
  pageInfo { hasNextPage endCursor }
}`);

const START = gql(
  `query NewCredential($companyId: ID!, $deviceId: ID!, $withCompany: Boolean!, $withDevice: Boolean!) {
    credentialTypes(first: 100) { ...TypeChoices }
    company(id: $companyId) @include(if: $withCompany) { id name }
    configuration(id: $deviceId) @include(if: $withDevice) { id name }
  }`,
  TYPE_CHOICES,
);

const MORE_TYPES = gql(
  `query MoreTypeChoices($after: String) { credentialTypes(first: 100, after: $after) { ...TypeChoices } }`,
  TYPE_CHOICES,
);

const CREATE = gql(`mutation CreateCredential($input: CreateCredentialInput!) { createCredential(input: $input) { id } }`);

/** @type {Screen} */
export default async function newCredential({ parameters }) {
  const givenCompany = parameters.get("company") ?? "";
  const deviceId = parameters.get("device") ?? "";
  demand(["credential.create", "credential_type.fetch.many", givenCompany ? "company.fetch" : "company.fetch.many"]);
  const withDevices = can("company.fetch", "company.fetch.configurations");
  const given = { withCompany: givenCompany !== "", withDevice: deviceId !== "" && withDevices };
  const data = await query(START, { companyId: givenCompany, deviceId, ...given });
  const company = givenCompany ? need(data, "company") : undefined;
  const typeInputs = typeChooser(await allTypes(need(data, "credentialTypes")));
  await typeInputs.lockFor(givenCompany);

  let companyId = givenCompany;
  const details = detailInputs({ configuration: data.configuration }, () => companyId, withDevices);
  const companyField = pickerField({
    name: "companyId",
    label: "Company",
    required: true,
    half: true,
    chosen: company,
    find: companiesAllowing("credential.create"),
    attributes: { disabled: !can("company.fetch.many") },
    onPick(chosen) {
      companyId = chosen?.id ?? "";
      details.clearDevice();
      typeInputs.lockFor(companyId).catch(toastError);
    },
  });

  /** @param {import("../../ui/form.js").Values} values */
  async function submit(values) {
    const type = typeInputs.chosen();
    const typed = type.fields.map(({ key }) => ({ key, value: values.optional(`fields.${key}`) }));
    const input = {
      ...changedDetails(values),
      companyId,
      typeId: type.id,
      name: values.text("name"),
      configurationId: values.optional("configurationId"),
      restriction: await changedRestriction(values, { companyId }),
      fields: typed.filter(({ value }) => value !== null),
    };
    const { createCredential } = await mutate(CREATE, { input });
    toast("Credential added");
    navigate(can("credential.fetch") ? href(`credentials/${createCredential.id}`) : origin, { replace: true });
  }

  const crumbs = [...crumbsOf(), company && { label: company.name, href: href(`companies/${company.id}`) }];
  const origin = data.configuration ? href(`devices/${deviceId}`) : crumbs.findLast((crumb) => crumb?.href)?.href || href("");
  const content = form(
    { submitLabel: "Add credential", submit, cancel: origin },
    textField({ name: "name", label: "Name", required: true, attributes: { autofocus: true, placeholder: "Such as Firewall admin" } }),
    companyField,
    typeInputs.field,
    typeInputs.values,
    details.element,
  );
  return page({ title: "New credential", crumbs, narrow: true }, card({}, content));
}

/** @param {Api.TypeChoicesFragment} first */
async function allTypes(first) {
  const types = [...first.nodes];
  let { pageInfo } = first;
  while (pageInfo.hasNextPage) {
    const next = need(await query(MORE_TYPES, { after: pageInfo.endCursor }), "credentialTypes");
    types.push(...next.nodes);
    pageInfo = next.pageInfo;
  }
  return types;
}

/** @param {Type[]} types */
function typeChooser(types) {
  const usual = types.find((type) => type.name === "Login") ?? types[0];
  const chooser = select(types.map(({ id, name }) => ({ value: id, label: name })), usual?.id, { onchange: showInputs });
  const values = h("div.fields.type-inputs");
  /** What was typed under each name, so that trying another type loses nothing. @type {Map<string, string>} */
  const typed = new Map();
  const fields = types.flatMap((type) => type.fields);
  const restrictions = fields.flatMap(({ restriction }) => (restriction ? [restrictionNode(restriction)] : []));
  /** Those of them that the user lacks for the chosen company. @type {string[]} */
  let lacked = [];
  /** Tells an answer that has been overtaken from the latest. */
  let latest = 0;

  function chosen() {
    const type = types.find(({ id }) => id === chooser.value);
    if (!type) throw new Error("There is no credential type.");
    return type;
  }

  function controls() {
    return /** @type {NodeListOf<HTMLInputElement>} */ (values.querySelectorAll("[name^='fields.']"));
  }

  function showInputs() {
    for (const control of controls()) typed.set(memoryKey(control), control.value);
    const inputs = chosen().fields.filter((definition) => !definition.retired);
    fill(values, inputs.map((input) => valueInput({ ...input, cleared: isCleared(input) })));
    for (const control of controls()) {
      control.value = typed.get(memoryKey(control)) ?? "";
      // The buttons and warnings beside it follow what it holds.
      control.dispatchEvent(new Event("input"));
    }
  }

  /** @param {Type["fields"][number]} definition */
  function isCleared({ restriction }) {
    return !restriction || !lacked.includes(restrictionNode(restriction));
  }

  /**
   * Locks the fields whose restriction the user lacks.
   *
   * @param {string} companyId Until one is chosen, any company counts.
   */
  async function lockFor(companyId) {
    const turn = ++latest;
    const answer = await askLacking(restrictions, companyId || undefined);
    if (turn !== latest || answer.join() === lacked.join()) return;
    lacked = answer;
    showInputs();
  }

  showInputs();
  return { field: field({ name: "typeId", label: "Type", half: true }, chooser), values, chosen, lockFor };
}

/**
 * A secret must not slip into another type's plain field of the same key.
 *
 * @param {HTMLInputElement} control
 */
function memoryKey(control) {
  return `${control.name} ${control.classList.contains("secret-input")}`;
}
