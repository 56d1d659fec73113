import type { VNode } from "preact";
import { download, Problem, type ProblemDocument, remove } from "../api/http.ts";
import { type Progress, run, store } from "../api/jobs.ts";
import { derivedJson, isPrivate, type Model, ownModels } from "../api/models.ts";
import type { Project } from "../api/projects.ts";
import { type Member, members } from "../api/rdf.ts";
import { Button, type Entries, Form, Tick } from "../ui/controls.tsx";
import { useLoad } from "../ui/hooks.ts";
import { Badge, Empty, Fault, Fold, Loaded, Section, Table, Title } from "../ui/layout.tsx";
import { href } from "../ui/route.ts";
import { Upload } from "../ui/upload.tsx";
import { capitalised, counted } from "../ui/words.ts";
import { Colours, showIn3D } from "../viewer/colouring.ts";
import { Concepts } from "./concepts.tsx";
import type { Work } from "./project.tsx";

interface Finding {
  globalId: string | null;
  instance: number;
  class: string;
  name: string | null;
  reason: string;
}

interface Requirement {
  name: string;
  requirement: string;
  instructions?: string;
  reason?: string;
  isMandatory: boolean;
  outcome: "pass" | "fail" | "not-evaluable";
  passedCount: number;
  failedCount: number;
  failures: Finding[];
  notEvaluable: Finding[];
  passes: string[];
}

interface ViewReport {
  elements?: number;
  error?: ProblemDocument;
  check?: {
    isPassed: boolean;
    requirements: Requirement[];
    warnings: string[];
    topicsError?: string;
  };
}

export function Checks({ project }: Work): VNode {
  const folder = `${project.url}local/views/`;
  const state = useLoad(() => Promise.all([members(folder), ownModels(project)]), "");
  const upload = async (file: File, progress: Progress): Promise<string> => {
    await store(folder + encodeURIComponent(file.name), file, progress).finally(state.reload);
    return "It now applies to each of our models, and to each later upload.";
  };
  return (
    <div class="page">
      <Title text="Checks" />
      <Section
        title="Add requirements"
        hint="An IDS or mvdXML file checks our models. Partners can read the file, and the results for shared models."
      >
        <Upload label="Drop IDS or mvdXML files here, or choose them" does={upload} />
      </Section>
      <Loaded from={state}>
        {([files, models]) =>
          files.map((file) => (
            <Rules
              key={`${file.url} ${file.modified} ${file.size}`}
              project={project}
              file={file}
              models={models}
              onChange={state.reload}
            />
          ))
        }
      </Loaded>
      <Concepts project={project} onChange={state.reload} />
    </div>
  );
}

function Rules({
  project,
  file,
  models,
  onChange,
}: {
  project: Project;
  file: Member;
  models: Model[];
  onChange: () => void;
}): VNode {
  const raise = async (entries: Entries): Promise<string> => {
    const chosen = models
      .filter((model) => !isPrivate(model) || entries.text("private"))
      .map((model) => model.url);
    const { checks } = await run<{ checks: { topics: string[] }[] }>(project, {
      type: "check",
      rules: file.url,
      models: chosen,
      topics: true,
    });
    return `${counted(checks.flatMap((own) => own.topics).length, "issue")} for failed requirements. Later uploads update and close them.`;
  };
  return (
    <Section title={file.name}>
      {!models.length && <Empty>There is no model to check yet.</Empty>}
      {models.map((model) => (
        <Outcome key={model.url} project={project} model={model} file={file} />
      ))}
      <Form
        isInline
        submit="Raise issues for failures"
        does={raise}
        buttons={
          <>
            <Button
              does={() =>
                download(file.url, file.name, {
                  headers: { accept: "application/xml, application/json" },
                })
              }
            >
              Download
            </Button>
            <Button
              kind="danger"
              question={`Delete ${file.name}?`}
              does={() => remove(file.url).then(onChange)}
            >
              Delete
            </Button>
          </>
        }
      >
        {models.some(isPrivate) && (
          <div class="wide">
            <Tick
              label="Also for private models, although partners read the issues"
              name="private"
            />
          </div>
        )}
      </Form>
    </Section>
  );
}

function Outcome({
  project,
  model,
  file,
}: {
  project: Project;
  model: Model;
  file: Member;
}): VNode {
  const report = useLoad(
    async (): Promise<ViewReport> =>
      (await derivedJson(project, model, `views/${file.url.split("/").at(-1)}/report`)) ?? {},
    "",
  );
  const content = ({ check, error, elements }: ViewReport): VNode => {
    if (error) return <Fault error={`${model.name}: ${new Problem(error).message}`} />;
    if (!check)
      return (
        <p>
          {model.name}:{" "}
          {elements === undefined
            ? "there is no result yet."
            : `this view has no requirements, and selects ${counted(elements, "element")}.`}
        </p>
      );
    const unmet = check.requirements.filter((own) => own.outcome !== "pass");
    const badge = check.isPassed ? (
      <Badge tone="good">Passes</Badge>
    ) : (
      <Badge tone="bad">
        {unmet.filter((own) => own.isMandatory).length} of {check.requirements.length} not met
      </Badge>
    );
    return (
      <Fold
        summary={
          <>
            {model.name} {badge}
          </>
        }
      >
        {[check.topicsError, ...check.warnings.slice(0, 10)].map(
          (text) =>
            text && (
              <p key={text} class="quiet">
                {capitalised(text)}
              </p>
            ),
        )}
        {[...unmet, ...check.requirements.filter((own) => own.outcome === "pass")].map((own) => (
          <Result key={own.name + own.requirement} project={project} requirement={own} />
        ))}
      </Fold>
    );
  };
  return <Loaded from={report}>{content}</Loaded>;
}

function Result({
  project,
  requirement: own,
}: {
  project: Project;
  requirement: Requirement;
}): VNode {
  const title = `${own.name}: ${own.requirement}`;
  const badges = {
    pass: <Badge tone="good">{own.passedCount} pass</Badge>,
    fail: (
      <Badge tone={own.isMandatory ? "bad" : "warning"}>
        {own.failedCount ? `${own.failedCount} fail` : "Fails"}
      </Badge>
    ),
    "not-evaluable": <Badge tone="warning">Not evaluable</Badge>,
  };
  const groups = [
    {
      label: "Fail",
      colour: Colours.bad,
      ids: own.failures.flatMap((finding) => finding.globalId ?? []),
    },
    { label: "Pass", colour: Colours.good, ids: own.passes },
  ];
  const element = ({ globalId, name, instance }: Finding): VNode | string =>
    globalId ? (
      <a href={href(`${project.route}/3d`, { select: globalId })}>{name || globalId}</a>
    ) : (
      name || `#${instance}`
    );
  return (
    <Fold
      summary={
        <>
          {badges[own.outcome]} {title}
        </>
      }
    >
      {[own.reason, own.instructions].map((text) => text && <p key={text}>{capitalised(text)}</p>)}
      {groups.some((group) => group.ids.length) && (
        <div class="row">
          <Button does={() => showIn3D(project, title, groups)}>Show in 3D</Button>
        </div>
      )}
      <Table
        rows={[...own.failures, ...own.notEvaluable]}
        columns={[
          [
            "Element",
            (finding) => (
              <>
                {element(finding)}
                <small>{finding.class}</small>
              </>
            ),
          ],
          ["Why", (finding) => capitalised(finding.reason)],
        ]}
      />
    </Fold>
  );
}
