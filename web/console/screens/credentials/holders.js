// Who can read what is restricted in a credential, so that people know whom to ask.

import { gql, need, query } from "../../core/api.js";
import { fill, h } from "../../core/dom.js";
import { href } from "../../core/navigation.js";
import { can } from "../../core/viewer.js";
import { avatar, card } from "../../ui/page.js";
import { failedState } from "../../ui/states.js";
import { nameCell, pagedTable } from "../../ui/table.js";
import { EXPLAIN_NODES } from "../companies/frame.js";
import { restrictionBadge, restrictionNode } from "./marks.js";
import { REVEAL_NODES } from "./secrets.js";

/** @import { Field } from "./secrets.js" */

const HOLDERS = gql(`query RestrictionHolders($nodes: [String!]!, $companyId: ID!, $after: String) {
  usersWithPermissions(nodes: $nodes, companyId: $companyId, first: 10, after: $after) {
    nodes { id name email }
    pageInfo { hasNextPage endCursor }
    totalCount
  }
}`);

/**
 * A card for the credential's own restriction, and one for each other word among its fields.
 *
 * @param {{ companyId: string, restriction?: string | null }} credential
 * @param {Field[]} fields
 */
export function holderCards({ companyId, restriction }, fields) {
  if (!can(...EXPLAIN_NODES)) return [];
  const own = restriction ? [restriction] : [];
  const filled = fields.filter((field) => field.isSet);
  const words = new Set(filled.flatMap((field) => field.restriction ?? []));
  const ofFields = [...words].filter((word) => word !== restriction).map((word) => {
    const sharing = filled.filter((field) => field.restriction === word);
    const labels = sharing.map((field) => field.label).join(" and ");
    return holderCard(`Who can read ${labels}`, [...own, word], companyId);
  });
  return restriction ? [holderCard("Who can read it", own, companyId), ...ofFields] : ofFields;
}

/**
 * The words are known only once the credential has come. Its page does not wait for this second request.
 *
 * @param {string} title
 * @param {string[]} words
 * @param {string} companyId
 */
function holderCard(title, words, companyId) {
  const nodes = [...REVEAL_NODES, ...words.map(restrictionNode)];
  const body = h("div");

  /** @param {string | null} after */
  const load = async (after) => need(await query(HOLDERS, { nodes, companyId, after }), "usersWithPermissions");

  async function show() {
    body.ariaBusy = "true";
    fill(body, h("p.card-body.muted", "Loading…"));
    try {
      const list = pagedTable({
        label: title,
        first: await load(null),
        load,
        columns: [{ label: "Person", cell: personCell }],
        headless: true,
        empty: () => h("p.card-body.muted", "Nobody can."),
      });
      fill(body, list.element);
    } catch (error) {
      fill(body, failedState(error, show));
    }
    body.ariaBusy = null;
  }

  show();
  return card({ title, actions: words.map((word) => restrictionBadge(word)) }, body);
}

/** @param {{ id: string, name: string, email: string }} user */
function personCell({ id, name, email }) {
  return nameCell({ name, href: href(`admin/users/${id}`), picture: avatar(name), detail: email });
}
