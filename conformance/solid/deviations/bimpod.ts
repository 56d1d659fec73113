import type { Deviation } from "./index.ts";

export const bimpod: Deviation[] = [];
