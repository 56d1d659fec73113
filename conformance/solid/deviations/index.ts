import { bimpod } from "./bimpod.ts";
import { css } from "./css.ts";

/** Cases that a server is expected to fail. The run fails when one of them passes. */
export interface Deviation {
  reason: string;
  cases: string[];
}

const BY_SERVER: Record<string, Deviation[]> = { bimpod, css };

export const knownDeviations: Deviation[] = BY_SERVER[process.env.SOLID_SERVER ?? ""] ?? [];
