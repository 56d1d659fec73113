import { Parser, type Quad } from "n3";
import { request, unlessMissing } from "./http.ts";

export const PREFIXES: Record<string, string> = {
  acl: "http://www.w3.org/ns/auth/acl#",
  bcfOWL: "http://lbd.arch.rwth-aachen.de/bcfOWL#",
  beo: "https://pi.pauwel.be/voc/buildingelement#",
  bimpod: "https://w3id.org/bimpod#",
  bot: "https://w3id.org/bot#",
  dcterms: "http://purl.org/dc/terms/",
  foaf: "http://xmlns.com/foaf/0.1/",
  furn: "http://pi.pauwel.be/voc/furniture#",
  lbd: "https://linkedbuildingdata.org/LBD#",
  ldp: "http://www.w3.org/ns/ldp#",
  mep: "http://pi.pauwel.be/voc/distributionelement#",
  omg: "https://w3id.org/omg#",
  opm: "https://w3id.org/opm#",
  props: "http://lbd.arch.rwth-aachen.de/props#",
  qudt: "http://qudt.org/schema/qudt/",
  rdf: "http://www.w3.org/1999/02/22-rdf-syntax-ns#",
  rdfs: "http://www.w3.org/2000/01/rdf-schema#",
  schema: "http://schema.org/",
  stat: "http://www.w3.org/ns/posix/stat#",
  unit: "http://qudt.org/vocab/unit/",
  vcard: "http://www.w3.org/2006/vcard/ns#",
  xsd: "http://www.w3.org/2001/XMLSchema#",
};

export function expanded(name: string): string {
  const [prefix = "", local = ""] = name.split(":");
  return PREFIXES[prefix] + local;
}

export function abbreviated(iri: string): string {
  const known = Object.entries(PREFIXES).find(([, start]) => iri.startsWith(start));
  return known ? `${known[0]}:${iri.slice(known[1].length)}` : iri;
}

/** A document's triples. Predicates are given with the prefixes above. */
export class Graph {
  readonly quads: Quad[];
  readonly #bySubject: Map<string, Quad[]>;

  constructor(turtle: string, baseIRI: string) {
    this.quads = new Parser({ baseIRI }).parse(turtle);
    this.#bySubject = Map.groupBy(this.quads, (quad) => quad.subject.value);
  }

  /** `address` is where to get it, if that is not `url` itself. */
  static async read(url: string, address: string = url): Promise<Graph> {
    const answer = await request(address, { headers: { accept: "text/turtle" } });
    return new Graph(await answer.text(), url);
  }

  about(subject: string): Quad[] {
    return this.#bySubject.get(subject) ?? [];
  }

  all(subject: string, predicate: string): string[] {
    const iri = expanded(predicate);
    return this.about(subject)
      .filter((quad) => quad.predicate.value === iri)
      .map((quad) => quad.object.value);
  }

  one(subject: string, predicate: string): string | undefined {
    return this.all(subject, predicate)[0];
  }

  instances(type: string): string[] {
    return [...this.#bySubject.keys()].filter((own) =>
      this.all(own, "rdf:type").includes(expanded(type)),
    );
  }
}

export interface Member {
  url: string;
  name: string;
  size: number | undefined;
  modified: string | undefined;
}

export function membersIn(graph: Graph, container: string): Member[] {
  const member = (url: string): Member => {
    const size = graph.one(url, "stat:size");
    return {
      url,
      name: decoded(url.slice(container.length)),
      size: size ? Number(size) : undefined,
      modified: graph.one(url, "dcterms:modified"),
    };
  };
  const urls = graph
    .all(container, "ldp:contains")
    .filter((url) => url.startsWith(container) && url !== container);
  return urls
    .map(member)
    .sort((a, b) => a.name.localeCompare(b.name, undefined, { numeric: true }));
}

export async function members(container: string, address: string = container): Promise<Member[]> {
  const graph = await Graph.read(container, address).catch(unlessMissing);
  return graph ? membersIn(graph, container) : [];
}

export function decoded(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}
