// Between a scene and its BCF form.

import { Plane, Vector3 } from "three";
import type { Component, Viewpoint } from "../api/bcf.ts";
import { isPrivate } from "../api/models.ts";
import { MAX_PLANES } from "./paint.ts";
import { nothing, type Scene } from "./scene.ts";
import type { Element } from "./shown-model.ts";

const MAX_COMPONENTS: number = 20_000;

export function show(scene: Scene, viewpoint: Viewpoint): void {
  const ids = (components: Component[] | null | undefined): string[] =>
    components?.flatMap((own) => own.ifc_guid ?? []) ?? [];
  const { selection, coloring, visibility } = viewpoint.components ?? {};
  const groups = coloring?.map((own) => ({
    label: "",
    colour: Number.parseInt(own.color.slice(-6), 16) || 0,
    ids: ids(own.components),
  }));
  const planes = viewpoint.clipping_planes?.slice(0, MAX_PLANES) ?? [];
  scene.stage.planes = planes.map((own) =>
    new Plane().setFromNormalAndCoplanarPoint(
      new Vector3().copy(own.direction).normalize(),
      new Vector3().copy(own.location),
    ),
  );
  scene.change({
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
  scene.stage.eye.isPlaced = scene.stage.eye.restore(viewpoint, scene.subject());
  if (!scene.stage.eye.isPlaced) scene.fit();
}

export function capture(scene: Scene): Viewpoint {
  const elements = scene.elements.filter((own) => own !== undefined);
  const idsOf = (isChosen: (own: Element) => boolean): Set<string> =>
    new Set(elements.filter(isChosen).map((own) => own.globalId));
  // Several models may have one GlobalId, and it shows if any of them does.
  const shown = idsOf((own) => scene.isVisible(own));
  const shared = idsOf((own) => !isPrivate(own.model.model));
  // Partners read the viewpoint, and are to learn nothing of a private model that is not in it.
  const secret = idsOf(({ globalId }) => !shown.has(globalId) && !shared.has(globalId));
  const hidden = [...shared].filter((id) => !shown.has(id));
  const components = (ids: Iterable<string>): Component[] =>
    [...new Set(ids)]
      .filter((id) => !secret.has(id))
      .slice(0, MAX_COMPONENTS)
      .map((id) => ({ ifc_guid: id }));
  const isMostlyShown = shown.size >= hidden.length;
  const coloring = scene.colouring?.groups.map((own) => ({
    color: own.colour.toString(16).padStart(6, "0"),
    components: components(own.ids),
  }));
  const snapshot = { snapshot_type: "png", snapshot_data: scene.stage.snapshot() };
  return {
    ...scene.stage.eye.capture(),
    snapshot,
    clipping_planes: scene.stage.planes.map((plane) => ({
      location: { ...plane.coplanarPoint(new Vector3()) },
      direction: { ...plane.normal },
    })),
    components: {
      selection: components(scene.selection),
      coloring: coloring ?? [],
      visibility: {
        default_visibility: isMostlyShown,
        exceptions: components(isMostlyShown ? hidden : shown),
      },
    },
  };
}
