import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { download, getJson, Problem, remove, request, unlessMissing } from "../api/http.ts";
import { run, store } from "../api/jobs.ts";
import { fileName, modelAt, modelsIn } from "../api/models.ts";
import { isActive, nameOf, type Project } from "../api/projects.ts";
import { type Member, members } from "../api/rdf.ts";
import { Button, type Entries, Form } from "../ui/controls.tsx";
import { LIVE, useLoad } from "../ui/hooks.ts";
import { Badge, Facts, Fold, Loaded, Section, Table, Title } from "../ui/layout.tsx";
import { counted, listed } from "../ui/words.ts";
import { Audience } from "./audience.tsx";
import { Conflicts } from "./conflicts.tsx";
import { modelLink } from "./models.tsx";
import { Ownership, type SharingState } from "./ownership.tsx";
import type { Work } from "./project.tsx";
import { ViewFields, viewFile, viewFrom } from "./view-form.tsx";

interface Preview {
  partners: string[];
  models: { model: string; ifc: string; elements: number; properties: Record<string, string[]> }[];
}

interface NeedReport {
  replicas: { office: string; model: string; version: number; ifc: string }[];
  missing: { office: string; cause: string }[];
}

interface Among {
  project: Project;
  offices: string[];
}

const AREAS: [string, string][] = [
  ["Shared models and issues", "local/"],
  ["Private models", "private/"],
  ["Our copies of partners' data", "external/"],
];

export function Sharing(work: Work): VNode {
  const { project } = work;
  const offices = work.partners.filter(isActive).map((own) => own.office);
  const state = useLoad(() => getJson<SharingState>(`${project.url}sharing`), "", LIVE);
  return (
    <div class="page">
      <Title text="Sharing" />
      <Section title="Who can see what">
        <Facts
          rows={AREAS.map(([name, path]) => [
            name,
            <Audience key={path} {...work} url={project.url + path} />,
          ])}
        />
      </Section>
      <Shares project={project} offices={offices} awaiting={state.value?.awaitingApproval ?? []} />
      <Needs project={project} offices={offices} />
      <Ownership project={project} offices={offices} state={state} />
      <Section
        title="Merge conflicts"
        hint="A check-in waits here when someone else has changed the same things."
      >
        <Conflicts project={project} below={project.url} empty="No check-in is waiting." />
      </Section>
    </div>
  );
}

async function saveView(folder: string, entries: Entries, offices: string[]): Promise<void> {
  const [name, file] = viewFile(entries, offices);
  await store(folder + name, file, undefined, { "if-none-match": "*" }).catch((error: unknown) => {
    if (!(error instanceof Problem && error.status === 412)) throw error;
    if (!confirm(`Replace ${entries.text("name")}?`))
      throw new Error("There is one of this name already.");
    return store(folder + name, file);
  });
}

function Definition({ view }: { view: Member }): VNode {
  const text = useLoad(
    async () =>
      (
        await request(view.url, { headers: { accept: "application/json, application/xml" } })
      ).text(),
    `${view.modified}`,
  );
  return <Loaded from={text}>{(own) => <pre>{own.slice(0, 5000)}</pre>}</Loaded>;
}

function Shares({ project, offices, awaiting }: Among & { awaiting: string[] }): VNode {
  const folder = `${project.url}private/shares/`;
  const [preview, setPreview] = useState<Preview>();
  const shares = useLoad(
    () => Promise.all([members(folder), modelsIn(project, `${project.url}local/`)]),
    "",
    2 * LIVE,
  );
  const submit = async (entries: Entries): Promise<string | undefined> => {
    setPreview(undefined);
    if (entries.text("publish"))
      return saveView(folder, entries, offices)
        .finally(shares.reload)
        .then(() => "It is shared, and follows each upload of a private model.");
    setPreview(
      await run<Preview>(project, { type: "preview-share", view: viewFrom(entries, offices) }),
    );
    return undefined;
  };
  return (
    <Section
      title="What we share of our private models"
      hint="A share gives partners a part, such as the pipes without their prices."
    >
      <Loaded from={shares}>
        {([views, models]) => (
          <Table
            rows={views}
            keyOf={(own) => own.url}
            empty="Nothing of the private models is shared."
            columns={[
              [
                "Share",
                (own) => (
                  <Fold summary={own.name}>
                    <Definition view={own} />
                  </Fold>
                ),
              ],
              [
                "Partners get",
                (own) => {
                  const parts = models.filter((model) => model.name.startsWith(`${own.name}/`));
                  if (awaiting.includes(own.url))
                    return <Badge tone="warning">Waits for approval</Badge>;
                  return parts.length
                    ? parts.map((model) => <div key={model.url}>{modelLink(project, model)}</div>)
                    : "Nothing so far";
                },
              ],
              [
                "",
                (own) => (
                  <Button
                    kind="danger"
                    question={`Withdraw ${own.name}? Partners' servers delete their copies.`}
                    does={() => remove(own.url).then(shares.reload)}
                  >
                    Withdraw
                  </Button>
                ),
              ],
            ]}
          />
        )}
      </Loaded>
      <Fold summary="New share">
        <Form
          keeps
          submit="Preview"
          does={submit}
          buttons={
            <button type="submit" name="publish" value="yes">
              Share
            </button>
          }
        >
          <ViewFields offices={offices} direction="For" />
        </Form>
        {preview && <Previewed preview={preview} />}
      </Fold>
    </Section>
  );
}

