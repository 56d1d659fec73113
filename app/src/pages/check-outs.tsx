import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { download, getJson, remove, unlessMissing } from "../api/http.ts";
import { type Job, type Progress, resultOf, run, store, submit } from "../api/jobs.ts";
import { fileName, type Model } from "../api/models.ts";
import { nameOf, type Project } from "../api/projects.ts";
import { members } from "../api/rdf.ts";
import { Button, Choice, type Entries, Form } from "../ui/controls.tsx";
import { useLoad } from "../ui/hooks.ts";
import { Loaded, Section } from "../ui/layout.tsx";
import { Upload } from "../ui/upload.tsx";
import { moment } from "../ui/words.ts";
import { Conflicts } from "./conflicts.tsx";

interface Props {
  project: Project;
  model: Model;
  views: { options: string[]; wording: (view: string) => string };
  onChange: () => void;
}

export function CheckOuts({ project, model, views, onChange }: Props): VNode {
  const [round, setRound] = useState(0);
  const open = useLoad(async () => {
    const describe = async ({
      url,
      modified,
    }: {
      url: string;
      modified: string | undefined;
    }): Promise<{ url: string; words: string }> => {
      const { author = "", version } =
        (await getJson<{ author: string; version: number }>(`${url}report`).catch(unlessMissing)) ??
        {};
      return {
        url,
        words: `${nameOf(author)} checked out version ${version}, ${moment(modified)}`,
      };
    };
    return Promise.all((await members(`${model.derived}checkouts/`)).map(describe));
  }, "");
  const refresh = async (): Promise<void> => {
    setRound(round + 1);
    onChange();
    await open.reload();
  };
  const checkOut = async (entries: Entries): Promise<void> => {
    const { ifc } = await run<{ ifc: string }>(project, {
      type: "check-out",
      model: model.url,
      view: entries.text("view") || undefined,
    });
    await Promise.all([open.reload(), download(ifc, fileName(model, "checked-out"))]);
  };
  const checkIn =
    (checkout: string) =>
    async (file: File, progress: Progress): Promise<string> => {
      const subModel = `${project.url}private/check-ins/${checkout.split("/").at(-2)}.ifc`;
      await store(subModel, file, progress);
      progress("Merging");
      const job: Job = await submit(project, { type: "check-in", checkout, subModel });
      if (!job.error) await remove(subModel);
      await refresh();
      if (job.error?.conflicts)
        return "Others have changed the same things. Settle the conflicts below.";
      resultOf(job);
      return "Your edits are in the model.";
    };
  const giveUp = (checkout: string): Promise<void> =>
    run(project, { type: "check-in", checkout, subModel: `${checkout}model.ifc` }).then(refresh);
  return (
    <Section
      title="Edit a part elsewhere"
      hint="Check a part out, change it in any tool, and check it in. Only your edits land, merged with what others did meanwhile."
    >
      <Form isInline keeps submit="Check out" does={checkOut}>
        <Choice label="Part" name="view" none="The whole model" {...views} />
      </Form>
      <Loaded from={open}>
        {(all) =>
          all.map(({ url, words }) => (
            <div key={url} class="item">
              <div class="row spread">
                <span>{words}</span>
                <Button question="Close this check-out without any edits?" does={() => giveUp(url)}>
                  Give up
                </Button>
              </div>
              <Upload label="Drop the edited file here to check it in" does={checkIn(url)} />
            </div>
          ))
        }
      </Loaded>
      <Conflicts key={round} project={project} below={model.derived} onSettled={refresh} />
    </Section>
  );
}
