// Setting, changing and lifting a credential's restriction.

import { askLacking } from "../../core/viewer.js";
import { confirmDanger } from "../../ui/dialog.js";
import { field } from "../../ui/fields.js";
import { inputError } from "../../ui/form.js";
import { isWord, typedWord, WORD_RULE, wordInput } from "../access/restrictions.js";
import { restrictionNode } from "./marks.js";

/** @import { Values } from "../../ui/form.js" */

const NAME = "restriction";
const HINT = "A word, such as domain-admin. Its secrets are then only for those who hold that word.";

/** @param {string | null | undefined} word */
export function restrictionInput(word) {
  const { input, body } = wordInput(NAME, word);
  return field({ name: NAME, label: "Restriction", hint: HINT, half: true }, input, body);
}

/**
 * The restriction to send: `undefined` if it stays, and `null` to lift it. It throws for one that would be refused.
 *
 * @param {Values} values
 * @param {{ companyId: string, name?: string, restriction?: string | null }} credential As it was before.
 */
export async function changedRestriction(values, { companyId, name, restriction }) {
  const word = typedWord(values.text(NAME));
  if (word === (restriction ?? "")) return undefined;
  if (word === "") {
    const text = `Whoever can read this company's secrets can then read these, without ${restrictionNode(restriction ?? "")}.`;
    const isWanted = await confirmDanger({ title: `Lift the restriction of ${name}?`, text, action: "Lift restriction" });
    if (!isWanted) throw new Error("Nothing has been saved yet.");
    return null;
  }
  if (!isWord(word)) throw inputError(NAME, WORD_RULE);
  const [lacked] = await askLacking([restrictionNode(word)], companyId);
  if (lacked) throw inputError(NAME, `You need the permission ${lacked} for this company to use this word.`);
  return word;
}
