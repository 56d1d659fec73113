// One model in the viewer, which follows its slices as the server makes them.

import { Box3 } from "three";
import { request, unlessMissing } from "../api/http.ts";
import type { Model } from "../api/models.ts";
import { addressOf, type Project } from "../api/projects.ts";
import { Graph } from "../api/rdf.ts";
import { batchOf, boxAround, type Placed } from "./slices.ts";
import type { Drawn, Stage } from "./stage.ts";

export interface Element extends Placed {
  globalId: string;
  ifcClass: string;
  model: ShownModel;
}

export interface Host {
  project: Project;
  stage: Stage;
  /** By their numbers. Those of an earlier version leave gaps. */
  elements: (Element | undefined)[];
  geometryChanged: () => void;
}

/** Each costs one or two draw calls. */
const MOST_BATCHES: number = 80;
const BATCHES_AHEAD: number = 3;

export class ShownModel {
  readonly model: Model;
  readonly elements: Map<string, Element> = new Map();
  version: string | undefined;
  error: unknown;
  /** Slices that are drawn, and those that there will be. */
  progress: [number, number] = [0, 0];
  isLoading: boolean = true;
  readonly #host: Host;
  readonly #loaded: Set<string> = new Set();
  #drawn: Drawn[] = [];
  #isBusy: boolean = false;
  #isRemoved: boolean = false;

  constructor(host: Host, model: Model) {
    this.#host = host;
    this.model = model;
  }

  async update(): Promise<void> {
    if (this.#isBusy) return;
    this.#isBusy = true;
    const before = `${this.isLoading} ${this.error}`;
    try {
      this.isLoading = await this.#loadNewSlices();
      this.error = undefined;
    } catch (error) {
      [this.isLoading, this.error] = [false, error];
    }
    this.#isBusy = false;
    if (before !== `${this.isLoading} ${this.error}`) this.#host.geometryChanged();
  }

  remove(): void {
    this.#isRemoved = true;
    this.#clear();
  }

  /** Tells whether more will come. */
  async #loadNewSlices(): Promise<boolean> {
    const url = `${this.model.derived}segments/`;
    const list = await Graph.read(url, addressOf(this.#host.project, url)).catch(unlessMissing);
    // A share's versions start anew when its view is written, so a finished list counts by its time too.
    const isRunning = list?.one(url, "bimpod:state") === "running";
    const order = (slice: string): number => Number(list?.one(slice, "bimpod:order"));
    const slices = list?.all(url, "bimpod:segment").sort((a, b) => order(a) - order(b)) ?? [];
    const meshes = slices.flatMap((slice) => list?.one(slice, "bimpod:mesh") ?? []);
    const stamped = (mesh: string): string =>
      `${mesh} ${list?.one(mesh, "dcterms:modified")} ${list?.one(mesh, "stat:size")}`;
    const [version, current] = [list?.one(url, "bimpod:version"), new Set(meshes.map(stamped))];
    if (version !== this.version || [...this.#loaded].some((own) => !current.has(own)))
      this.#clear();
    this.version = version;
    const total = isRunning ? Number(list?.one(url, "bimpod:slices")) : meshes.length;
    const waiting = meshes.filter((mesh) => !this.#loaded.has(stamped(mesh)));
    const groups: string[][] = [];
    while (waiting.length)
      groups.push(waiting.splice(0, groups.length ? Math.ceil(total / MOST_BATCHES) : 1));
    const fetched: Promise<ArrayBuffer[]>[] = [];
    for (const [place, group] of groups.entries()) {
      // The first comes alone, so that something shows as soon as it can.
      for (const next of groups.slice(fetched.length, place ? place + BATCHES_AHEAD : 1))
        fetched.push(this.#fetch(next));
      const files = await fetched[place];
      if (this.#isRemoved || !files) return false;
      delete fetched[place];
      for (const mesh of group) this.#loaded.add(stamped(mesh));
      [this.isLoading, this.progress] = [true, [this.#loaded.size, total]];
      this.#draw(files);
    }
    return isRunning;
  }

  #fetch(meshes: string[]): Promise<ArrayBuffer[]> {
    const files = Promise.all(
      meshes.map(async (mesh) =>
        (await request(addressOf(this.#host.project, mesh))).arrayBuffer(),
      ),
    );
    // Its failure is told when its turn comes.
    files.catch(() => {});
    return files;
  }

  #draw(files: ArrayBuffer[]): void {
    const touched = new Set<Element>();
    const batch = batchOf(files, (globalId, ifcClass) => {
      const number = this.#host.elements.length;
      const element = this.elements.get(globalId) ?? {
        number,
        globalId,
        ifcClass,
        model: this,
        box: new Box3(),
      };
      this.#host.elements[element.number] = element;
      this.elements.set(globalId, element);
      touched.add(element);
      return element;
    });
    this.#drawn.push(this.#host.stage.add(batch, boxAround(touched)));
    this.#host.geometryChanged();
  }

  #clear(): void {
    if (!this.#drawn.length) return;
    for (const drawn of this.#drawn) this.#host.stage.remove(drawn);
    for (const { number } of this.elements.values()) this.#host.elements[number] = undefined;
    this.#drawn = [];
    this.elements.clear();
    this.#loaded.clear();
    this.#host.stage.bounds = boxAround(this.#host.elements.filter((own) => own !== undefined));
    this.#host.geometryChanged();
  }
}
