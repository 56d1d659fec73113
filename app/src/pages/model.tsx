import type { VNode } from "preact";
import { download, Problem, remove } from "../api/http.ts";
import { run } from "../api/jobs.ts";
import { derivedJson, fileName, type Model, modelAt, type Report } from "../api/models.ts";
import { addressOf, nameOf, type Project } from "../api/projects.ts";
import { decoded, members } from "../api/rdf.ts";
import { Button, Choice, type Entries, Form } from "../ui/controls.tsx";
import { LIVE, useLoad } from "../ui/hooks.ts";
import { Facts, Fault, Fold, Loaded, Section, Table, Title } from "../ui/layout.tsx";
import { go } from "../ui/route.ts";
import { Upload } from "../ui/upload.tsx";
import { capitalised, counted, moment } from "../ui/words.ts";
import { Audience } from "./audience.tsx";
import { CheckOuts } from "./check-outs.tsx";
import { uploadModel } from "./models.tsx";
import type { Work } from "./project.tsx";
import { Versions } from "./versions.tsx";

const SHIPPED_VIEWS: Record<string, string> = {
  architecture: "Architecture",
  structure: "Structure",
  mep: "Building services",
  coordination: "Coordination",
};

export function ModelPage(work: Work): VNode {
  const { project } = work;
  const model = modelAt(decoded(work.item ?? ""));
  const isOurs = model.url.startsWith(project.url);
  const report = useLoad(
    async (): Promise<Report> => (await derivedJson(project, model, "report")) ?? {},
    "",
    2 * LIVE,
  );
  const { version, failedUpload } = report.value ?? {};
  // After a failed upload, the model is still the last one that could be read.
  const file =
    version && failedUpload ? `${model.derived}versions/${version}/model.ifc` : model.url;
  const erase = (): Promise<void> => remove(model.url).then(() => go(project.route));
  return (
    <div class="page">
      <Title text={model.name}>
        <Button does={() => download(addressOf(project, file), fileName(model))}>Download</Button>
        {isOurs && (
          <Button
            kind="danger"
            question={`Delete ${model.name}, with all its versions?`}
            does={erase}
          >
            Delete
          </Button>
        )}
      </Title>
      <Section title="Report">
        <Loaded from={report}>{(own) => <Summary model={model} report={own} />}</Loaded>
      </Section>
      <Section title="Versions">
        {report.value?.version && (
          <Versions
            project={project}
            model={model}
            latest={report.value}
            onChange={report.reload}
          />
        )}
        {isOurs && (
          <Upload
            label="Drop its next version here, or choose it"
            does={(file, progress) => uploadModel(model.url, file, progress).finally(report.reload)}
          />
        )}
      </Section>
      {isOurs && version && (
        <>
          {" "}
          <Section title="Who can see this">
            <Audience {...work} url={model.url} />
          </Section>
          <Parts project={project} model={model} onChange={report.reload} />
        </>
      )}
    </div>
  );
}

function Summary({ model, report }: { model: Model; report: Report }): VNode {
  const { failedUpload, geometry, warnings = [], elementsByClass = [] } = report;
  if (!report.version && !failedUpload)
    return <p class="quiet">There is no report. The model is still being read, or it is gone.</p>;
  return (
    <>
      <Fault
        error={
          failedUpload &&
          `Upload ${failedUpload.version} could not be read. ${capitalised(new Problem(failedUpload.error).message)}`
        }
      />
      <Facts
        rows={[
          ["Kept by", nameOf(model.url)],
          [
            "Version",
            report.version &&
              `${report.version}, by ${nameOf(report.author ?? "the server")}, ${moment(report.created)}`,
          ],
          ["Schema", report.schema],
          ["Exporter", report.exporter],
          [
            "Content",
            report.version &&
              [
                counted(report.elements ?? 0, "element"),
                counted(report.storeys ?? 0, "storey"),
                counted(report.spaces ?? 0, "space"),
              ].join(", "),
          ],
          ["Geometry", geometry && counted(geometry.triangles, "triangle")],
        ]}
      />
      {elementsByClass.length > 0 && (
        <Fold summary="Elements by class">
          <Table
            rows={elementsByClass}
            columns={[
              ["Class", (own) => own.ifcClass],
              ["Elements", (own) => own.count.toLocaleString()],
            ]}
          />
        </Fold>
      )}
      {warnings.map(({ kind, count, examples }) => (
        <Fold key={kind} summary={`${counted(count, "warning")}: ${kind.replaceAll("-", " ")}`}>
          <Table
            rows={examples}
            columns={[
              ["Line", (own) => own.line],
              ["What is wrong", (own) => own.message],
            ]}
          />
        </Fold>
      ))}
      {geometry?.problems.length ? (
        <Fold
          summary={`${counted(geometry.problems.length, "element")} with a problem in its geometry`}
        >
          <Table
            rows={geometry.problems}
            columns={[
              ["Element", (own) => `${own.ifcClass} ${own.globalId}`],
              ["What is wrong", (own) => own.message],
            ]}
          />
        </Fold>
      ) : null}
    </>
  );
}

function Parts({
  project,
  model,
  onChange,
}: {
  project: Project;
  model: Model;
  onChange: () => void;
}): VNode {
  const stored = useLoad(() => members(`${project.url}local/views/`), "");
  const names = {
    ...SHIPPED_VIEWS,
    ...Object.fromEntries(stored.value?.map((own) => [own.url, own.name]) ?? []),
  };
  const views = {
    options: Object.keys(names),
    wording: (view: string): string => names[view] ?? view,
  };
  const extract = async (entries: Entries): Promise<string> => {
    const view = entries.text("view");
    const task = { type: "extract", view, models: [model.url] };
    const [part] = (await run<{ extracts: { ifc: string; elements: number }[] }>(project, task))
      .extracts;
    if (!part?.elements) return "This view selects no element of the model.";
    await download(part.ifc, fileName(model, views.wording(view).replace(/\.\w+$/, "")));
    return `It has ${counted(part.elements, "element")}.`;
  };
  return (
    <>
      <Section
        title="Download a part"
        hint="A view cuts out what one discipline needs, as a valid IFC file."
      >
        <Fault error={stored.error} />
        <Form isInline keeps submit="Download part" does={extract}>
          <Choice label="View" name="view" {...views} />
        </Form>
      </Section>
      <CheckOuts project={project} model={model} views={views} onChange={onChange} />
    </>
  );
}
