// The credential types.

import { gql, need, query } from "../../../core/api.js";
import { timeAgo } from "../../../core/format.js";
import { href } from "../../../core/navigation.js";
import { can } from "../../../core/viewer.js";
import { button } from "../../../ui/buttons.js";
import { badge } from "../../../ui/page.js";
import { emptyState } from "../../../ui/states.js";
import { nameCell, pagedTable } from "../../../ui/table.js";
import { typeTile } from "../../credentials/type-tile.js";
import { tabPage } from "../tabs.js";

/** @import { Screen } from "../../../shell/routes.js" */
/** @typedef {NonNullable<Api.AdminTypesQuery["credentialTypes"]>["nodes"][number]} ListedType */

const TYPES = gql(`query AdminTypes($after: String) {
  credentialTypes(first: 50, after: $after) {
    nodes { id name description builtIn updatedAt fields { label retired } }
    pageInfo { hasNextPage endCursor }
  }
}`);

/** @type {Screen} */
export default async function typeList() {
  const address = href("admin/credential-types/new");
  const add = can("credential_type.create") && button({ label: "New type", icon: "plus", kind: "primary", href: address });
  return tabPage("credential-types", add, loadList);
}

async function loadList() {
  /** @param {string | null} after */
  const load = async (after) => need(await query(TYPES, { after }), "credentialTypes");

  const list = pagedTable({
    label: "Credential types",
    first: await load(null),
    load,
    columns: [
      { label: "Name", cell: typeCell },
      { label: "Fields", width: "40%", wideOnly: true, cell: fieldsCell },
      { label: "Changed", width: "9rem", wideOnly: true, cell: ({ updatedAt }) => timeAgo(updatedAt) },
    ],
    empty: () => emptyState({ icon: "key", title: "No types yet", text: "A type says which fields a credential has." }),
  });
  return list.element;
}

/** @param {ListedType} type */
function typeCell({ id, name, description, builtIn }) {
  const address = can("credential_type.fetch") && href(`admin/credential-types/${id}`);
  return nameCell({ name, href: address, picture: typeTile({ name }), badges: builtIn && badge("Built in"), detail: description });
}

/** @param {ListedType} type */
function fieldsCell({ fields }) {
  const inUse = fields.filter((field) => !field.retired);
  return inUse.map((field) => field.label).join(", ");
}
