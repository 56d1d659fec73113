import assert from "node:assert/strict";
import { alice, anonymous } from "../../support/agents.ts";
import { clause } from "../../support/clause.ts";
import {
  type Content,
  expectListed,
  expectStatus,
  expectThat,
  listed,
  location,
  prepared,
} from "../../support/http.ts";
import { EX, JSON_LD, jsonLd, TURTLE } from "../../support/rdf.ts";
import {
  addLabel,
  create,
  KINDS,
  labelled,
  labels,
  put,
  read,
  TEXT,
} from "../../support/resources.ts";

const ACCEPT_FIELDS: Record<string, string> = {
  patch: "accept-patch",
  post: "accept-post",
  put: "accept-put",
};

for (const method of ["GET", "HEAD", "OPTIONS"]) {
  clause(`server-safe-methods: ${method} works on every kind of resource`, async (folder) => {
    for (const kind of KINDS) {
      const url = await create(folder, kind);
      expectStatus(await alice(method, url), method === "OPTIONS" ? [200, 204] : 200);
      expectStatus(await anonymous(method, url), method === "OPTIONS" ? [200, 204, 401] : 401);
    }
  });

  clause(`server-allow-methods: ${method} lists the supported methods`, async (folder) => {
    for (const kind of KINDS) {
      const reply = await alice(method, await create(folder, kind));
      expectListed(reply, "allow", "GET", "HEAD", "OPTIONS", kind === "container" ? "POST" : "PUT");
    }
  });

  clause(`server-accept-headers: ${method} gives media types for each write`, async (folder) => {
    for (const kind of KINDS) {
      const reply = await alice(method, await create(folder, kind));
      const fields = listed(reply, "allow").flatMap((allowed) => ACCEPT_FIELDS[allowed] ?? []);
      expectThat(reply, fields.length > 0, "a write method in Allow");
      for (const field of fields) expectThat(reply, listed(reply, field).length > 0, field);
    }
  });
}

clause("server-allow-methods: successful writes list the supported methods", async (folder) => {
  const url = `${folder}note.ttl`;
  expectListed(prepared(await alice("PUT", url, labelled("first"))), "allow", "GET", "PUT");
  expectListed(prepared(await alice("PATCH", url, addLabel("second"))), "allow", "GET", "PATCH");
  expectListed(prepared(await alice("POST", folder, TEXT)), "allow", "GET", "POST");
});

const AS_JSON_LD = jsonLd({ "@context": { label: `${EX}label` }, "@id": "", label: "first" });
const SOURCES: [string, string, Content][] = [
  ["PUT", "Turtle", labelled("first")],
  ["PUT", "JSON-LD", AS_JSON_LD],
  ["POST", "Turtle", labelled("first")],
  ["POST", "JSON-LD", AS_JSON_LD],
  ["PATCH", "N3", addLabel("first")],
];

for (const [method, syntax, content] of SOURCES) {
  const name = `${method} of ${syntax} reads back in both syntaxes`;
  clause(`server-representation-turtle-jsonld: ${name}`, async (folder) => {
    const reply = prepared(
      await alice(method, method === "POST" ? folder : `${folder}new`, content),
    );
    const url = method === "POST" ? location(reply) : reply.url;
    for (const type of [TURTLE, JSON_LD]) assert.deepEqual(await labels(url, type), ["first"]);
  });
}

clause("server-representation-turtle-jsonld: JSON-LD keeps its named graphs", async (folder) => {
  const inner = { "@id": `${EX}thing`, [`${EX}label`]: "inner" };
  const url = await put(`${folder}graphs.json`, jsonLd({ "@id": `${EX}graph`, "@graph": [inner] }));
  const dataset = await read(url, JSON_LD);
  assert.equal(dataset.countQuads(`${EX}thing`, `${EX}label`, null, `${EX}graph`), 1);
});

clause(
  "server-representation-write-redirect: writes go to the resource",
  async (folder, context) => {
    const url = await create(folder, "document");
    const others: string[] = [];
    for (const accept of [TURTLE, JSON_LD]) {
      const own = (await alice("GET", url, { headers: { accept } })).headers.get(
        "content-location",
      );
      if (own && new URL(own, url).href !== url) others.push(new URL(own, url).href);
    }
    if (others.length === 0) return context.skip("representations have no URLs of their own");
    const writes = { PUT: labelled("x"), POST: labelled("x"), PATCH: addLabel("x"), DELETE: {} };
    for (const other of others) {
      for (const [method, content] of Object.entries(writes)) {
        assert.equal(location(expectStatus(await alice(method, other, content), 307, 308)), url);
      }
    }
  },
);
