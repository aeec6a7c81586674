// Opens sealed values, in the format of src/crypto.

import { createHmac, createSecretKey } from "node:crypto";
import { prepared } from "./database.js";
import { open, unwrapRing } from "./key-ring.js";
import { setting } from "./settings.js";

const [stored] = await prepared<{ wrapped: Buffer }>("ring", "SELECT wrapped FROM key_ring")();
if (!stored) throw new Error("the database has no key ring");
const ring = unwrapRing(setting("TTSCM_MASTER_KEY"), stored.wrapped);
const dataKeys = new Map(ring.keys.map(({ id, data }) => [id, createSecretKey(data, "base64")]));
const auditKey = createSecretKey(ring.audit_mac, "base64");
const VALUE_PREFIX = Buffer.from("value:");

/** `sealed` is a format byte, four bytes of key id, and then nonce, ciphertext and tag. */
export function openValue(companyId: string, credentialId: string, field: string, sealed: Buffer): string {
  const key = dataKeys.get(sealed.readUInt32BE(1));
  if (!key) throw new Error("a value is sealed under an unknown key");
  const ids = Buffer.from((companyId + credentialId).replaceAll("-", ""), "hex");
  return open(key, Buffer.concat([VALUE_PREFIX, ids, Buffer.from(field)]), sealed.subarray(5));
}

export function auditMac(event: unknown[]): Buffer {
  return createHmac("sha256", auditKey).update(JSON.stringify(event)).digest();
}
