import type { VNode } from "preact";
import { useRef, useState } from "preact/hooks";
import {
  changeTopic,
  type Extensions,
  type Topic,
  topicRoute,
  type Viewpoint,
} from "../api/bcf.ts";
import { getJson, sendJson } from "../api/http.ts";
import { nameOf, type Project } from "../api/projects.ts";
import { Choice, type Entries, Field, Form } from "../ui/controls.tsx";
import { useLoad } from "../ui/hooks.ts";
import { Badge, Loaded } from "../ui/layout.tsx";
import { go } from "../ui/route.ts";

const TEXTS = [
  "title",
  "description",
  "topic_type",
  "topic_status",
  "priority",
  "assigned_to",
] as const;

export function Status({ topic }: { topic: Topic }): VNode | null {
  const status = topic.topic_status;
  return status ? (
    <Badge tone={/^(closed|resolved|done)$/i.test(status) ? "good" : "warning"}>{status}</Badge>
  ) : null;
}

interface NewProps {
  project: Project;
  viewpoint?: () => Viewpoint;
  cancel?: () => void;
}

export function NewTopic({ project, viewpoint, cancel }: NewProps): VNode {
  // If only the viewpoint fails, another try must not make a second topic.
  const created = useRef<Topic | undefined>(undefined);
  const raise = async (entries: Entries): Promise<void> => {
    const [seen, fields] = [viewpoint?.(), changedFields(entries, {})];
    if (created.current) await changeTopic(topicRoute(project, created.current.guid), fields);
    created.current ??= await sendJson<Topic>("POST", `${project.bcf}/topics`, fields);
    if (seen)
      await sendJson("POST", `${topicRoute(project, created.current.guid)}/viewpoints`, seen);
    go(`${project.route}/issues/${created.current.guid}`);
  };
  return (
    <TopicForm project={project} topic={{}} submit="Save issue" does={raise} cancel={cancel} />
  );
}

export function EditTopic({
  project,
  topic,
  done,
}: {
  project: Project;
  topic: Topic;
  done: () => unknown;
}): VNode {
  const [opened] = useState(topic);
  const save = async (entries: Entries): Promise<void> => {
    await changeTopic(topicRoute(project, topic.guid), changedFields(entries, opened));
    await done();
  };
  return (
    <TopicForm project={project} topic={opened} submit="Save changes" does={save} cancel={done} />
  );
}

function changedFields(entries: Entries, before: Partial<Topic>): Partial<Topic> {
  const isSame = (name: (typeof TEXTS)[number]): boolean =>
    entries.text(name) === (before[name] ?? "").replaceAll("\r\n", "\n").trim();
  const changes: Partial<Topic> = Object.fromEntries(
    TEXTS.filter((name) => !isSame(name)).map((name) => [name, entries.text(name) || null]),
  );
  const due = entries.text("due");
  if (due !== (before.due_date?.slice(0, 10) ?? ""))
    changes.due_date = due ? `${due}T12:00:00Z` : null;
  if (entries.text("labels") !== (before.labels?.join(", ") ?? ""))
    changes.labels = entries.list("labels");
  return changes;
}

interface FormProps {
  project: Project;
  topic: Partial<Topic>;
  submit: string;
  does: (entries: Entries) => Promise<void>;
  cancel: (() => unknown) | undefined;
}

function TopicForm({ project, topic, submit, does, cancel }: FormProps): VNode {
  const extensions = useLoad(() => getJson<Extensions>(`${project.bcf}/extensions`), "");
  const draft = !topic.guid && `${project.bcf}/topics`;
  const drafted = (name: string): object => (draft ? { draft: `${draft}#${name}` } : {});
  const save = async (entries: Entries): Promise<void> => {
    if (!entries.text("title")) throw new Error("Give the issue a title.");
    await does(entries);
  };
  const giveUp = ({ currentTarget }: { currentTarget: HTMLButtonElement }): void => {
    currentTarget.form?.reset();
    cancel?.();
  };
  return (
    <Loaded from={extensions}>
      {({ topic_type, topic_status, priority, users }) => (
        <Form
          keeps={!draft}
          submit={submit}
          does={save}
          buttons={
            cancel && (
              <button type="button" onClick={giveUp}>
                Cancel
              </button>
            )
          }
        >
          <div class="wide">
            <Field
              label="Title"
              name="title"
              value={topic.title}
              isRequired
              {...drafted("title")}
            />
          </div>
          <Field
            label="Description"
            name="description"
            type="lines"
            value={topic.description}
            {...drafted("description")}
          />
          <Choice
            label="Type"
            name="topic_type"
            options={topic_type}
            value={topic.guid ? topic.topic_type : topic_type[0]}
            none="None"
          />
          <Choice
            label="Status"
            name="topic_status"
            options={topic_status}
            value={topic.guid ? topic.topic_status : topic_status[0]}
            none="None"
          />
          <Choice
            label="Priority"
            name="priority"
            options={priority}
            value={topic.priority}
            none="None"
          />
          <Choice
            label="Assigned to"
            name="assigned_to"
            options={users}
            wording={nameOf}
            value={topic.assigned_to}
            none="Nobody"
          />
          <Field label="Due" name="due" type="date" value={topic.due_date?.slice(0, 10)} />
          <Field
            label="Labels"
            example="MEP, Fire"
            name="labels"
            value={topic.labels?.join(", ")}
          />
        </Form>
      )}
    </Loaded>
  );
}
