// The peer on Node.js. One worker runs alone; more run under a primary that loads none of the server's code.

import cluster from "node:cluster";
import { once } from "node:events";
import { WORKERS } from "../settings.js";

if (cluster.isPrimary && WORKERS > 1) {
  cluster.on("exit", () => process.exit(1));
  const addresses = await Promise.all(Array.from({ length: WORKERS }, () => once(cluster.fork(), "message")));
  console.log(`Serving ${addresses[0]?.[0]}/graphql`);
} else {
  const address = await (await import("./server.js")).serve();
  if (process.send) process.send(address);
  else console.log(`Serving ${address}/graphql`);
}
