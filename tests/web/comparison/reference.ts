// What graphql-js, the reference implementation, makes of a request.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import {
  assertScalarType,
  type ASTNode,
  buildSchema,
  type DocumentNode,
  executeSync,
  getNullableType,
  getOperationAST,
  GraphQLBoolean,
  GraphQLError,
  GraphQLNonNull,
  type GraphQLOutputType,
  type GraphQLSchema,
  introspectionTypes,
  isEnumType,
  isListType,
  isObjectType,
  isSelectionNode,
  Kind,
  Lexer,
  parse,
  type SelectionNode,
  separateOperations,
  Source,
  type SourceLocation,
  TypeMetaFieldDef,
  validate,
  valueFromASTUntyped,
  visit,
} from "graphql";
import { REPOSITORY } from "../support/server";
import { DATE_TIME } from "./inputs";
import type { GeneratedRequest } from "./requests";

export type Verdict =
  | { kind: "valid" }
  /** Valid but for `query()`, which the server takes. */
  | { kind: "empty parentheses" }
  /** Valid but for what is skipped, where the server overlooks some faults. */
  | { kind: "skipped fault" }
  | { kind: "invalid"; reason: string }
  | { kind: "malformed"; reason: string; location: SourceLocation };

type Variables = Record<string, unknown>;

export const schema: GraphQLSchema = buildSchema(readFileSync(join(REPOSITORY, "schema.graphql"), "utf8"));

// A schema file cannot say what a custom scalar takes. The generator writes only one valid date.
const dateTime = assertScalarType(schema.getType("DateTime"));
dateTime.parseValue = (value: unknown): unknown => (value === DATE_TIME ? value : undefined);
dateTime.parseLiteral = (node): unknown => dateTime.parseValue(valueFromASTUntyped(node));

const introspectionFields = introspectionTypes.filter(isObjectType).flatMap((type) => Object.values(type.getFields()));
for (const field of [TypeMetaFieldDef, ...introspectionFields]) {
  // A real resolver may return null, and then execution would not reach the faults below it.
  field.resolve = undefined;
  // The server declares `includeDeprecated: Boolean!`, where graphql-js 16 allows null.
  const argument = field.args.find(({ name }) => name === "includeDeprecated");
  if (argument) argument.type = new GraphQLNonNull(GraphQLBoolean);
}

export function judge(request: GeneratedRequest): Verdict {
  let document: DocumentNode;
  try {
    document = parse(request.query);
  } catch (error) {
    if (!(error instanceof GraphQLError)) throw error;
    return judgeMalformed(request, error);
  }
  const variables: Variables = JSON.parse(request.variables);
  const fault = firstFault(document, request.operationName, variables);
  if (!fault) return { kind: "valid" };

  const pruned = withoutSkipped(document, variables);
  if (pruned && !firstFault(pruned, request.operationName, variables)) return { kind: "skipped fault" };
  return { kind: "invalid", reason: fault.message };
}

function judgeMalformed(request: GeneratedRequest, error: GraphQLError): Verdict {
  const offset = error.positions?.[0] ?? 0;
  if (error.message === 'Syntax Error: Expected "$", found ")".') {
    const query = withoutEmptyParentheses(request.query, offset);
    if (query === undefined) return { kind: "invalid", reason: error.message };
    const verdict = judge({ ...request, query });
    return verdict.kind === "valid" ? { kind: "empty parentheses" } : verdict;
  }
  // graphql-js counts columns in UTF-16 units, and the server in characters.
  const lines = request.query.slice(0, offset).split(/\r\n|\r|\n/);
  const column = Array.from(lines.at(-1) ?? "").length + 1;
  return { kind: "malformed", reason: error.message, location: { line: lines.length, column } };
}

/** Puts spaces in their place, so that all else stays where it is. `undefined` if more is wrong there. */
function withoutEmptyParentheses(text: string, closing: number): string | undefined {
  const lexer = new Lexer(new Source(text));
  while (lexer.lookahead().start < closing) lexer.advance();
  const opening = lexer.token.start;
  const isEmpty = text[opening] === "(";
  // A name after the parentheses would become the operation's name.
  const isNameNext = /^(?:[\s,]|#[^\r\n]*[\r\n])*\w/.test(text.slice(closing + 1));
  if (!isEmpty || isNameNext) return undefined;
  return `${text.slice(0, opening)} ${text.slice(opening + 1, closing)} ${text.slice(closing + 1)}`;
}

/** Executes too, since graphql-js finds wrong variables and null arguments only then. */
function firstFault(document: DocumentNode, operationName: string | null, variableValues: Variables): GraphQLError | undefined {
  const [invalid] = validate(schema, document);
  if (invalid) return invalid;
  const { errors } = executeSync({
    schema,
    document,
    operationName,
    variableValues,
    fieldResolver: (_parent, _arguments, _context, info): unknown => anyValueOf(info.returnType),
  });
  return errors?.[0];
}

function anyValueOf(type: GraphQLOutputType): unknown {
  const inner = getNullableType(type);
  if (isListType(inner)) return [anyValueOf(inner.ofType)];
  if (isEnumType(inner)) return inner.getValues()[0]?.value;
  // Each scalar can write the number 1.
  return isObjectType(inner) ? {} : 1;
}

/** The document without its skipped selections, and without the fragments and variables that only they used. */
function withoutSkipped(document: DocumentNode, variables: Variables): DocumentNode | undefined {
  const known = knownVariables(document, variables);
  const placeholder: SelectionNode = { kind: Kind.FIELD, name: { kind: Kind.NAME, value: "__typename" } };
  let hasSkipped = false;
  const pruned = visit(document, {
    enter(node: ASTNode): ASTNode | undefined {
      if (!isSelectionNode(node) || !mayBeSkipped(node, known)) return undefined;
      hasSkipped = true;
      return placeholder;
    },
  });
  if (!hasSkipped) return undefined;

  const operations = Object.values(separateOperations(pruned)).map(withoutUnusedVariables);
  const definitions = new Set(operations.flatMap((operation) => operation.definitions));
  return { kind: Kind.DOCUMENT, definitions: [...definitions] };
}

/** With several operations, a variable's value is not known for all of them. */
function knownVariables(document: DocumentNode, variables: Variables): Variables {
  const operation = getOperationAST(document);
  if (!operation) return {};
  const defaults: Variables = {};
  for (const { variable, defaultValue } of operation.variableDefinitions ?? []) {
    if (defaultValue) defaults[variable.name.value] = valueFromASTUntyped(defaultValue);
  }
  return { ...defaults, ...variables };
}

function mayBeSkipped(selection: SelectionNode, known: Variables): boolean {
  for (const directive of selection.directives ?? []) {
    const name = directive.name.value;
    const condition = directive.arguments?.[0]?.value;
    if (!condition || (name !== "skip" && name !== "include")) continue;
    const value = valueFromASTUntyped(condition, known);
    if (value === undefined || value === (name === "skip")) return true;
  }
  return false;
}

function withoutUnusedVariables(operation: DocumentNode): DocumentNode {
  const used = new Set<string>();
  visit(operation, {
    VariableDefinition: () => false,
    Variable: (variable) => void used.add(variable.name.value),
  });
  return visit(operation, {
    VariableDefinition: (definition) => (used.has(definition.variable.name.value) ? undefined : null),
  });
}
