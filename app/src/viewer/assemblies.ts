// A stair or a roof often has no shape of its own, and its parts stand for it.

import { globalIdIn } from "../api/models.ts";
import type { Project } from "../api/projects.ts";
import { select } from "../api/sparql.ts";

const PARTS: string = "SELECT ?whole ?part { ?whole bot:hasSubElement ?part }";

/** All by GlobalId. */
export class Assemblies {
  readonly #parts: Map<string, string[]> = new Map();

  static async load(project: Project, hasShape: (id: string) => boolean): Promise<Assemblies> {
    const found = new Assemblies();
    const rows = await select(project, PARTS);
    for (const [whole, own] of Map.groupBy(rows, (row) => globalIdIn(row.whole ?? "") ?? "")) {
      const parts = own.flatMap((row) => globalIdIn(row.part ?? "") ?? []);
      if (!hasShape(whole)) found.#parts.set(whole, parts);
    }
    return found;
  }

  withParts(ids: Iterable<string>): Set<string> {
    // A set visits what is added to it meanwhile, and nothing twice.
    const all = new Set(ids);
    for (const id of all) for (const part of this.#parts.get(id) ?? []) all.add(part);
    return all;
  }
}
