// A company's third tab: who can read its secrets.

import { gql, need, query } from "../../core/api.js";
import { plural } from "../../core/format.js";
import { href } from "../../core/navigation.js";
import { demand } from "../../core/viewer.js";
import { avatar, badge, card } from "../../ui/page.js";
import { emptyState } from "../../ui/states.js";
import { nameCell, pagedTable } from "../../ui/table.js";
import { COMPANY_FRAME, companyPage, EXPLAIN_NODES, frameVariables } from "./frame.js";

/** @import { Screen } from "../../shell/routes.js" */

const READERS = gql(`fragment SecretReaders on Query {
  usersWithPermissions(nodes: ["credential.fetch", "credential.secure_values.read"], companyId: $id, first: 50, after: $after) {
    nodes { id name email mfaEnabled roles { title } }
    pageInfo { hasNextPage endCursor }
    totalCount
  }
}`);

const COMPANY = gql(
  `query CompanyAccess($id: ID!, $after: String, $withAddress: Boolean!, $withDevices: Boolean!, $withCredentials: Boolean!) {
    company(id: $id) { ...CompanyFrame }
    ...SecretReaders
  }`,
  COMPANY_FRAME,
  READERS,
);

const MORE = gql(`query MoreSecretReaders($id: ID!, $after: String) { ...SecretReaders }`, READERS);

/** @type {Screen} */
export default async function companyAccess({ id }) {
  demand(["company.fetch", ...EXPLAIN_NODES]);
  const data = await query(COMPANY, { id, ...frameVariables() });
  const company = need(data, "company");
  const first = need(data, "usersWithPermissions");

  const list = pagedTable({
    label: "People who can read its secrets",
    first,
    load: async (after) => need(await query(MORE, { id, after }), "usersWithPermissions"),
    columns: [
      {
        label: "Person",
        cell: (user) => nameCell({ name: user.name, href: href(`admin/users/${user.id}`), picture: avatar(user.name), detail: user.email }),
      },
      { label: "Roles", width: "35%", wideOnly: true, cell: ({ roles }) => roles?.map((role) => role.title).join(", ") },
      { label: "Second factor", width: "7.5rem", cell: ({ mfaEnabled }) => (mfaEnabled ? badge("On", "good") : badge("Off", "warning")) },
    ],
    empty: () => emptyState({ icon: "shield", title: "Nobody can read its secrets" }),
  });

  const note = plural(first.totalCount ?? 0, "person", "people");
  return companyPage(company, { tab: "access" }, card({ title: "Who can read its secrets", note }, list.element));
}
