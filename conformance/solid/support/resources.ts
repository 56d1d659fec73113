import type { Store } from "n3";
import { alice } from "./agents.ts";
import { type Content, listed, onlyLink, prepared } from "./http.ts";
import { EX, graphOf, LDP, n3Patch, objects, SPARQL_UPDATE, TURTLE, turtle } from "./rdf.ts";

export type Kind = "container" | "document" | "file";

export const KINDS: Kind[] = ["container", "document", "file"];
export const TEXT: Content = { type: "text/plain", body: "first draft" };
export const EMPTY: Content = { type: TURTLE, body: "" };

export function labelled(label: string): Content {
  return turtle(`<> ex:label "${label}" .`);
}

export function addLabel(label: string): Content {
  return n3Patch(`solid:inserts { <> ex:label "${label}" }`);
}

export function addLabelBySparql(label: string): Content {
  return { type: SPARQL_UPDATE, body: `INSERT DATA { <> <${EX}label> "${label}" }` };
}

export const SAMPLES: Record<Kind, Content & { name: string }> = {
  container: { name: "box/", ...EMPTY },
  document: { name: "note.ttl", ...labelled("first") },
  file: { name: "draft.txt", ...TEXT },
};

export async function put(url: string, content: Content): Promise<string> {
  prepared(await alice("PUT", url, content));
  return url;
}

export function create(folder: string, kind: Kind): Promise<string> {
  return put(folder + SAMPLES[kind].name, SAMPLES[kind]);
}

export async function read(url: string, type: string = TURTLE): Promise<Store> {
  return graphOf(await alice("GET", url, { headers: { accept: type } }), type);
}

export async function labels(url: string, type: string = TURTLE): Promise<string[]> {
  return objects(await read(url, type), url, `${EX}label`);
}

export async function members(container: string): Promise<string[]> {
  return objects(await read(container), container, `${LDP}contains`);
}

export async function linked(url: string, relation: string): Promise<string> {
  return onlyLink(prepared(await alice("HEAD", url)), relation);
}

/** The Protocol requires N3 Patch only, yet several shared scenarios send SPARQL Update. */
export async function acceptsSparqlUpdate(folder: string): Promise<boolean> {
  const probe = await put(`${folder}probe.ttl`, labelled("probe"));
  return listed(await alice("HEAD", probe), "accept-patch").includes(SPARQL_UPDATE);
}

export async function removeTree(url: string): Promise<void> {
  if (url.endsWith("/")) for (const member of await members(url)) await removeTree(member);
  prepared(await alice("DELETE", url));
}
