import type { VNode } from "preact";
import { getJson, remove, unlessMissing } from "../api/http.ts";
import { type Conflict, type Job, resultOf, submit } from "../api/jobs.ts";
import { nameOf, type Project } from "../api/projects.ts";
import { decoded, members } from "../api/rdf.ts";
import { type Entries, Form } from "../ui/controls.tsx";
import { useLoad } from "../ui/hooks.ts";
import { Empty, Loaded, Table } from "../ui/layout.tsx";
import { moment, shown } from "../ui/words.ts";

const JOBS_SEARCHED: number = 100;
const VERSIONS: Record<string, string> = {
  ours: "As checked in",
  theirs: "As in the model",
  base: "As before both",
};

interface Props {
  project: Project;
  /** Only check-outs whose URL starts with this. */
  below: string;
  empty?: string;
  onSettled?: () => void;
}

/** The check-ins that wait for someone to choose between two edits. */
export function Conflicts({ project, below, empty, onSettled }: Props): VNode {
  const waiting = useLoad(() => unsettled(project, below), below);
  const settle =
    ({ inputs: [checkout, subModel = ""], error }: Job) =>
    async (entries: Entries): Promise<void> => {
      const resolutions = Object.fromEntries(
        error?.conflicts?.map(({ conflict }) => [conflict, entries.text(conflict)]) ?? [],
      );
      const job = await submit(project, { type: "check-in", checkout, subModel, resolutions });
      if (job.error?.conflicts) await waiting.reload();
      resultOf(job);
      if (subModel.startsWith(`${project.url}private/check-ins/`)) await remove(subModel);
      await waiting.reload();
      onSettled?.();
    };
  const choices = ({ conflict, values, base }: Conflict): VNode[] =>
    [...values, { version: "base", value: base }].map(({ version, value }) => (
      <label key={version} class="tick">
        <input type="radio" name={conflict} value={version} required />{" "}
        {VERSIONS[version] ?? version}: {shown(value)}
      </label>
    ));
  const form = (job: Job): VNode => (
    <div key={job.inputs[0]} class="item">
      <h3>
        {decoded(/\/derived\/(.*)\/checkouts\//.exec(job.inputs[0] ?? "")?.[1] ?? "")}: check-in by{" "}
        {nameOf(job.submitter)}, {moment(job.created)}
      </h3>
      <Form keeps submit="Merge with these choices" does={settle(job)}>
        <div class="wide">
          <Table
            rows={job.error?.conflicts ?? []}
            keyOf={(own) => own.conflict}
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
              ["What", (own) => own.what],
              ["Keep", choices],
            ]}
          />
        </div>
      </Form>
    </div>
  );
  return (
    <Loaded from={waiting}>
      {(jobs) => (jobs.length ? jobs.map(form) : empty && <Empty>{empty}</Empty>)}
    </Loaded>
  );
}

/** For each check-out that is still open, its latest check-in, if that had conflicts. */
async function unsettled(project: Project, below: string): Promise<Job[]> {
  const listed = (await members(`${project.url}jobs/`)).sort((a, b) =>
    (a.modified ?? "").localeCompare(b.modified ?? ""),
  );
  const jobs = await Promise.all(
    listed.slice(-JOBS_SEARCHED).map((own) => getJson<Job>(own.url).catch(unlessMissing)),
  );
  const checkIns = jobs.filter(
    (job): job is Job => job?.type === "check-in" && Boolean(job.inputs[0]?.startsWith(below)),
  );
  const latest = new Map(
    checkIns
      .sort((a, b) => Date.parse(a.created) - Date.parse(b.created))
      .map((job) => [job.inputs[0], job]),
  );
  return [...latest.values()].filter((job) => job.error?.conflicts);
}
