// Grant sets and guards, each compiled once to a bit for every node in the schema.

import { type DirectiveNode, valueFromASTUntyped } from "graphql";

const NODES = [
  "company.create",
  "company.fetch",
  "company.fetch.many",
  "company.fetch.address",
  "credential.fetch",
  "credential.fetch.many",
  "credential.fields.fetch",
  "credential.secure_values.read",
];

function matches(pattern: string, node: string): boolean {
  const [tokens, words] = [pattern.split("."), node.split(".")];
  for (const [index, token] of tokens.entries()) {
    const word = words[index];
    if (word === undefined) return false;
    if (token === "*") return true;
    const isListed = token.slice(1, -1).split(",").includes(word);
    const fits = token.startsWith("[") ? isListed : token.startsWith("<") ? !isListed : token === "?" || token === word;
    if (!fits) return false;
  }
  return tokens.length === words.length;
}

export function compile(patterns: string[]): number {
  return NODES.reduce((bits, node, bit) => (patterns.some((text) => matches(text, node)) ? bits | (1 << bit) : bits), 0);
}

const guards = new Map<DirectiveNode, number>();

function neededBy(directive: DirectiveNode): number {
  const nodes = directive.arguments?.flatMap((argument) => valueFromASTUntyped(argument.value) as string[]) ?? [];
  if (!nodes.every((node) => NODES.includes(node))) throw new Error(`unknown node in ${nodes.join(", ")}`);
  const needed = compile(nodes);
  guards.set(directive, needed);
  return needed;
}

/** The nodes of a `@requiresPermission` that are not in `held`, or null if there are none. */
export function missingNodes(directive: DirectiveNode, held: number): string[] | null {
  const missing = (guards.get(directive) ?? neededBy(directive)) & ~held;
  return missing === 0 ? null : NODES.filter((_, bit) => missing & (1 << bit));
}
