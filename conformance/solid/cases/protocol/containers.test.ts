import assert from "node:assert/strict";
import { alice } from "../../support/agents.ts";
import { clause } from "../../support/clause.ts";
import {
  type Content,
  expectStatus,
  expectType,
  type Fields,
  typeLink,
} from "../../support/http.ts";
import { LDP, n3Patch, objects, turtle } from "../../support/rdf.ts";
import { create, EMPTY, KINDS, labelled, members, read, SAMPLES } from "../../support/resources.ts";

const MODELS: Record<string, Fields> = {
  "no type link": {},
  "a BasicContainer link": typeLink(`${LDP}BasicContainer`),
  "an RDFSource link": typeLink(`${LDP}RDFSource`),
};

for (const [name, headers] of Object.entries(MODELS)) {
  clause(`server-basic-container: PUT with ${name} makes a container`, async (folder) => {
    for (const [path, content] of Object.entries({ "a/": EMPTY, "b/": labelled("first") })) {
      expectStatus(await alice("PUT", folder + path, { ...content, headers }), 201);
      expectType(await alice("HEAD", folder + path), `${LDP}BasicContainer`);
    }
  });
}

clause("server-basic-container: PUT with a NonRDFSource link gets 409", async (folder) => {
  const headers = typeLink(`${LDP}NonRDFSource`);
  expectStatus(await alice("PUT", `${folder}box/`, { ...labelled("first"), headers }), 409);
});

clause("server-basic-container: it lists its direct members and no others", async (folder) => {
  const urls: string[] = [];
  for (const kind of KINDS) urls.push(await create(folder, kind));
  await create(folder + SAMPLES.container.name, "file");
  assert.deepEqual(await members(folder), urls.sort());
});

const FORGERIES: Record<string, (member: string) => [string, Content]> = {
  "PUT that adds a member": (member) => ["PUT", turtle(`<> ldp:contains <${member}>, <ghost> .`)],
  "PATCH that adds a member": () => ["PATCH", n3Patch("solid:inserts { <> ldp:contains <ghost> }")],
  "PATCH that removes a member": (member) => [
    "PATCH",
    n3Patch(`solid:deletes { <> ldp:contains <${member}> }`),
  ],
};

for (const [name, forge] of Object.entries(FORGERIES)) {
  clause(`server-protect-containment: ${name} gets 409`, async (folder) => {
    const member = await create(folder, "file");
    const [method, content] = forge(member);
    expectStatus(await alice(method, folder, content), 409);
    assert.deepEqual(await members(folder), [member]);
  });
}

const SIZE = "http://www.w3.org/ns/posix/stat#size";

for (const method of ["PUT", "PATCH"]) {
  const name = `${method} of a member's size gets 409`;
  clause(`server-protect-contained-resource-metadata: ${name}`, async (folder) => {
    const member = await create(folder, "file");
    const size = `<${member}> <${SIZE}> 987654`;
    const content =
      method === "PUT"
        ? turtle(`<> ldp:contains <${member}> . ${size} .`)
        : n3Patch(`solid:inserts { ${size} }`);
    expectStatus(await alice(method, folder, content), 409);
    assert.ok(!objects(await read(folder), member, SIZE).includes("987654"));
  });
}

// POST describes a new member, so it may succeed; it must not reach the container's statements.
clause("server-protect-contained-resource-metadata: POST leaves a size alone", async (folder) => {
  const member = await create(folder, "file");
  expectStatus(await alice("POST", folder, turtle(`<${member}> <${SIZE}> 987654 .`)), 201, 409);
  assert.ok(!objects(await read(folder), member, SIZE).includes("987654"));
});
