import type { VNode } from "preact";
import { download, Problem, type ProblemDocument } from "../api/http.ts";
import { run } from "../api/jobs.ts";
import { derivedJson, fileName, type Model, type Report } from "../api/models.ts";
import { addressOf, nameOf, type Project } from "../api/projects.ts";
import { members } from "../api/rdf.ts";
import { Button } from "../ui/controls.tsx";
import { useLoad } from "../ui/hooks.ts";
import { Empty, Fault, Fold, Loaded, Table } from "../ui/layout.tsx";
import { href } from "../ui/route.ts";
import { moment, shown } from "../ui/words.ts";
import { Colours, showIn3D } from "../viewer/colouring.ts";

interface Changed {
  globalId: string;
  class: string;
  name: string | null;
  changes?: { what: string; from: unknown; to: unknown }[];
}

interface Changes {
  previous: number;
  added: Changed[];
  removed: Changed[];
  changed: Changed[];
  addedCount: number;
  removedCount: number;
  changedCount: number;
  topics: string[];
}

/** As it is while the comparison runs, or after it has failed. */
interface Unfinished {
  error?: ProblemDocument;
}

interface Subject {
  project: Project;
  model: Model;
  latest: Report;
  onChange: () => void;
}

export function Versions(subject: Subject): VNode {
  const { project, model, latest } = subject;
  const versions = useLoad(async () => {
    const folder = `${model.derived}versions/`;
    const numbers = (await members(folder, addressOf(project, folder))).map((own) =>
      Number.parseInt(own.name, 10),
    );
    const report = async (number: number): Promise<Report> => ({
      ...(await derivedJson<Report>(project, model, `versions/${number}/report`)),
      version: number,
    });
    return [
      latest,
      ...(await Promise.all(
        numbers
          .filter((own) => own !== latest.version)
          .reverse()
          .map(report),
      )),
    ];
  }, `${latest.version} ${latest.failedUpload?.version}`);
  const summary = ({ version, author, created }: Report): string =>
    `Version ${version}${version === latest.version ? " (current)" : ""}: ${created ? `${nameOf(author ?? "the server")}, ${moment(created)}` : "could not be read"}`;
  return (
    <Loaded from={versions}>
      {(all) =>
        all.map((own) => (
          <Fold key={own.version} summary={summary(own)}>
            <Version {...subject} number={own.version ?? 0} isReadable={Boolean(own.created)} />
          </Fold>
        ))
      }
    </Loaded>
  );
}

function Version({
  project,
  model,
  latest,
  onChange,
  number,
  isReadable,
}: Subject & { number: number; isReadable: boolean }): VNode {
  const changes = useLoad(
    async () =>
      (await derivedJson<Changes | Unfinished>(project, model, `versions/${number - 1}/changes`)) ??
      null,
    "",
  );
  const restore = (): Promise<void> =>
    run(project, { type: "restore", model: model.url, version: number }).then(onChange);
  const file = addressOf(project, `${model.derived}versions/${number}/model.ifc`);
  return (
    <>
      {(number !== latest.version || latest.failedUpload) && (
        <div class="row">
          <Button does={() => download(file, fileName(model, `v${number}`))}>
            Download this version
          </Button>
          {isReadable && model.url.startsWith(project.url) && (
            <Button question={`Upload version ${number} again, as the newest?`} does={restore}>
              Restore it
            </Button>
          )}
        </div>
      )}
      <Loaded from={changes}>
        {(own) =>
          own && "added" in own ? (
            <Difference
              project={project}
              title={`${model.name}: version ${own.previous} to ${number}`}
              changes={own}
            />
          ) : own?.error ? (
            <Fault error={new Problem(own.error)} />
          ) : (
            <Empty>There is no comparison with an earlier version.</Empty>
          )
        }
      </Loaded>
    </>
  );
}

function Difference({
  project,
  title,
  changes,
}: {
  project: Project;
  title: string;
  changes: Changes;
}): VNode {
  const kinds: [string, Changed[], number][] = [
    ["Added", changes.added, Colours.good],
    ["Changed", changes.changed, Colours.changed],
    ["Removed", changes.removed, Colours.bad],
  ];
  const groups = kinds.map(([label, objects, colour]) => ({
    label: label === "Removed" ? "Removed, and so not drawn" : label,
    colour,
    ids: objects.map((own) => own.globalId),
  }));
  return (
    <>
      <div class="row">
        <span>
          {changes.addedCount} added, {changes.changedCount} changed and {changes.removedCount}{" "}
          removed since version {changes.previous}.
        </span>
        <Button does={() => showIn3D(project, title, groups)}>Show in 3D</Button>
        {changes.topics.map((url, place) => (
          <a key={url} href={href(`${project.route}/issues/${url.split("/").at(-2)}`)}>
            Affected issue {place + 1}
          </a>
        ))}
      </div>
      <Table
        rows={kinds.flatMap(([kind, objects]) => objects.map((own) => ({ kind, ...own })))}
        columns={[
          [
            "Element",
            (own) => (
              <>
                {own.name || own.globalId}
                <small>{own.class}</small>
              </>
            ),
          ],
          [
            "Change",
            (own) =>
              own.changes?.map(({ what, from, to }) => (
                <div key={what}>
                  {what}: {shown(from)} → {shown(to)}
                </div>
              )) ?? own.kind,
          ],
        ]}
      />
    </>
  );
}
