// All offices' models of one project, with what is hidden, selected and coloured. It outlives the
// pages that show it.

import { Box3, Vector3 } from "three";
import { isPrivate, type Model, modelsIn, ownModels } from "../api/models.ts";
import type { Project } from "../api/projects.ts";
import { Assemblies } from "./assemblies.ts";
import type { Colouring } from "./colouring.ts";
import { Look } from "./paint.ts";
import { type Element, type Host, ShownModel } from "./shown-model.ts";
import { boxAround } from "./slices.ts";
import { Stage } from "./stage.ts";

export interface Filter {
  models: Set<string>;
  classes: Set<string>;
  /** These GlobalIds are hidden or, with `isIsolating`, the only ones that show. */
  exceptions: Set<string>;
  isIsolating: boolean;
}

const SELECTED: number = 0x00b4ff;
/** As when one model is georeferenced and another is not. No view shows both. */
const FAR_APART_METRES: number = 20_000;
let latest: Scene | undefined;

export class Scene implements Host {
  readonly project: Project;
  readonly stage: Stage = new Stage();
  readonly elements: (Element | undefined)[] = [];
  readonly models: Map<string, ShownModel> = new Map();
  readonly listeners: Set<() => void> = new Set();
  hidden: Filter = nothing();
  selection: Set<string> = new Set();
  colouring: Colouring | undefined;
  /** Whether all but the selection is faint. */
  isSeeThrough: boolean = false;
  isListed: boolean = false;
  /** Whether all shows, because what was to show alone is in no model. */
  lacksWhatIsIsolated: boolean = false;
  /** The names of the models that show, but lie too far from the largest to be seen with it. */
  farOff: string[] = [];
  /** Around what shows of the others. */
  #together: Box3 = new Box3();
  /** With their parts. */
  #exceptions: Set<string> = new Set();
  #assemblies: Assemblies = new Assemblies();
  #knowsAssemblies: boolean = false;
  #nextRefresh: number | undefined;
  #refreshPause: number = 0;

  private constructor(project: Project) {
    this.project = project;
  }

  static of(project: Project): Scene {
    if (latest?.project.url === project.url) return latest;
    for (const model of latest?.models.values() ?? []) model.remove();
    latest?.stage.dispose();
    latest = new Scene(project);
    return latest;
  }

  get isLoading(): boolean {
    return !this.isListed || [...this.models.values()].some((own) => own.isLoading);
  }

  /** What a person should know before they save a snapshot. */
  get privacyWarning(): string | undefined {
    const isShown = ({ model, elements }: ShownModel): boolean =>
      isPrivate(model) && elements.size > 0 && !this.hidden.models.has(model.url);
    return [...this.models.values()].some(isShown)
      ? "A private model is in view, and partners will see the snapshot."
      : undefined;
  }

  /** `partners` are the URLs of their `local/`. One that is down keeps what it has shown. */
  async update(partners: string[]): Promise<void> {
    const follow = async (
      listing: Promise<Model[]>,
      isFromThere: (model: Model) => boolean,
    ): Promise<void> => {
      const found = await listing;
      this.#keep((model) => !isFromThere(model) || found.some((own) => own.url === model.url));
      for (const model of found) {
        if (!this.models.has(model.url)) this.models.set(model.url, new ShownModel(this, model));
        this.models.get(model.url)?.update();
      }
    };
    const isOurs = (model: Model): boolean => model.url.startsWith(this.project.url);
    this.#keep((model) => isOurs(model) || partners.includes(model.workspace));
    await Promise.all([
      follow(ownModels(this.project), isOurs),
      Promise.allSettled(
        partners.map((local) =>
          follow(modelsIn(this.project, local), (model) => model.workspace === local),
        ),
      ),
    ]);
    if (!this.isListed) {
      this.isListed = true;
      this.#refresh();
    }
    for (const listener of this.listeners) listener();
  }

