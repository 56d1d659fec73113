import type { VNode } from "preact";
import { useEffect, useState } from "preact/hooks";
import { addressOf, nameOf } from "../api/projects.ts";
import { Fault, Title } from "../ui/layout.tsx";
import { counted } from "../ui/words.ts";
import { takeRequest } from "../viewer/colouring.ts";
import { ElementList, Filters } from "../viewer/filters.tsx";
import { nothing, type Scene } from "../viewer/scene.ts";
import { capture } from "../viewer/viewpoints.ts";
import { useScene, Viewport } from "../viewer/viewport.tsx";
import { ElementFacts } from "./element.tsx";
import type { Work } from "./project.tsx";
import { NewTopic } from "./topic-forms.tsx";

export function Viewer(work: Work): VNode {
  const scene = useScene(work);
  const [isRaising, setRaising] = useState(false);
  const wanted = work.query.get("select");
  useEffect(() => {
    if (scene instanceof Error) return;
    const colouring = takeRequest();
    if (!colouring && !wanted) return;
    scene.showAll();
    scene.change({
      colouring,
      selection: new Set(wanted ? [wanted] : []),
      isSeeThrough: !colouring,
    });
    scene.stage.eye.isPlaced = false;
    scene.fit();
  }, [scene, wanted]);
  if (scene instanceof Error)
    return (
      <div class="page">
        <Title text="3D view" />
        <Fault error={scene} />
      </div>
    );
  return (
    <div class="studio">
      <div class="unseen">
        <Title text="3D view" />
      </div>
      <section class="panel filters" aria-label="What is shown">
        <Filters scene={scene} />
      </section>
      <Viewport work={work} scene={scene} />
      <section class="panel details" aria-label="Selection">
        {isRaising ? (
          <>
            <h2>New issue</h2>
            <p class="quiet">It takes the view and the selection as they are when you save it.</p>
            {scene.privacyWarning && <p class="banner">{scene.privacyWarning}</p>}
            <NewTopic
              project={work.project}
              viewpoint={() => capture(scene)}
              cancel={() => setRaising(false)}
            />
          </>
        ) : (
          <>
            <button type="button" class="primary" onClick={() => setRaising(true)}>
              Raise an issue
            </button>
            <Selection scene={scene} />
          </>
        )}
      </section>
    </div>
  );
}

function Selection({ scene }: { scene: Scene }): VNode {
  const ids = [...scene.selection];
  if (!ids.length)
    return (
      <p class="quiet">
        Click an element, or find it under its storey, to see its properties. Shift adds to the
        selection.
      </p>
    );
  const model = scene.find(ids)[0]?.model.model;
  const iri = `${model?.derived}elements/${encodeURIComponent(ids[0] ?? "").replaceAll("%24", "$")}`;
  const hide = (): void => {
    scene.setVisible(ids, false);
    scene.change({ selection: new Set() });
  };
  return (
    <>
      <div class="row">
        <button type="button" onClick={hide}>
          Hide
        </button>
        <button
          type="button"
          onClick={() =>
            scene.change({ hidden: { ...nothing(), exceptions: new Set(ids), isIsolating: true } })
          }
        >
          Isolate
        </button>
        <button type="button" onClick={() => scene.change({ selection: new Set() })}>
          Deselect
        </button>
      </div>
      {ids.length === 1 && model ? (
        <ElementFacts
          iri={iri}
          address={addressOf(scene.project, iri)}
          origin={`${model.name}, at ${nameOf(model.url)}`}
        />
      ) : (
        <>
          <h2>{counted(ids.length, "element")}</h2>
          <ElementList scene={scene} ids={ids} />
        </>
      )}
    </>
  );
}
