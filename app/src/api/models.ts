import { getJson, type ProblemDocument, unlessMissing } from "./http.ts";
import { addressOf, type Project } from "./projects.ts";
import { decoded, type Member, members } from "./rdf.ts";

export interface Model {
  url: string;
  derived: string;
  /** The URL of its `local/` or `private/`. */
  workspace: string;
  name: string;
  size?: number | undefined;
  modified?: string | undefined;
}

export interface Report {
  schema?: string;
  exporter?: string;
  version?: number;
  author?: string | null;
  created?: string;
  elements?: number;
  storeys?: number;
  spaces?: number;
  elementsByClass?: { ifcClass: string; count: number }[];
  warnings?: { kind: string; count: number; examples: { line?: number; message: string }[] }[];
  geometry?: {
    triangles: number;
    problems: { globalId: string; ifcClass: string; message: string }[];
  };
  failedUpload?: { version: number; error: ProblemDocument };
}

const MAX_FOLDER_DEPTH: number = 8;

export function modelAt(url: string): Model {
  const [, workspace = "", path = ""] =
    /^(.*?\/projects\/[^/]+\/(?:local|private)\/)models\/(.+)$/.exec(url) ?? [];
  return { url, workspace, derived: `${workspace}derived/${path}/`, name: decoded(path) };
}

export function isPrivate(model: Model): boolean {
  return model.workspace.endsWith("/private/");
}

export async function modelsIn(project: Project, workspace: string): Promise<Model[]> {
  const walk = async (folder: string, depth: number): Promise<Member[]> => {
    const found = depth ? await members(folder, addressOf(project, folder)) : [];
    return (
      await Promise.all(
        found.map((own) => (own.url.endsWith("/") ? walk(own.url, depth - 1) : [own])),
      )
    ).flat();
  };
  return (await walk(`${workspace}models/`, MAX_FOLDER_DEPTH)).map((own) => ({
    ...own,
    ...modelAt(own.url),
  }));
}

/** Each once: a shared part is left out for those who see the private model that it is from. */
export async function ownModels(project: Project): Promise<Model[]> {
  const [shared, kept, shares] = await Promise.all([
    modelsIn(project, `${project.url}local/`),
    modelsIn(project, `${project.url}private/`),
    members(`${project.url}private/shares/`),
  ]);
  const parts = new Set(
    shares.flatMap((share) => kept.map((model) => `${share.name}/${model.name}`)),
  );
  return [...shared.filter((model) => !parts.has(model.name)), ...kept];
}

export function derivedJson<T>(
  project: Project,
  model: Model,
  name: string,
): Promise<T | undefined> {
  return getJson<T>(addressOf(project, model.derived + name)).catch(unlessMissing);
}

export function fileName(model: Model, variant?: string): string {
  const name = model.name.split("/").at(-1) ?? "";
  return variant ? `${name.replace(/\.ifc(zip)?$/i, "")}-${variant}.ifc` : name;
}

/** The GlobalId in an element's IRI. */
export function globalIdIn(iri: string): string | undefined {
  const id = /\/elements\/([^/#]+)$/.exec(iri)?.[1];
  return id && decoded(id).replace(/\.\d+$/, "");
}
