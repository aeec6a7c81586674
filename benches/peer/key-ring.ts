// Opens the key ring, in the format of src/crypto.

import { createDecipheriv, createSecretKey, hkdfSync, type KeyObject } from "node:crypto";

const NONCE_BYTES = 12;
const TAG_BYTES = 16;

export interface KeyRing {
  keys: { id: number; data: string }[];
  audit_mac: string;
  row_mac: string;
}

export function open(key: KeyObject, context: Buffer, sealed: Buffer): string {
  const cipher = createDecipheriv("aes-256-gcm", key, sealed.subarray(0, NONCE_BYTES));
  cipher.setAAD(context).setAuthTag(sealed.subarray(-TAG_BYTES));
  const plain = cipher.update(sealed.subarray(NONCE_BYTES, -TAG_BYTES));
  cipher.final();
  return plain.toString();
}

export function unwrapRing(masterKey: string, wrapped: Buffer): KeyRing {
  const key = hkdfSync("sha256", Buffer.from(masterKey, "base64"), "", "ttscm key ring", 32);
  return JSON.parse(open(createSecretKey(Buffer.from(key)), wrapped.subarray(0, 1), wrapped.subarray(1)));
}
