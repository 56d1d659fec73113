import assert from "node:assert/strict";
import { grant, type Mode, type Scope, SUBJECTS } from "../../support/acl.ts";
import { alice, anonymous, bob } from "../../support/agents.ts";
import { clause } from "../../support/clause.ts";
import { expectStatus, expectThat, type Reply } from "../../support/http.ts";
import { ACL, objects } from "../../support/rdf.ts";
import { create, linked, read } from "../../support/resources.ts";

const MODE_SETS: Mode[][] = [
  ["Read"],
  ["Read", "Control"],
  ["Read", "Write"],
  ["Read", "Append"],
  ["Read", "Write", "Append"],
];

function expectModes(reply: Reply, group: string, granted: Mode[]): void {
  const field = expectStatus(reply, 200).headers.get("wac-allow") ?? "";
  const shown = new RegExp(`\\b${group}\\s*=\\s*"([^"]*)"`).exec(field)?.[1]?.match(/\w+/g) ?? [];
  // Write implies Append, which a server may then leave unsaid.
  const implied = granted.includes("Write") && !granted.includes("Append");
  const actual = shown.filter((mode) => !(implied && mode === "append")).sort();
  const expected = granted.map((mode) => mode.toLowerCase()).sort();
  expectThat(reply, field && actual.join() === expected.join(), `${group}="${expected.join(" ")}"`);
}

for (const who of ["Bob", "everyone"] as const) {
  for (const placement of ["direct", "inherited"]) {
    for (const modes of MODE_SETS) {
      clause(`server-wac-allow: ${placement} ${modes.join("+")} for ${who}`, async (folder) => {
        const box = await create(folder, "container");
        const url = await create(box, "document");
        const [holder, other] = placement === "direct" ? [url, box] : [box, url];
        const scopes: Scope[] = placement === "direct" ? ["accessTo"] : ["default"];
        const acl = await grant(holder, { subject: SUBJECTS[who], modes, scopes });
        assert.equal(objects(await read(acl), `${acl}#rule1`, `${ACL}mode`).length, modes.length);
        expectStatus(await alice("GET", await linked(other, "acl")), 404);
        for (const method of ["GET", "HEAD"]) {
          const reply = await (who === "Bob" ? bob : anonymous)(method, url);
          expectModes(reply, "user", modes);
          expectModes(reply, "public", who === "Bob" ? [] : modes);
          const owners = await alice(method, url);
          const appends: Mode[] = modes.includes("Append") && who !== "Bob" ? ["Append"] : [];
          expectModes(owners, "user", ["Read", "Write", "Control", ...appends]);
          expectModes(owners, "public", who === "Bob" ? [] : modes);
        }
      });
    }
  }
}

clause("server-wac-allow: a container has the header", async (folder) => {
  for (const method of ["GET", "HEAD"]) {
    expectModes(await alice(method, folder), "user", ["Read", "Write", "Control"]);
  }
});
