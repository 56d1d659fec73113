// Inrupt's client libraries, signed in with credentials from `bimpod client add`.

import assert from "node:assert/strict";
import { randomBytes } from "node:crypto";
import { after, test } from "node:test";
import * as solid from "@inrupt/solid-client";
import { startBimpod } from "../support/servers.ts";
import { read, signedIn, store, unusedUrl } from "./support/inrupt.ts";
import { editAcl, NOTHING, READ, share } from "./support/sharing.ts";

const LABEL: string = "http://www.w3.org/2000/01/rdf-schema#label";
const HEIGHT: string = "https://example.org/height";

const bimpod = await startBimpod();
after(bimpod.stop);
const alice = await signedIn(bimpod.issuer, bimpod.alice);
const bob = await signedIn(bimpod.issuer, bimpod.bob);

async function saveWall(): Promise<string> {
  const url = unusedUrl(alice, "/wall");
  const wall = solid.buildThing({ name: "it" }).addStringNoLocale(LABEL, 'Wand "Süd"');
  const dataset = solid.setThing(solid.createSolidDataset(), wall.addDecimal(HEIGHT, 2.5).build());
  await solid.saveSolidDatasetAt(url, dataset, alice);
  return url;
}

function wallIn(dataset: solid.SolidDataset, url: string): solid.Thing {
  const wall = solid.getThing(dataset, `${url}#it`);
  assert.ok(wall, `${url} does not describe the wall`);
  return wall;
}

async function relabel(url: string, dataset: solid.SolidDataset, label: string): Promise<void> {
  const wall = solid.setStringNoLocale(wallIn(dataset, url), LABEL, label);
  await solid.saveSolidDatasetAt(url, solid.setThing(dataset, wall), alice);
}

test("a client signs in as its account and finds the pod in the profile", async () => {
  assert.equal(alice.session.info.webId, alice.webId);
  assert.deepEqual(await solid.getPodUrlAll(alice.webId), [alice.storage]);
});

test("a wrong client secret does not sign in", async () => {
  const account = { ...bimpod.alice, clientSecret: bimpod.bob.clientSecret };
  await assert.rejects(signedIn(bimpod.issuer, account), /invalid_client/);
});

test("a saved dataset reads back", async () => {
  const url = await saveWall();
  const wall = wallIn(await solid.getSolidDataset(url, alice), url);
  assert.equal(solid.getStringNoLocale(wall, LABEL), 'Wand "Süd"');
  assert.equal(solid.getDecimal(wall, HEIGHT), 2.5);
});

test("a new dataset does not overwrite one that exists", async () => {
  const saving = solid.saveSolidDatasetAt(await saveWall(), solid.createSolidDataset(), alice);
  await assert.rejects(saving, { statusCode: 412 });
});

test("saving a fetched dataset patches it", async () => {
  const url = await saveWall();
  await relabel(url, await solid.getSolidDataset(url, alice), "South wall");
  const wall = wallIn(await solid.getSolidDataset(url, alice), url);
  assert.deepEqual(solid.getStringNoLocaleAll(wall, LABEL), ["South wall"]);
  assert.equal(solid.getDecimal(wall, HEIGHT), 2.5);
});

test("a file reads back byte for byte until it is deleted", async () => {
  const [url, bytes] = [unusedUrl(alice, ".png"), randomBytes(300_000)];
  await solid.overwriteFile(url, new Blob([bytes], { type: "image/png" }), alice);
  const file = await solid.getFile(url, alice);
  assert.equal(solid.getContentType(file), "image/png");
  assert.ok(bytes.equals(Buffer.from(await file.arrayBuffer())));
  await solid.deleteFile(url, alice);
  assert.equal(await read(alice, url), 404);
});

test("a container lists what is added to it, and can be deleted once empty", async () => {
  const url = unusedUrl(alice, "/");
  await solid.createContainerAt(url, alice);
  await solid.createContainerInContainer(url, { ...alice, slugSuggestion: "plans" });
  const note = new Blob(["a note"], { type: "text/plain" });
  await solid.saveFileInContainer(url, note, { ...alice, slug: "note.txt" });
  const members = solid.getContainedResourceUrlAll(await solid.getSolidDataset(url, alice));
  assert.deepEqual(members.sort(), [`${url}note.txt`, `${url}plans/`]);

  await assert.rejects(solid.deleteContainer(url, alice), { statusCode: 409 });
  await solid.deleteFile(`${url}note.txt`, alice);
  await solid.deleteContainer(`${url}plans/`, alice);
  await solid.deleteContainer(url, alice);
  assert.equal(await read(alice, url), 404);
});

test("the ACL functions share and unshare a file", async () => {
  const url = await store(alice, "a tender");
  assert.equal(await read(bob, url), 403);
  await share(alice, url, bob.webId, READ);
  assert.equal(await read(bob, url), "a tender");
  await assert.rejects(solid.deleteFile(url, bob), { statusCode: 403 });
  await share(alice, url, bob.webId, NOTHING);
  assert.equal(await read(bob, url), 403);
  assert.equal(await read(alice, url), "a tender");
});

test("the ACL functions share the contents of a container", async () => {
  const url = await saveWall();
  const container = new URL(".", url).href;
  await editAcl(alice, container, (acl) => solid.setAgentDefaultAccess(acl, bob.webId, READ));
  const dataset = await solid.getSolidDataset(url, bob);
  assert.equal(solid.getEffectiveAccess(dataset).user.read, true);
  assert.equal(solid.getEffectiveAccess(dataset).user.write, false);
  assert.equal(await read(bob, container), 403);
});

test("universalAccess shares and unshares a file", async () => {
  const url = await store(alice, "a tender");
  const { setAgentAccess, getAgentAccess } = solid.universalAccess;
  await setAgentAccess(url, bob.webId, { read: true }, alice);
  assert.equal((await getAgentAccess(url, bob.webId, alice))?.read, true);
  assert.equal(await read(bob, url), "a tender");
  await setAgentAccess(url, bob.webId, { read: false }, alice);
  assert.equal(await read(bob, url), 403);
});

test("universalAccess publishes a file", async () => {
  const url = await store(alice, "a brochure");
  assert.equal(await read({ fetch }, url), 401);
  await solid.universalAccess.setPublicAccess(url, { read: true }, alice);
  assert.equal(await read({ fetch }, url), "a brochure");
});
