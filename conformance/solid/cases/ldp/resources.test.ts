import assert from "node:assert/strict";
import { alice } from "../../support/agents.ts";
import { clause } from "../../support/clause.ts";
import {
  expectClientError,
  expectListed,
  expectStatus,
  expectThat,
  expectType,
  links,
  listed,
  location,
  prepared,
  type Reply,
  SUCCESS,
} from "../../support/http.ts";
import { EX, LDP, objects, turtle } from "../../support/rdf.ts";
import {
  addLabel,
  create,
  KINDS,
  type Kind,
  labelled,
  labels,
  members,
  put,
  read,
  SAMPLES,
  TEXT,
} from "../../support/resources.ts";

const CONSTRAINED_BY = `${LDP}constrainedBy`;

/** Registers a case that must hold for a container, a document and a file alike. */
function forEveryKind(name: string, check: (url: string, kind: Kind) => Promise<unknown>): void {
  clause(name, async (folder) => {
    for (const kind of KINDS) await check(await create(folder, kind), kind);
  });
}

forEveryKind("ldp-4.2.1.1: responses carry the Date that HTTP/1.1 requires", async (url) => {
  const reply = expectStatus(await alice("GET", url), 200);
  expectThat(reply, Date.parse(reply.headers.get("date") ?? "") > 0, "a Date");
});

forEveryKind("ldp-4.2.1.3: GET and HEAD carry an entity tag", async (url) => {
  for (const method of ["GET", "HEAD"]) {
    assert.match((await alice(method, url)).headers.get("etag") ?? "", /^(W\/)?"[^"]*"$/);
  }
});

for (const method of ["GET", "HEAD", "OPTIONS"]) {
  forEveryKind(`ldp-4.2.1.4: ${method} has a type link to ldp:Resource`, async (url) => {
    expectType(await alice(method, url), `${LDP}Resource`);
  });
}

clause("ldp-4.2.1.4: a write has a type link to ldp:Resource", async (folder) => {
  const url = await create(folder, "document");
  expectType(await alice("PUT", url, labelled("second")), `${LDP}Resource`);
  expectType(await alice("PATCH", url, addLabel("third")), `${LDP}Resource`);
});

clause("ldp-4.2.1.5: relative IRIs resolve against the resource", async (folder) => {
  const content = turtle("<#it> ex:next <sibling> .");
  const posted = location(prepared(await alice("POST", folder, content)));
  for (const url of [posted, await put(await create(folder, "document"), content)]) {
    assert.deepEqual(objects(await read(url), `${url}#it`, `${EX}next`), [`${folder}sibling`]);
  }
});

clause("ldp-4.2.1.6: a refusal links to the constraint", async (folder) => {
  const reply = expectClientError(await alice("PUT", folder, turtle("<> ldp:contains <ghost> .")));
  expectThat(reply, links(reply, CONSTRAINED_BY).length > 0, "a constrainedBy link");
});

forEveryKind("ldp-4.2.2.1: GET works", async (url) => expectStatus(await alice("GET", url), 200));

forEveryKind("ldp-4.2.2.2: GET has the headers of OPTIONS", async (url, kind) => {
  const [got, options] = [await alice("GET", url), await alice("OPTIONS", url)];
  expectListed(got, "allow", "GET", kind === "container" ? "POST" : "PUT");
  for (const field of ["allow", "accept-patch", "accept-post"]) {
    expectListed(got, field, ...listed(options, field));
  }
});

clause("ldp-4.2.4.1: PUT replaces the whole state", async (folder) => {
  const url = await create(folder, "document");
  await put(url, turtle("<> ex:count 1 ."));
  assert.deepEqual(await labels(url), []);
  assert.deepEqual(objects(await read(url), url, `${EX}count`), ["1"]);
});

clause("ldp-4.2.4.3: PUT of a server-managed property gets a 4xx", async (folder) => {
  expectClientError(await alice("PUT", folder, turtle("<> ldp:contains <ghost> .")));
  assert.deepEqual(await members(folder), []);
});

for (const kind of ["container", "document"] as const) {
  clause(`ldp-4.2.4.4: PUT of a new ${kind} keeps every property or fails`, async (folder) => {
    const url = folder + SAMPLES[kind].name;
    const reply = await alice("PUT", url, labelled("unheard of"));
    if (reply.status === 201) assert.deepEqual(await labels(url), ["unheard of"]);
    else expectClientError(reply);
  });
}

clause("ldp-4.2.4.5: PUT with the wrong entity tag gets 412", async (folder) => {
  const url = await create(folder, "file");
  const update = (tag: string): Promise<Reply> =>
    alice("PUT", url, { ...TEXT, body: "revised", headers: { "if-match": tag } });
  expectStatus(await update('"wrong"'), 412);
  const current = await alice("GET", url);
  assert.equal(current.body, TEXT.body);
  expectStatus(await update(`${current.headers.get("etag")}`), SUCCESS);
});

forEveryKind("ldp-4.2.6.1: HEAD has the headers of GET", async (url) => {
  const [head, got] = [expectStatus(await alice("HEAD", url), 200), await alice("GET", url)];
  for (const field of ["content-type", "etag", "allow"]) {
    assert.equal(head.headers.get(field), got.headers.get(field));
  }
});

clause("ldp-4.2.7.1: OPTIONS has Accept-Patch", async (folder) => {
  expectListed(await alice("OPTIONS", await create(folder, "document")), "accept-patch", "text/n3");
});

forEveryKind("ldp-4.2.8.1: OPTIONS works", async (url) => {
  expectStatus(await alice("OPTIONS", url), 200, 204);
});

forEveryKind("ldp-4.2.8.2: OPTIONS has Allow", async (url) => {
  expectListed(await alice("OPTIONS", url), "allow", "GET", "HEAD", "OPTIONS");
});
