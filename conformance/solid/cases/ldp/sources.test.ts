import assert from "node:assert/strict";
import { alice } from "../../support/agents.ts";
import { clause } from "../../support/clause.ts";
import { expectStatus, expectThat, expectType, listed } from "../../support/http.ts";
import { EX, graphOf, JSON_LD, LDP, objects, TURTLE, TYPE } from "../../support/rdf.ts";
import { create, type Kind, read } from "../../support/resources.ts";

const ALSO_RESOURCES: [string, Kind][] = [
  ["ldp-4.3.1.1", "document"],
  ["ldp-4.4.1.1", "file"],
  ["ldp-5.2.1.1", "container"],
];

for (const [id, kind] of ALSO_RESOURCES) {
  clause(`${id}: a ${kind} is an LDP resource`, async (folder) => {
    const url = await create(folder, kind);
    const reply = expectStatus(await alice("GET", url), 200);
    expectType(reply, `${LDP}Resource`);
    expectThat(reply, reply.headers.has("etag") && reply.headers.has("allow"), "ETag and Allow");
    if (kind !== "file") assert.notEqual((await read(url)).size, 0);
  });
}

clause("ldp-4.3.1.4: an RDF source is served as RDF", async (folder) => {
  const url = await create(folder, "document");
  const reply = await alice("GET", url, { headers: { accept: "*/*" } });
  const type = listed(reply, "content-type").includes(JSON_LD) ? JSON_LD : TURTLE;
  assert.deepEqual(objects(await graphOf(reply, type), url, `${EX}label`), ["first"]);
});

clause("ldp-4.3.1.9: a container states its type and members outright", async (folder) => {
  const member = await create(folder, "file");
  const graph = await read(folder);
  assert.ok(objects(graph, folder, TYPE).includes(`${LDP}BasicContainer`));
  assert.deepEqual(objects(graph, folder, `${LDP}contains`), [member]);
});

const NEGOTIATIONS: [string, string, string][] = [
  ["ldp-4.3.2.1: Turtle when asked for", TURTLE, TURTLE],
  ["ldp-4.3.2.1: Turtle when preferred", `${JSON_LD};q=0.5, ${TURTLE}`, TURTLE],
  ["ldp-4.3.2.1: Turtle in a tie", `${JSON_LD}, ${TURTLE}`, TURTLE],
  ["ldp-4.3.2.3: JSON-LD when asked for", JSON_LD, JSON_LD],
  ["ldp-4.3.2.3: JSON-LD when preferred", `${TURTLE};q=0.5, ${JSON_LD}`, JSON_LD],
];

for (const [name, accept, type] of NEGOTIATIONS) {
  clause(name, async (folder) => {
    for (const url of [folder, await create(folder, "document")]) {
      const graph = await graphOf(await alice("GET", url, { headers: { accept } }), type);
      assert.notEqual(graph.countQuads(url, null, null, null), 0);
    }
  });
}
