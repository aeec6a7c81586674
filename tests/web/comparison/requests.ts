// Requests that follow the schema, with faults strewn in. A document is a list of tokens until it is written out.
import {
  assertObjectType,
  getNamedType,
  getNullableType,
  GraphQLBoolean,
  type GraphQLField,
  type GraphQLInputType,
  GraphQLNonNull,
  type GraphQLObjectType,
  type GraphQLSchema,
  isObjectType,
  TypeMetaFieldDef,
} from "graphql";
import { FAULT_RARITY, json, literal, namedLiterals, someOf } from "./inputs";
import type { Random } from "./random";
import { stringLiteral } from "./strings";

export interface GeneratedRequest {
  query: string;
  operationName: string | null;
  /** JSON. */
  variables: string;
}

/** These check a password or another proof, which is slow, and a request may have only one of them. */
const PASSWORD_FIELDS = [
  ...["signIn", "changePassword", "beginMfa", "confirmMfa", "disableMfa", "updateMe"],
  ...["beginSingleSignOn", "finishSingleSignOn", "acceptInvitation"],
];
const MAX_DEPTH = 3;
const IGNORED = [",", "\t", "\n", "\r\n", "\r", "\ufeff", ' # é " { \n', "#\r", "  "];
const STRAY_TOKENS = ["{", "}", "(", ")", "[", "]", "!", "$", ":", "=", "@", "&", "|", "...", "..", "on", "query", "fragment", "null", "01", "1.", "1e", "1.5.", "1x", "-", '"', '"text"', "'", "é", "\u00a0", "#"];
const WRONG_DIRECTIVES = ["@unknown", "@deprecated", "@skip", "@skip(if:1)", "@include(if:true,also:true)", "@skip(if:false)@skip(if:false)", "@include(if:true)"];
const WRONG_TYPES = ["String", "ID", "Int!", "Float", "[String]", "[[ID!]]", "Company", "Unknown", "[Unknown]"];
/** Names that are also keywords, or that start with one. */
const ODD_NAMES = ["on", "query", "fragment", "true", "null", "only", "_", "a", "id"];

export function generateRequest(random: Random, schema: GraphQLSchema): GeneratedRequest {
  const count = random.oneIn(6) ? 2 : 1;
  const isNamed = count > 1 || random.oneIn(2);
  const operations: Operation[] = [];
  const tokens: string[] = [];
  for (let index = 0; index < count; index++) {
    const operation = new Operation(random, schema, `op${random.oneIn(FAULT_RARITY) ? 0 : index}`);
    operations.push(operation);
    tokens.push(...operation.definitions(isNamed && !random.oneIn(FAULT_RARITY)));
  }
  if (random.oneIn(6)) damage(random, tokens);

  const chosen = random.pick(operations);
  const sendsName = isNamed && !random.oneIn(count > 1 ? FAULT_RARITY : 2);
  return {
    query: writeOut(random, tokens),
    operationName: sendsName ? chosen.name : null,
    variables: chosen.variablesJson(),
  };
}

/** Removes, adds, replaces or repeats one token. */
function damage(random: Random, tokens: string[]): void {
  const index = random.below(tokens.length);
  const removed = random.below(2);
  const added = random.pick([[], [random.pick(STRAY_TOKENS)], [random.pick(tokens)]]);
  tokens.splice(index, removed, ...added);
}

function writeOut(random: Random, tokens: string[]): string {
  let text = "";
  for (const token of tokens) {
    const wouldJoin = /[\w"]$/.test(text) && /^[\w"-]/.test(token);
    if (random.oneIn(8)) {
      text += random.pick(IGNORED);
    } else if (wouldJoin ? !random.oneIn(10 * FAULT_RARITY) : random.oneIn(2)) {
      text += " ";
    }
    text += token;
  }
  return text;
}

/** One operation, with the variables and fragments that it turns out to need. */
class Operation {
  private readonly variableDefinitions: string[] = [];
  private readonly variableValues: string[] = [];
  private readonly fragments: string[] = [];
  private namesMade = 0;

  constructor(
    private readonly random: Random,
    private readonly schema: GraphQLSchema,
    readonly name: string,
  ) {}

  definitions(isNamed: boolean): string[] {
    const isMutation = this.random.oneIn(3);
    const root = isMutation ? this.schema.getMutationType() : this.schema.getQueryType();
    const selections = this.selectionSet(assertObjectType(root), 0);
    if (this.slips()) this.declare(GraphQLBoolean);

    const head = [isMutation ? "mutation" : "query"];
    if (isNamed) head.push(this.name);
    if (this.variableDefinitions.length > 0 || this.random.oneIn(20)) head.push("(", ...this.variableDefinitions, ")");
    head.push(...this.wrongDirective());
    const isShorthand = !isMutation && head.length === 1 && this.random.oneIn(2);
    const operation = [...this.description(), ...(isShorthand ? [] : head), ...selections];
    return this.random.oneIn(2) ? [...operation, ...this.fragments] : [...this.fragments, ...operation];
  }

