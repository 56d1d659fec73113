// Who can see a resource, from its ACL, in plain words.

import type { VNode } from "preact";
import { Problem } from "../api/http.ts";
import { isActive, nameOf } from "../api/projects.ts";
import { expanded, Graph } from "../api/rdf.ts";
import { useLoad } from "../ui/hooks.ts";
import { Loaded } from "../ui/layout.tsx";
import { capitalised, listed } from "../ui/words.ts";
import type { Work } from "./project.tsx";

interface Readers {
  read: string[];
  write: string[];
}

export function Audience({ project, partners, url }: Work & { url: string }): VNode {
  const offices = partners.filter(isActive).map((own) => nameOf(own.office));
  const readers = useLoad(() => readersOf(url, project.url), offices.join());
  const usual: Readers = {
    write: url.startsWith(`${project.url}external/`) ? [] : ["our staff"],
    read: url.startsWith(`${project.url}external/`)
      ? ["our staff"]
      : url.startsWith(`${project.url}local/`)
        ? offices.map((own) => `the staff of ${own}`)
        : [],
  };
  return (
    <Loaded from={readers}>
      {(known) => {
        const { read, write } = known ?? usual;
        return (
          <p>
            {write.length > 0 && `${capitalised(listed(write))} can see and change it. `}
            {read.length > 0 && `${capitalised(listed(read))} can see it. `}
            {known
              ? "Nobody else can."
              : `Nobody else can, unless ${nameOf(project.url)} has set other rights.`}
          </p>
        );
      }}
    </Loaded>
  );
}

/** `null` for a person who may not read the ACL. */
async function readersOf(url: string, project: string): Promise<Readers | null> {
  for (let holder = url; holder.startsWith(project); holder = holder.replace(/[^/]+\/?$/, "")) {
    try {
      return readersIn(
        await Graph.read(`${holder}.acl`),
        holder,
        holder === url && !url.endsWith("/"),
        project,
      );
    } catch (error) {
      if (!(error instanceof Problem) || ![403, 404].includes(error.status)) throw error;
      if (error.status === 403) break;
    }
  }
  return null;
}

function readersIn(acl: Graph, holder: string, isOwn: boolean, project: string): Readers {
  const rules = acl
    .instances("acl:Authorization")
    .filter((rule) => acl.all(rule, isOwn ? "acl:accessTo" : "acl:default").includes(holder));
  const having = (mode: string): string[] => {
    const subjects = (predicate: string): string[] =>
      rules
        .filter((rule) => acl.all(rule, "acl:mode").includes(expanded(mode)))
        .flatMap((rule) => acl.all(rule, predicate));
    const groups = subjects("acl:agentGroup");
    const hasStaff = (office: string): boolean =>
      groups.some((own) => own.endsWith("/groups#members") && nameOf(own) === nameOf(office));
    const group = (own: string): string[] => {
      const kind = own.endsWith("/groups#members")
        ? "staff"
        : own.endsWith("/groups#managers")
          ? "managers"
          : undefined;
      if (!kind) return [`the group ${own}`];
      if (kind === "managers" && hasStaff(own)) return [];
      return [own.startsWith(project) ? `our ${kind}` : `the ${kind} of ${nameOf(own)}`];
    };
    return [
      ...subjects("acl:agentClass").map((own) =>
        own === expanded("foaf:Agent") ? "everyone on the web" : "everyone who has a WebID",
      ),
      ...groups.flatMap(group),
      ...subjects("acl:agent")
        .filter((own) => !hasStaff(own))
        .map(nameOf),
    ];
  };
  const [read, write] = [new Set(having("acl:Read")), having("acl:Write")];
  return {
    write: [...read].filter((own) => write.includes(own)),
    read: [...read].filter((own) => !write.includes(own)),
  };
}
