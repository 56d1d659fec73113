import assert from "node:assert/strict";
import { alice } from "../../support/agents.ts";
import { clause } from "../../support/clause.ts";
import {
  type Content,
  expectClientError,
  expectStatus,
  expectThat,
  expectType,
  GONE,
  links,
  listed,
  location,
  type Options,
  onlyLink,
  prepared,
  typeLink,
} from "../../support/http.ts";
import { EX, jsonLd, LDP, objects, TURTLE, turtle } from "../../support/rdf.ts";
import {
  create,
  EMPTY,
  labelled,
  labels,
  linked,
  members,
  read,
  TEXT,
} from "../../support/resources.ts";

const BASIC = `${LDP}BasicContainer`;

async function post(folder: string, options: Options): Promise<string> {
  return location(expectStatus(await alice("POST", folder, options), 201));
}

for (const method of ["GET", "HEAD", "OPTIONS", "POST"]) {
  clause(`ldp-5.2.1.4: ${method} has a type link to ldp:BasicContainer`, async (folder) => {
    expectType(await alice(method, folder, method === "POST" ? TEXT : {}), BASIC);
  });
}

clause("ldp-5.2.3.1: POST answers 201 with the new URL", async (folder) => {
  expectStatus(await alice("GET", await post(folder, labelled("first"))), 200);
});

clause("ldp-5.2.3.2: POST adds a containment triple", async (folder) => {
  const urls = [await post(folder, labelled("first")), await post(folder, TEXT)];
  assert.deepEqual(await members(folder), urls.sort());
});

clause("ldp-5.2.3.4: a request for a container gets one", async (folder) => {
  const url = await post(folder, { ...EMPTY, headers: typeLink(BASIC) });
  expectType(await alice("HEAD", url), BASIC);
  const member = await post(url, TEXT);
  assert.deepEqual(await members(url), [member]);
});

clause("ldp-5.2.3.4: a request for a resource overrides the content", async (folder) => {
  const content = turtle("<> a ldp:BasicContainer .");
  const url = await post(folder, { ...content, headers: typeLink(`${LDP}Resource`) });
  assert.ok(!links(prepared(await alice("HEAD", url)), "type").includes(BASIC));
});

clause("ldp-5.2.3.4: a model is honoured or the request fails", async (folder) => {
  const model = `${LDP}DirectContainer`;
  const content = turtle("<> ldp:membershipResource <>; ldp:hasMemberRelation ex:part .");
  const reply = await alice("POST", folder, { ...content, headers: typeLink(model) });
  if (reply.status !== 201) return expectClientError(reply);
  const url = location(reply);
  expectType(await alice("HEAD", url), model);
  const member = await post(url, labelled("first"));
  assert.deepEqual(objects(await read(url), url, `${EX}part`), [member]);
});

const SYNTAXES: [string, Content][] = [
  ["ldp-5.2.3.5: POST takes Turtle", turtle('ex:thing ex:label "first" .')],
  ["ldp-5.2.3.14: POST takes JSON-LD", jsonLd({ "@id": `${EX}thing`, [`${EX}label`]: "first" })],
];

for (const [name, content] of SYNTAXES) {
  clause(name, async (folder) => {
    const graph = await read(await post(folder, content));
    assert.deepEqual(objects(graph, `${EX}thing`, `${EX}label`), ["first"]);
  });
}

clause("ldp-5.2.3.7: the null relative IRI is the new resource", async (folder) => {
  assert.deepEqual(await labels(await post(folder, labelled("first"))), ["first"]);
});

clause("ldp-5.2.3.12: POST of a file links to its description", async (folder) => {
  const reply = expectStatus(await alice("POST", folder, TEXT), 201);
  const url = location(reply);
  assert.equal(onlyLink(reply, "describedby"), await linked(url, "describedby"));
  // Without an anchor the link would be about the container.
  const field = `${reply.headers.get("link")}`
    .split(/,\s*(?=<)/)
    .find((l) => /describedby/i.test(l));
  const anchor = /anchor="([^"]*)"/.exec(field ?? "")?.[1];
  expectThat(reply, anchor && new URL(anchor, folder).href === url, "the new file as the anchor");
});

clause("ldp-5.2.3.13: OPTIONS has Accept-Post", async (folder) => {
  const reply = await alice("OPTIONS", folder);
  const types = listed(reply, "accept-post");
  expectThat(reply, types.includes(TURTLE) || types.includes("*/*"), "Turtle in Accept-Post");
});

clause("ldp-5.2.5.1: DELETE removes the containment triple", async (folder) => {
  const [gone, kept] = [await post(folder, TEXT), await post(folder, TEXT)];
  prepared(await alice("DELETE", gone));
  assert.deepEqual(await members(folder), [kept]);
});

clause("ldp-5.2.5.2: DELETE of a file removes its description", async (folder) => {
  const url = await post(folder, TEXT);
  const description = await linked(url, "describedby");
  expectStatus(await alice("GET", description), 200);
  prepared(await alice("DELETE", url));
  expectStatus(await alice("GET", description), GONE);
});

clause("ldp-5.2.8.1: OPTIONS of a file links to its description", async (folder) => {
  const url = await post(folder, TEXT);
  const description = await linked(url, "describedby");
  assert.equal(onlyLink(await alice("OPTIONS", url), "describedby"), description);
});

clause("ldp-5.3.1.1: a Basic Container is an LDP container", async (folder) => {
  const box = await create(folder, "container");
  expectType(await alice("GET", box), BASIC);
  const member = await post(box, labelled("first"));
  assert.deepEqual(await members(box), [member]);
});
