// Adding a credential type, and editing one.

import { gql, mutate } from "../../../core/api.js";
import { hasCode } from "../../../core/http.js";
import { href, navigate } from "../../../core/navigation.js";
import { can, demand } from "../../../core/viewer.js";
import { confirmDanger } from "../../../ui/dialog.js";
import { textArea, textField } from "../../../ui/fields.js";
import { form } from "../../../ui/form.js";
import { card, page } from "../../../ui/page.js";
import { toast } from "../../../ui/toast.js";
import { overwriteCheck } from "../overwriting.js";
import { tabCrumb } from "../tabs.js";
import { fieldEditor } from "./field-editor.js";
import { confirmLifting, lackedRestrictions } from "./restrictions.js";
import { loadType } from "./type.js";

/** @import { Screen } from "../../../shell/routes.js" */
/** @import { Values } from "../../../ui/form.js" */
/** @import { CredentialType, Definition } from "./type.js" */

const CREATE = gql(`mutation CreateCredentialType($input: CreateCredentialTypeInput!) {
  createCredentialType(input: $input) { id }
}`);

const UPDATE = gql(`mutation UpdateCredentialType($id: ID!, $input: UpdateCredentialTypeInput!) {
  updateCredentialType(id: $id, input: $input) { id }
}`);

/** @type {Screen} */
export default async function typeForm({ id }) {
  return id ? editType(id) : newType();
}

function newType() {
  demand(["credential_type.create"]);
  const list = tabCrumb("credential-types");
  const editor = fieldEditor(undefined, []);

  /** @param {Values} values */
  async function submit(values) {
    await editor.checkRestrictions();
    const input = { name: values.text("name"), description: values.optional("description"), fields: editor.read() };
    const { id } = (await mutate(CREATE, { input })).createCredentialType;
    toast("Type added");
    navigate(can("credential_type.fetch") ? href(`admin/credential-types/${id}`) : list.href, { replace: true });
  }

  const content = form({ submitLabel: "Add type", submit, cancel: list.href }, detailsOf(undefined), editor.element);
  return page({ title: "New credential type", crumbs: [list] }, card({}, content));
}

/** @param {string} id */
async function editType(id) {
  demand(["credential_type.fetch", "credential_type.update"]);
  const type = await loadType(id);
  const address = href(`admin/credential-types/${id}`);
  const editor = fieldEditor(type.fields, await lackedRestrictions(type.fields));
  const fieldsAtFirst = JSON.stringify(editor.read());
  const checkUnchanged = overwriteCheck("type", type, () => loadType(id));

  /** @param {Values} values */
  async function submit(values) {
    const fields = editor.read();
    await editor.checkRestrictions();
    await checkUnchanged();
    const isConfirmed = (await confirmSealing(type.fields, fields)) && (await confirmLifting(type.fields, fields));
    if (!isConfirmed) throw new Error("Nothing has been saved yet.");
    const input = {
      name: values.edited("name"),
      description: values.edited("description"),
      fields: JSON.stringify(fields) === fieldsAtFirst ? undefined : fields,
    };
    try {
      await mutate(UPDATE, { id, input });
    } catch (error) {
      throw hasCode(error, "CONFLICT") ? editor.placeConflict(/** @type {Error} */ (error)) : error;
    }
    toast("Type saved");
    navigate(address, { replace: true });
  }

  const crumbs = [tabCrumb("credential-types"), { label: type.name, href: address }];
  const content = form({ submitLabel: "Save", submit, cancel: address }, detailsOf(type), editor.element);
  return page({ title: "Edit credential type", crumbs }, card({}, content));
}

/** @param {CredentialType | undefined} type */
function detailsOf(type) {
  const attributes = { autofocus: true };
  return [
    textField({ name: "name", label: "Name", value: type?.name, required: true, half: true, attributes }),
    textArea({ name: "description", label: "Description", value: type?.description, half: true, attributes: { class: "short" } }),
  ];
}

/**
 * A field that has become secret can never be plain again, so that asks first.
 *
 * @param {Definition[]} before
 * @param {Api.FieldDefinitionInput[]} after
 */
async function confirmSealing(before, after) {
  const wasPlain = (/** @type {{ key: string }} */ field) => before.some(({ key, secure }) => key === field.key && !secure);
  const labels = after.filter((field) => field.secure && wasPlain(field)).map((field) => field.label);
  if (labels.length === 0) return true;
  const text = "Stored values are sealed, past versions too, and each look at one is audited. A secret field cannot be made plain again.";
  return confirmDanger({ title: `Make ${labels.join(" and ")} secret?`, text, action: "Make secret" });
}
