// Every case in one process, so that the tables which name cases can be checked against them.
import assert from "node:assert/strict";
import { readdirSync, readFileSync } from "node:fs";
import { test } from "node:test";
import { knownDeviations } from "./deviations/index.ts";
import { caseNames } from "./support/clause.ts";

const cases = new URL("cases/", import.meta.url);
for (const file of readdirSync(cases, { recursive: true, encoding: "utf8" }).sort()) {
  if (file.endsWith(".test.ts")) await import(new URL(file, cases).href);
}

function exists(pattern: string): boolean {
  const literal = pattern.replace(/[.+?^${}()|[\]\\]/g, "\\$&");
  const expression = new RegExp(`^${literal.replaceAll("*", ".*")}$`);
  return [...caseNames].some((name) => expression.test(name));
}

test("coverage.tsv gives each row cases that exist, or a reason", () => {
  const table = readFileSync(new URL("coverage.tsv", import.meta.url), "utf8");
  const faults = table
    .trimEnd()
    .split("\n")
    .slice(1)
    .flatMap((row) => {
      const [, item, patterns, note] = row.split("\t");
      if (patterns === "-") return note ? [] : [`${item}: neither a case nor a reason`];
      const missing = (patterns ?? "").split(" | ").filter((pattern) => !exists(pattern));
      return missing.map((pattern) => `${item}: no case is named "${pattern}"`);
    });
  assert.deepEqual(faults, []);
});

test("the known deviations name cases that exist", () => {
  const unknown = knownDeviations.flatMap(({ cases }) => cases).filter((c) => !caseNames.has(c));
  assert.deepEqual(unknown, []);
});
