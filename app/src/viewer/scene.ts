// All offices' models of one project, with what is hidden, selected and coloured. It outlives the
// pages that show it.

import { type Box3, Plane, Vector3 } from "three";
import type { Component, Viewpoint } from "../api/bcf.ts";
import { isPrivate, type Model, modelsIn, ownModels } from "../api/models.ts";
import type { Project } from "../api/projects.ts";
import type { Colouring } from "./colouring.ts";
import { Look, MAX_PLANES } from "./paint.ts";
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
const MAX_COMPONENTS: number = 20_000;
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
    this.isListed = true;
    for (const listener of this.listeners) listener();
  }

  isVisible({ model, ifcClass, globalId }: Element): boolean {
    const { models, classes, exceptions, isIsolating } = this.hidden;
    return (
      !models.has(model.model.url) &&
      !classes.has(ifcClass) &&
      exceptions.has(globalId) === isIsolating
    );
  }

  /** Those that are in a model, once for each. */
  find(ids: Iterable<string>): Element[] {
    const models = [...this.models.values()];
    return [...ids].flatMap((id) => models.flatMap((model) => model.elements.get(id) ?? []));
  }

  change(
    changes: Partial<Pick<Scene, "hidden" | "selection" | "colouring" | "isSeeThrough">> = {},
  ): void {
    Object.assign(this, changes);
    const groups = this.colouring?.groups.toReversed() ?? [];
    const colours = new Map(groups.flatMap(({ ids, colour }) => ids.map((id) => [id, colour])));
    const isFading = this.isSeeThrough || Boolean(this.colouring?.isFading);
    this.stage.isFading = isFading;
    this.stage.paint.setLooks(this.elements.length, (number) => {
      const element = this.elements[number];
      if (!element || !this.isVisible(element)) return Look.hidden;
      const colour = this.selection.has(element.globalId)
        ? SELECTED
        : colours.get(element.globalId);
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
      if (!this.stage.eye.isPlaced) this.stage.eye.fit(this.#subject());
      this.change();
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
    this.stage.eye.fit(this.#subject());
  }

  show(viewpoint: Viewpoint): void {
    const ids = (components: Component[] | null | undefined): string[] =>
      components?.flatMap((own) => own.ifc_guid ?? []) ?? [];
    const { selection, coloring, visibility } = viewpoint.components ?? {};
    const groups = coloring?.map((own) => ({
      label: "",
      colour: Number.parseInt(own.color.slice(-6), 16) || 0,
      ids: ids(own.components),
    }));
    const planes = viewpoint.clipping_planes?.slice(0, MAX_PLANES) ?? [];
    this.stage.planes = planes.map((own) =>
      new Plane().setFromNormalAndCoplanarPoint(
        new Vector3().copy(own.direction).normalize(),
        new Vector3().copy(own.location),
      ),
    );
    this.change({
      selection: new Set(ids(selection)),
      hidden: {
        ...nothing(),
        exceptions: new Set(ids(visibility?.exceptions)),
        isIsolating:
          visibility?.default_visibility === false && ids(visibility.exceptions).length > 0,
      },
      colouring: groups?.length
        ? { title: "The viewpoint's colours", groups, isFading: false }
        : undefined,
      isSeeThrough: false,
    });
    this.stage.eye.isPlaced = this.stage.eye.restore(viewpoint, this.#subject());
    if (!this.stage.eye.isPlaced) this.fit();
  }

  capture(): Viewpoint {
    const components = (ids: Iterable<string>): Component[] =>
      [...new Set(ids)].slice(0, MAX_COMPONENTS).map((id) => ({ ifc_guid: id }));
    const elements = this.elements.filter((own) => own !== undefined);
    // Several models may have one GlobalId, and it shows if any of them does.
    const shown = new Set(elements.filter((own) => this.isVisible(own)).map((own) => own.globalId));
    const hidden = new Set(elements.map((own) => own.globalId).filter((id) => !shown.has(id)));
    const isMostlyShown = shown.size >= hidden.size;
    const coloring = this.colouring?.groups.map((own) => ({
      color: own.colour.toString(16).padStart(6, "0"),
      components: components(own.ids),
    }));
    const snapshot = { snapshot_type: "png", snapshot_data: this.stage.snapshot() };
    return {
      ...this.stage.eye.capture(),
      snapshot,
      clipping_planes: this.stage.planes.map((plane) => ({
        location: { ...plane.coplanarPoint(new Vector3()) },
        direction: { ...plane.normal },
      })),
      components: {
        selection: components(this.selection),
        coloring: coloring ?? [],
        visibility: {
          default_visibility: isMostlyShown,
          exceptions: components(isMostlyShown ? hidden : shown),
        },
      },
    };
  }

  #subject(): Box3 {
    const selected = boxAround(this.find(this.selection));
    return selected.isEmpty()
      ? boxAround(
          this.elements.filter((own): own is Element => own !== undefined && this.isVisible(own)),
        )
      : selected;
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
