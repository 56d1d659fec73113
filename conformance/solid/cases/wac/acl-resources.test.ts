import assert from "node:assert/strict";
import { aclFor, BOTH, forBob, grant } from "../../support/acl.ts";
import { alice, anonymous, bob, target } from "../../support/agents.ts";
import { clause } from "../../support/clause.ts";
import {
  type Content,
  expectListed,
  expectStatus,
  onlyLink,
  prepared,
  SUCCESS,
} from "../../support/http.ts";
import { ACL, n3Patch, objects, TURTLE, TYPE } from "../../support/rdf.ts";
import { create, KINDS, linked, put, read, TEXT } from "../../support/resources.ts";

clause("server-wac-acp: an ACL decides who gets in", async (folder) => {
  expectStatus(await bob("GET", folder), 403);
  await grant(folder, forBob("Read"));
  expectStatus(await bob("GET", folder), 200);
  await grant(folder);
  expectStatus(await bob("GET", folder), 403);
});

for (const kind of KINDS) {
  clause(`server-link-acl: a ${kind} links to an ACL of its own`, async (folder) => {
    const url = await create(folder, kind);
    for (const method of ["GET", "HEAD"]) {
      assert.notEqual(onlyLink(await alice(method, url), "acl"), await linked(folder, "acl"));
    }
  });

  clause(`server-acl-without-representation: a new ${kind} inherits`, async (folder) => {
    await grant(folder, { ...forBob("Read"), scopes: ["default"] });
    const url = await create(folder, kind);
    expectStatus(await bob("GET", url), 200);
    const acl = await grant(url);
    expectStatus(await bob("GET", url), 403);
    prepared(await alice("DELETE", acl));
    expectStatus(await bob("GET", url), 200);
  });

  clause(`server-get-acl-without-representation: 404 for a new ${kind}`, async (folder) => {
    const acl = await linked(await create(folder, kind), "acl");
    for (const method of ["GET", "HEAD"]) expectStatus(await alice(method, acl), 404);
  });

  clause(`server-control-operation: the ACL of a ${kind} takes Control`, async (folder) => {
    const url = await create(folder, kind);
    const acl = await grant(url, forBob("Read", "Write", "Append"));
    const requests: Record<string, Content> = {
      GET: {},
      HEAD: {},
      PUT: aclFor(url, forBob("Control")),
      PATCH: n3Patch("solid:inserts { <#rule1> acl:mode acl:Read }"),
      DELETE: {},
    };
    for (const [method, content] of Object.entries(requests)) {
      expectStatus(await bob(method, acl, content), 403);
      expectStatus(await anonymous(method, acl, content), 401);
    }
    await grant(url, forBob("Control"));
    expectStatus(await bob("GET", url), 403);
    for (const method of ["GET", "HEAD", "PUT", "PATCH"]) {
      expectStatus(await bob(method, acl, requests[method]), SUCCESS);
    }
  });
}

clause("server-control-operation: Control alone deletes an ACL", async (folder) => {
  const acl = await grant(await create(folder, "file"), forBob("Control"));
  expectStatus(await bob("DELETE", acl), SUCCESS);
  expectStatus(await alice("GET", acl), 404);
});

clause("server-control-operation: POST cannot make an ACL by its Slug", async (folder) => {
  const url = await create(folder, "file");
  await grant(folder, { ...forBob("Write"), scopes: BOTH });
  const acl = await linked(url, "acl");
  const headers = { slug: acl.slice(acl.lastIndexOf("/") + 1) };
  await bob("POST", folder, { ...aclFor(url, forBob("Read")), headers });
  expectStatus(await alice("GET", acl), 404);
  expectStatus(await bob("GET", url), 403);
});

clause("server-resource-acl-max: a client cannot attach a second ACL", async (folder) => {
  const url = await create(folder, "file");
  const acl = await linked(url, "acl");
  const other = await put(`${folder}other.ttl`, aclFor(url, forBob("Read")));
  await alice("PUT", url, { ...TEXT, headers: { link: `<${other}>; rel="acl"` } });
  assert.equal(await linked(url, "acl"), acl);
  expectStatus(await bob("GET", url), 403);
});

clause("server-get-acl-turtle: GET and HEAD give Turtle", async (folder) => {
  const acl = await grant(folder, forBob("Read"));
  assert.ok(objects(await read(acl), null, `${ACL}agent`).includes(target.bob.webId));
  const reply = await alice("HEAD", acl, { headers: { accept: TURTLE } });
  expectListed(expectStatus(reply, 200), "content-type", TURTLE);
});

clause("server-root-container-acl: it has a representation", async () => {
  const acl = await linked(target.alice.storage, "acl");
  for (const method of ["GET", "HEAD"]) expectStatus(await alice(method, acl), 200);
});

clause("server-root-container-acl-authorization-control: a rule grants Control", async () => {
  const { storage } = target.alice;
  const acl = await read(await linked(storage, "acl"));
  const rules = acl
    .getSubjects(`${ACL}mode`, `${ACL}Control`, null)
    .filter((rule) => acl.countQuads(rule, TYPE, `${ACL}Authorization`, null) > 0)
    .filter((rule) => acl.countQuads(rule, `${ACL}accessTo`, storage, null) > 0);
  assert.notEqual(rules.length, 0);
});
