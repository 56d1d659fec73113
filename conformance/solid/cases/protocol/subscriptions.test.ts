import assert from "node:assert/strict";
import { forBob, grant } from "../../support/acl.ts";
import { alice, anonymous, bob } from "../../support/agents.ts";
import {
  CHANNEL_TYPES,
  type ChannelType,
  CONTEXT,
  has,
  type Json,
  serviceFor,
  subscribe,
  subscription,
} from "../../support/channels.ts";
import { clause } from "../../support/clause.ts";
import { expectListed, expectStatus, expectThat, prepared } from "../../support/http.ts";
import { EX, JSON_LD, SOLID } from "../../support/rdf.ts";
import { create, linked } from "../../support/resources.ts";

const DISCOVERY = "server-notifications-protocol-resource-server";
const SUBSCRIPTION = "server-notifications-protocol-subscription-server";

for (const type of CHANNEL_TYPES) {
  clause(`${DISCOVERY}: the storage description offers ${type}`, async (folder) => {
    const service = await serviceFor(folder, type);
    // Searched as text, since the notifications context is remote.
    const description = await linked(folder, `${SOLID}storageDescription`);
    const reply = await alice("GET", description, { headers: { accept: JSON_LD } });
    expectListed(expectStatus(reply, 200), "content-type", JSON_LD);
    const json = JSON.stringify(JSON.parse(reply.body));
    expectThat(reply, json.includes(service) && json.includes(type), `the ${type} service`);
  });

  clause(`${SUBSCRIPTION}: the ${type} service describes itself`, async (folder) => {
    const service = await serviceFor(folder, type);
    const headers = { accept: JSON_LD };
    const reply = expectStatus(await alice("GET", service, { headers }), 200);
    expectListed(reply, "content-type", JSON_LD);
    expectThat(reply, has(JSON.parse(reply.body).channelType, type), "its channel type");
    expectStatus(await alice("HEAD", service, { headers }), 200);
    expectStatus(await alice("OPTIONS", service), 200, 204);
  });

  clause(`${SUBSCRIPTION}: a ${type} subscription returns the channel`, async (folder, context) => {
    const topic = await create(folder, "document");
    const reply = expectStatus(await subscribe(alice, type, topic, context), 200, 201);
    expectListed(reply, "content-type", JSON_LD);
    const channel: Json = JSON.parse(reply.body);
    expectThat(reply, has(channel["@context"], CONTEXT), "the notifications context");
    expectThat(reply, URL.canParse(String(channel.id)), "an id");
    expectThat(reply, has(channel.type, type) && has(channel.topic, topic), "the type and topic");
    if (type === "WebSocketChannel2023") assert.match(String(channel.receiveFrom), /^wss?:\/\//);
  });

  clause(`${SUBSCRIPTION}: a ${type} subscription takes Read`, async (folder, context) => {
    const topic = await create(folder, "document");
    expectStatus(await subscribe(anonymous, type, topic, context), 401);
    await grant(topic, forBob("Write"));
    expectStatus(await subscribe(bob, type, topic, context), 403);
    await grant(topic, forBob("Read"));
    expectStatus(await subscribe(bob, type, topic, context), 200, 201);
  });
}

clause(`${SUBSCRIPTION}: a WebhookChannel2023 names its sender`, async (folder, context) => {
  const topic = await create(folder, "document");
  const reply = prepared(await subscribe(alice, "WebhookChannel2023", topic, context));
  expectThat(reply, URL.canParse(JSON.parse(reply.body).sender), "a sender");
});

const UNPROCESSABLE: [string, ChannelType, Json][] = [
  ["no topic", "WebSocketChannel2023", { topic: undefined }],
  ["an unknown channel type", "WebSocketChannel2023", { type: `${EX}PigeonChannel` }],
  // A URN, so that a server which fetches contexts has no host to ask.
  ["an unknown context", "WebSocketChannel2023", { "@context": ["urn:example:context"] }],
  ["a webhook without sendTo", "WebhookChannel2023", {}],
];

for (const [name, type, fields] of UNPROCESSABLE) {
  clause(
    `subscription-server-subscription-request-unprocessable-entity: ${name}`,
    async (topic) => {
      const request = subscription(type, { topic, ...fields });
      expectStatus(await alice("POST", await serviceFor(topic, type), request), 422);
    },
  );
}

clause("subscription-server-subscription-request-profile-unrecognised: 415", async (topic) => {
  const request = subscription("WebSocketChannel2023", { topic });
  const type = `${JSON_LD}; profile="urn:example:profile"`;
  const service = await serviceFor(topic, "WebSocketChannel2023");
  expectStatus(await alice("POST", service, { ...request, type }), 415);
});
