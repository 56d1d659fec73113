import assert from "node:assert/strict";
import { alice, anonymous, bob } from "../../support/agents.ts";
import { clause } from "../../support/clause.ts";
import {
  type Content,
  expectClientError,
  expectStatus,
  GONE,
  location,
  type Options,
  prepared,
  typeLink,
} from "../../support/http.ts";
import { LDP } from "../../support/rdf.ts";
import {
  addLabel,
  addLabelBySparql,
  EMPTY,
  labelled,
  members,
  put,
  TEXT,
} from "../../support/resources.ts";

const AS_CONTAINER: Options = { ...EMPTY, headers: typeLink(`${LDP}BasicContainer`) };

const PAIRS: { first: string; slash: string; own: Options; other: Options }[] = [
  { first: "container", slash: "/", own: AS_CONTAINER, other: TEXT },
  { first: "file", slash: "", own: TEXT, other: AS_CONTAINER },
];

function twinOf(url: string): string {
  return url.endsWith("/") ? url.slice(0, -1) : `${url}/`;
}

for (const { first, slash, own, other } of PAIRS) {
  for (const method of ["PUT", "POST"]) {
    const name = `a ${first} made by ${method} has no twin`;
    clause(`server-uri-trailing-slash-distinct: ${name}`, async (folder) => {
      const url =
        method === "PUT"
          ? await put(`${folder}twin${slash}`, own)
          : location(prepared(await alice("POST", folder, own)));
      assert.equal(url.endsWith("/"), slash === "/");
      const twin = twinOf(url);
      expectStatus(await alice("GET", twin), 301, GONE);
      expectStatus(await alice("PUT", twin, other), 409, 415);
      const headers = { ...other.headers, slug: url.slice(folder.length).replace("/", "") };
      expectStatus(await alice("POST", folder, { ...other, headers }), 201, 409, 415);
      const contained = await members(folder);
      assert.ok(contained.includes(url) && !contained.includes(twin), contained.join(" "));
    });
  }

  clause(`server-authorization-redirect: a ${first}'s twin URL reveals nothing`, async (folder) => {
    const twin = twinOf(await put(`${folder}twin${slash}`, own));
    expectStatus(await anonymous("GET", twin), 401);
    expectStatus(await bob("GET", twin), 403);
  });
}

const WRITES: Record<string, Content> = {
  PUT: TEXT,
  "N3 PATCH": addLabel("below"),
  "SPARQL PATCH": addLabelBySparql("below"),
};

for (const [name, content] of Object.entries(WRITES)) {
  clause(`server-uri-trailing-slash-distinct: ${name} below a document fails`, async (folder) => {
    const url = await put(`${folder}leaf`, labelled("first"));
    for (const below of ["/child", "/deeper/child"]) {
      expectClientError(await alice(name === "PUT" ? "PUT" : "PATCH", url + below, content));
    }
    assert.deepEqual(await members(folder), [url]);
  });
}

clause("server-post-target-not-found: POST below a document gets 404", async (folder) => {
  const url = await put(`${folder}leaf`, labelled("first"));
  expectStatus(await alice("POST", `${url}/deeper/`, labelled("below")), 404);
});
