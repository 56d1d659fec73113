import assert from "node:assert/strict";
import { alice, bob, target } from "../../support/agents.ts";
import { clause } from "../../support/clause.ts";
import {
  expectListed,
  expectStatus,
  expectThat,
  expectType,
  links,
  listed,
  onlyLink,
  prepared,
  SUCCESS,
  typeLink,
} from "../../support/http.ts";
import { SOLID, STORAGE, TURTLE, TYPE } from "../../support/rdf.ts";
import { create, EMPTY, linked, members, put, read } from "../../support/resources.ts";

const { storage, webId } = target.alice;
const DESCRIPTION = `${SOLID}storageDescription`;

clause("server-storage: the storage is the container of what is put in it", async (folder) => {
  assert.ok((await members(storage)).includes(folder));
});

clause("server-storage-nonoverlapping: no storage lies in another", async (folder) => {
  const other = target.bob.storage;
  expectType(await bob("HEAD", other), STORAGE);
  assert.ok(!other.startsWith(storage) && !storage.startsWith(other));
  for (let url = storage; new URL(url).pathname !== "/"; ) {
    url = new URL("..", url).href;
    const above = await alice("HEAD", url);
    expectThat(above, !links(above, "type").includes(STORAGE), "no storage above a storage");
  }
  const inner = `${folder}inner/`;
  await alice("PUT", inner, { ...EMPTY, headers: typeLink(STORAGE) });
  const reply = await alice("HEAD", inner);
  expectThat(reply, !links(reply, "type").includes(STORAGE), "no storage inside a storage");
});

for (const method of ["GET", "HEAD"]) {
  clause(`server-link-storage: ${method} types the root, and only the root`, async (folder) => {
    expectType(await alice(method, storage), STORAGE);
    assert.ok(!links(await alice(method, folder), "type").includes(STORAGE));
  });

  clause(`server-storage-link-owner: ${method} names the right owner`, async (_, context) => {
    const owners = links(prepared(await alice(method, storage)), `${SOLID}owner`);
    if (owners.length === 0) return context.skip("the server does not advertise owners");
    assert.ok(owners.includes(webId), owners.join(" "));
  });
}

for (const method of ["GET", "HEAD", "OPTIONS"]) {
  clause(`server-storage-description: ${method} links to the description`, async (folder) => {
    for (const url of [
      storage,
      folder,
      await create(folder, "document"),
      await create(folder, "file"),
    ]) {
      onlyLink(await alice(method, url), DESCRIPTION);
    }
  });
}

clause("server-storage-description-resource: it types the storage", async (folder) => {
  const description = await read(await linked(folder, DESCRIPTION));
  assert.deepEqual(
    description.getSubjects(TYPE, STORAGE, null).map(({ value }) => value),
    [storage],
  );
});

clause("server-storage-track-owner: each owner controls their own storage only", async () => {
  const ours = await linked(storage, "acl");
  const theirs = onlyLink(await bob("HEAD", target.bob.storage), "acl");
  expectStatus(await alice("GET", ours), 200);
  expectStatus(await bob("GET", theirs), 200);
  expectStatus(await bob("GET", ours), 403);
  expectStatus(await alice("GET", theirs), 403);
});

const ROOTS: Record<string, () => Promise<string>> = {
  "the root": async () => storage,
  "the root's ACL": () => linked(storage, "acl"),
};

for (const [name, find] of Object.entries(ROOTS)) {
  clause(`server-delete-protect-root-container: DELETE of ${name} gets 405`, async () => {
    const url = await find();
    const { body } = prepared(await alice("GET", url, { headers: { accept: TURTLE } }));
    const reply = await alice("DELETE", url);
    // A server that wrongly deletes the ACL would otherwise fail every later case.
    if (SUCCESS.includes(reply.status)) await put(url, { type: TURTLE, body });
    expectStatus(reply, 405);
  });

  clause(`server-disallow-delete: Allow of ${name} leaves DELETE out`, async () => {
    for (const method of ["GET", "HEAD"]) {
      const reply = await alice(method, await find());
      expectListed(reply, "allow", "GET");
      expectThat(reply, !listed(reply, "allow").includes("delete"), "no DELETE in Allow");
    }
  });
}
