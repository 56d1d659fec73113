import { getJson, Problem, type ProblemDocument, request, sendJson } from "./http.ts";
import type { Project } from "./projects.ts";

export interface Conflict {
  conflict: string;
  globalId: string;
  class: string;
  name: string | null;
  what: string;
  base: unknown;
  values: { version: string; value: unknown }[];
}

export interface Job<Result = unknown> {
  id: string;
  type: string;
  state: "queued" | "running" | "done" | "failed";
  progress: number;
  inputs: string[];
  submitter: string;
  created: string;
  result: Result;
  error?: ProblemDocument & { conflicts?: Conflict[] };
}

/** Is told what is going on, and how far that is. */
export type Progress = (step: string, part?: number) => void;

const STEPS: Record<string, string> = {
  "convert-model": "Reading the model",
  "mesh-model": "Making its geometry",
  "compare-versions": "Comparing it with the last version",
  "apply-view": "Applying views and checks",
  "share-model": "Publishing the shared part",
  "import-bcf": "Importing issues",
};

export async function ended<Result>(url: string, progress?: Progress): Promise<Job<Result>> {
  for (let job = await getJson<Job<Result>>(url); ; ) {
    if (job.state === "done" || job.state === "failed") return job;
    progress?.(STEPS[job.type] ?? "Working", job.progress || undefined);
    job = await (
      await request(url, { headers: { accept: "application/json", prefer: "wait=1" } })
    ).json();
  }
}

export function resultOf<Result>(job: Job<Result>): Result {
  if (job.error) throw new Problem(job.error);
  return job.result;
}

export async function submit<Result>(project: Project, task: object): Promise<Job<Result>> {
  return ended((await sendJson<Job>("POST", `${project.url}jobs/`, task)).id);
}

export async function run<Result>(project: Project, task: object): Promise<Result> {
  return resultOf(await submit<Result>(project, task));
}

/** Stores a file, and gives the results of the jobs that this starts. */
export async function store<Result>(
  url: string,
  file: Blob,
  progress: Progress = () => {},
  headers: Record<string, string> = {},
): Promise<Result[]> {
  const answer = await request(url, {
    method: "PUT",
    body: file,
    headers: { "content-type": file.type || "application/octet-stream", ...headers },
    onProgress: (part) => progress("Uploading", part),
  });
  const results: Result[] = [];
  for (const [, job = ""] of answer.headers.get("link")?.matchAll(/<([^>]*)>; rel="monitor"/g) ??
    []) {
    results.push(resultOf(await ended<Result>(job, progress)));
  }
  return results;
}
