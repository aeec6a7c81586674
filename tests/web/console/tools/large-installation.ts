// Fills an installation for the benchmark. It goes through `ttscm import`, so that the secrets are real.

import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { ACCOUNTS, nth, PLACES, SYSTEMS, TRADES, VENDORS } from "../../../../benches/driver/words";
import { type DemoServer, temporaryFolder } from "../../support/server";

export const CREDENTIALS_EACH = 100;
const DEVICES_EACH = 10;
const DAY_MS = 24 * 60 * 60 * 1000;

/** The word lists have different prime lengths, so their words combine in every way. */
function companyName(number: number): string {
  return `${nth(PLACES, number)} ${nth(TRADES, number)} ${number}`;
}

function companyRow(number: number): string[] {
  return [companyName(number), `PSA-${number}`, `https://client${number}.example.com`, nth(PLACES, number + 1)];
}

function deviceRow(company: string, number: number): string[] {
  return [company, `${nth(SYSTEMS, number)} ${number}`, `device${number}.example.com`, nth(VENDORS, number)];
}

function credentialRow(company: string, number: number): string[] {
  const name = `${nth(VENDORS, number)} ${nth(SYSTEMS, number)} ${nth(ACCOUNTS, number)}`;
  // One in thirteen expires, within a year.
  const expires = number % 13 === 0 ? new Date(Date.now() + (number % 365) * DAY_MS).toISOString().slice(0, 10) : "";
  return [company, name, nth(SYSTEMS, number), `user${number}`, `secret-${number}`, `https://host${number}.example.com`, expires];
}

export async function fillInstallation(server: DemoServer, companies: number): Promise<void> {
  const folder = temporaryFolder();

  async function bringIn(kind: string, header: string, count: number, rowOf: (number: number) => string[]): Promise<void> {
    const file = join(folder, `${kind}.csv`);
    const rows = Array.from({ length: count }, (_, number) => rowOf(number).join(","));
    writeFileSync(file, [header, ...rows].join("\n"));
    await server.command("import", file, "--kind", kind);
  }

  // A company's rows lie scattered over the file, as when they were added over years.
  const owner = (number: number) => companyName(number % companies);
  await bringIn("companies", "name,external_id,website,city", companies, companyRow);
  await bringIn("configurations", "company,name,hostname,manufacturer", companies * DEVICES_EACH, (number) => deviceRow(owner(number), number));
  const header = "company,name,folder,username,password,url,expires";
  await bringIn("credentials", header, companies * CREDENTIALS_EACH, (number) => credentialRow(owner(number), number));
}
