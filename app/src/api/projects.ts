import { getJson, Problem, request, sendJson, unlessMissing } from "./http.ts";
import { type Job, resultOf, run } from "./jobs.ts";
import { decoded, Graph } from "./rdf.ts";

export interface Project {
  /** Its access point. */
  url: string;
  /** Its root in the BCF API. */
  bcf: string;
  /** Its pages' routes start with this. */
  route: string;
  name: string;
  /** Whether this person has Control of it. */
  isOwn: boolean;
}

export interface Partner {
  office: string;
  local: string | null;
  state: "current" | "stale" | "refused" | "invited" | "removed" | "left";
  lastContact?: string | null;
  staleSince?: string | null;
  cause?: string | null;
  problems: string[];
}

export function projectAt(url: string, name?: string): Project {
  const [, pod, , id = ""] = new URL(url).pathname.split("/");
  return {
    url: `${location.origin}/${pod}/projects/${id}/`,
    bcf: `/bcf/3.0/projects/${pod}~${id}`,
    route: `/p/${pod}/${id}`,
    name: name ?? decoded(id),
    isOwn: false,
  };
}

export async function listProjects(): Promise<Project[]> {
  const found = await getJson<{ name: string; location: string }[]>(
    "/bcf/3.0/projects?includeLocation=true",
  );
  return found.map((own) => projectAt(own.location, own.name));
}

export async function openProject(pod: string, id: string): Promise<Project> {
  const project = projectAt(`${location.origin}/${pod}/projects/${id}/`);
  const [{ name }, head] = await Promise.all([
    getJson<{ name: string }>(project.bcf),
    request(project.url, { method: "HEAD" }).catch(unlessMissing),
  ]);
  return {
    ...project,
    name,
    isOwn: /user="[^"]*control/.test(head?.headers.get("wac-allow") ?? ""),
  };
}

/** `id` is as in a URL. */
export async function createProject(pod: string, id: string, name?: string): Promise<Project> {
  const project = projectAt(`${location.origin}/${pod}/projects/${id}/`, name);
  const headers = { "content-type": "text/turtle", "if-none-match": "*" };
  await request(project.url, { method: "PUT", headers }).catch((error: unknown) => {
    const isTaken = error instanceof Problem && error.status === 412;
    throw isTaken
      ? new Problem({
          status: 412,
          detail: `There is a project with the id ${decoded(id)} already.`,
        })
      : error;
  });
  if (name) await sendJson("PUT", project.bcf, { name });
  return project;
}

export async function deleteProject(project: Project): Promise<void> {
  // Its job goes with it, so the answer must bring the outcome.
  resultOf(
    await sendJson<Job>(
      "POST",
      `${project.url}jobs/`,
      { type: "delete-project" },
      { prefer: "wait=60" },
    ),
  );
}

/** Our part of another office's project. It has the same id. */
export function counterpartOf(accessPoint: string, pod: string): Project {
  return projectAt(
    `${location.origin}/${pod}/projects/${accessPoint.split("/").filter(Boolean).at(-1)}/`,
  );
}

/** Makes our part, under the name that theirs has. A failure leaves nothing behind. */
export async function joinAnew(accessPoint: string, pod: string): Promise<void> {
  const project = await createProject(
    pod,
    counterpartOf(accessPoint, pod).url.split("/").at(-2) ?? "",
  );
  await run(project, { type: "join", project: accessPoint }).catch(async (error: unknown) => {
    await deleteProject(project);
    throw error;
  });
  const local = `${accessPoint}local/`;
  const name = (await Graph.read(local, addressOf(project, local)).catch(() => undefined))?.one(
    local,
    "bcfOWL:hasName",
  );
  if (name) await sendJson("PUT", project.bcf, { name });
}

export async function partnersOf(project: Project): Promise<Partner[]> {
  const status = await getJson<{ partners: Partner[] }>(`${project.url}status`).catch(
    unlessMissing,
  );
  return status?.partners ?? [];
}

export function isActive(partner: Partner): boolean {
  return partner.state === "current" || partner.state === "stale";
}

/** Where to get a resource of the project. The app itself calls no other server. */
export function addressOf(project: Project, url: string): string {
  return url.startsWith(`${location.origin}/`)
    ? url
    : `${project.url}relay?url=${encodeURIComponent(url)}`;
}

/** A short name for a WebID, or for the office that holds a resource. Other text stays as it is. */
export function nameOf(url: string): string {
  const [, origin, host, pod, rest] =
    /^(https?:\/\/([^/]+))\/([^/]+)\/(?:profile\/card#me|projects\/\S*)( .*)?$/.exec(url) ?? [];
  if (!pod) return url;
  return `${decoded(pod)}${origin === location.origin ? "" : ` (${host})`}${rest ?? ""}`;
}
