import type { Deviation } from "./index.ts";

export const css: Deviation[] = [];
