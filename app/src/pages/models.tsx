import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { Problem, remove, request, unlessMissing } from "../api/http.ts";
import { type Progress, store } from "../api/jobs.ts";
import {
  derivedJson,
  isPrivate,
  type Model,
  modelAt,
  modelsIn,
  ownModels,
  type Report,
} from "../api/models.ts";
import { isActive, nameOf, type Project } from "../api/projects.ts";
import { LIVE, useLoad } from "../ui/hooks.ts";
import { Badge, Loaded, Section, Table, Title } from "../ui/layout.tsx";
import { href } from "../ui/route.ts";
import { Upload } from "../ui/upload.tsx";
import { bytes, counted, moment } from "../ui/words.ts";
import type { Work } from "./project.tsx";

type Row = Model & { report: Report | undefined };

const WORKSPACES: Record<string, string> = {
  local: "Shared with partners",
  private: "Private to our office",
};

export function modelLink(project: Project, model: Model): VNode {
  return (
    <a href={href(`${project.route}/models/${encodeURIComponent(model.url)}`)}>{model.name}</a>
  );
}

export async function uploadModel(url: string, file: File, progress: Progress): Promise<string> {
  const [converted] = await store<{ version: number; elements: number }>(url, file, progress);
  return converted
    ? `Version ${converted.version} is ready, with ${counted(converted.elements, "element")}.`
    : "It is stored, but it is no model.";
}

/** A file that is no model must not stay where partners can read it. */
async function removeUnlessRead(url: string): Promise<void> {
  const linkedData = request(`${modelAt(url).derived}lbd`, { method: "HEAD" });
  if (!(await linkedData.catch(unlessMissing))) await remove(url);
}

export function Models({ project, partners }: Work): VNode {
  const [workspace, setWorkspace] = useState("local");
  const own = useLoad(async () => withReports(project, await ownModels(project)), "", 2 * LIVE);
  const upload = async (file: File, progress: Progress): Promise<string> => {
    // So that a private model's next version is never shared by an oversight.
    const namesakes = (await ownModels(project)).filter((model) => model.name === file.name);
    const earlier = namesakes.find(isPrivate) ?? namesakes.find(() => workspace === "local");
    const url =
      earlier?.url ?? `${project.url}${workspace}/models/${encodeURIComponent(file.name)}`;
    const takeBack = async (error: unknown): Promise<never> => {
      if (!earlier && error instanceof Problem) await removeUnlessRead(url).catch(() => {});
      throw error;
    };
    const outcome = await uploadModel(url, file, progress).catch(takeBack).finally(own.reload);
    return isPrivate(modelAt(url)) ? `${outcome} It is private.` : outcome;
  };
  return (
    <div class="page">
      <Title text="Models" />
      <Section title="Our models">
        <Loaded from={own}>
          {(rows) => <ModelTable project={project} rows={rows} empty="There is no model yet." />}
        </Loaded>
      </Section>
      <Section
        title="Add a model"
        hint="A file with the name of one that is here becomes its next version. A private model stays private."
      >
        <fieldset class="row">
          <legend class="unseen">Who sees it</legend>
          {Object.entries(WORKSPACES).map(([name, words]) => (
            <label key={name} class="tick">
              <input
                type="radio"
                name="workspace"
                checked={name === workspace}
                onChange={() => setWorkspace(name)}
              />{" "}
              {words}
            </label>
          ))}
        </fieldset>
        <Upload label="Drop IFC files here, or choose them" does={upload} />
      </Section>
      {partners
        .filter(isActive)
        .map(
          ({ office, local }) =>
            local && <PartnersModels key={office} project={project} local={local} />,
        )}
    </div>
  );
}

function PartnersModels({ project, local }: { project: Project; local: string }): VNode {
  const models = useLoad(
    async () => withReports(project, await modelsIn(project, local)),
    local,
    2 * LIVE,
  );
  return (
    <Section title={`Models of ${nameOf(local)}`}>
      <Loaded from={models}>
        {(rows) => (
          <ModelTable project={project} rows={rows} empty="It shares no model with you." />
        )}
      </Loaded>
    </Section>
  );
}

function withReports(project: Project, models: Model[]): Promise<Row[]> {
  return Promise.all(
    models.map(async (model) => ({
      ...model,
      report: await derivedJson<Report>(project, model, "report"),
    })),
  );
}

function ModelTable({
  project,
  rows,
  empty,
}: {
  project: Project;
  rows: Row[];
  empty: string;
}): VNode {
  return (
    <Table
      rows={rows}
      keyOf={(own) => own.url}
      empty={empty}
      columns={[
        [
          "Model",
          (own) => (
            <>
              {modelLink(project, own)} {isPrivate(own) && <Badge>Private</Badge>}
            </>
          ),
        ],
        ["Version", (own) => own.report?.version],
        ["Elements", (own) => own.report?.elements?.toLocaleString()],
        ["Size", (own) => bytes(own.size)],
        ["Uploaded", (own) => moment(own.modified)],
        ["State", (own) => <State report={own.report} />],
      ]}
    />
  );
}

function State({ report }: { report: Report | undefined }): VNode {
  if (!report) return <Badge>Being read</Badge>;
  if (report.failedUpload) return <Badge tone="bad">Upload failed</Badge>;
  const flaws = (report.warnings ?? []).reduce(
    (sum, own) => sum + own.count,
    report.geometry?.problems.length ?? 0,
  );
  return flaws ? (
    <Badge tone="warning">{counted(flaws, "warning")}</Badge>
  ) : (
    <Badge tone="good">Ready</Badge>
  );
}
