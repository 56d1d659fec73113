import type { VNode } from "preact";
import { useState } from "preact/hooks";
import byStorey from "../../../examples/queries/elements-by-storey.rq";
import mostIssues from "../../../examples/queries/elements-with-most-issues.rq";
import openIssues from "../../../examples/queries/open-issues-by-storey.rq";
import pipes from "../../../examples/queries/pipes.rq";
import properties from "../../../examples/queries/properties.rq";
import rooms from "../../../examples/queries/rooms.rq";
import schedule from "../../../examples/queries/schedule.rq";
import wallLengths from "../../../examples/queries/wall-lengths.rq";
import walls from "../../../examples/queries/walls.rq";
import { download, request } from "../api/http.ts";
import { globalIdIn } from "../api/models.ts";
import type { Project } from "../api/projects.ts";
import { abbreviated, Graph, PREFIXES } from "../api/rdf.ts";
import { asking, type Solutions, type Term } from "../api/sparql.ts";
import { Button } from "../ui/controls.tsx";
import { SparqlEditor } from "../ui/editor.tsx";
import { useAction } from "../ui/hooks.ts";
import { Facts, Fault, Fold, Section, Table, Title } from "../ui/layout.tsx";
import { href } from "../ui/route.ts";
import { counted } from "../ui/words.ts";
import { Colours, showIn3D } from "../viewer/colouring.ts";
import type { Work } from "./project.tsx";

type Row = Record<string, Term | undefined>;

interface Result {
  query: string;
  columns: string[];
  rows: Row[];
  isGraph: boolean;
  milliseconds: number;
}

const SAMPLES: Record<string, string> = {
  Walls: walls,
  "Elements by storey": byStorey,
  "Lengths of walls": wallLengths,
  Rooms: rooms,
  "Properties of doors": properties,
  Pipes: pipes,
  Schedule: schedule,
  "Open issues by storey": openIssues,
  "Elements with the most issues": mostIssues,
};
const DRAFT: string = "query";

export function Query({ project }: Work): VNode {
  const [given, setGiven] = useState({ text: sessionStorage.getItem(DRAFT) ?? walls });
  const [text, setText] = useState(given.text);
  const [result, setResult] = useState<Result>();
  const action = useAction();
  const edit = (query: string): void => {
    sessionStorage.setItem(DRAFT, query);
    setText(query);
  };
  const ask = (): unknown =>
    action.run(async () => {
      setResult(undefined);
      setResult(await answerTo(project, sessionStorage.getItem(DRAFT) ?? text));
    });
  const choose = (menu: HTMLSelectElement): void => {
    const sample = SAMPLES[menu.value] ?? text;
    edit(sample);
    setGiven({ text: sample });
  };
  return (
    <div class="page">
      <Title text="Query" />
      <Section
        title="SPARQL"
        hint="It runs over all offices' models and issues that you may read. Ctrl+Enter runs it."
      >
        <SparqlEditor given={given} onChange={edit} onRun={ask} />
        <div class="row">
          <button type="button" class="primary" aria-disabled={action.isBusy} onClick={ask}>
            Run
          </button>
          <select
            aria-label="Sample queries"
            value={Object.keys(SAMPLES).find((name) => SAMPLES[name] === text) ?? ""}
            onChange={(event) => choose(event.currentTarget)}
          >
            <option value="">Sample queries…</option>
            {Object.keys(SAMPLES).map((name) => (
              <option key={name}>{name}</option>
            ))}
          </select>
        </div>
        <Fault error={action.error} />
        <Fold summary="Prefixes that need no declaration">
          <Facts rows={Object.entries(PREFIXES)} />
        </Fold>
      </Section>
      {result && <Answer project={project} result={result} />}
    </div>
  );
}

async function answerTo(project: Project, query: string): Promise<Result> {
  const [endpoint, began] = [`${project.url}sparql`, performance.now()];
  const answer = await request(
    endpoint,
    asking(query, "application/sparql-results+json, text/turtle"),
  );
  const body = await answer.text();
  const timed = { query, milliseconds: Math.round(performance.now() - began) };
  if (answer.headers.get("content-type")?.startsWith("text/turtle")) {
    const columns = ["subject", "predicate", "object"] as const;
    const rows = new Graph(body, endpoint).quads.map((quad) =>
      Object.fromEntries(
        columns.map((name) => [
          name,
          {
            type: quad[name].termType === "NamedNode" ? "uri" : "literal",
            value: quad[name].value,
          },
        ]),
      ),
    );
    return { ...timed, columns: [...columns], rows, isGraph: true };
  }
  const { head, results, boolean }: Solutions = JSON.parse(body);
  const rows = results?.bindings ?? [{ answer: { type: "literal", value: `${boolean}` } }];
  return { ...timed, columns: (results && head.vars) || ["answer"], rows, isGraph: false };
}

function Answer({ project, result }: { project: Project; result: Result }): VNode {
  const { query, columns, rows, isGraph, milliseconds } = result;
  const idIn = (term: Term | undefined): string[] => {
    const id =
      term?.type === "uri"
        ? globalIdIn(term.value)
        : /^[0-3][\w$]{21}$/.exec(term?.value ?? "")?.[0];
    return id ? [id] : [];
  };
  const ids = [...new Set(rows.flatMap((row) => Object.values(row).flatMap(idIn)))];
  const save = (): Promise<void> =>
    download(
      `${project.url}sparql`,
      isGraph ? "result.ttl" : "result.csv",
      asking(query, isGraph ? "text/turtle" : "text/csv"),
    );
  const cell = (term: Term | undefined): VNode | string | undefined => {
    if (term?.type !== "uri") return term?.value;
    const id = globalIdIn(term.value);
    return id ? (
      <a href={href(`${project.route}/3d`, { select: id })} title={term.value}>
        {id}
      </a>
    ) : (
      abbreviated(term.value).replace(project.url, "")
    );
  };
  return (
    <Section title="Result">
      <div class="row">
        <span role="status">
          {counted(rows.length, "row")} in {milliseconds} ms
        </span>
        <Button does={save}>{isGraph ? "Download Turtle" : "Download CSV"}</Button>
        {ids.length > 0 && (
          <Button
            does={() =>
              showIn3D(project, "Query result", [{ label: "Found", colour: Colours.found, ids }])
            }
          >
            Show in 3D
          </Button>
        )}
      </div>
      <Table rows={rows} columns={columns.map((name) => [name, (row: Row) => cell(row[name])])} />
    </Section>
  );
}
