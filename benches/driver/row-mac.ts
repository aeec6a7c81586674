// The MAC of a credential's row, as src/service/store/checked/credential.rs makes it.

import { createHmac, type KeyObject } from "node:crypto";

const PURPOSE = 16n;
const NONE = number(-1n);

/** What the MAC covers of a credential in its first version, outside the trash and without a restriction. */
export type Covered = [
  id: string,
  company: string,
  type: string,
  createdAt: string,
  updatedAt: string,
  name: string,
  description: string,
  folder: string,
  device: string,
  expiresAt: string,
  values: string,
];

function number(value: bigint): Buffer {
  const bytes = Buffer.alloc(8);
  bytes.writeBigInt64BE(value);
  return bytes;
}

const framed = (bytes: Buffer) => Buffer.concat([number(BigInt(bytes.length)), bytes]);
const text = (value: string) => framed(Buffer.from(value));
// Both SQL shells print NULL as nothing.
const uuid = (value: string) => (value ? framed(Buffer.from(value.replaceAll("-", ""), "hex")) : NONE);
const instant = (value: string) => (value ? framed(number(BigInt(value))) : NONE);

export function rowMac(key: KeyObject, row: Covered): Buffer {
  const [id, company, type, createdAt, updatedAt, name, description, folder, device, expiresAt, values] = row;
  const [version, trashedAt, restriction] = [number(1n), NONE, NONE];
  const parts = [
    [number(PURPOSE), uuid(id), uuid(company), uuid(type), version],
    [instant(createdAt), instant(updatedAt), trashedAt, restriction],
    [text(name), text(description), text(folder), uuid(device), instant(expiresAt), text(values)],
  ];
  return createHmac("sha256", key).update(Buffer.concat(parts.flat())).digest();
}
