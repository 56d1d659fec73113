import type { VNode } from "preact";
import { useEffect, useRef } from "preact/hooks";
import { type Extensions, quoted, type Topic } from "../api/bcf.ts";
import { download, getJson } from "../api/http.ts";
import { type Progress, store } from "../api/jobs.ts";
import { nameOf } from "../api/projects.ts";
import { Button, Choice, Entries, Field } from "../ui/controls.tsx";
import { LIVE, useLoad } from "../ui/hooks.ts";
import { Fold, Loaded, Section, Table, Title } from "../ui/layout.tsx";
import { href } from "../ui/route.ts";
import { Upload } from "../ui/upload.tsx";
import { moment } from "../ui/words.ts";
import type { Work } from "./project.tsx";
import { NewTopic, Status } from "./topic-forms.tsx";

const PAGE: number = 50;
const FIELDS: string[] = ["topic_status", "topic_type", "priority", "assigned_to"];
const USUAL_ORDER: string = "modified_date desc";
const ORDERS: Record<string, string> = {
  [USUAL_ORDER]: "Last changed",
  "creation_date desc": "Newest",
  creation_date: "Oldest",
  title: "Title",
};

interface Imported {
  created: number;
  updated: number;
  unchanged: number;
  warnings: string[];
  topics: { title?: string; guid: string; error?: string }[];
}

export function Issues({ project, query }: Work): VNode {
  const [route, chosen] = [`${project.route}/issues`, Object.fromEntries(query)];
  const page = Number(chosen.page) || 0;
  const search = chosen.text && quoted(chosen.text.toLowerCase());
  const terms = [
    ...FIELDS.map((field) => chosen[field] && `${field} eq ${quoted(chosen[field])}`),
    search &&
      `(contains(tolower(title), ${search}) or contains(tolower(description), ${search}) or tolower(server_assigned_id) eq ${search})`,
  ].filter(Boolean);
  const selection = new URLSearchParams({
    $orderby: chosen.order || USUAL_ORDER,
    ...(terms.length ? { $filter: terms.join(" and ") } : {}),
  });
  const url = `${project.bcf}/topics?${selection}&$top=${PAGE + 1}&$skip=${page * PAGE}&includeLocation=true`;
  const topics = useLoad(() => getJson<Topic[]>(url), url, LIVE);
  const extensions = useLoad(() => getJson<Extensions>(`${project.bcf}/extensions`), "");
  const filters = useRef<HTMLFormElement>(null);
  useEffect(() => {
    // After a link or the Back button has changed the route.
    if (!filters.current?.contains(document.activeElement)) {
      for (const field of filters.current?.querySelectorAll<HTMLInputElement>("[name]") ?? []) {
        field.value = chosen[field.name] ?? (field.name === "order" ? USUAL_ORDER : "");
      }
    }
  }, [url]);
  const filter = (form: HTMLFormElement): void => {
    const entries = new Entries(form);
    location.replace(
      href(
        route,
        Object.fromEntries([...FIELDS, "text", "order"].map((name) => [name, entries.raw(name)])),
      ),
    );
  };
  const choice = (label: string, name: string, options: string[] = []): VNode => (
    <Choice
      label={label}
      name={name}
      value={chosen[name]}
      options={options}
      wording={nameOf}
      none="Any"
    />
  );
  const exported = (version: string, format: string = ""): Promise<void> =>
    download(
      `${project.bcf.replace("3.0", version)}/export?${selection}${format && `&format=${format}`}`,
      `${project.name}.${format || "bcf"}`,
    );
  const importFile = async (file: File, progress: Progress): Promise<string> => {
    const [result] = await store<Imported>(
      `${project.url}local/imports/${encodeURIComponent(file.name)}`,
      file,
      progress,
    );
    await Promise.all([topics.reload(), extensions.reload()]);
    if (!result) throw new Error("This is no BCF file.");
    const failures = result.topics
      .filter((own) => own.error)
      .map((own) => `${own.title ?? own.guid} failed: ${own.error}.`);
    return [
      `${result.created} new, ${result.updated} updated and ${result.unchanged} unchanged.`,
      ...failures,
      ...result.warnings,
    ].join(" ");
  };
  return (
    <div class="page">
      <Title text="Issues" />
      <section class="card" aria-label="List of issues">
        <form
          ref={filters}
          class="inline"
          onInput={(event) => filter(event.currentTarget)}
          onSubmit={(event) => event.preventDefault()}
        >
          <Field label="Words or number" name="text" type="search" value={chosen.text} />
          {choice("Status", "topic_status", extensions.value?.topic_status)}
          {choice("Type", "topic_type", extensions.value?.topic_type)}
          {choice("Priority", "priority", extensions.value?.priority)}
          {choice("Assigned to", "assigned_to", extensions.value?.users)}
          <Choice
            label="Order"
            name="order"
            value={chosen.order}
            options={Object.keys(ORDERS)}
            wording={(own) => ORDERS[own] ?? own}
          />
        </form>
        <Loaded from={topics}>
          {(rows) => (
            <>
              <Table
                rows={rows.slice(0, PAGE)}
                keyOf={(own) => own.guid}
                empty={
                  terms.length
                    ? "No issue matches."
                    : "There is no issue yet. Raise one in the 3D view, or import a BCF file."
                }
                columns={[
                  [
                    "No.",
                    (own) => <span class="whole">{own.server_assigned_id.slice(0, 16)}</span>,
                  ],
                  [
                    "Title",
                    (own) => (
                      <>
                        <a href={href(`${route}/${own.guid}`)}>{own.title || "Untitled"}</a>
                        <small>Held by {nameOf(own.location)}</small>
                      </>
                    ),
                  ],
                  ["Status", (own) => <Status topic={own} />],
                  ["Priority", (own) => own.priority],
                  ["Assigned to", (own) => nameOf(own.assigned_to ?? "")],
                  ["Changed", (own) => moment(own.modified_date ?? own.creation_date)],
                ]}
              />
              {(page > 0 || rows.length > PAGE) && (
                <nav class="row spread" aria-label="Pages">
                  <span>
                    {page > 0 && (
                      <a href={href(route, { ...chosen, page: `${page - 1}` })}>Previous</a>
                    )}
                  </span>
                  <span class="quiet">
                    {page * PAGE + 1} to {page * PAGE + Math.min(rows.length, PAGE)}
                  </span>
                  <span>
                    {rows.length > PAGE && (
                      <a href={href(route, { ...chosen, page: `${page + 1}` })}>Next</a>
                    )}
                  </span>
                </nav>
              )}
            </>
          )}
        </Loaded>
        <Fold summary="New issue without a viewpoint">
          <NewTopic project={project} />
        </Fold>
      </section>
      <Section
        title="Import and export"
        hint="An export has the issues that the filter above lets through."
      >
        <Upload label="Drop BCF files here, or choose them" does={importFile} />
        <div class="row">
          <Button does={() => exported("2.1")}>Export BCF 2.1</Button>
          <Button does={() => exported("3.0")}>Export BCF 3.0</Button>
          <Button does={() => exported("3.0", "csv")}>Export CSV</Button>
        </div>
      </Section>
    </div>
  );
}
