import assert from "node:assert/strict";
import { forBob, grant } from "../../support/acl.ts";
import { alice, bob, target } from "../../support/agents.ts";
import { CHANNEL_TYPES, has, listen, type Message } from "../../support/channels.ts";
import { clause } from "../../support/clause.ts";
import { expectStatus, location, prepared } from "../../support/http.ts";
import { JSON_LD, jsonLd, objects } from "../../support/rdf.ts";
import { create, labelled, put, read } from "../../support/resources.ts";

const SENDER = "server-notifications-protocol-notification-sender";

function expectActivity({ activity }: Message, object: string, container?: string): void {
  const shown = JSON.stringify(activity);
  assert.ok(has(activity["@context"], "https://www.w3.org/ns/activitystreams"), shown);
  assert.ok(URL.canParse(String(activity.id)), shown);
  assert.ok(Date.parse(String(activity.published)) > 0, shown);
  assert.equal(activity.object, object);
  if (container) assert.equal(activity.target, container);
}

for (const type of CHANNEL_TYPES) {
  clause(`${SENDER}: ${type} reports an update and a deletion`, async (folder, context) => {
    const topic = await create(folder, "document");
    const next = await listen(type, topic, context);
    await put(topic, labelled("second"));
    expectActivity(await next("Update"), topic);
    prepared(await alice("DELETE", topic));
    expectActivity(await next("Delete"), topic);
  });

  clause(`${SENDER}: ${type} reports members coming and going`, async (folder, context) => {
    const next = await listen(type, folder, context);
    const member = await create(folder, "file");
    expectActivity(await next("Add"), member, folder);
    prepared(await alice("DELETE", member));
    expectActivity(await next("Remove"), member, folder);
  });
}

clause(`${SENDER}: a webhook request is JSON-LD and authenticated`, async (folder, context) => {
  const next = await listen("WebhookChannel2023", folder, context);
  await create(folder, "file");
  const { headers = {} } = await next("Add");
  assert.match(String(headers["content-type"]), /^application\/ld\+json/);
  assert.ok(headers.authorization, "no Authorization");
});

// A pod receives as an inbox does. The context is inline so that no server has to fetch one.
clause("server-notifications-protocol-notification-receiver: a message is kept", async (folder) => {
  const streams = "https://www.w3.org/ns/activitystreams#";
  await grant(folder, forBob("Append"));
  const message = jsonLd({
    "@context": { "@vocab": streams, id: "@id", type: "@type", object: { "@type": "@id" } },
    id: "urn:example:message",
    type: "Update",
    object: target.bob.storage,
    published: new Date().toISOString(),
  });
  const kept = await read(location(expectStatus(await bob("POST", folder, message), 201)), JSON_LD);
  assert.deepEqual(objects(kept, "urn:example:message", `${streams}object`), [target.bob.storage]);
});
