import assert from "node:assert/strict";
import { type IncomingMessage, request as plainRequest } from "node:http";
import { request as secureRequest } from "node:https";
import { text } from "node:stream/consumers";

export type Fields = Record<string, string>;

export interface Content {
  type?: string;
  body?: string;
}

export interface Options extends Content {
  headers?: Fields;
}

export interface Reply {
  url: string;
  status: number;
  headers: Headers;
  body: string;
  /** The request and the response, for failure messages. */
  exchange: string;
}

export type Send = (method: string, url: string, options?: Options) => Promise<Reply>;

export const SUCCESS: number[] = [200, 201, 204, 205];
export const GONE: number[] = [404, 410];

function transcript(line: string, fields: Iterable<[string, string]>, body = ""): string {
  const shown = [...fields].filter(([name]) => name !== "authorization" && name !== "dpop");
  return [line, ...shown.map((field) => field.join(": ")), body.slice(0, 600)].join("\n");
}

/** Not `fetch`, which adds headers of its own, follows redirects and refuses TRACE. */
export const send: Send = async (method, url, { type, body, headers } = {}) => {
  const fields: Fields = { ...(type && { "content-type": type }), ...headers };
  const request = url.startsWith("https:") ? secureRequest : plainRequest;
  const response = await new Promise<IncomingMessage>((resolve, reject) => {
    request(url, { method, headers: fields, signal: AbortSignal.timeout(30_000) }, resolve)
      .on("error", reject)
      .end(body);
  });
  const received = new Headers();
  for (const [name, values] of Object.entries(response.headersDistinct)) {
    for (const value of values ?? []) received.append(name, value);
  }
  const status = response.statusCode ?? 0;
  const content = await text(response);
  const exchange = [
    transcript(`> ${method} ${url}`, Object.entries(fields), body),
    transcript(`< ${status}`, received, content),
  ].join("\n");
  return { url, status, headers: received, body: content, exchange };
};

export function expectThat(reply: Reply, holds: unknown, expectation: string): asserts holds {
  assert.ok(holds, `expected ${expectation}\n${reply.exchange}`);
}

export function expectStatus(reply: Reply, ...statuses: (number | number[])[]): Reply {
  const accepted = statuses.flat();
  expectThat(reply, accepted.includes(reply.status), `${accepted.join("|")}, got ${reply.status}`);
  return reply;
}

export function expectClientError(reply: Reply): Reply {
  expectThat(reply, reply.status >= 400 && reply.status < 500, `4xx, got ${reply.status}`);
  return reply;
}

/** For set-up steps. Not an assertion, so a broken set-up cannot pass for a known deviation. */
export function prepared(reply: Reply): Reply {
  if (!SUCCESS.includes(reply.status)) throw new Error(`set-up failed\n${reply.exchange}`);
  return reply;
}

/** The members of a comma-separated field, in lower case and without parameters. */
export function listed(reply: Reply, field: string): string[] {
  const members = (reply.headers.get(field) ?? "").toLowerCase().split(",");
  return members.map((member) => member.replace(/;.*/, "").trim()).filter(Boolean);
}

export function expectListed(reply: Reply, field: string, ...members: string[]): void {
  for (const member of members) {
    expectThat(reply, listed(reply, field).includes(member.toLowerCase()), `${member} in ${field}`);
  }
}

export function links(reply: Reply, relation: string): string[] {
  const all = (reply.headers.get("link") ?? "").matchAll(/<([^>]*)>((?:"[^"]*"|[^,"])*)/g);
  return [...all].flatMap(([, target = "", parameters = ""]) => {
    const [, quoted, bare] = /;\s*rel\s*=\s*(?:"([^"]*)"|([^;\s]+))/i.exec(parameters) ?? [];
    const relations = (quoted ?? bare ?? "").toLowerCase().split(/\s+/);
    return relations.includes(relation.toLowerCase()) ? [new URL(target, reply.url).href] : [];
  });
}

export function onlyLink(reply: Reply, relation: string): string {
  const [target, ...others] = links(reply, relation);
  expectThat(reply, target && others.length === 0, `exactly one ${relation} link`);
  return target;
}

export function expectType(reply: Reply, type: string): void {
  expectThat(reply, links(reply, "type").includes(type), `a type link to ${type}`);
}

export function typeLink(type: string): Fields {
  return { link: `<${type}>; rel="type"` };
}

export function location(reply: Reply): string {
  const target = reply.headers.get("location");
  expectThat(reply, target, "a Location");
  return new URL(target, reply.url).href;
}