function Previewed({ preview }: { preview: Preview }): VNode {
  return (
    <div class="item" role="status">
      <h3>What {listed(preview.partners.map(nameOf)) || "partners"} would get</h3>
      <Table
        rows={preview.models.filter((own) => own.elements)}
        empty="Nothing: it selects no element of a private model."
        columns={[
          [
            "From",
            (own) => (
              <>
                {modelAt(own.model).name}
                <small>{counted(own.elements, "element")}</small>
              </>
            ),
          ],
          [
            "With these properties",
            (own) =>
              Object.entries(own.properties).map(([set, names]) => (
                <div key={set}>
                  <strong>{set}:</strong> {names.join(", ")}
                </div>
              )),
          ],
          [
            "",
            (own) => (
              <Button does={() => download(own.ifc, fileName(modelAt(own.model), "preview"))}>
                Download
              </Button>
            ),
          ],
        ]}
      />
    </div>
  );
}

function Needs({ project, offices }: Among): VNode {
  const folder = `${project.url}private/needs/`;
  const needs = useLoad(
    async () => {
      const report = (need: Member): Promise<NeedReport | undefined> =>
        getJson<NeedReport>(`${project.url}external/${need.url.slice(folder.length)}/report`).catch(
          unlessMissing,
        );
      return Promise.all(
        (await members(folder)).map(async (need) => ({ need, report: await report(need) })),
      );
    },
    "",
    LIVE,
  );
  const replicas = (report: NeedReport | undefined): VNode => (
    <>
      {!report?.replicas.length && "None so far"}
      {report?.replicas.map(({ office, model, version, ifc }) => (
        <div key={ifc} class="row spread">
          <span>
            {modelAt(model).name}
            <small>
              Version {version}, from {nameOf(office)}
            </small>
          </span>
          <Button does={() => download(ifc, fileName(modelAt(model), "replica"))}>Download</Button>
        </div>
      ))}
      {report?.missing.map(({ office, cause }) => (
        <p key={office} class="fault">
          {nameOf(office)} is missing: {cause}
        </p>
      ))}
    </>
  );
  return (
    <Section
      title="What we need of others"
      hint="We keep a current copy of that part of the partners' models, also while they are down. They can read what we ask for."
    >
      <Loaded from={needs}>
        {(rows) => (
          <Table
            rows={rows}
            keyOf={({ need }) => need.url}
            empty="We keep no copies."
            columns={[
              [
                "Need",
                ({ need }) => (
                  <Fold summary={need.name}>
                    <Definition view={need} />
                  </Fold>
                ),
              ],
              ["Copies", ({ report }) => replicas(report)],
              [
                "",
                ({ need }) => (
                  <Button
                    kind="danger"
                    question={`Delete ${need.name}, with its copies?`}
                    does={() => remove(need.url).then(needs.reload)}
                  >
                    Delete
                  </Button>
                ),
              ],
            ]}
          />
        )}
      </Loaded>
      <Fold summary="New need">
        <Form
          submit="Keep a copy"
          does={(entries) => saveView(folder, entries, offices).finally(needs.reload)}
        >
          <ViewFields offices={offices} direction="From" />
        </Form>
      </Fold>
    </Section>
  );
}
