// One credential type, with its fields.

import { gql, mutate } from "../../../core/api.js";
import { h } from "../../../core/dom.js";
import { href, navigate } from "../../../core/navigation.js";
import { can, demand } from "../../../core/viewer.js";
import { button, moreMenu } from "../../../ui/buttons.js";
import { confirmDanger } from "../../../ui/dialog.js";
import { badge, card, page } from "../../../ui/page.js";
import { emptyState } from "../../../ui/states.js";
import { nameCell, table } from "../../../ui/table.js";
import { toast } from "../../../ui/toast.js";
import { restrictionBadge } from "../../credentials/marks.js";
import { typeTile } from "../../credentials/type-tile.js";
import { tabCrumb } from "../tabs.js";
import { lackedRestrictions } from "./restrictions.js";
import { KINDS, loadType } from "./type.js";

/** @import { Screen } from "../../../shell/routes.js" */
/** @import { CredentialType, Definition } from "./type.js" */

const DELETE = gql(`mutation DeleteCredentialType($id: ID!) { deleteCredentialType(id: $id) { id } }`);

/** @type {Screen} */
export default async function typePage({ id }) {
  demand(["credential_type.fetch"]);
  const type = await loadType(id);
  const isDeletable = can("credential_type.delete") && !type.builtIn;
  // Deleting a type lifts the restrictions of its fields.
  const mayDelete = isDeletable && (await lackedRestrictions(type.fields)).length === 0;
  const head = {
    title: type.name,
    tabTitle: "Credential type",
    crumbs: [tabCrumb("credential-types")],
    picture: typeTile(type),
    badges: type.builtIn && badge("Built in"),
    subtitle: type.description,
    actions: [
      can("credential_type.update") && button({ label: "Edit", icon: "edit", href: href(`admin/credential-types/${id}/edit`) }),
      moreMenu([
        can("credential.fetch.many") && { label: "Credentials of this type", icon: "key", href: href("credentials", { type: id }) },
        can("audit.read") && { label: "Audit trail", icon: "audit", href: href("audit", { target: id }) },
        mayDelete && { label: "Delete type", icon: "trash", kind: "danger", run: () => deleteType(type) },
      ]),
    ],
  };
  return page(head, card({ title: "Fields", note: "in the order that a credential shows them" }, fieldTable(type.fields)));
}

/** @param {Definition[]} fields */
function fieldTable(fields) {
  if (fields.length === 0) return emptyState({ icon: "key", title: "This type has no fields" });
  return table({
    label: "Fields",
    rows: fields,
    columns: [
      { label: "Label", cell: ({ label, key }) => nameCell({ name: label, detail: h("span.mono", key) }) },
      { label: "Kind", width: "28%", wideOnly: true, cell: ({ valueType }) => KINDS[valueType] },
      { label: "Rules", width: "36%", cell: rulesOf },
    ],
  });
}

/** @param {Definition} field */
function rulesOf({ secure, required, retired, restriction }) {
  const secrecy = [secure && badge("Secret", "accent"), restriction && restrictionBadge(restriction)];
  return h("div.row", secrecy, required && badge("Required"), retired && badge("Retired", "warning"));
}

/** @param {CredentialType} type */
async function deleteType({ id, name }) {
  const text = "A type can be deleted only while no credential has it. This cannot be undone.";
  const run = () => mutate(DELETE, { id });
  if (!(await confirmDanger({ title: `Delete ${name}?`, text, action: "Delete type", run }))) return;
  toast("Type deleted");
  navigate(href("admin/credential-types"), { replace: true });
}
