// Serves a throwaway demo with the console's files from disk, so that an edit shows on reload: `npm run console`.

import { startProxy } from "../../support/proxy";
import { DemoServer } from "../../support/server";

const server = await DemoServer.start();
const proxy = await startProxy(server.url, { fromDisk: true });
process.once("SIGINT", () => process.exit()).once("SIGTERM", () => process.exit());

console.log(`${proxy.url}/console/`);
for (const user of ["admin", "technician", "helpdesk", "auditor"] as const) {
  const { email, password } = server.login(user);
  console.log(`  ${email.padEnd(22)}  ${password}`);
}