  isVisible({ model, ifcClass, globalId }: Element): boolean {
    const { models, classes, isIsolating } = this.hidden;
    return (
      !models.has(model.model.url) &&
      !classes.has(ifcClass) &&
      (this.lacksWhatIsIsolated || this.#exceptions.has(globalId) === isIsolating)
    );
  }

  /** Those that are in a model, once for each, and the parts of those that have no shape. */
  find(ids: Iterable<string>): Element[] {
    const models = [...this.models.values()];
    return [...this.#assemblies.withParts(ids)].flatMap((id) =>
      models.flatMap((model) => model.elements.get(id) ?? []),
    );
  }

  change(
    changes: Partial<Pick<Scene, "hidden" | "selection" | "colouring" | "isSeeThrough">> = {},
  ): void {
    Object.assign(this, changes);
    const groups = this.colouring?.groups.toReversed() ?? [];
    const { exceptions, isIsolating } = this.hidden;
    this.#learnAssemblies([...this.selection, ...exceptions, ...groups.flatMap(({ ids }) => ids)]);
    const withParts = (ids: Iterable<string>): Set<string> => this.#assemblies.withParts(ids);
    const selected = withParts(this.selection);
    const colours = new Map(
      groups.flatMap(({ ids, colour }) => [...withParts(ids)].map((id) => [id, colour])),
    );
    this.#exceptions = withParts(exceptions);
    this.lacksWhatIsIsolated =
      isIsolating && !this.isLoading && exceptions.size > 0 && !this.find(exceptions).length;
    this.#measure();
    const isFading = this.isSeeThrough || Boolean(this.colouring?.isFading);
    this.stage.isFading = isFading;
    this.stage.paint.setLooks(this.elements.length, (number) => {
      const element = this.elements[number];
      if (!element || !this.isVisible(element)) return Look.hidden;
      const colour = selected.has(element.globalId) ? SELECTED : colours.get(element.globalId);
      if (colour !== undefined) return 256 * colour + Look.coloured;
      return isFading ? Look.faded : Look.natural;
    });
    this.stage.invalidate();
    for (const listener of this.listeners) listener();
  }

  /** Each frame draws all that has arrived, so frames get rarer as a long load goes on. */
  geometryChanged(): void {
    const refresh = (): void => {
      this.#nextRefresh = undefined;
      this.#refreshPause = this.isLoading
        ? Math.min(2 * this.#refreshPause + (this.elements.length && 150), 3000)
        : 0;
      this.#knowsAssemblies = false;
      this.#refresh();
    };
    if (this.isLoading && this.#nextRefresh !== undefined) return;
    clearTimeout(this.#nextRefresh);
    this.#nextRefresh = window.setTimeout(refresh, this.isLoading ? this.#refreshPause : 0);
  }

  setVisible(ids: string[], isVisible: boolean): void {
    for (const id of ids)
      this.hidden.exceptions[isVisible === this.hidden.isIsolating ? "add" : "delete"](id);
    this.change();
  }

  showAll(): void {
    this.stage.planes = [];
    this.change({ hidden: nothing(), colouring: undefined, isSeeThrough: false });
  }

  /** On the selection, or else on all that shows. */
  fit(): void {
    this.stage.eye.fit(this.subject());
  }

  subject(): Box3 {
    const selected = boxAround(this.find(this.selection));
    return selected.isEmpty() ? this.#together : selected;
  }

  #refresh(): void {
    this.change();
    if (this.stage.eye.isPlaced) this.stage.eye.pivotAt(this.subject());
    else this.fit();
  }

  /** Only once something is asked for that has no shape. */
  #learnAssemblies(wanted: string[]): void {
    const models = [...this.models.values()];
    const hasShape = (id: string): boolean => models.some(({ elements }) => elements.has(id));
    if (this.#knowsAssemblies || this.isLoading || wanted.every(hasShape)) return;
    this.#knowsAssemblies = true;
    Assemblies.load(this.project, hasShape).then(
      (found) => {
        this.#assemblies = found;
        this.#refresh();
      },
      // Then they are told as not found.
      () => {},
    );
  }

  #measure(): void {
    const shown = [...this.models.values()]
      .map(({ model, elements }) => {
        const visible = [...elements.values()].filter((own) => this.isVisible(own));
        return { name: model.name, count: visible.length, box: boxAround(visible) };
      })
      .filter(({ count }) => count)
      .sort((one, other) => other.count - one.count);
    [this.#together, this.stage.inSight, this.farOff] = [new Box3(), new Box3(), []];
    for (const { name, box } of shown) {
      const distance = shown[0]?.box.distanceToPoint(box.getCenter(new Vector3())) ?? 0;
      if (distance > FAR_APART_METRES) this.farOff.push(name);
      else this.#together.union(box);
      this.stage.inSight.union(box);
    }
  }

  #keep(isKept: (model: Model) => boolean): void {
    for (const [url, shown] of this.models) {
      if (!isKept(shown.model) && this.models.delete(url)) shown.remove();
    }
  }
}

export function nothing(): Filter {
  return { models: new Set(), classes: new Set(), exceptions: new Set(), isIsolating: false };
}
