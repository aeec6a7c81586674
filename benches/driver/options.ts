// Options, which come from environment variables.

export function required(name: string): string {
  const value = process.env[name];
  if (!value) throw new Error(`${name} is not set: start this through its script in benches/`);
  return value;
}

export function count(name: string, fallback: number, least = 1): number {
  const value = Number(process.env[name] || fallback);
  if (!Number.isInteger(value) || value < least) throw new Error(`${name} must be a whole number, ${least} or more`);
  return value;
}

/** Those of `all` that the variable lists, or else all of them. */
export function chosen<Name extends string>(name: string, all: readonly Name[]): Name[] {
  const listed = process.env[name]?.split(/[\s,]+/).filter(Boolean) ?? [];
  const unknown = listed.find((entry) => !all.some((known) => known === entry));
  if (unknown) throw new Error(`${name} has "${unknown}": choose from ${all.join(", ")}`);
  return all.filter((entry) => listed.length === 0 || listed.includes(entry));
}
