import assert, { AssertionError } from "node:assert/strict";
import { randomUUID } from "node:crypto";
import { type TestContext, test } from "node:test";
import { knownDeviations } from "../deviations/index.ts";
import { grant } from "./acl.ts";
import { target } from "./agents.ts";
import { EMPTY, put, removeTree } from "./resources.ts";

/** Gets an empty container that only Alice can use. */
type Case = (folder: string, context: TestContext) => Promise<unknown>;

export const caseNames: Set<string> = new Set();

async function expectDeviation(
  reason: string,
  run: Promise<unknown>,
  context: TestContext,
): Promise<void> {
  try {
    await run;
  } catch (error) {
    if (!(error instanceof AssertionError)) throw error;
    context.todo(`known deviation: ${reason}`);
    return;
  }
  assert.fail(`this case passes now, so take it off the list of deviations (${reason})`);
}

/** Declares a case. Its name is the id of a clause, a colon, and what the server has to do. */
export function clause(name: string, body: Case): void {
  assert.match(name, /^[\w.-]+: \S/);
  assert.ok(!caseNames.has(name), `two cases are named ${name}`);
  caseNames.add(name);
  test(name, { timeout: 120_000 }, async (context) => {
    const folder = await put(`${target.alice.storage}conformance-${randomUUID()}/`, EMPTY);
    // Some cases open their folder to the public, which must not outlast them on a real server.
    if (!process.env.SOLID_DISPOSABLE) context.after(() => removeTree(folder));
    await grant(folder);
    const deviation = knownDeviations.find(({ cases }) => cases.includes(name));
    const run = body(folder, context);
    await (deviation ? expectDeviation(deviation.reason, run, context) : run);
  });
}
