// Which nodes a pattern grants, so that checkboxes and text can follow each other without a request.
// This only draws the editor. The server judges what is saved, and a test compares the two.

/**
 * A frontend may define nodes of its own under these words. They open no data.
 *
 * @param {string} node
 */
export function isFrontendNode(node) {
  return /^(ui|admin)\./.test(node);
}

/**
 * The patterns of a text that has one on each line.
 *
 * @param {string} text
 */
export function patternsIn(text) {
  const lines = text.split("\n").map((line) => line.trim());
  return lines.filter((line) => line !== "");
}

/**
 * @param {string} pattern
 * @param {string} node It may have a `*` itself, as two of the catalog's do. Only a `*` grants that.
 */
export function grants(pattern, node) {
  const tokens = tokensOf(pattern);
  const words = node.split(".");
  for (const [position, token] of tokens.entries()) {
    const word = words[position];
    if (word === undefined) return false;
    if (token === "*") return true;
    if (word === "*" || !admits(token, word)) return false;
  }
  return tokens.length === words.length;
}

/**
 * The patterns, with those of the nodes that they do not grant yet.
 *
 * @param {string[]} patterns
 * @param {string[]} nodes
 */
export function withNodes(patterns, nodes) {
  const result = [...patterns];
  for (const node of nodes) {
    if (!result.some((pattern) => grants(pattern, node))) result.push(node);
  }
  return result;
}

/**
 * The patterns without one node. A pattern that grants more than that node gives way to the rest of what it grants.
 *
 * @param {string[]} patterns
 * @param {string} node
 * @param {string[]} known Every node of the catalog.
 */
export function withoutNode(patterns, node, known) {
  const untouched = patterns.filter((pattern) => !grants(pattern, node));
  /** @type {string[]} */
  const result = [];
  for (const pattern of patterns) {
    if (untouched.includes(pattern)) {
      result.push(pattern);
      continue;
    }
    for (const remainder of remaindersOf(pattern, node, known)) {
      const isGranted = [...untouched, ...result].some((other) => other === remainder || covers(other, remainder, known));
      if (!isGranted) result.push(remainder);
    }
  }
  return result;
}

/**
 * @param {string} pattern
 * @param {string} remainder A node, or an alternative that still has wildcards and so is not compared.
 * @param {string[]} known
 */
function covers(pattern, remainder, known) {
  return known.includes(remainder) && grants(pattern, remainder);
}

/**
 * @param {string} pattern
 * @param {string} node
 * @param {string[]} known
 */
function remaindersOf(pattern, node, known) {
  return alternativesOf(pattern).flatMap((alternative) => {
    const granted = known.filter((other) => grants(alternative, other));
    if (grants(alternative, node)) return granted.filter((other) => !grants(other, node));
    // The server refuses a pattern that grants nothing, unless it is a frontend's or for a word not yet in use.
    const mayGrantNothing = isFrontendNode(alternative) || alternative.startsWith("restricted.");
    return granted.length > 0 || mayGrantNothing ? [alternative] : [];
  });
}

/**
 * `company.[fetch,update]` stands for `company.fetch` and `company.update`.
 *
 * @param {string} pattern
 */
function alternativesOf(pattern) {
  /** @type {string[][]} */
  let alternatives = [[]];
  for (const token of tokensOf(pattern)) {
    const choices = listIn(token, "[", "]") ?? [token];
    alternatives = alternatives.flatMap((start) => choices.map((choice) => [...start, choice]));
  }
  return alternatives.map((tokens) => tokens.join("."));
}

/** @param {string} pattern */
function tokensOf(pattern) {
  return pattern.trim().toLowerCase().split(".");
}

/**
 * @param {string} token
 * @param {string} word
 */
function admits(token, word) {
  const included = listIn(token, "[", "]");
  if (included) return included.includes(word);
  const excluded = listIn(token, "<", ">");
  if (excluded) return !excluded.includes(word);
  return token === "?" || token === word;
}

/**
 * The words of a list, or `undefined` if the token is no well-formed list of that kind.
 *
 * @param {string} token
 * @param {string} opening
 * @param {string} closing
 */
function listIn(token, opening, closing) {
  if (!token.startsWith(opening) || !token.endsWith(closing)) return undefined;
  const entries = token.slice(1, -1).split(",");
  const words = entries.map((entry) => entry.trim());
  return words.every((word) => /^[a-z0-9_-]+$/.test(word)) ? words : undefined;
}
