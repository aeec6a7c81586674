// The peer on Bun. The first worker starts the others, which share its port.

import { spawn } from "node:child_process";
import { once } from "node:events";
import { WORKERS } from "../settings.js";
import { answer } from "./server.js";

const sharedPort = Number(process.env.PEER_PORT ?? 0);
const { port } = Bun.serve({ hostname: "127.0.0.1", port: sharedPort, reusePort: true, development: false, fetch: answer });

if (sharedPort) {
  // Its input closes when the first worker ends.
  process.stdin.on("end", () => process.exit()).resume();
} else {
  for (let started = 1; started < WORKERS; started++) {
    const env = { ...process.env, PEER_PORT: String(port) };
    const worker = spawn(process.execPath, process.argv.slice(1), { env, stdio: ["pipe", "pipe", "inherit"] });
    await once(worker.on("exit", () => process.exit(1)).stdout, "data");
  }
}
console.log(`Serving http://127.0.0.1:${port}/graphql`);
