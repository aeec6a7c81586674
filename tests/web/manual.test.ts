// Each operation that the manual shows is valid.
import assert from "node:assert/strict";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { buildSchema, parse, validate } from "graphql";
import { REPOSITORY } from "./support/server";

const schema = buildSchema(readFileSync(join(REPOSITORY, "schema.graphql"), "utf8"));

test("the manual's operations fit the schema", () => {
  const pages = readdirSync(join(REPOSITORY, "docs")).filter((name) => name.endsWith(".md"));
  const manual = pages.map((name) => readFileSync(join(REPOSITORY, "docs", name), "utf8")).join("\n");
  const operations = [...manual.matchAll(/^```graphql\n(.*?)^```/gms)].map(([, text]) => text ?? "");
  assert.ok(operations.length > 5);
  for (const operation of operations) {
    assert.deepEqual(validate(schema, parse(operation)).map(String), [], operation);
  }
});
