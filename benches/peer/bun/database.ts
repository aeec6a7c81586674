// Bun's own PostgreSQL client. It prepares each text once on each connection, and needs no name for that.

import { CONNECTIONS, SESSION_SETTINGS, setting } from "../settings.js";

const sql = new Bun.SQL({ url: setting("DATABASE_URL"), max: CONNECTIONS, connection: SESSION_SETTINGS });

export function prepared<Row extends object>(_name: string, text: string) {
  return (...values: unknown[]): Promise<Row[]> => sql.unsafe(text, values);
}
