import { target } from "./agents.ts";
import type { Content } from "./http.ts";
import { turtle } from "./rdf.ts";
import { linked, put } from "./resources.ts";

export type Mode = "Read" | "Append" | "Write" | "Control";
export type Scope = "accessTo" | "default";

export interface Rule {
  /** Predicates and objects in Turtle, such as one of `SUBJECTS`. */
  subject: string;
  /** Local names in the ACL vocabulary, or IRIs in angle brackets. */
  modes: (Mode | `<${string}>`)[];
  /** `accessTo` alone unless given. */
  scopes?: Scope[];
}

export const BOTH: Scope[] = ["accessTo", "default"];

export const SUBJECTS: Record<"Bob" | "signed-in agents" | "everyone", string> = {
  Bob: `acl:agent <${target.bob.webId}>`,
  "signed-in agents": "acl:agentClass acl:AuthenticatedAgent",
  everyone: "acl:agentClass <http://xmlns.com/foaf/0.1/Agent>",
};

/** The rules, and one that leaves Alice in full control. */
export function aclFor(resource: string, ...rules: Rule[]): Content {
  const owner: Rule = {
    subject: `acl:agent <${target.alice.webId}>`,
    modes: ["Read", "Write", "Control"],
    scopes: resource.endsWith("/") ? BOTH : ["accessTo"],
  };
  const statements = [owner, ...rules].map(({ subject, modes, scopes = ["accessTo"] }, index) => {
    const objects = scopes.map((scope) => `acl:${scope} <${resource}>`).join("; ");
    const granted = modes.map((mode) => (mode.startsWith("<") ? mode : `acl:${mode}`)).join(", ");
    return `<#rule${index}> a acl:Authorization; ${subject}; ${objects}; acl:mode ${granted} .`;
  });
  return turtle(statements.join("\n"));
}

/** Replaces the resource's ACL and returns the ACL's URL. */
export async function grant(resource: string, ...rules: Rule[]): Promise<string> {
  return put(await linked(resource, "acl"), aclFor(resource, ...rules));
}

export function forBob(...modes: Rule["modes"]): Rule {
  return { subject: SUBJECTS.Bob, modes };
}
