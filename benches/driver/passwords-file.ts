// A file of credentials to import, in IT Glue's columns.

import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { scratch } from "./processes.js";
import { ACCOUNTS, nth, SYSTEMS, VENDORS } from "./words.js";

/** 100 credentials a company, in no order, with three secure values each. Returns its path. */
export function writePasswordsFile(credentials: number): string {
  const lines = ["id,organization,name,password_category,username,password,url,notes"];
  for (let id = 0; id < credentials; id++) {
    const number = (id * 7919) % credentials;
    const company = `Client ${number % Math.ceil(credentials / 100)}`;
    const name = `${nth(VENDORS, number)} ${nth(SYSTEMS, number)} a${number}`;
    const user = nth(ACCOUNTS, number);
    lines.push(`${id},${company},${name},Network,${user},p-${id}-${number},https://host${id}.example,Rack ${id % 40}`);
  }
  const file = join(scratch, "passwords.csv");
  writeFileSync(file, lines.join("\n"));
  return file;
}