  variablesJson(): string {
    return `{${this.variableValues.join(",")}}`;
  }

  private slips(): boolean {
    return this.random.oneIn(2 * FAULT_RARITY);
  }

  private newName(prefix: string): string {
    if (this.slips()) return this.random.pick(ODD_NAMES);
    this.namesMade += 1;
    return `${prefix}${this.namesMade}`;
  }

  private description(): string[] {
    return this.random.oneIn(10) ? [stringLiteral(this.random)] : [];
  }

  private wrongDirective(): string[] {
    return this.slips() ? [this.random.pick(WRONG_DIRECTIVES)] : [];
  }

  private directives(): string[] {
    if (!this.random.oneIn(10)) return this.wrongDirective();
    const condition = literal(this.random, new GraphQLNonNull(GraphQLBoolean), this.declare);
    return ["@", this.random.pick(["skip", "include"]), "(", "if", ":", ...condition, ")"];
  }

  private readonly declare = (wanted: GraphQLInputType): string => {
    const name = this.newName("v");
    const hasDefault = this.random.oneIn(3);
    const isLoosened = this.random.oneIn(hasDefault ? 2 : 15);
    const type = isLoosened ? (getNullableType(wanted) as GraphQLInputType) : wanted;
    const written = this.slips() ? this.random.pick(WRONG_TYPES) : String(type);

    const definition = [...this.description(), "$", name, ":", ...written.split(/\b|(?=[\]!])/)];
    if (hasDefault) definition.push("=", ...literal(this.random, type));
    this.variableDefinitions.push(...definition, ...this.wrongDirective());
    const isOmitted = this.random.oneIn(hasDefault ? 2 : 15);
    if (!isOmitted) this.variableValues.push(`"${name}":${json(this.random, type)}`);
    return name;
  };

  private selectionSet(type: GraphQLObjectType, depth: number): string[] {
    const selections = this.random.several(1, 2, () => this.selection(type, depth));
    return ["{", ...selections.flat(), "}"];
  }

  private selection(type: GraphQLObjectType, depth: number): string[] {
    if (depth < MAX_DEPTH && this.random.oneIn(6)) return this.fragment(type, depth);
    if (this.slips()) return [this.random.pick(ODD_NAMES)];

    let fields = Object.values(type.getFields()).filter((field) => !PASSWORD_FIELDS.includes(field.name));
    if (type === this.schema.getQueryType()) fields.push(TypeMetaFieldDef);
    if (depth >= MAX_DEPTH) fields = fields.filter((field) => !isObjectType(getNamedType(field.type)));
    if (fields.length === 0 || this.random.oneIn(12)) return ["__typename", ...this.directives()];

    const field = this.random.pick(fields);
    const alias = this.random.oneIn(5) ? [this.random.pick(ODD_NAMES), ":"] : [];
    const head = [...alias, field.name, ...this.arguments(field)];
    const tokens = [...head, ...this.directives(), ...this.subfields(field, depth)];
    if (!this.random.oneIn(10)) return tokens;

    // The same key again, which merges only if the arguments are the same.
    const repeatedHead = this.random.oneIn(3) ? [...alias, field.name, ...this.arguments(field)] : head;
    return [...tokens, "...", "on", type.name, "{", ...repeatedHead, ...this.subfields(field, depth), "}"];
  }

  private arguments(field: GraphQLField<unknown, unknown>): string[] {
    const tokens = namedLiterals(this.random, someOf(this.random, field.args), this.declare);
    if (this.slips()) tokens.push("unknown", ":", "1");
    return tokens.length > 0 ? ["(", ...tokens, ")"] : [];
  }

  private subfields(field: GraphQLField<unknown, unknown>, depth: number): string[] {
    const type = getNamedType(field.type);
    if (this.slips()) return this.random.pick([[], ["{", "__typename", "}"]]);
    return isObjectType(type) ? this.selectionSet(type, depth + 1) : [];
  }

  private fragment(type: GraphQLObjectType, depth: number): string[] {
    const wrongType = this.random.pick(["Role", "String", "AddressInput", "Unknown"]);
    const condition = ["on", this.slips() ? wrongType : type.name];
    const selections = this.selectionSet(type, depth + 1);
    if (this.random.oneIn(2)) {
      return ["...", ...(this.random.oneIn(2) ? condition : []), ...this.directives(), ...selections];
    }
    const name = this.newName(`${this.name}_f`);
    if (this.slips()) selections.splice(1, 0, "...", name);
    this.fragments.push(...this.description(), "fragment", name, ...condition, ...this.wrongDirective(), ...selections);
    return this.slips() ? ["__typename"] : ["...", name, ...this.directives()];
  }
}
