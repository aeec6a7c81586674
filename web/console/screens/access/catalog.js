// The catalog of permission nodes, as the console shows it.

import { gql } from "../../core/api.js";
import { h } from "../../core/dom.js";
import { EVERY_RESTRICTION, isRestriction, SECTIONS, sectionNode } from "../../core/viewer.js";
import { nodeList } from "../../ui/states.js";
import { wordOf } from "./restrictions.js";

/** @typedef {Api.CatalogCategoryFragment} Category */
/** @typedef {Category["nodes"][number]} CatalogNode */

export const CATALOG_CATEGORY = gql(`fragment CatalogCategory on PermissionCategory {
  key name
  nodes { node description dependencies usedIn }
}`);

/** The category of the nodes `restricted.<word>`, without any. @type {Category} */
export const RESTRICTIONS = { key: "restricted", name: "Restrictions", nodes: [] };

/**
 * The server's catalog has one pattern for all sections of a menu. This adds a node for each of the console's,
 * and the pattern for all restrictions.
 *
 * @param {Category[]} categories
 * @returns {Category[]}
 */
export function withSections(categories) {
  const sections = SECTIONS.map(({ key, label }) => ({
    node: sectionNode(key),
    description: `See ${label} in the menu.`,
    dependencies: [],
    usedIn: [],
  }));
  return withEveryRestriction(categories).map((category) => {
    if (category.key !== "ui_navigation") return category;
    const all = category.nodes.map((entry) => ({ ...entry, description: "See every section of the menu." }));
    return { ...category, nodes: [...all, ...sections] };
  });
}

/**
 * The server's catalog has only the words in use. This puts the pattern for all of them first.
 *
 * @param {Category[]} categories
 * @returns {Category[]}
 */
export function withEveryRestriction(categories) {
  const every = restrictionEntry(EVERY_RESTRICTION);
  return categories.map((category) => (category.key === RESTRICTIONS.key ? { ...category, nodes: [every, ...category.nodes] } : category));
}

/**
 * @param {string} node
 * @returns {CatalogNode}
 */
export function restrictionEntry(node) {
  return { node, description: restrictionDescription(node), dependencies: [], usedIn: [] };
}

/** @param {string} node */
function restrictionDescription(node) {
  return node === EVERY_RESTRICTION ? "Pass every restriction, future ones too" : `Pass the restriction \`${wordOf(node)}\``;
}

/**
 * Every node once, though some are in two categories.
 *
 * @param {Category[]} categories
 */
export function nodesIn(categories) {
  return [...new Set(categories.flatMap((category) => category.nodes.map((entry) => entry.node)))];
}

/**
 * The categories with only the nodes that pass a test, and without those that this leaves empty.
 *
 * @param {Category[]} categories
 * @param {(entry: CatalogNode) => boolean} test
 */
export function narrowed(categories, test) {
  const all = categories.map((category) => ({ ...category, nodes: category.nodes.filter(test) }));
  return all.filter((category) => category.nodes.length > 0);
}

/**
 * Whether every word of a text is in a node's name or its description.
 *
 * @param {CatalogNode} entry
 * @param {string} text
 */
export function matchesText(entry, text) {
  const searched = `${entry.node} ${plainDescription(entry)}`.toLowerCase();
  const words = text.toLowerCase().split(/\s+/);
  return words.every((word) => searched.includes(word));
}

/**
 * What a node lets someone do.
 *
 * @param {CatalogNode} entry
 */
export function describeNode(entry) {
  return withCode(plainDescription(entry));
}

/**
 * The console says "device" where the API says "configuration".
 *
 * @param {CatalogNode} entry
 */
function plainDescription({ node, description }) {
  if (node === "*") return "Do everything, now and in later releases";
  if (isRestriction(node)) return restrictionDescription(node);
  // People look for this one by the word "password".
  if (node === "credential.secure_values.read") return "See a credential's passwords and other secrets";
  return description.replace(/\.$/, "").replaceAll("configuration", "device");
}

/**
 * A text of the server's, with what stands between backticks as code.
 *
 * @param {string} text
 */
export function withCode(text) {
  return text.split("`").map((part, index) => (index % 2 === 1 ? h("code", part) : part));
}

/** @param {string[]} patterns */
export function patternList(patterns) {
  return h("ul.pattern-list", patterns.map((pattern) => h("li", nodeList([pattern]))));
}

/**
 * The catalog for reading: a heading for each category, and a line for each node.
 *
 * @param {Category[]} categories
 * @param {(entry: CatalogNode) => HTMLElement} lineOf
 */
export function catalogList(categories, lineOf) {
  return categories.map(({ name, nodes }) => h("div.node-group", h("h3", name), h("ul", nodes.map(lineOf))));
}
