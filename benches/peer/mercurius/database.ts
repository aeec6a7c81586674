// The pool of `pg`, with named statements.

import pg from "pg";
import { CONNECTIONS, SESSION_SETTINGS, setting } from "../settings.js";

// Microseconds since 1970 fit a double.
pg.types.setTypeParser(pg.types.builtins.INT8, Number);

const pool = new pg.Pool({
  connectionString: setting("DATABASE_URL"),
  max: CONNECTIONS,
  idleTimeoutMillis: 0,
  options: Object.entries(SESSION_SETTINGS).map(([name, value]) => `-c ${name}=${value}`).join(" "),
});

export function prepared<Row extends object>(name: string, text: string) {
  return async (...values: unknown[]): Promise<Row[]> => (await pool.query({ name, text, values })).rows;
}
