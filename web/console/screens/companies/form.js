// Adding a company, and editing one.

import { gql, mutate, need, query } from "../../core/api.js";
import { href, navigate } from "../../core/navigation.js";
import { can, demand, lacking } from "../../core/viewer.js";
import { watchedEdit } from "../../live/record.js";
import { fieldGroup, textField } from "../../ui/fields.js";
import { form } from "../../ui/form.js";
import { card, page } from "../../ui/page.js";
import { lock } from "../../ui/states.js";
import { toast } from "../../ui/toast.js";
import { companiesCrumb } from "./frame.js";

/** @import { Screen } from "../../shell/routes.js" */
/** @import { Values } from "../../ui/form.js" */
/** @typedef {NonNullable<Api.CompanyToEditQuery["company"]>} Company */

const COMPANY = gql(`query CompanyToEdit($id: ID!, $withAddress: Boolean!) {
  company(id: $id) {
    id name externalId website phone version myPermissions
    address @include(if: $withAddress) { line1 line2 city region postalCode country }
  }
}`);

const CREATE = gql(`mutation CreateCompany($input: CreateCompanyInput!) { createCompany(input: $input) { id } }`);

const UPDATE = gql(`mutation UpdateCompany($id: ID!, $input: UpdateCompanyInput!, $expectedVersion: Int) {
  updateCompany(id: $id, input: $input, expectedVersion: $expectedVersion) { id }
}`);

const ADDRESS_PARTS = /** @type {const} */ ([
  ["line1", "Street"],
  ["line2", "Suite, floor or building"],
  ["city", "City"],
  ["region", "State or region"],
  ["postalCode", "Postal code"],
  ["country", "Country"],
]);

/** @type {Screen} */
export default async function companyForm({ id }) {
  return id ? editCompany(id) : newCompany();
}

function newCompany() {
  demand(["company.create"]);

  /** @param {Values} values */
  async function submit(values) {
    const { createCompany } = await mutate(CREATE, { input: { ...changesIn(values), name: values.text("name") } });
    toast("Company added");
    navigate(href(can("company.fetch") ? `companies/${createCompany.id}` : ""), { replace: true });
  }

  const crumbs = [companiesCrumb()];
  const content = form({ submitLabel: "Add company", submit, cancel: companiesCrumb().href || href("") }, fieldsOf(undefined, []));
  return page({ title: "New company", crumbs, narrow: true }, card({}, content));
}

/** @param {string} id */
async function editCompany(id) {
  demand(["company.fetch", "company.update"]);
  const load = async () => need(await query(COMPANY, { id, withAddress: can("company.fetch.address") }), "company");
  const company = await load();
  demand(["company.update"], company);
  const address = href(`companies/${id}`);

  const { submit, news } = watchedEdit("company", company, {
    latest: load,
    async save(values, expectedVersion) {
      await mutate(UPDATE, { id, input: changesIn(values), expectedVersion });
      toast("Company saved");
      navigate(address, { replace: true });
    },
  });

  const crumbs = [companiesCrumb(), { label: company.name, href: address }];
  const fields = fieldsOf(company, lacking(["company.fetch.address"], company));
  const content = form({ submitLabel: "Save", submit, cancel: address, news }, fields);
  return page({ title: "Edit company", crumbs, narrow: true }, card({}, content));
}

/**
 * @param {Company | undefined} company
 * @param {string[]} missingForAddress
 */
function fieldsOf(company, missingForAddress) {
  const addressFields = ADDRESS_PARTS.map(([part, label]) =>
    textField({ name: `address.${part}`, label, value: company?.address?.[part], half: true }),
  );
  return [
    textField({ name: "name", label: "Name", value: company?.name, required: true, attributes: { autofocus: true } }),
    textField({ name: "website", label: "Website", value: company?.website, half: true }),
    textField({ name: "phone", label: "Phone", value: company?.phone, half: true }),
    textField({
      name: "externalId",
      label: "External id",
      value: company?.externalId,
      hint: "Its id in your ticketing or billing system.",
      half: true,
    }),
    fieldGroup({ title: "Address" }, missingForAddress.length > 0 ? lock(missingForAddress) : addressFields),
  ];
}

/** @param {Values} values */
function changesIn(values) {
  const parts = ADDRESS_PARTS.filter(([part]) => values.isChanged(`address.${part}`));
  const address = Object.fromEntries(parts.map(([part]) => [part, values.optional(`address.${part}`)]));
  return {
    name: values.edited("name"),
    website: values.edited("website"),
    phone: values.edited("phone"),
    externalId: values.edited("externalId"),
    address: parts.length > 0 ? address : undefined,
  };
}
