// A server's Prometheus metrics.

import { once } from "node:events";
import { type AddressInfo, createServer } from "node:net";

/** For `--metrics-listen`. */
export async function freeAddress(): Promise<string> {
  const listener = createServer().listen(0, "127.0.0.1");
  await once(listener, "listening");
  const { port } = listener.address() as AddressInfo;
  await once(listener.close(), "close");
  return `127.0.0.1:${port}`;
}

/** The value of a metric that has no labels. */
export async function readMetric(address: string, name: string): Promise<number> {
  const page = await (await fetch(`http://${address}/metrics`)).text();
  const value = new RegExp(`^${name} (\\S+)$`, "m").exec(page)?.[1];
  if (!value) throw new Error(`there is no metric ${name}`);
  return Number(value);
}
