// The restrictions on a type's fields. All companies share a type, so changing one takes its node for all of them.

import { askLacking, FUTURE_COMPANY } from "../../../core/viewer.js";
import { confirmDanger } from "../../../ui/dialog.js";
import { restrictionNode } from "../../credentials/marks.js";

/** @import { Definition } from "./type.js" */

/**
 * The nodes of these fields' restrictions that the user lacks. Whoever is limited to some companies lacks them all.
 *
 * @param {{ restriction?: string | null }[]} fields
 */
export function lackedRestrictions(fields) {
  const nodes = fields.flatMap(({ restriction }) => (restriction ? [restrictionNode(restriction)] : []));
  return askLacking(nodes, FUTURE_COMPANY);
}

/**
 * Lifting one opens that field of every credential, so it asks first.
 *
 * @param {Definition[]} before
 * @param {Api.FieldDefinitionInput[]} after
 */
export async function confirmLifting(before, after) {
  const lifted = before.filter(({ key }) => after.some((field) => field.key === key && field.restriction === null));
  if (lifted.length === 0) return true;
  const labels = lifted.map((field) => field.label).join(" and ");
  const text = "Whoever can read a credential's other secrets can then read this too, in every credential of this type.";
  return confirmDanger({ title: `Lift the restriction of ${labels}?`, text, action: "Lift restriction" });
}
