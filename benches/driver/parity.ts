// Before any load: the servers give the same answers, and refuse the same callers.

import assert from "node:assert/strict";
import { type Answer, call, send } from "./api.js";
import { anyOf, nth } from "./words.js";
import { REQUESTS, type Workload } from "./workload.js";

/** Enough for the peer to answer both before and after it compiles the query. */
const SAMPLES = 4;

/** Each server makes its own id, so what counts is the company that ttscm then finds under it. */
async function readBack(url: string, token: string, created: unknown): Promise<object> {
  const query = `query($id: ID!) { company(id: $id) { name website phone address { line1 line2 city region postalCode country } } }`;
  return (await call<object>(url, token, { query, variables: created as { id: string } })).data;
}

/** `urls` are those of servers on one database, with ttscm's first. */
export async function checkParity(urls: string[], workload: Workload): Promise<void> {
  for (const { name, node, random } of REQUESTS) {
    if (!node) continue;
    for (let sample = 0; sample < SAMPLES; sample++) {
      const [operation, token] = [random(workload), anyOf(workload.tokens)];
      // One user's claims under the signature of another's.
      const missigned = token.replace(/[^.]+$/, workload.refusedToken.split(".")[2] ?? "");
      const outcomes: object[] = [];
      for (const url of urls) {
        const { data } = await call<object>(url, token, operation);
        assert.ok(Object.values(data).every(Boolean), `${url} finds nothing for ${name}`);
        const refused: Answer<object> = await send<object>(url, workload.refusedToken, operation);
        const errors: NonNullable<typeof refused.errors> = refused.errors ?? [];
        const isRefusal = errors.every(({ extensions }) => extensions?.code === "FORBIDDEN" && `${extensions.missing}` === node);
        assert.ok(errors.length > 0 && isRefusal, `${url} does not refuse ${name} for want of ${node}`);
        assert.equal((await send(url, missigned, operation)).status, 401, `${url} accepts a wrong signature`);
        const paths = errors.map(({ path }) => `${path}`).sort();
        const shown = "createCompany" in data ? await readBack(nth(urls, 0), token, data.createCompany) : data;
        outcomes.push({ json: JSON.stringify(shown), refusedJson: JSON.stringify(refused.data), paths });
      }
      for (const outcome of outcomes) assert.deepEqual(outcome, nth(outcomes, 0), `the servers differ on ${name}`);
    }
  }
}
