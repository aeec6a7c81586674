// The parts of Bun that the peer uses. Bun's own declarations would replace those of Node.js for the driver too.

declare namespace Bun {
  class SQL {
    constructor(options: { url: string; max: number; connection: Record<string, string> });
    unsafe<Row>(text: string, values: unknown[]): Promise<Row[]>;
  }

  interface Server {
    port: number;
    requestIP(request: Request): { address: string } | null;
  }

  function serve(options: {
    hostname: string;
    port: number;
    reusePort: boolean;
    development: boolean;
    fetch(request: Request, server: Server): Promise<Response>;
  }): Server;
}
