// Sharing between bimpod and the Community Solid Server, which verify each other's tokens.

import assert from "node:assert/strict";
import { after, test } from "node:test";
import { setTimeout } from "node:timers/promises";
import { overwriteFile, setGroupResourceAccess } from "@inrupt/solid-client";
import { startBimpod, startCommunityServer } from "../support/servers.ts";
import { read, signedIn, store, type User } from "./support/inrupt.ts";
import { editAcl, NOTHING, publish, READ, share } from "./support/sharing.ts";

const CACHE_SECONDS: number = 1;

const community = await startCommunityServer();
const bimpod = await startBimpod([`--remote-cache=${CACHE_SECONDS}`]);
after(() => Promise.all([community.stop(), bimpod.stop()]));
const architect = await signedIn(bimpod.issuer, bimpod.alice);
const draughtsman = await signedIn(bimpod.issuer, bimpod.bob);
const engineer = await signedIn(community.issuer, community.alice);
const surveyor = await signedIn(community.issuer, community.bob);

function team(...members: User[]): string {
  const webIds = members.map(({ webId }) => `<${webId}>`).join(", ");
  return `<#team> <http://www.w3.org/2006/vcard/ns#hasMember> ${webIds} .`;
}

for (const [name, owner, guest, stranger] of [
  ["a Community Solid Server user reads on bimpod", architect, engineer, surveyor],
  ["a bimpod user reads on the Community Solid Server", engineer, architect, draughtsman],
] as const) {
  test(`${name} only what is shared with them`, async () => {
    const [shared, unshared] = [await store(owner, "a plan"), await store(owner, "a fee")];
    await share(owner, shared, guest.webId, READ);
    assert.equal(await read(guest, shared), "a plan");
    assert.equal(await read(guest, unshared), 403);
    assert.equal(await read(stranger, shared), 403);
    await share(owner, shared, guest.webId, NOTHING);
    assert.equal(await read(guest, shared), 403);
  });
}

test("a Community Solid Server user writes on bimpod where they may", async () => {
  const url = await store(architect, "a draft");
  await share(architect, url, engineer.webId, { ...READ, write: true });
  await overwriteFile(url, new Blob(["checked"], { type: "text/plain" }), engineer);
  assert.equal(await read(architect, url), "checked");
});

test("a group on the Community Solid Server grants its current members access on bimpod", async () => {
  const group = await store(engineer, team(engineer, draughtsman), "text/turtle");
  await publish(engineer, group);
  const url = await store(architect, "a plan");
  await editAcl(architect, url, (acl) => setGroupResourceAccess(acl, `${group}#team`, READ));
  assert.equal(await read(engineer, url), "a plan");
  assert.equal(await read(draughtsman, url), "a plan");
  assert.equal(await read(surveyor, url), 403);

  await overwriteFile(group, new Blob([team(surveyor)], { type: "text/turtle" }), engineer);
  await setTimeout(CACHE_SECONDS * 1000 + 200);
  assert.equal(await read(engineer, url), 403);
  assert.equal(await read(surveyor, url), "a plan");
});
