import { type Options, request } from "./http.ts";
import type { Project } from "./projects.ts";
import { PREFIXES } from "./rdf.ts";

export interface Term {
  type: string;
  value: string;
}

export interface Solutions {
  head: { vars?: string[] };
  results?: { bindings: Record<string, Term | undefined>[] };
  boolean?: boolean;
}

/** Declares the known prefixes that it uses, on its first line, so that errors keep their lines. */
export function withPrefixes(query: string): string {
  const isLacking = (prefix: string): boolean =>
    new RegExp(`\\b${prefix}:`).test(query) && !new RegExp(`PREFIX\\s+${prefix}:`, "i").test(query);
  const lacking = Object.entries(PREFIXES).filter(([prefix]) => isLacking(prefix));
  return lacking.map(([prefix, iri]) => `PREFIX ${prefix}: <${iri}> `).join("") + query;
}

export function asking(query: string, accept: string): Options {
  return {
    method: "POST",
    body: withPrefixes(query),
    headers: { accept, "content-type": "application/sparql-query" },
  };
}

export async function select(project: Project, query: string): Promise<Record<string, string>[]> {
  const answer = await request(
    `${project.url}sparql`,
    asking(query, "application/sparql-results+json"),
  );
  const { results }: Solutions = await answer.json();
  const plain = (row: Record<string, Term | undefined>): Record<string, string> =>
    Object.fromEntries(Object.entries(row).map(([name, term]) => [name, term?.value ?? ""]));
  return results?.bindings.map(plain) ?? [];
}

/** The names of up to some hundred elements, by their GlobalIds. */
export async function namesOf(project: Project, ids: string[]): Promise<Map<string, string>> {
  // A string in JSON is one in SPARQL too.
  const values = ids.map((id) => JSON.stringify(id)).join(" ");
  const rows = await select(
    project,
    `SELECT ?id ?name { VALUES ?id { ${values} } ?element props:globalIdIfcRoot_attribute_simple ?id ; rdfs:label ?name }`,
  );
  return new Map(rows.map((row) => [row.id ?? "", row.name ?? ""]));
}
