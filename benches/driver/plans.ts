// Prints the query plan of each case.

import { readFileSync } from "node:fs";
import { join } from "node:path";
import { ask, type Case, CASES, type Site } from "./cases.js";
import { DATABASE_TITLES } from "./instance.js";
import { required } from "./options.js";

const MAX_LINE = 200;
const AUTO_EXPLAIN = [
  "session_preload_libraries = auto_explain",
  "auto_explain.log_min_duration = 0",
  "auto_explain.log_analyze = on",
  "auto_explain.log_timing = off",
];

const readLog = () => readFileSync(join(required("POSTGRES_FOLDER"), "log"), "utf8");

/** The plans that PostgreSQL ran for one real request, less the session read. */
async function loggedPlans(site: Site, example: Case): Promise<string> {
  const start = readLog().length;
  await ask(site, example);
  const entries = readLog().slice(start).split(/^\S.*\n/m);
  const plans = entries.filter((entry) => / on (companies|configurations|credentials)\b/.test(entry));
  if (plans.length === 0) throw new Error(`auto_explain logged no plan for ${example.title}`);
  return plans.join("").replaceAll(/^\t/gm, "").replaceAll(/SELECT [\w., "]{40,}? FROM/g, "SELECT … FROM").trimEnd();
}

export async function printPlans(site: Site): Promise<void> {
  const { instance } = site;
  if (instance.database === "postgres") {
    const name = new URL(instance.databaseUrl).pathname.slice(1);
    await instance.restart(() => instance.sql(AUTO_EXPLAIN.map((setting) => `ALTER DATABASE ${name} SET ${setting};`).join("\n")));
  }
  console.log(`\n## Plans on ${DATABASE_TITLES[instance.database]}, at the larger size`);
  const hasPlan = ({ sqlite, title }: Case) => (instance.database === "sqlite" ? sqlite : !title.startsWith("Floor"));
  for (const example of CASES.filter(hasPlan)) {
    const plan =
      instance.database === "postgres"
        ? await loggedPlans(site, example)
        : `${example.sqlite}\n${await instance.sql(`EXPLAIN QUERY PLAN ${example.sqlite};`)}`;
    const lines = plan.split("\n").map((line) => (line.length > MAX_LINE ? `${line.slice(0, MAX_LINE)}…` : line));
    console.log(`\n${example.title}\n\n    ${lines.join("\n    ")}`);
  }
}
