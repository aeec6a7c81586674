// Values for an input type, as literals and as JSON. Now and then one is wrong on purpose.
import {
  getNullableType,
  type GraphQLArgument,
  type GraphQLInputField,
  type GraphQLInputType,
  type GraphQLNamedType,
  isEnumType,
  isInputObjectType,
  isListType,
  isNonNullType,
} from "graphql";
import type { Random } from "./random";
import { stringLiteral } from "./strings";

/** Each place where a fault can be made gets one this rarely, so that about half of the documents are valid. */
export const FAULT_RARITY = 50;

export const DATE_TIME = "2031-12-31T23:59:00Z";

const ANY_LITERAL = ["null", "true", "7", "25.0", "1e2", "-1.5E-3", "2147483648", '"ALL"', "ALL", "nullable", "[]", "[[1]]", "[null]", "{}", "{a:1}", "$undefined"];
const ANY_JSON = ["null", "true", "7", "25.0", "25.5", "2147483648", "1e10", '"25"', '"all"', "[]", "[[1]]", "[null]", "{}", '{"a":1}'];

const SCALAR_LITERALS: Record<string, string[]> = {
  Int: ["1", "25", "0", "-0", "-3", "2147483647", "-2147483648"],
  Boolean: ["true", "false"],
  ID: ['"id"', "7", "-0"],
  String: ['"text"'],
  DateTime: [`"${DATE_TIME}"`],
};
const SCALAR_JSON: Record<string, string[]> = {
  Int: ["1", "25.0", "2.5e1", "1E1", "-0", "-0.0", "2147483647.0", "-2147483648"],
  Boolean: ["true", "false"],
  ID: ['"id"', "7", "7.0", "1e21"],
  String: ['"text"', '"\\ud83d\\ude00 \\\\\\" [[["'],
  DateTime: [`"${DATE_TIME}"`],
};

/** Declares a variable for a place of this type, and gives its name. */
export type Declare = (type: GraphQLInputType) => string;

type Input = GraphQLArgument | GraphQLInputField;

/** The required inputs and some of the others, in either order. */
export function someOf(random: Random, inputs: readonly Input[]): Input[] {
  const chosen: Input[] = [];
  for (const input of inputs) {
    const isRequired = isNonNullType(input.type) && input.defaultValue === undefined;
    const isGiven = isRequired ? !random.oneIn(FAULT_RARITY) : random.oneIn(3);
    if (isGiven) chosen.push(input);
  }
  if (chosen.length > 0 && random.oneIn(FAULT_RARITY)) chosen.push(random.pick(chosen));
  return random.oneIn(2) ? chosen : chosen.reverse();
}

/** The tokens of a literal. Without `declare`, it is a constant. */
export function literal(random: Random, type: GraphQLInputType, declare?: Declare): string[] {
  if (random.oneIn(FAULT_RARITY)) return [random.pick(ANY_LITERAL)];
  if (declare && random.oneIn(4)) return ["$", declare(type)];
  if (!isNonNullType(type) && random.oneIn(10)) return ["null"];

  const inner = getNullableType(type) as GraphQLInputType;
  if (isListType(inner)) {
    if (random.oneIn(4)) return literal(random, inner.ofType);
    const items = random.several(0, 2, () => literal(random, inner.ofType, declare));
    return ["[", ...items.flat(), "]"];
  }
  if (isInputObjectType(inner)) {
    const fields = someOf(random, Object.values(inner.getFields()));
    return ["{", ...namedLiterals(random, fields, declare), "}"];
  }
  if (isEnumType(inner)) return [random.pick(inner.getValues()).name];
  const { name } = inner as GraphQLNamedType;
  if (name === "String" && random.oneIn(4)) return [stringLiteral(random)];
  return [random.pick(SCALAR_LITERALS[name] ?? ANY_LITERAL)];
}

/** `name: value`, for each input. */
export function namedLiterals(random: Random, inputs: Input[], declare?: Declare): string[] {
  return inputs.flatMap((input) => [input.name, ":", ...literal(random, input.type, declare)]);
}

/** As text, since `JSON.stringify` would write 25.0 as 25. */
export function json(random: Random, type: GraphQLInputType): string {
  if (random.oneIn(FAULT_RARITY)) return random.pick(ANY_JSON);
  if (!isNonNullType(type) && random.oneIn(10)) return "null";

  const inner = getNullableType(type) as GraphQLInputType;
  if (isListType(inner)) {
    if (random.oneIn(4)) return json(random, inner.ofType);
    const items = random.several(0, 2, () => json(random, inner.ofType));
    return `[${items.join(",")}]`;
  }
  if (isInputObjectType(inner)) {
    const fields = someOf(random, Object.values(inner.getFields()));
    const members = fields.map((field) => `"${field.name}":${json(random, field.type)}`);
    return `{${members.join(",")}}`;
  }
  if (isEnumType(inner)) return `"${random.pick(inner.getValues()).name}"`;
  return random.pick(SCALAR_JSON[(inner as GraphQLNamedType).name] ?? ANY_JSON);
}
