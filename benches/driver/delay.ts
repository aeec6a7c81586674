// A relay on loopback that holds back what is sent to PostgreSQL, as a network between two machines would.

import { once } from "node:events";
import { type AddressInfo, connect, createServer } from "node:net";

/** A timer of Node.js is up to a millisecond off, so the relay sleeps in short steps of its own. */
const STEP_MILLIS = 0.2;
const neverWoken = new Int32Array(new SharedArrayBuffer(4));

const held: { due: number; deliver(): void }[] = [];

function deliverWhatIsDue(): void {
  while (held[0] && held[0].due <= performance.now()) held.shift()?.deliver();
  if (!held[0]) return;
  Atomics.wait(neverWoken, 0, 0, Math.min(held[0].due - performance.now(), STEP_MILLIS));
  setImmediate(deliverWhatIsDue);
}

function hold(millis: number, deliver: () => void): void {
  if (held.push({ due: performance.now() + millis, deliver }) === 1) setImmediate(deliverWhatIsDue);
}

/** Returns the URL of the same database, `millis` further away. */
export async function delayed(databaseUrl: string, millis: number): Promise<string> {
  const url = new URL(databaseUrl);
  const target = { host: url.hostname, port: Number(url.port), noDelay: true };
  const relay = createServer({ noDelay: true }, (client) => {
    const database = connect(target);
    client.on("data", (chunk) => hold(millis, () => database.write(chunk)));
    client.on("close", () => hold(millis, () => database.destroy()));
    client.on("error", () => database.destroy());
    database.on("error", () => client.destroy()).pipe(client);
  });
  await once(relay.listen(0, "127.0.0.1"), "listening");
  url.port = String((relay.address() as AddressInfo).port);
  return url.href;
}
