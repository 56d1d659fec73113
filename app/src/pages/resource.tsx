// Any resource on this server, for a person who has followed its address.

import type { VNode } from "preact";
import { download } from "../api/http.ts";
import { globalIdIn } from "../api/models.ts";
import { projectAt } from "../api/projects.ts";
import { decoded, Graph, membersIn } from "../api/rdf.ts";
import { Button } from "../ui/controls.tsx";
import { useLoad } from "../ui/hooks.ts";
import { Fault, Loaded, Table, Title } from "../ui/layout.tsx";
import { href } from "../ui/route.ts";
import { bytes, moment } from "../ui/words.ts";
import { ElementFacts } from "./element.tsx";

export function Resource({ url }: { url: string }): VNode {
  if (!url.startsWith(`${location.origin}/`))
    return (
      <div class="page">
        <Title text="Resource" />
        <Fault error="This address is not on this server." />
      </div>
    );
  const [name, id] = [decoded(url.split("/").filter(Boolean).at(-1) ?? ""), globalIdIn(url)];
  const project = /^\/[^/]+\/projects\/[^/]+\//.test(new URL(url).pathname)
    ? projectAt(url)
    : undefined;
  const parent = url.replace(/[^/]+\/?$/, "");
  return (
    <div class="page">
      <Title text={id ? "Element" : name}>
        {parent !== `${location.origin}/` && !id && (
          <a href={href("/open", { url: parent })}>Its folder</a>
        )}
        {project && <a href={href(project.route)}>Its project</a>}
        {project && id && <a href={href(`${project.route}/3d`, { select: id })}>Show in 3D</a>}
      </Title>
      <section class="card" aria-label="Content">
        <p class="quiet">{url}</p>
        {id && (
          <ElementFacts
            iri={url}
            address={url}
            origin={decoded(/\/derived\/(.*)\/elements\//.exec(url)?.[1] ?? "")}
          />
        )}
        {url.endsWith("/") ? (
          <Folder url={url} />
        ) : (
          <div class="row">
            <Button does={() => download(url, id ? `${name}.ttl` : name)}>Download</Button>
          </div>
        )}
      </section>
    </div>
  );
}

function Folder({ url }: { url: string }): VNode {
  const listing = useLoad(async () => membersIn(await Graph.read(url), url), url);
  return (
    <Loaded from={listing}>
      {(rows) => (
        <Table
          rows={rows}
          empty="This folder is empty."
          columns={[
            ["Name", (own) => <a href={href("/open", { url: own.url })}>{own.name}</a>],
            ["Size", (own) => bytes(own.size)],
            ["Changed", (own) => moment(own.modified)],
          ]}
        />
      )}
    </Loaded>
  );
}
