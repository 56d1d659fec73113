// What other pages ask the viewer to show. This module loads without three.js.

import type { Project } from "../api/projects.ts";
import { go } from "../ui/route.ts";

export interface Colouring {
  title: string;
  /** An element takes the colour of the first group that has it. */
  groups: { label: string; colour: number; ids: string[] }[];
  /** Whether all other elements are faint. */
  isFading: boolean;
}

export const Colours = {
  good: 0x2e9e5b,
  bad: 0xd6392f,
  changed: 0xe0b000,
  found: 0xb030e0,
} as const;

let requested: Colouring | undefined;

export function showIn3D(project: Project, title: string, groups: Colouring["groups"]): void {
  requested = { title, groups: groups.filter((group) => group.ids.length), isFading: true };
  go(`${project.route}/3d`);
}

export function takeRequest(): Colouring | undefined {
  const colouring = requested;
  requested = undefined;
  return colouring;
}
