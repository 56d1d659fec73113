import { BOTH, grant, type Mode, SUBJECTS } from "../../support/acl.ts";
import { anonymous, bob } from "../../support/agents.ts";
import { clause } from "../../support/clause.ts";
import { expectStatus, expectThat } from "../../support/http.ts";
import { MARK, OPERATIONS, type Operation, type Situation } from "../../support/operations.ts";
import { create, EMPTY, KINDS, put } from "../../support/resources.ts";

type Grantee = keyof typeof SUBJECTS;

async function arrange(parent: string, grantee: Grantee, now: Situation): Promise<string> {
  const url = now.on === "missing resource" ? `${parent}missing` : await create(parent, now.on);
  const rule = { subject: SUBJECTS[grantee], modes: now.modes };
  await (now.inherited ? grant(parent, { ...rule, scopes: BOTH }) : grant(url, rule));
  return url;
}

/** Tries the operation without credentials and then as Bob. */
async function attempt(
  folder: string,
  operation: Operation,
  grantee: Grantee,
  now: Situation,
): Promise<void> {
  let url = await arrange(folder, grantee, now);
  for (const [agent, refusal] of [
    [anonymous, 401],
    [bob, 403],
  ] as const) {
    const covered = agent === bob || grantee === "everyone";
    const reads = covered && now.modes.includes("Read");
    const granted = covered ? operation.outcome(now) : undefined;
    // Only an agent who can read may learn that a resource is missing.
    const alternatives = (operation.alternatives ?? []).filter(
      (status) => status !== 404 || (reads && now.on === "missing resource"),
    );
    const reply = await agent(operation.method, url, operation.content);
    expectStatus(reply, granted ?? [refusal, ...alternatives]);
    if (!granted || reads) continue;
    expectThat(reply, !reply.body.includes(MARK), "no echo of the content");
    expectStatus(await agent("GET", url), refusal);
    if (agent === anonymous) url = await arrange(await put(`${folder}again/`, EMPTY), grantee, now);
  }
}

for (const grantee of Object.keys(SUBJECTS) as Grantee[]) {
  for (const operation of OPERATIONS) {
    for (const on of operation.on) {
      for (const inherited of on === "missing resource" ? [true] : [false, true]) {
        for (const modes of operation.tried) {
          const access = `${inherited ? "inherited" : "direct"} ${modes.join("+")} for ${grantee}`;
          clause(`${operation.id}: ${operation.name} a ${on}, ${access}`, (folder) =>
            attempt(folder, operation, grantee, { on, modes, inherited }),
          );
        }
      }
    }
  }
}

for (const grantee of ["Bob", "signed-in agents"] as const) {
  for (const inherited of [false, true]) {
    const access = `${inherited ? "inherited" : "direct"} Write+Append+Control for ${grantee}`;
    clause(`access-subjects: the public gains nothing from ${access}`, async (folder) => {
      const modes: Mode[] = ["Write", "Append", "Control"];
      for (const on of inherited ? [...KINDS, "missing resource" as const] : KINDS) {
        const url = await arrange(folder, grantee, { on, modes, inherited });
        for (const { method, content, alternatives = [] } of OPERATIONS.filter((each) =>
          each.on.includes(on),
        )) {
          const statuses = alternatives.filter((status) => status !== 404);
          expectStatus(await anonymous(method, url, content), 401, statuses);
        }
      }
    });
  }
}
