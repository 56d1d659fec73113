// A project on bimpod, as its office and its members use it.

import assert from "node:assert/strict";
import { type Content, expectStatus, prepared, type Send, send } from "../../support/http.ts";
import { n3Patch } from "../../support/rdf.ts";
import type { RunningBimpod } from "../../support/servers.ts";

export const BCF_OWL: string = "http://lbd.arch.rwth-aachen.de/bcfOWL#";

export interface Member {
  webId: string;
  send: Send;
  /** Takes a path in the project's BCF API. */
  bcf(path: string, json?: object): Promise<Response>;
  /** One field of each item of a list in the BCF API, sorted. */
  list(path: string, field: string): Promise<string[]>;
  /** The values of `?value` in the answer of the project's endpoint. */
  select(query: string): Promise<string[]>;
}

export interface Project {
  server: RunningBimpod;
  url: string;
  office: Member;
  alice: Member;
  bob: Member;
}

function json(value: object): Content {
  return { type: "application/json", body: JSON.stringify(value) };
}

function member(server: RunningBimpod, name: string, id: string, url: string): Member {
  const authorization = `Bearer ${server.cli(["token", "create", name]).trim()}`;
  const api = `${server.baseUrl}bcf/3.0/projects/${id}/`;
  const sendAs: Send = (method, target, options = {}) =>
    send(method, target, { ...options, headers: { authorization, ...options.headers } });
  return {
    webId: `${server.baseUrl}${name}/profile/card#me`,
    send: sendAs,
    bcf: (path, body) =>
      fetch(api + path, {
        method: body ? "POST" : "GET",
        headers: { authorization, "content-type": "application/json" },
        body: JSON.stringify(body),
      }),
    async list(path, field) {
      const items = JSON.parse(expectStatus(await sendAs("GET", api + path), 200).body);
      return items.map((item: Record<string, string>) => item[field]).sort();
    },
    async select(query) {
      const reply = await sendAs("POST", `${url}sparql`, {
        type: "application/sparql-query",
        body: `PREFIX bcfOWL: <${BCF_OWL}> ${query}`,
        headers: { accept: "application/sparql-results+json" },
      });
      const { bindings } = JSON.parse(expectStatus(reply, 200).body).results;
      return bindings.map((row: { value: { value: string } }) => row.value.value);
    },
  };
}

/** Made by `office`, the account that a server starts with, with Alice and Bob as its members. */
export async function createProject(server: RunningBimpod, id: string): Promise<Project> {
  const url = `${server.baseUrl}office/projects/${id}/`;
  const named = (name: string): Member => member(server, name, id, url);
  const [office, alice, bob] = [named("office"), named("alice"), named("bob")];
  prepared(await office.send("PUT", url));
  const hasMember = "<http://www.w3.org/2006/vcard/ns#hasMember>";
  const staff = `<#members> ${hasMember} <${alice.webId}>, <${bob.webId}> .`;
  prepared(await office.send("PATCH", `${url}groups`, n3Patch(`solid:inserts { ${staff} }`)));
  return { server, url, office, alice, bob };
}

export async function runJob({ url, office }: Project, job: object): Promise<void> {
  const options = { ...json(job), headers: { prefer: "wait=60" } };
  const reply = prepared(await office.send("POST", `${url}jobs/`, options));
  assert.equal(JSON.parse(reply.body).state, "done", reply.exchange);
}

export async function aggregate({ url, office }: Project, locals: string[]): Promise<void> {
  const links = locals.map((local) => `<> <https://w3id.org/lbdserver#aggregates> <${local}> .`);
  prepared(await office.send("PATCH", url, n3Patch(`solid:inserts { ${links.join(" ")} }`)));
}
