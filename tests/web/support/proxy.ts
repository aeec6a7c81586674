import { once } from "node:events";
import { existsSync, readFileSync } from "node:fs";
import { createServer, type IncomingMessage, request, type ServerResponse } from "node:http";
import { type AddressInfo, connect } from "node:net";
import { join } from "node:path";
import { type Duplex, pipeline } from "node:stream";
import { REPOSITORY } from "./server";

export const CONSOLE_FOLDER = join(REPOSITORY, "web/console");

export interface Proxy {
  /** With the sub-path, and without a slash at the end. */
  url: string;
  /** Cuts every WebSocket, as a network fault would. */
  dropSockets(): void;
  stop(): void;
}

interface Options {
  /** A sub-path such as `/vault`, which is taken off as nginx does it. */
  prefix?: string;
  /** Serves the console's scripts and styles as they are on disk, so that an edit needs no new binary. */
  fromDisk?: boolean;
}

/** A reverse proxy on a free loopback port. A function can name a target that starts later. */
export async function startProxy(target: string | (() => string), { prefix = "", fromDisk = false }: Options): Promise<Proxy> {
  const targetUrl = () => (typeof target === "string" ? target : target());
  const server = createServer((incoming, outgoing) => {
    const address = incoming.url ?? "";
    if (!address.startsWith(`${prefix}/`)) return outgoing.writeHead(404).end();
    const path = address.slice(prefix.length);
    const file = /^\/console\/files\/(?:v-\w+\/)?((?:[\w-]+\/)*[\w-]+\.(?:js|css))$/.exec(path)?.[1];
    if (fromDisk && file) sendFile(join(CONSOLE_FOLDER, file), outgoing);
    else forward(targetUrl() + path, incoming, outgoing);
  });
  const tunnels = new Set<Duplex>();
  server.on("upgrade", (incoming, client) => {
    tunnels.add(client);
    tunnel(targetUrl() + (incoming.url ?? "").slice(prefix.length), incoming, client);
  });
  const dropSockets = () => tunnels.forEach((client) => client.destroy());
  await once(server.listen(0, "127.0.0.1"), "listening");
  const { port } = server.address() as AddressInfo;
  return { url: `http://127.0.0.1:${port}${prefix}`, dropSockets, stop: () => (dropSockets(), server.close().closeAllConnections()) };
}

function sendFile(path: string, outgoing: ServerResponse): void {
  if (!existsSync(path)) return void outgoing.writeHead(404).end();
  const type = path.endsWith(".css") ? "text/css" : "text/javascript";
  outgoing.writeHead(200, { "Content-Type": `${type}; charset=utf-8` }).end(readFileSync(path));
}

function forward(url: string, incoming: IncomingMessage, outgoing: ServerResponse): void {
  const upstream = request(url, { method: incoming.method, headers: incoming.headers }, (answer) => {
    answer.pipe(outgoing.writeHead(answer.statusCode ?? 502, answer.headers));
  });
  upstream.on("error", () => outgoing.destroy());
  incoming.pipe(upstream);
}

/** Passes a WebSocket's handshake on, and from then on bytes in both directions. */
function tunnel(url: string, incoming: IncomingMessage, client: Duplex): void {
  const { hostname, port, pathname } = new URL(url);
  const upstream = connect(Number(port), hostname);
  const headers = Object.entries(incoming.headers).map(([name, value]) => `${name}: ${value}\r\n`);
  upstream.write(`GET ${pathname} HTTP/1.1\r\n${headers.join("")}\r\n`);
  pipeline(client, upstream, client, () => upstream.destroy());
}
