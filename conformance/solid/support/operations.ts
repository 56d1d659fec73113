import type { Mode } from "./acl.ts";
import { type Content, SUCCESS } from "./http.ts";
import { addLabel, type Kind, labelled } from "./resources.ts";

export type Subject = Kind | "missing resource";

export interface Situation {
  on: Subject;
  modes: Mode[];
  /** Granted on the parent and by default below it, rather than on the resource alone. */
  inherited: boolean;
}

export interface Operation {
  id: string;
  name: string;
  method: string;
  on: Subject[];
  content?: Content;
  /** The sets of modes to try it with. */
  tried: Mode[][];
  /** The acceptable statuses where the modes suffice, and nothing where they do not. */
  outcome(situation: Situation): number[] | undefined;
  /** Statuses that may stand in for a refusal. */
  alternatives?: number[];
}

/** Written by the operations, and so never to be echoed to an agent who cannot read. */
export const MARK: string = "written-by-visitor";

const ALL: Subject[] = ["container", "document", "file", "missing resource"];
const PLAIN: Content = { type: "text/plain", body: MARK };
const SINGLE: Mode[][] = [["Read"], ["Append"], ["Write"], ["Control"]];
const UNREADABLE: Mode[] = ["Write", "Append", "Control"];

function needs(accepted: Mode[], statuses: number[]): Operation["outcome"] {
  return ({ modes }) => (modes.some((mode) => accepted.includes(mode)) ? statuses : undefined);
}

function reading(method: string): Operation {
  return {
    id: "server-read-operation",
    name: `${method} of`,
    method,
    on: ALL,
    tried: [["Read"], UNREADABLE],
    outcome: (now) => needs(["Read"], now.on === "missing resource" ? [404] : [200])(now),
  };
}

function writing(
  id: "create" | "update",
  name: string,
  on: Subject[],
  content: Content,
  rest: Partial<Operation> = {},
): Operation {
  const method = name.split(" ")[0] ?? name;
  const accepted: Mode[] = method === "PUT" ? ["Write"] : ["Write", "Append"];
  const outcome = needs(accepted, id === "create" ? [201] : SUCCESS);
  return {
    id: `server-${id}-operation`,
    name,
    method,
    on,
    content,
    tried: SINGLE,
    outcome,
    ...rest,
  };
}

const READ_ONLY: Partial<Operation> = { tried: [["Read"]] };

export const OPERATIONS: Operation[] = [
  reading("GET"),
  reading("HEAD"),
  // Not tried with Append: WAC leaves open whether that is enough to create by PUT.
  writing("create", "PUT of", ["missing resource"], PLAIN, {
    tried: [["Read"], ["Write"], ["Control"]],
  }),
  writing("create", "PATCH of", ["missing resource"], addLabel(MARK)),
  writing("create", "POST to", ["container"], labelled(MARK)),
  writing("update", "PUT of", ["document"], labelled(MARK)),
  writing("update", "PUT of", ["file"], PLAIN),
  writing("update", "PATCH of", ["document"], addLabel(MARK)),
  writing("update", "PUT of", ["container"], labelled(MARK), READ_ONLY),
  writing("update", "PATCH of", ["container"], addLabel(MARK), READ_ONLY),
  writing("update", "POST to", ["document"], labelled(MARK), READ_ONLY),
  writing("update", "POST to", ["file"], PLAIN, READ_ONLY),
  writing("update", "POST to", ["missing resource"], PLAIN, { ...READ_ONLY, alternatives: [404] }),
  writing("update", "PATCH in plain text of", ["file", "missing resource"], PLAIN, {
    ...READ_ONLY,
    alternatives: [405, 415],
  }),
  {
    id: "server-delete-operation",
    name: "DELETE of",
    method: "DELETE",
    on: ALL,
    tried: SINGLE,
    // The status would tell an agent who cannot read whether a container is empty, or whether a
    // resource exists, so specification-tests expects those two to be refused.
    outcome: (now) =>
      now.inherited && (now.on === "document" || now.on === "file")
        ? needs(["Write"], [200, 202, 204, 205])(now)
        : undefined,
    alternatives: [404],
  },
];
