// From an access token to a caller: signatures are checked once, and the session is read for every request.

import { createPublicKey, type JsonWebKey, verify } from "node:crypto";
import { cached } from "./cache.js";
import { prepared } from "./database.js";
import { compile } from "./permission.js";
import { setting } from "./settings.js";

export interface Caller {
  id: string;
  name: string;
  held: number;
}

const MICROS_PER_HOUR = 3_600_000_000;
const SESSION_IDLE = 8 * MICROS_PER_HOUR;
const SESSION_LIFETIME = 7 * 24 * MICROS_PER_HOUR;

const jwks = (await (await fetch(setting("PEER_JWKS_URL"))).json()) as { keys: JsonWebKey[] };
const publicKeys = new Map(jwks.keys.map((key) => [key.kid, createPublicKey({ key, format: "jwk" })]));

export class Unauthenticated extends Error {
  /** Where Mercurius looks for the HTTP status. */
  readonly statusCode = 401;
}

const refusal = () => new Unauthenticated("the access token is invalid");

function decode<T>(part: string): T {
  try {
    return JSON.parse(Buffer.from(part, "base64url").toString()) as T;
  } catch {
    throw refusal();
  }
}

function verified<Claims>(token: string, type: string): Claims {
  const [header = "", claims = "", signature = ""] = token.split(".");
  const { alg, typ, kid } = decode<Record<string, unknown> | null>(header) ?? {};
  const key = alg === "EdDSA" && typ === type && publicKeys.get(kid);
  if (!key || !verify(null, Buffer.from(`${header}.${claims}`), key, Buffer.from(signature, "base64url"))) throw refusal();
  return decode(claims);
}

const accessClaims = cached((header) =>
  verified<{ sub: string; sid: string; exp: number }>(header.replace(/^bearer /i, ""), "access+jwt"),
);

const grantSet = cached((token) => {
  const { iss, sub, permissions } = verified<{ iss: string; sub: string; permissions: string[] }>(token, "grants+jwt");
  return { iss, sub, held: compile(permissions) };
});

function heldThrough(token: string, issuer: string, subject: string | null): number {
  const { iss, sub, held } = grantSet(token);
  return iss === issuer && sub === subject ? held : 0;
}

// The peer has no company scopes, so a scoped user or role holds nothing.
const readSession = prepared<{ name: string; grants: string; role_id: string | null; role_grants: string | null }>(
  "session",
  `SELECT users.name, users.grants, roles.id AS role_id, roles.grants AS role_grants
   FROM sessions JOIN users ON users.id = sessions.user_id
   LEFT JOIN memberships ON memberships.user_id = users.id
   LEFT JOIN roles ON roles.id = memberships.role_id AND roles.scope = 'all'
   WHERE sessions.id = $1 AND users.id = $2 AND users.active AND users.scope = 'all'
     AND sessions.last_used_at > $3 AND sessions.created_at > $4`,
);

export async function authenticate(header = ""): Promise<Caller> {
  const { sub, sid, exp } = accessClaims(header);
  const now = Date.now() * 1000;
  if (now >= exp * 1_000_000) throw refusal();
  const rows = await readSession(sid, sub, now - SESSION_IDLE, now - SESSION_LIFETIME);
  const user = rows[0];
  if (!user) throw refusal();
  let held = heldThrough(user.grants, "user", sub);
  for (const row of rows) if (row.role_grants) held |= heldThrough(row.role_grants, "roles", row.role_id);
  return { id: sub, name: user.name, held };
}
