// The words of restrictions: those in use, and a box to type one in.

import { gql, query } from "../../core/api.js";
import { fill, h, newId } from "../../core/dom.js";
import { can } from "../../core/viewer.js";
import { AS_TYPED } from "../../ui/fields.js";

export const WORDS_IN_USE = gql(`fragment WordsInUse on Query {
  restrictions: permissionCategory(key: "restricted") { nodes { node } }
}`);

const WORDS = gql(`query RestrictionWords { ...WordsInUse }`, WORDS_IN_USE);

export const WORD_RULE = "Use one word of up to 64 letters, digits, _ and -, such as domain-admin.";

/** @param {Api.WordsInUseFragment} data */
export function wordsIn({ restrictions }) {
  return restrictions?.nodes.map(({ node }) => wordOf(node)) ?? [];
}

/** @param {string} node Such as `restricted.finance`. */
export function wordOf(node) {
  return node.replace(/^restricted\./, "");
}

/**
 * What was typed, as the server would store it. People know a word by its node too, so that is taken as well.
 *
 * @param {string} text
 */
export function typedWord(text) {
  return wordOf(text.trim().toLowerCase());
}

/** @param {string} word */
export function isWord(word) {
  return /^[a-z0-9_-]{1,64}$/.test(word);
}

/**
 * A box that suggests the words in use once it has the focus, to those who may read the catalog.
 *
 * @param {string} name
 * @param {string | null | undefined} value
 */
export function wordInput(name, value) {
  const suggestions = h("datalist", { id: newId() });

  async function suggest() {
    if (!can("role.read")) return;
    // A word can be typed without them, so a failure needs no message.
    const data = await query(WORDS, {}).catch(() => ({}));
    fill(suggestions, wordsIn(data).map((word) => h("option", { value: word })));
  }

  const input = h("input", { name, value, list: suggestions.id, placeholder: "None", onfocus: suggest, ...AS_TYPED });
  return { input, body: [input, suggestions] };
}
