import type { VNode } from "preact";
import { useEffect, useRef, useState } from "preact/hooks";
import { Plane, Vector3 } from "three";
import { isActive } from "../api/projects.ts";
import type { Work } from "../pages/project.tsx";
import { LIVE, useLoad } from "../ui/hooks.ts";
import { Fault } from "../ui/layout.tsx";
import { causeOf, counted } from "../ui/words.ts";
import { Scene } from "./scene.ts";

const AXES: Record<string, Vector3> = {
  Horizontal: new Vector3(0, 0, 1),
  "West to east": new Vector3(0, -1, 0),
  "South to north": new Vector3(-1, 0, 0),
};
/** A pointer that moves further is turning the view. */
const CLICK_PIXELS: number = 4;

/** The project's scene, or why there can be none. The caller is drawn anew with each change. */
export function useScene({ project }: Work): Scene | Error {
  const [, setChanges] = useState(0);
  const [scene] = useState(() => {
    try {
      return Scene.of(project);
    } catch (error) {
      return error as Error;
    }
  });
  useEffect(() => {
    if (scene instanceof Error) return;
    const listener = (): void => setChanges((count) => count + 1);
    scene.listeners.add(listener);
    return () => void scene.listeners.delete(listener);
  }, [scene]);
  return scene;
}

export function Viewport({ work, scene }: { work: Work; scene: Scene }): VNode {
  const frame = useRef<HTMLDivElement>(null);
  const partners = work.partners.filter(isActive).flatMap((own) => own.local ?? []);
  const listing = useLoad(() => scene.update(partners), partners.join(), 2 * LIVE);
  useLoad(
    async () => {
      for (const model of scene.models.values()) if (model.isLoading) model.update();
    },
    "",
    500,
  );
  useEffect(() => {
    const { canvas } = scene.stage;
    let pressed = { x: 0, y: 0 };
    canvas.onpointerdown = (event) => {
      pressed = event;
    };
    canvas.onclick = (event) => {
      if (Math.hypot(event.x - pressed.x, event.y - pressed.y) > CLICK_PIXELS) return;
      const id = scene.elements[scene.stage.pick(event.offsetX, event.offsetY) ?? -1]?.globalId;
      const selection = new Set(
        event.shiftKey || event.ctrlKey || event.metaKey ? scene.selection : [],
      );
      if (id && !selection.delete(id)) selection.add(id);
      scene.stage.eye.isPlaced = true;
      scene.change({ selection });
    };
    frame.current?.append(canvas);
    scene.stage.invalidate();
  }, [scene]);
  return (
    <div class="viewport">
      <div class="row tools">
        <button type="button" onClick={() => scene.fit()}>
          Fit
        </button>
        <button type="button" onClick={() => scene.showAll()}>
          Show all
        </button>
        <button
          type="button"
          aria-pressed={scene.isSeeThrough}
          onClick={() => scene.change({ isSeeThrough: !scene.isSeeThrough })}
        >
          See through
        </button>
        <SectionPlane scene={scene} />
      </div>
      <div class="canvas" ref={frame} />
      <div class="notes">
        <Fault error={listing.error} />
        <Legend scene={scene} />
        {[...scene.models.values()].map(({ model, error }) => (
          <Fault key={model.url} error={error && `${model.name}: ${causeOf(error)}`} />
        ))}
        <p role="status" class={scene.elements.length ? undefined : "blank"}>
          {state(scene)}
        </p>
      </div>
    </div>
  );
}

function state(scene: Scene): string {
  const models = [...scene.models.values()];
  const sum = (part: (model: (typeof models)[number]) => number): number =>
    models.reduce((all, own) => all + part(own), 0);
  const [drawn, total, elements] = [
    sum((own) => own.progress[0]),
    sum((own) => own.progress[1]),
    sum((own) => own.elements.size),
  ];
  if (scene.isLoading) return total ? `Loading: ${drawn} of ${total} slices` : "Loading…";
  if (!elements)
    return models.length
      ? "No model has geometry yet."
      : "There is no model yet. Add one under Models.";
  const found = [...scene.selection].filter((id) => scene.find([id]).length).length;
  const absent = scene.selection.size - found;
  return [
    `${counted(elements, "element")} in ${counted(models.length, "model")}`,
    found && `${found.toLocaleString()} selected`,
    absent && `${counted(absent, "selected element")} not found`,
    scene.lacksWhatIsIsolated && "What was to show alone is in no model, so all shows",
    scene.farOff.length && `Far from the rest, so out of view: ${scene.farOff.join(", ")}`,
  ]
    .filter(Boolean)
    .join(" · ");
}

function SectionPlane({ scene }: { scene: Scene }): VNode {
  const [[axis, part], setSection] = useState<[string, number]>(["", 0.5]);
  const cut = (axis: string, part: number): void => {
    const [normal, { min, max }] = [AXES[axis], scene.stage.bounds];
    const [low = 0, high = 0] = [min, max]
      .map((corner) => normal?.dot(corner) ?? 0)
      .sort((a, b) => a - b);
    scene.stage.planes =
      normal && !scene.stage.bounds.isEmpty()
        ? [new Plane(normal.clone(), -(low + part * (high - low)))]
        : [];
    setSection([axis, part]);
    scene.change();
  };
  const current = scene.stage.planes.length ? axis || "other" : "";
  return (
    <>
      <select
        aria-label="Section"
        value={current}
        onChange={(event) => cut(event.currentTarget.value, part)}
      >
        <option value="">No section</option>
        {Object.keys(AXES).map((name) => (
          <option key={name} value={name}>
            {name}
          </option>
        ))}
        {current === "other" && <option value="other">As it was cut</option>}
      </select>
      {current in AXES && (
        <input
          type="range"
          aria-label="Where to cut"
          min={0}
          max={1}
          step={0.005}
          value={part}
          onInput={(event) => cut(axis, event.currentTarget.valueAsNumber)}
        />
      )}
    </>
  );
}

function Legend({ scene }: { scene: Scene }): VNode | null {
  if (!scene.colouring) return null;
  return (
    <div class="legend">
      <strong>{scene.colouring.title}</strong>
      {scene.colouring.groups
        .filter((group) => group.label)
        .map(({ label, colour, ids }) => (
          <span key={label}>
            <i style={{ background: `#${colour.toString(16).padStart(6, "0")}` }} /> {label}:{" "}
            {ids.length.toLocaleString()}
            {!scene.isLoading && ids.length > 0 && !scene.find(ids).length && ", with no shape"}
          </span>
        ))}
      <button type="button" onClick={() => scene.change({ colouring: undefined })}>
        Clear colours
      </button>
    </div>
  );
}
