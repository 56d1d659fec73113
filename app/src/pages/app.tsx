import type { VNode } from "preact";
import type { Me } from "../api/account.ts";
import { signOut } from "../api/session.ts";
import { Button } from "../ui/controls.tsx";
import { useRoute } from "../ui/route.ts";
import { Account } from "./account.tsx";
import { ProjectFrame } from "./project.tsx";
import { Projects } from "./projects.tsx";
import { Resource } from "./resource.tsx";

export function App({ me }: { me: Me }): VNode {
  const { parts, query } = useRoute();
  const [area, pod, id, ...rest] = parts;
  return (
    <>
      <header class="top">
        <a class="brand" href="#/">
          <img src="icon.svg" alt="" /> bimpod
        </a>
        <nav aria-label="Main" class="row">
          <a href="#/" aria-current={area ? undefined : "page"}>
            Projects
          </a>
          <a href="#/account" aria-current={area === "account" ? "page" : undefined}>
            Account: {me.name}
          </a>
          <Button does={signOut}>Sign out</Button>
        </nav>
      </header>
      {area === "p" && pod && id ? (
        <ProjectFrame key={`${pod}/${id}`} pod={pod} id={id} parts={rest} query={query} me={me} />
      ) : (
        <main>
          {area === "account" && <Account />}
          {area === "open" && <Resource key={query.get("url")} url={query.get("url") ?? ""} />}
          {area !== "account" && area !== "open" && <Projects me={me} />}
        </main>
      )}
    </>
  );
}
