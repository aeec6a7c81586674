import assert from "node:assert/strict";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { breakingChanges } from "./release/breaking-changes";
import { REPOSITORY } from "./support/server";

const RELEASES = join(REPOSITORY, "tests/fixtures/releases");
// Another test checks that this file is what the server serves.
const current = readFileSync(join(REPOSITORY, "schema.graphql"), "utf8");

for (const release of readdirSync(RELEASES)) {
  test(`the schema breaks nothing that ${release} offered`, () => {
    const released = readFileSync(join(RELEASES, release, "schema.graphql"), "utf8");
    assert.deepEqual(breakingChanges(released, current), []);
  });
}

const ADDRESS_GUARD = ' @requiresPermission(nodes: ["company.fetch", "company.fetch.address"])';
const PLANTED_BREAKS: [string, string, RegExp][] = [
  ["  serialNumber: String\n", "  serial: String\n", /Configuration.serialNumber was removed/],
  ["hasNextPage: Boolean!", "hasNextPage: Boolean", /PageInfo.hasNextPage changed type/],
  ["first: Int! = 25", "first: Int! = 10", /has changed defaultValue/],
  ["active: Boolean! = true", "active: Boolean! = false", /CreateConfigurationInput.active had the default true/],
  [ADDRESS_GUARD, "", /Company.address had the guard \[company.fetch, company.fetch.address\]/],
  [ADDRESS_GUARD, ADDRESS_GUARD.replace("company.fetch.address", "role.read"), /Company.address had the guard/],
  ["  website: String\n", `  website: String${ADDRESS_GUARD}\n`, /Company.website had the guard \[\]/],
];

for (const [before, after, report] of PLANTED_BREAKS) {
  test(`a planted break is found: ${report.source}`, () => {
    assert.match(breakingChanges(current, current.replace(before, after)).join("\n"), report);
  });
}
