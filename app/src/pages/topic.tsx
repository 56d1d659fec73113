import type { VNode } from "preact";
import { useEffect, useState } from "preact/hooks";
import {
  type Comment,
  componentsOf,
  type StoredViewpoint,
  type Topic,
  type TopicEvent,
  topicRoute,
} from "../api/bcf.ts";
import { getJson, Problem, remove, request, sendJson } from "../api/http.ts";
import { nameOf } from "../api/projects.ts";
import { Button, type Entries, Field, Form, Tick } from "../ui/controls.tsx";
import { LIVE, useAction, useLoad } from "../ui/hooks.ts";
import { Empty, Facts, Fault, Fold, Loaded, Title } from "../ui/layout.tsx";
import { go } from "../ui/route.ts";
import { capitalised, moment } from "../ui/words.ts";
import { capture, show } from "../viewer/viewpoints.ts";
import { useScene, Viewport } from "../viewer/viewport.tsx";
import type { Work } from "./project.tsx";
import { EditTopic, Status } from "./topic-forms.tsx";

export function TopicPage(work: Work): VNode {
  const { project } = work;
  const route = topicRoute(project, work.item ?? "");
  const [shown, opening, [isEditing, setEditing], [current, setCurrent]] = [
    useScene(work),
    useAction(),
    useState(false),
    useState(""),
  ];
  const scene = shown instanceof Error ? undefined : shown;
  const parts = useLoad(
    () => {
      const part = <T,>(name: string): Promise<T> =>
        getJson<T>(`${route}${name}?includeLocation=true&includeAuthorization=true`);
      return Promise.all([
        part<Topic>(""),
        part<StoredViewpoint[]>("/viewpoints"),
        part<Comment[]>("/comments"),
      ]);
    },
    route,
    LIVE,
  );
  const open = (viewpoint: StoredViewpoint | undefined): unknown =>
    viewpoint &&
    opening.run(async () => {
      const components = await componentsOf(`${route}/viewpoints/${viewpoint.guid}`);
      if (scene) show(scene, { ...viewpoint, components });
      setCurrent(viewpoint.guid);
    });
  useEffect(() => {
    const first = parts.value?.[1][0];
    if (first) open(first);
    else if (parts.value && scene) show(scene, {});
  }, [Boolean(parts.value)]);
  const comment = async (entries: Entries): Promise<void> => {
    const viewpoint =
      scene && entries.text("view")
        ? await sendJson<StoredViewpoint>("POST", `${route}/viewpoints`, capture(scene))
        : undefined;
    await sendJson("POST", `${route}/comments`, {
      comment: entries.text("comment"),
      viewpoint_guid: viewpoint?.guid,
    });
    await parts.reload();
  };
  const isGone = parts.error instanceof Problem && parts.error.status === 404;
  const content = ([topic, viewpoints, comments]: [Topic, StoredViewpoint[], Comment[]]): VNode => {
    const may = (action: string): boolean =>
      !isGone && Boolean(topic.authorization?.topic_actions.includes(action));
    return (
      <>
        <Title text={topic.title || "Untitled"}>
          {may("update") && !isEditing && (
            <button type="button" onClick={() => setEditing(true)}>
              Edit
            </button>
          )}
          {may("delete") && (
            <Button
              kind="danger"
              question="Delete this issue, with its comments?"
              does={() => remove(route).then(() => go(`${project.route}/issues`))}
            >
              Delete
            </Button>
          )}
        </Title>
        {isEditing ? (
          <EditTopic
            project={project}
            topic={topic}
            done={() => parts.reload().then(() => setEditing(false))}
          />
        ) : (
          <Fields topic={topic} />
        )}
        {viewpoints.length > 0 && <h2>Viewpoints</h2>}
        <div class="snapshots">
          {viewpoints.map((own, place) => (
            <button
              key={own.guid}
              type="button"
              aria-pressed={own.guid === current}
              onClick={() => open(own)}
            >
              {own.snapshot && <Snapshot url={`${route}/viewpoints/${own.guid}/snapshot`} />}
              Viewpoint {place + 1}
              <small>Held by {nameOf(own.location)}</small>
            </button>
          ))}
        </div>
        <Fault error={opening.error} />
        <h2>Comments</h2>
        {!comments.length && <Empty>Nobody has commented yet.</Empty>}
        {comments.map((own) => (
          <article key={own.guid} class="comment">
            <strong>{nameOf(own.author ?? "Unknown")}</strong>
            <small>
              {moment(own.date)} · held by {nameOf(own.location)}
            </small>
            <p class="prose">{own.comment}</p>
            {own.viewpoint_guid && (
              <Button does={() => open(viewpoints.find(({ guid }) => guid === own.viewpoint_guid))}>
                Open its viewpoint
              </Button>
            )}
          </article>
        ))}
        {may("createComment") && (
          <Form submit="Add comment" does={comment}>
            <Field label="Your comment" name="comment" type="lines" draft={route} isRequired />
            {scene && may("createViewpoint") && (
              <div class="wide">
                <Tick label="Attach the current view" name="view" />
                <small>{scene.privacyWarning}</small>
              </div>
            )}
          </Form>
        )}
        <Fold summary="History">
          <History route={route} topic={topic} />
        </Fold>
      </>
    );
  };
  return (
    <div class="studio two">
      <section class="panel topic" aria-label="Issue">
        <Loaded from={parts}>{content}</Loaded>
      </section>
      {scene ? <Viewport work={work} scene={scene} /> : <Fault error={shown} />}
    </div>
  );
}

function Fields({ topic }: { topic: Topic }): VNode {
  return (
    <>
      {topic.description && <p class="prose">{topic.description}</p>}
      <Facts
        rows={[
          ["Number", topic.server_assigned_id],
          ["Status", topic.topic_status && <Status key="status" topic={topic} />],
          ["Type", topic.topic_type],
          ["Priority", topic.priority],
          ["Assigned to", nameOf(topic.assigned_to ?? "")],
          ["Due", topic.due_date?.slice(0, 10)],
          ["Labels", topic.labels.join(", ")],
          [
            "Raised",
            `${nameOf(topic.creation_author ?? "Unknown")}, ${moment(topic.creation_date)}`,
          ],
          ["Held by", nameOf(topic.location)],
        ]}
      />
    </>
  );
}

function Snapshot({ url }: { url: string }): VNode {
  const image = useLoad(async () => {
    // As a plain bitmap type, so that nothing else could run under our origin.
    return URL.createObjectURL(
      new Blob([await (await request(url)).blob()], { type: "image/png" }),
    );
  }, url);
  useEffect(() => () => URL.revokeObjectURL(image.value ?? ""), [image.value]);
  return image.value ? <img src={image.value} alt="Snapshot" /> : <Fault error={image.error} />;
}

function History({ route, topic }: { route: string; topic: Topic }): VNode {
  const events = useLoad(() => getJson<TopicEvent[]>(`${route}/events`), `${topic.modified_date}`);
  const words = ({ type, value }: TopicEvent["actions"][number]): string =>
    capitalised(type.replaceAll("_", " ")) + (value ? `: ${nameOf(value)}` : "");
  return (
    <Loaded from={events}>
      {(all) =>
        all.map((event) => (
          <article key={JSON.stringify(event)} class="comment">
            <strong>{nameOf(event.author ?? "Unknown")}</strong>
            <small>
              {moment(event.date)} · recorded by {nameOf(topic.location)}
            </small>
            {event.actions.map(words).map((line) => (
              <div key={line}>{line}</div>
            ))}
          </article>
        ))
      }
    </Loaded>
  );
}
