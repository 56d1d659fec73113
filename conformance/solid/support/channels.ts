import assert from "node:assert/strict";
import { once } from "node:events";
import { createServer, type IncomingHttpHeaders } from "node:http";
import type { AddressInfo } from "node:net";
import { text } from "node:stream/consumers";
import type { TestContext } from "node:test";
import { setTimeout } from "node:timers/promises";
import WebSocket from "ws";
import { alice } from "./agents.ts";
import { type Options, prepared, type Reply, type Send } from "./http.ts";
import { JSON_LD, jsonLd, NOTIFY, objects, SOLID } from "./rdf.ts";
import { linked, read } from "./resources.ts";

export type ChannelType = "WebSocketChannel2023" | "WebhookChannel2023";
export type Json = Record<string, unknown>;

export interface Message {
  activity: Json;
  /** Of the request that brought it, on a webhook. */
  headers?: IncomingHttpHeaders;
}

export const CHANNEL_TYPES: ChannelType[] = ["WebSocketChannel2023", "WebhookChannel2023"];
export const CONTEXT: string = "https://www.w3.org/ns/solid/notification/v1";

/** Whether a compacted value, single or plural, has the term or its full IRI. */
export function has(value: unknown, term: string): boolean {
  return [value].flat().some((each) => each === term || String(each).endsWith(`#${term}`));
}

export async function serviceFor(resource: string, type: ChannelType): Promise<string> {
  const description = await read(await linked(resource, `${SOLID}storageDescription`));
  const service = objects(description, null, `${NOTIFY}subscription`).find((each) =>
    objects(description, each, `${NOTIFY}channelType`).includes(NOTIFY + type),
  );
  assert.ok(service, `the storage description offers no ${type}`);
  return service;
}

export function subscription(type: ChannelType, fields: Json): Options {
  const document = { "@context": [CONTEXT], type: NOTIFY + type, ...fields };
  return { ...jsonLd(document), headers: { accept: JSON_LD } };
}

/** A webhook on loopback that lasts as long as the case. */
async function receiver(messages: Message[], context: TestContext): Promise<string> {
  const server = createServer(async (request, response) => {
    messages.push({ activity: JSON.parse(await text(request)), headers: request.headers });
    response.end();
  }).listen(0, "127.0.0.1");
  await once(server, "listening");
  context.after(() => server.close().closeAllConnections());
  return `http://127.0.0.1:${(server.address() as AddressInfo).port}/hook`;
}

export async function subscribe(
  agent: Send,
  type: ChannelType,
  topic: string,
  context: TestContext,
  messages: Message[] = [],
): Promise<Reply> {
  const sendTo = type === "WebhookChannel2023" ? await receiver(messages, context) : undefined;
  return agent("POST", await serviceFor(topic, type), subscription(type, { topic, sendTo }));
}

/** Subscribes Alice, and returns a way to wait for the first message of an activity type. */
export async function listen(
  type: ChannelType,
  topic: string,
  context: TestContext,
): Promise<(activityType: string) => Promise<Message>> {
  const messages: Message[] = [];
  const channel = JSON.parse(prepared(await subscribe(alice, type, topic, context, messages)).body);
  if (type === "WebSocketChannel2023") {
    const socket = new WebSocket(channel.receiveFrom);
    socket.on("message", (data) => messages.push({ activity: JSON.parse(String(data)) }));
    context.after(() => socket.terminate());
    await once(socket, "open");
    // The protocol has no acknowledgement, and a server may attach the socket after the handshake.
    await setTimeout(250);
  }
  return async (activityType) => {
    for (const deadline = Date.now() + 10_000; Date.now() < deadline; await setTimeout(20)) {
      const message = messages.find(({ activity }) => has(activity.type, activityType));
      if (message) return message;
    }
    assert.fail(`no ${activityType} among ${JSON.stringify(messages)}`);
  };
}
