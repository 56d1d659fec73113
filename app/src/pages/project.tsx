import type { FunctionComponent, VNode } from "preact";
import type { Me } from "../api/account.ts";
import { nameOf, openProject, type Partner, type Project, partnersOf } from "../api/projects.ts";
import { Button } from "../ui/controls.tsx";
import { LIVE, useLoad } from "../ui/hooks.ts";
import { Fault, Loaded, Title } from "../ui/layout.tsx";
import { href } from "../ui/route.ts";
import { moment } from "../ui/words.ts";
import { Checks } from "./checks.tsx";
import { Issues } from "./issues.tsx";
import { ModelPage } from "./model.tsx";
import { Models } from "./models.tsx";
import { Sharing } from "./sharing.tsx";
import { Team } from "./team.tsx";

/** What each page of a project is given. */
export interface Work {
  project: Project;
  partners: Partner[];
  reloadPartners: () => Promise<void>;
  me: Me;
  /** The part of the route after the tab's name. */
  item: string | undefined;
  query: URLSearchParams;
}

type Page = FunctionComponent<Work>;

/** For the pages that bring three.js or the editor. */
function later(load: () => Promise<Page>): Page {
  return (work) => {
    const page = useLoad(load, "");
    return page.value ? (
      <page.value {...work} />
    ) : (
      <div class="page">
        {page.error ? (
          <>
            <Fault error="This page could not be loaded. The server was down, or has been updated." />
            <div class="row">
              <Button does={() => location.reload()}>Reload</Button>
            </div>
          </>
        ) : (
          <Loaded from={page}>{() => null}</Loaded>
        )}
      </div>
    );
  };
}

const TABS: Record<string, [label: string, list: Page, item?: Page]> = {
  models: ["Models", Models, ModelPage],
  "3d": ["3D view", later(async () => (await import("./viewer.tsx")).Viewer)],
  issues: ["Issues", Issues, later(async () => (await import("./topic.tsx")).TopicPage)],
  query: ["Query", later(async () => (await import("./query.tsx")).Query)],
  checks: ["Checks", Checks],
  sharing: ["Sharing", Sharing],
  team: ["Team", Team],
};

interface FrameProps {
  pod: string;
  id: string;
  parts: string[];
  query: URLSearchParams;
  me: Me;
}

export function ProjectFrame({ pod, id, parts, query, me }: FrameProps): VNode {
  const { value: project, error } = useLoad(() => openProject(pod, id), "");
  const partners = useLoad(
    async () => (project ? partnersOf(project) : []),
    project?.url ?? "",
    LIVE,
  );
  if (!project)
    return (
      <main class="page">
        {error ? <Title text="This project cannot be opened" /> : null}
        <Fault error={error} />
      </main>
    );
  const [tab = "models", item] = parts;
  const [, list = Models, detail] = Object.hasOwn(TABS, tab) ? (TABS[tab] ?? []) : [];
  const Shown = (item && detail) || list;
  return (
    <>
      <nav class="tabs" aria-label="Project">
        <strong>{project.name}</strong>
        {Object.entries(TABS).map(([name, [label]]) => (
          <a
            key={name}
            href={href(`${project.route}/${name}`)}
            aria-current={name === tab ? "page" : undefined}
          >
            {label}
          </a>
        ))}
      </nav>
      <main>
        {partners.value
          ?.filter((own) => own.state === "stale")
          .map((own) => (
            <p key={own.office} class="banner" role="status">
              {nameOf(own.office)} has not answered since {moment(own.staleSince)}. What you see of
              its issues and models may be out of date or missing.
            </p>
          ))}
        <Shown
          key={`${tab}/${item}`}
          project={project}
          partners={partners.value ?? []}
          reloadPartners={partners.reload}
          me={me}
          item={item}
          query={query}
        />
      </main>
    </>
  );
}
