import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { download, request } from "../api/http.ts";
import { type Progress, store } from "../api/jobs.ts";
import type { Project } from "../api/projects.ts";
import { type Entries, Field, Form, Tick } from "../ui/controls.tsx";
import { Empty, Fold, Section, Table } from "../ui/layout.tsx";
import { Upload } from "../ui/upload.tsx";

interface Names {
  entities: string[];
  attributes: string[];
}

interface Ranked {
  key: string;
  name: string;
  conformity: number;
  conformityWithSubtypes: number;
  matched: Names;
  related: string[];
  extra: Names;
}

const RANKS_SHOWN: number = 10;

export function Concepts({ project, onChange }: { project: Project; onChange: () => void }): VNode {
  const [ranked, setRanked] = useState<Ranked[]>();
  const search = async (entries: Entries): Promise<void> => {
    const headers = { accept: "application/json", "content-type": "text/plain" };
    setRanked(
      await (
        await request(`${project.url}concepts/rank?subtypes=true`, {
          method: "POST",
          body: entries.text("text"),
          headers,
        })
      ).json(),
    );
  };
  const compose = async (entries: Entries): Promise<string | undefined> => {
    const [name, chosen] = [
      entries.text("name"),
      entries.all("concept").map((key) => ["concept", key]),
    ];
    const url = `${project.url}concepts/compose?${new URLSearchParams([...chosen, ...entries.list("for").map((own) => ["for", own]), ["name", name]])}`;
    if (!entries.text("apply")) return download(url, `${name}.mvdxml`).then(() => undefined);
    await store(
      `${project.url}local/views/${encodeURIComponent(name)}.mvdxml`,
      await (await request(url)).blob(),
    );
    onChange();
    return "It now checks our models.";
  };
  const shelve = async (file: File, progress: Progress): Promise<string> => {
    await store(
      `${project.url}private/library/${encodeURIComponent(file.name.replace(/(\.mvdxml|\.xml)?$/i, ".mvdxml"))}`,
      file,
      progress,
    );
    return "It is in the library.";
  };
  const names = ({ entities, attributes }: Names): string[] => [...entities, ...attributes];
  return (
    <Section
      title="Find concepts"
      hint="Describe what an exchange needs. The concepts in this pod's mvdXML files are ranked by how well they fit."
    >
      <Form keeps submit="Search" does={search}>
        <Field
          label="Requirement, in English or with IFC's names"
          name="text"
          type="lines"
          example="Each wall needs a name, and its area as an IfcElementQuantity"
          isRequired
        />
      </Form>
      {ranked?.length === 0 && (
        <Empty>No concept fits. Add mvdXML files to the library below.</Empty>
      )}
      {ranked?.length ? (
        <Form
          keeps
          submit="Download as mvdXML"
          does={compose}
          buttons={
            <button type="submit" name="apply" value="yes">
              Check our models with it
            </button>
          }
        >
          <div class="wide">
            <Table
              rows={ranked.slice(0, RANKS_SHOWN)}
              keyOf={(own) => own.key}
              columns={[
                ["Concept", (own) => <Tick label={own.name} name="concept" value={own.key} />],
                [
                  "Conformity",
                  (own) => (
                    <>
                      {own.conformity.toFixed(2)}%
                      <small class="whole">
                        {own.conformityWithSubtypes.toFixed(2)}% with subtypes
                      </small>
                    </>
                  ),
                ],
                ["Matches", (own) => [...names(own.matched), ...own.related].join(", ")],
                ["Also has", (own) => names(own.extra).slice(0, 6).join(", ")],
              ]}
            />
          </div>
          <Field label="Name of the new file" name="name" isRequired />
          <Field label="For these classes (optional)" name="for" example="IfcWall, IfcDoor" />
        </Form>
      ) : null}
      <Fold summary="Add files to the library, without checking anything">
        <Upload label="Drop mvdXML files for the library here, or choose them" does={shelve} />
      </Fold>
    </Section>
  );
}
