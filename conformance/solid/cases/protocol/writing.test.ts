import assert from "node:assert/strict";
import { grant } from "../../support/acl.ts";
import { alice } from "../../support/agents.ts";
import { clause } from "../../support/clause.ts";
import {
  type Content,
  expectStatus,
  expectThat,
  type Fields,
  GONE,
  location,
  prepared,
  SUCCESS,
} from "../../support/http.ts";
import { EX, jsonLd, SPARQL_UPDATE } from "../../support/rdf.ts";
import {
  acceptsSparqlUpdate,
  addLabel,
  addLabelBySparql,
  create,
  KINDS,
  labelled,
  labels,
  members,
  TEXT,
} from "../../support/resources.ts";

clause("server-put-post-patch: all three methods write", async (folder) => {
  const url = location(expectStatus(await alice("POST", folder, labelled("first")), 201));
  expectStatus(await alice("PUT", url, labelled("second")), 200, 204, 205);
  expectStatus(await alice("PATCH", url, addLabel("third")), 200, 204, 205);
  assert.deepEqual(await labels(url), ["second", "third"]);
});

const CREATIONS: [string, string, Content][] = [
  ["PUT", "PUT", labelled("first")],
  ["N3 PATCH", "PATCH", addLabel("first")],
  ["SPARQL PATCH", "PATCH", addLabelBySparql("first")],
];

for (const [name, method, content] of CREATIONS) {
  clause(
    `server-put-patch-intermediate-containers: ${name} makes the path`,
    async (folder, context) => {
      if (content.type === SPARQL_UPDATE && !(await acceptsSparqlUpdate(folder))) {
        return context.skip("the server does not take SPARQL Update");
      }
      const url = `${folder}a/b/leaf`;
      expectStatus(await alice(method, url, content), 201);
      assert.ok((await members(folder)).includes(`${folder}a/`));
      assert.deepEqual(await members(`${folder}a/`), [`${folder}a/b/`]);
      assert.deepEqual(await members(`${folder}a/b/`), [url]);
      assert.deepEqual(await labels(url), ["first"]);
    },
  );
}

clause("server-post-container: POST to a container makes a resource", async (folder) => {
  const url = location(expectStatus(await alice("POST", folder, TEXT), 201));
  assert.equal((await alice("GET", url)).body, TEXT.body);
});

clause("server-post-uri-assignment: each POST gets a URL of its own", async (folder) => {
  const urls: string[] = [];
  for (const headers of [{}, {}, { slug: "same" }, { slug: "same" }] as Fields[]) {
    const reply = await alice("POST", folder, { ...labelled("first"), headers });
    urls.push(location(expectStatus(reply, 201)));
  }
  assert.deepEqual(await members(folder), urls.sort());
});

clause("server-post-uri-assignment: a free Slug shapes the URL", async (folder) => {
  const reply = await alice("POST", folder, { ...labelled("first"), headers: { slug: "minutes" } });
  assert.match(location(expectStatus(reply, 201)), /minutes[^/]*$/);
});

clause("server-post-container-create-resource: the URL is one segment below", async (folder) => {
  for (const headers of [{}, { slug: "plain" }, { slug: "a/b" }] as Fields[]) {
    const reply = await alice("POST", folder, { ...TEXT, headers });
    if (headers.slug === "a/b" && reply.status === 400) continue;
    const url = location(expectStatus(reply, 201));
    assert.equal(new URL(".", url).href, folder);
  }
});

const MISSING: Record<string, Content> = {
  "box/": labelled("first"),
  "note.ttl": labelled("first"),
  "note.json": jsonLd({ [`${EX}label`]: "first" }),
  "data.bin": { type: "application/x-unheard-of", body: "first" },
};

for (const [name, content] of Object.entries(MISSING)) {
  clause(`server-post-target-not-found: POST to a missing ${name} gets 404`, async (folder) => {
    expectStatus(await alice("POST", folder + name, content), 404);
    expectStatus(await alice("GET", folder + name), 404);
  });
}

for (const kind of KINDS) {
  clause(`server-delete: a deleted ${kind} is gone`, async (folder) => {
    const url = await create(folder, kind);
    expectStatus(await alice("DELETE", url), 200, 202, 204, 205);
    expectStatus(await alice("GET", url), GONE);
  });

  clause(`server-delete-remove-containment: a deleted ${kind} is unlisted`, async (folder) => {
    const url = await create(folder, kind);
    assert.deepEqual(await members(folder), [url]);
    prepared(await alice("DELETE", url));
    assert.deepEqual(await members(folder), []);
  });

  clause(`server-delete-protect-nonempty-container: 409 with a ${kind} inside`, async (folder) => {
    const url = await create(folder, kind);
    const reply = expectStatus(await alice("DELETE", folder), 409);
    expectThat(reply, reply.body, "a description of the error");
    assert.deepEqual(await members(folder), [url]);
  });
}

clause("server-delete-remove-empty-container: an ACL is not a member", async (folder) => {
  const box = await create(folder, "container");
  await grant(box);
  prepared(await alice("DELETE", await create(box, "file")));
  expectStatus(await alice("DELETE", box), SUCCESS);
  expectStatus(await alice("GET", box), GONE);
});
