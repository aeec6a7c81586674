// Validates each of the console's operations against the schema, and writes their types for `tsc`.
// An argument names another schema file than the project's.

import { mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { codegen } from "@graphql-codegen/core";
import * as schemaTypes from "@graphql-codegen/typescript";
import * as operationTypes from "@graphql-codegen/typescript-operations";
import { buildSchema, type ExecutableDefinitionNode, Kind, parse, validate } from "graphql";
import ts from "typescript";
import { CONSOLE_FOLDER } from "../../support/proxy";
import { REPOSITORY } from "../../support/server";

/** One call of `gql`, as in `const NAME = gql(`…`, FRAGMENT)`. */
interface Declared {
  file: string;
  constant: string;
  source: string;
  fragments: string[];
}

function declarationsIn(file: string): Declared[] {
  const found: Declared[] = [];
  function visit(node: ts.Node): void {
    if (ts.isCallExpression(node) && node.expression.getText() === "gql") {
      const [source, ...fragments] = node.arguments;
      if (!source || !ts.isStringLiteralLike(source) || !ts.isVariableDeclaration(node.parent)) {
        throw new Error(`${file}: give gql a literal text, and keep its result in a constant`);
      }
      const constant = node.parent.name.getText();
      found.push({ file, constant, source: source.text, fragments: fragments.map((name) => name.getText()) });
    }
    ts.forEachChild(node, visit);
  }
  visit(ts.createSourceFile(file, readFileSync(join(CONSOLE_FOLDER, file), "utf8"), ts.ScriptTarget.Latest, true));
  return found;
}

const files = readdirSync(CONSOLE_FOLDER, { recursive: true, encoding: "utf8" }).filter((file) => file.endsWith(".js"));
const declared = files.sort().flatMap(declarationsIn);
const schemaText = readFileSync(process.argv[2] ?? join(REPOSITORY, "schema.graphql"), "utf8");
const schema = buildSchema(schemaText);

function definitionOf({ source }: Declared): ExecutableDefinitionNode {
  return parse(source).definitions[0] as ExecutableDefinitionNode;
}

function isFragment(document: Declared): boolean {
  return definitionOf(document).kind === Kind.FRAGMENT_DEFINITION;
}

/** The texts that the console sends for a document. */
function sourcesOf(document: Declared): string[] {
  const fragments = document.fragments.map((constant) => {
    const candidates = declared.filter((other) => other.constant === constant && isFragment(other));
    if (candidates.length !== 1) throw new Error(`${document.file}: ${constant} must name exactly one fragment`);
    return candidates[0]!;
  });
  return [...new Set([document.source, ...fragments.flatMap(sourcesOf)])];
}

function typeNameOf(document: Declared): string {
  const definition = definitionOf(document);
  if (definition.kind === Kind.FRAGMENT_DEFINITION) return `${definition.name.value}Fragment`;
  return definition.name?.value + { query: "Query", mutation: "Mutation", subscription: "Subscription" }[definition.operation];
}

function problemsOf(document: Declared): string[] {
  const errors = isFragment(document) ? [] : validate(schema, parse(sourcesOf(document).join("\n")));
  const problems = errors.map((error) => error.message);
  const namesake = declared.find((other) => other !== document && typeNameOf(other) === typeNameOf(document));
  if (namesake) problems.push(`${namesake.file} has a document of the same name`);
  return problems.map((problem) => `${document.file}: ${document.constant}: ${problem}`);
}

function entryOf(document: Declared): string {
  const name = typeNameOf(document);
  const variables = isFragment(document) ? "never" : `${name}Variables`;
  return `${JSON.stringify(document.source)}: { data: ${name}; variables: ${variables} };`;
}

const problems = declared.flatMap(problemsOf);
for (const problem of problems) console.error(problem);
process.exitCode = problems.length > 0 ? 1 : 0;

const sound = declared.filter((document) => problemsOf(document).length === 0);
const types = await codegen({
  filename: "console-api.d.ts",
  schema: parse(schemaText),
  documents: sound.map(({ file, source }) => ({ location: file, document: parse(source) })),
  skipDocumentsValidation: true,
  plugins: [{ schemaTypes: {} }, { operationTypes: {} }],
  pluginMap: { schemaTypes, operationTypes },
  config: { enumsAsTypes: true, skipTypename: true, namingConvention: "keep", scalars: { DateTime: "string" } },
});
const folder = join(REPOSITORY, "tests/web/generated");
const documents = `export interface Documents {\n${sound.map(entryOf).join("\n")}\n}`;
mkdirSync(folder, { recursive: true });
writeFileSync(join(folder, "console-api.d.ts"), `declare namespace Api {\n${types}\n${documents}\n}\n`);
