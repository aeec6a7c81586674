// What a newer schema changes in a way that a program written for a release could notice.
import {
  buildSchema,
  DangerousChangeType,
  findBreakingChanges,
  findDangerousChanges,
  getDirectiveValues,
  type GraphQLSchema,
  isInputObjectType,
  isObjectType,
  print,
} from "graphql";

export function breakingChanges(releasedText: string, currentText: string): string[] {
  const released = buildSchema(releasedText);
  const current = buildSchema(currentText);
  const changedDefaults = findDangerousChanges(released, current).filter(
    (change) => change.type === DangerousChangeType.ARG_DEFAULT_VALUE_CHANGE,
  );
  const found = [...findBreakingChanges(released, current), ...changedDefaults].map((change) => change.description);
  return [...found, ...differences(guards(released), guards(current)), ...differences(inputDefaults(released), inputDefaults(current))];
}

/** A field that has gone is left out: the library reports it. */
function differences(released: Map<string, string>, current: Map<string, string>): string[] {
  const changed = [...released].filter(([field, value]) => current.has(field) && current.get(field) !== value);
  return changed.map(([field, value]) => `${field} had ${value}, and now has ${current.get(field)}.`);
}

/** A guard that is added refuses released programs, and one that is dropped shows what was hidden. */
function guards(schema: GraphQLSchema): Map<string, string> {
  const directive = schema.getDirective("requiresPermission");
  const found = new Map<string, string>();
  for (const type of Object.values(schema.getTypeMap()).filter(isObjectType)) {
    for (const field of Object.values(type.getFields())) {
      const values = directive && field.astNode && getDirectiveValues(directive, field.astNode);
      const nodes = (values?.nodes ?? []) as string[];
      found.set(`${type.name}.${field.name}`, `the guard [${[...nodes].sort().join(", ")}]`);
    }
  }
  return found;
}

/** The library compares the defaults of arguments, but not those of input fields. */
function inputDefaults(schema: GraphQLSchema): Map<string, string> {
  const found = new Map<string, string>();
  for (const type of Object.values(schema.getTypeMap()).filter(isInputObjectType)) {
    for (const field of Object.values(type.getFields())) {
      const value = field.astNode?.defaultValue;
      found.set(`${type.name}.${field.name}`, value ? `the default ${print(value)}` : "no default");
    }
  }
  return found;
}
