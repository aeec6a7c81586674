// The MACs of a credential's row and of an audit event, as src/service makes them.

import { createHmac, type KeyObject } from "node:crypto";

const PURPOSES = { event: 13n, credential: 16n };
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
  const bytes = Buffer.allocUnsafe(8);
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
    [number(PURPOSES.credential), uuid(id), uuid(company), uuid(type), version],
    [instant(createdAt), instant(updatedAt), trashedAt, restriction],
    [text(name), text(description), text(folder), uuid(device), instant(expiresAt), text(values)],
  ];
  return createHmac("sha256", key).update(Buffer.concat(parts.flat())).digest();
}

/** An audit event of one occurrence, by a session. An empty text stands for NULL. */
export interface AuditEvent {
  seq: number;
  at: number;
  action: string;
  allowed: boolean;
  actor: string;
  actorName: string;
  company: string;
  target: string;
  version: number | null;
  address: string;
  detail: string;
  targetType: string;
  targetName: string;
  companyName: string;
}

/** Millions of events are signed, so their bytes are put together in one buffer. */
const scratch = Buffer.alloc(4096);

export function eventMac(key: KeyObject, previous: Buffer, event: AuditEvent): Buffer {
  let end = 0;
  const putNumber = (value: number) => {
    scratch.writeInt32BE(Math.floor(value / 2 ** 32), end);
    end = scratch.writeUInt32BE(value >>> 0, end + 4);
  };
  const putText = (value: string, encoding: "latin1" | "hex" = "latin1") => {
    const length = scratch.write(value, end + 8, encoding);
    putNumber(value ? length : -1);
    end += length;
  };
  const putId = (id: string) => putText(id.replaceAll("-", ""), "hex");
  const putFramedNumber = (value: number | null) => (value === null ? [-1] : [8, value]).forEach(putNumber);

  putNumber(Number(PURPOSES.event));
  putNumber(previous.length);
  end += previous.copy(scratch, end);
  putNumber(event.seq);
  putFramedNumber(event.at);
  putText(event.action);
  putNumber(Number(event.allowed));
  putId(event.actor);
  putText(event.actorName);
  putId("");
  putId(event.company);
  putText(event.target);
  putFramedNumber(event.version);
  putText(event.address);
  putText(event.detail);
  putNumber(1);
  for (const name of [event.targetType, event.targetName, event.companyName]) putText(name);
  return createHmac("sha256", key).update(scratch.subarray(0, end)).digest();
}
