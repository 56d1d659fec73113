// Showing and hiding by office, model, storey and class.

import type { ComponentChildren, VNode } from "preact";
import { useState } from "preact/hooks";
import { globalIdIn, isPrivate } from "../api/models.ts";
import { nameOf, type Project } from "../api/projects.ts";
import { namesOf, select } from "../api/sparql.ts";
import { useLoad } from "../ui/hooks.ts";
import { Loaded, type Parent } from "../ui/layout.tsx";
import type { Scene } from "./scene.ts";

const ELEMENTS_AT_ONCE: number = 100;
const STOREYS: string = `
  SELECT ?storey ?name (SAMPLE(?metres) AS ?elevation) (GROUP_CONCAT(STRAFTER(STR(?element), "/elements/")) AS ?ids) {
    ?storey a bot:Storey ; rdfs:label ?name .
    OPTIONAL { ?storey props:elevationIfcBuildingStorey/bimpod:siValue ?metres }
    ?storey (bot:containsElement|bot:hasSpace|bot:hasSubElement)+ ?element
  } GROUP BY ?storey ?name ORDER BY DESC(?elevation)`;

export function Filters({ scene }: { scene: Scene }): VNode {
  const [models, { hidden }] = [[...scene.models.values()], scene];
  const toggle =
    (set: Set<string>, keys: string[]) =>
    (isOn: boolean): void => {
      for (const key of keys) set[isOn ? "delete" : "add"](key);
      scene.change();
    };
  const classes = new Map<string, number>();
  for (const element of scene.elements)
    if (element) classes.set(element.ifcClass, (classes.get(element.ifcClass) ?? 0) + 1);
  return (
    <>
      <h2>Offices and models</h2>
      {!models.length && <p class="quiet">None yet</p>}
      {[...Map.groupBy(models, ({ model }) => nameOf(model.url))].sort().map(([office, own]) => (
        <div key={office}>
          <Switch
            label={office}
            isOn={own.some(({ model }) => !hidden.models.has(model.url))}
            set={toggle(
              hidden.models,
              own.map(({ model }) => model.url),
            )}
          />
          <div class="branch">
            {own.map(({ model, elements }) => (
              <Switch
                key={model.url}
                label={model.name + (isPrivate(model) ? " (private)" : "")}
                count={elements.size}
                isOn={!hidden.models.has(model.url)}
                set={toggle(hidden.models, [model.url])}
              />
            ))}
          </div>
        </div>
      ))}
      {classes.size > 0 && (
        <>
          <h2>Storeys</h2>
          {scene.isLoading ? <p class="quiet">Loading…</p> : <Storeys scene={scene} />}
          <h2>Classes</h2>
        </>
      )}
      {[...classes].sort().map(([name, count]) => (
        <Switch
          key={name}
          label={name}
          count={count}
          isOn={!hidden.classes.has(name)}
          set={toggle(hidden.classes, [name])}
        />
      ))}
    </>
  );
}

/** Discipline models repeat their storeys, so those of one name are one. */
async function storeysOf(project: Project): Promise<Map<string, string[]>> {
  const byName = Map.groupBy(await select(project, STOREYS), (row) => row.name || "Unnamed storey");
  const ids = (text: string = ""): string[] =>
    text.split(" ").flatMap((id) => globalIdIn(`/elements/${id}`) ?? []);
  return new Map(
    [...byName].map(([name, rows]) => [name, [...new Set(rows.flatMap((row) => ids(row.ids)))]]),
  );
}

function Storeys({ scene }: { scene: Scene }): VNode {
  const versions = [...scene.models].map(([url, own]) => `${url} ${own.version}`).join();
  const storeys = useLoad(() => storeysOf(scene.project), versions);
  const branch = (label: string, ids: string[], content: () => ComponentChildren): VNode => (
    <Branch key={label} label={label} content={content}>
      <Switch
        label={label}
        count={ids.length}
        isOn={ids.some((id) => scene.hidden.exceptions.has(id) === scene.hidden.isIsolating)}
        set={(isOn) => scene.setVisible(ids, isOn)}
      />
    </Branch>
  );
  const storey = ([name, ids]: [string, string[]]): VNode => {
    const drawn = scene.find(ids);
    return branch(
      name,
      drawn.map((own) => own.globalId),
      () =>
        [...Map.groupBy(drawn, (own) => own.ifcClass)]
          .sort(([a], [b]) => a.localeCompare(b))
          .map(([ifcClass, elements]) => {
            const own = [...new Set(elements.map((element) => element.globalId))];
            return branch(ifcClass, own, () => <ElementList scene={scene} ids={own} />);
          }),
    );
  };
  return (
    <Loaded from={storeys}>
      {(all) => (all.size ? [...all].map(storey) : <p class="quiet">The models have none.</p>)}
    </Loaded>
  );
}

export function ElementList({ scene, ids }: { scene: Scene; ids: string[] }): VNode {
  const [isLonger, setLonger] = useState(false);
  const own = ids.slice(0, ELEMENTS_AT_ONCE);
  const names = useLoad(() => namesOf(scene.project, own), own.join());
  const choose = (id: string): void => scene.change({ selection: new Set([id]) });
  return (
    <Loaded from={names}>
      {(known) => (
        <>
          {own.map((id) => (
            <button
              key={id}
              type="button"
              class="leaf"
              aria-pressed={scene.selection.has(id)}
              onClick={() => choose(id)}
            >
              {known.get(id) || id}
            </button>
          ))}
          {isLonger && <ElementList scene={scene} ids={ids.slice(own.length)} />}
          {!isLonger && ids.length > own.length && (
            <button type="button" class="leaf" onClick={() => setLonger(true)}>
              More…
            </button>
          )}
        </>
      )}
    </Loaded>
  );
}

function Branch({
  label,
  content,
  children,
}: Parent & { label: string; content: () => ComponentChildren }): VNode {
  const [isOpen, setOpen] = useState(false);
  return (
    <>
      <div class="node">
        <button
          type="button"
          class="twist"
          aria-label={`Contents of ${label}`}
          aria-expanded={isOpen}
          onClick={() => setOpen(!isOpen)}
        />
        {children}
      </div>
      {isOpen && <div class="branch">{content()}</div>}
    </>
  );
}

function Switch({
  label,
  count,
  isOn,
  set,
}: {
  label: string;
  count?: number;
  isOn: boolean;
  set: (isOn: boolean) => void;
}): VNode {
  return (
    <label class="switch">
      <input type="checkbox" checked={isOn} onChange={() => set(!isOn)} />
      <span>{label}</span>
      {count !== undefined && <small>{count.toLocaleString()}</small>}
    </label>
  );
}
