// Each peer has the PostgreSQL client that is fastest on its runtime.

/** Makes a statement that each connection prepares once. */
export type Prepare = <Row extends object>(name: string, text: string) => (...values: unknown[]) => Promise<Row[]>;

const client = process.versions.bun ? await import("./bun/database.js") : await import("./mercurius/database.js");

export const prepared: Prepare = client.prepared;
