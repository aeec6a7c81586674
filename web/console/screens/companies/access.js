// A company's third tab: who can read its secrets.

import { gql, need, query } from "../../core/api.js";
import { fill, h } from "../../core/dom.js";
import { plural } from "../../core/format.js";
import { href, recall, remember } from "../../core/navigation.js";
import { demand } from "../../core/viewer.js";
import { select } from "../../ui/fields.js";
import { avatar, badge, card } from "../../ui/page.js";
import { emptyState } from "../../ui/states.js";
import { nameCell, pagedTable } from "../../ui/table.js";
import { WORDS_IN_USE, wordsIn } from "../access/restrictions.js";
import { untilBadge } from "../access/until.js";
import { restrictionNode } from "../credentials/marks.js";
import { REVEAL_NODES } from "../credentials/secrets.js";
import { COMPANY_FRAME, companyPage, EXPLAIN_NODES, frameVariables } from "./frame.js";

/** @import { Screen } from "../../shell/routes.js" */

const READERS = gql(`fragment SecretReaders on Query {
  usersWithPermissions(nodes: $nodes, companyId: $id, first: 50, after: $after) {
    nodes { id name email mfaEnabled roleAssignments { role { title } until } }
    pageInfo { hasNextPage endCursor }
    totalCount
  }
}`);

const COMPANY = gql(
  `query CompanyAccess(
    $id: ID!, $nodes: [String!]!, $after: String, $withAddress: Boolean!, $withDevices: Boolean!, $withCredentials: Boolean!
  ) {
    company(id: $id) { ...CompanyFrame }
    ...SecretReaders
    ...WordsInUse
  }`,
  COMPANY_FRAME,
  READERS,
  WORDS_IN_USE,
);

const MORE = gql(`query MoreSecretReaders($id: ID!, $nodes: [String!]!, $after: String) { ...SecretReaders }`, READERS);

/** @type {Screen} */
export default async function companyAccess({ id }) {
  demand(["company.fetch", ...EXPLAIN_NODES]);
  const data = await query(COMPANY, { id, nodes: nodesToRead(), ...frameVariables() });
  const company = need(data, "company");
  const first = need(data, "usersWithPermissions");
  const note = h("span", { role: "status" }, countOf(first));

  /** @param {string | null} after */
  async function load(after) {
    const restriction = recall("restriction");
    const readers = need(await query(MORE, { id, nodes: nodesToRead(), after }), "usersWithPermissions");
    if (restriction === recall("restriction")) fill(note, countOf(readers));
    return readers;
  }

  const list = pagedTable({
    label: "People who can read its secrets",
    first,
    load,
    columns: [
      {
        label: "Person",
        cell: (user) => nameCell({ name: user.name, href: href(`admin/users/${user.id}`), picture: avatar(user.name), detail: user.email }),
      },
      { label: "Roles", width: "35%", wideOnly: true, cell: ({ roleAssignments }) => roleAssignments?.map(roleLine) },
      { label: "Second factor", width: "7.5rem", cell: ({ mfaEnabled }) => (mfaEnabled ? badge("On", "good") : badge("Off", "warning")) },
    ],
    empty: () => emptyState({ icon: "shield", title: "Nobody can read these secrets" }),
  });

  const toolbar = restrictionChooser(wordsIn(data), list.reload);
  return companyPage(company, { tab: "access" }, card({ title: "Who can read its secrets", note }, toolbar, list.element));
}

function nodesToRead() {
  const word = recall("restriction");
  return word ? [...REVEAL_NODES, restrictionNode(word)] : REVEAL_NODES;
}

/** @param {{ totalCount?: number | null }} readers */
function countOf({ totalCount }) {
  return plural(totalCount ?? 0, "person", "people");
}

/** @param {{ role: { title: string }, until?: string | null }} assignment */
function roleLine({ role, until }) {
  return h("div.role-line", role.title, until && [" ", untilBadge(until)]);
}

/**
 * Fewer people can read a restricted secret, so each word has a list of its own.
 *
 * @param {string[]} inUse
 * @param {() => void} onChange
 */
function restrictionChooser(inUse, onChange) {
  const words = [...new Set([...inUse, recall("restriction")])].filter((word) => word !== "");
  if (words.length === 0) return undefined;
  const choices = words.map((word) => ({ value: word, label: `Secrets restricted to ${word}` }));
  const chooser = select([{ value: "", label: "Secrets without a restriction" }, ...choices], recall("restriction"));
  chooser.ariaLabel = "Which secrets";
  chooser.addEventListener("change", () => {
    remember("restriction", chooser.value);
    onChange();
  });
  return h("div.toolbar.which-secrets", chooser);
}
