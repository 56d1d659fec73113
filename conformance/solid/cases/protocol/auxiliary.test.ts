import assert from "node:assert/strict";
import { aclFor, forBob, grant } from "../../support/acl.ts";
import { alice, anonymous, bob } from "../../support/agents.ts";
import { clause } from "../../support/clause.ts";
import {
  type Content,
  expectStatus,
  expectThat,
  GONE,
  links,
  onlyLink,
  prepared,
  SUCCESS,
} from "../../support/http.ts";
import { EX, n3Patch, objects, turtle } from "../../support/rdf.ts";
import {
  create,
  KINDS,
  linked,
  members,
  put,
  read,
  SAMPLES,
  TEXT,
} from "../../support/resources.ts";

function describe(subject: string, label: string): Content {
  return n3Patch(`solid:inserts { <${subject}> ex:label "${label}" }`);
}

for (const kind of KINDS) {
  clause(`server-link-auxiliary-type: a ${kind} links to its auxiliaries`, async (folder) => {
    const url = await create(folder, kind);
    for (const relation of ["acl", "describedby"]) {
      const auxiliary = onlyLink(await alice("GET", url), relation);
      assert.equal(onlyLink(await alice("HEAD", url), relation), auxiliary);
      assert.notEqual(auxiliary, url);
    }
  });

  clause(`server-description-resource-max: a ${kind} has one at most`, async (folder) => {
    const url = folder + SAMPLES[kind].name;
    const headers = { link: `<${folder}other>; rel="describedby"` };
    if ((await alice("PUT", url, { ...SAMPLES[kind], headers })).status >= 400) {
      await create(folder, kind);
    }
    for (const reply of [prepared(await alice("GET", url)), await anonymous("GET", url)]) {
      expectThat(reply, links(reply, "describedby").length <= 1, "one describedby link at most");
    }
  });

  clause(`server-delete-remove-auxiliary-resource: they go with a ${kind}`, async (folder) => {
    const url = await create(folder, kind);
    const acl = await grant(url, forBob("Read"));
    const description = await linked(url, "describedby");
    prepared(await alice("PATCH", description, describe(url, "described")));
    prepared(await alice("DELETE", url));
    expectStatus(await alice("GET", acl), GONE);
    expectStatus(await alice("GET", description), GONE);
  });
}

clause("server-auxiliary-resources-management: they follow their subject", async (folder) => {
  const url = await create(folder, "file");
  await grant(url, forBob("Read"));
  const description = await linked(url, "describedby");
  prepared(await alice("PATCH", description, describe(url, "described")));
  assert.deepEqual(await members(folder), [url]);
  await put(url, TEXT);
  expectStatus(await bob("GET", url), 200);
  prepared(await alice("DELETE", url));
  await put(url, TEXT);
  expectStatus(await bob("GET", url), 403);
  assert.doesNotMatch((await alice("GET", description)).body, /"described"/);
});

clause("server-description-resource-authorization: the subject's rules apply", async (folder) => {
  const url = await create(folder, "file");
  const description = await linked(url, "describedby");
  prepared(await alice("PATCH", description, describe(url, "first")));
  expectStatus(await bob("GET", description), 403);
  await grant(url, forBob("Read"));
  expectStatus(await bob("GET", description), 200);
  expectStatus(await anonymous("GET", description), 401);
  expectStatus(await bob("PATCH", description, describe(url, "second")), 403);
  await grant(url, forBob("Write"));
  expectStatus(await bob("PATCH", description, describe(url, "second")), SUCCESS);
  expectStatus(await bob("GET", description), 403);
});

for (const method of ["PUT", "PATCH"]) {
  clause(`server-put-patch-auxiliary-resource: ${method} writes a description`, async (folder) => {
    const url = await create(folder, "file");
    const description = await linked(url, "describedby");
    for (const label of ["first", "second"]) {
      const content =
        method === "PUT" ? turtle(`<${url}> ex:label "${label}" .`) : describe(url, label);
      expectStatus(await alice(method, description, content), SUCCESS);
      assert.ok(objects(await read(description), url, `${EX}label`).includes(label));
    }
  });

  clause(`server-put-patch-auxiliary-resource: ${method} writes an ACL`, async (folder) => {
    const url = await create(folder, "file");
    const acl = await linked(url, "acl");
    for (const rules of [[], [forBob("Read")]]) {
      const whole = aclFor(url, ...rules);
      const patch = n3Patch(`solid:inserts { ${whole.body?.replace(/^@prefix.*\n/gm, "")} }`);
      expectStatus(await alice(method, acl, method === "PUT" ? whole : patch), SUCCESS);
      expectStatus(await bob("GET", url), rules.length > 0 ? 200 : 403);
    }
  });
}
