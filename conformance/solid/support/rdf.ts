import jsonld from "jsonld";
import { Parser, type Quad, Store } from "n3";
import { type Content, expectListed, expectStatus, type Reply } from "./http.ts";

export const ACL: string = "http://www.w3.org/ns/auth/acl#";
export const EX: string = "http://example.org/terms#";
export const LDP: string = "http://www.w3.org/ns/ldp#";
export const NOTIFY: string = "http://www.w3.org/ns/solid/notifications#";
export const SOLID: string = "http://www.w3.org/ns/solid/terms#";
export const STORAGE: string = "http://www.w3.org/ns/pim/space#Storage";
export const TYPE: string = "http://www.w3.org/1999/02/22-rdf-syntax-ns#type";

export const TURTLE: string = "text/turtle";
export const JSON_LD: string = "application/ld+json";
export const SPARQL_UPDATE: string = "application/sparql-update";

const PREFIXES: string = Object.entries({ acl: ACL, ex: EX, ldp: LDP, solid: SOLID })
  .map(([prefix, iri]) => `@prefix ${prefix}: <${iri}> .\n`)
  .join("");

export function turtle(statements: string): Content {
  return { type: TURTLE, body: PREFIXES + statements };
}

export function n3(statements: string): Content {
  return { type: "text/n3", body: PREFIXES + statements };
}

export function n3Patch(clauses: string): Content {
  return n3(`_:patch a solid:InsertDeletePatch; ${clauses} .`);
}

export function jsonLd(document: object): Content {
  return { type: JSON_LD, body: JSON.stringify(document) };
}

// A run must not depend on, or send requests to, any host but the server under test.
async function noRemoteContexts(url: string): Promise<never> {
  throw new Error(`the document needs the remote context ${url}`);
}

/** The statements of a reply that has to be a 200 of the given media type. */
export async function graphOf(reply: Reply, type: string = TURTLE): Promise<Store> {
  expectListed(expectStatus(reply, 200), "content-type", type);
  if (type === TURTLE) {
    return new Store(new Parser({ baseIRI: reply.url, format: TURTLE }).parse(reply.body));
  }
  const quads = await jsonld.toRDF(JSON.parse(reply.body), {
    base: reply.url,
    format: "application/n-quads",
    documentLoader: noRemoteContexts,
  });
  return new Store<Quad>(new Parser({ format: "N-Quads" }).parse(String(quads)));
}

export function objects(graph: Store, subject: string | null, predicate: string): string[] {
  return graph
    .getObjects(subject, predicate, null)
    .map((term) => term.value)
    .sort();
}
