import type { VNode } from "preact";
import { getJson, request, sendJson, unlessMissing } from "../api/http.ts";
import { run } from "../api/jobs.ts";
import { deleteProject, isActive, nameOf, type Partner } from "../api/projects.ts";
import { expanded, Graph } from "../api/rdf.ts";
import { Button, Choice, type Entries, Field, Form } from "../ui/controls.tsx";
import { useLoad } from "../ui/hooks.ts";
import { Badge, Fold, Loaded, Section, Table, Title, type Tone } from "../ui/layout.tsx";
import { go } from "../ui/route.ts";
import { moment } from "../ui/words.ts";
import type { Work } from "./project.tsx";

const STATES: Record<Partner["state"], [string, Tone]> = {
  current: ["Up to date", "good"],
  stale: ["Not answering", "warning"],
  refused: ["Does not let you in", "bad"],
  invited: ["Invited", "plain"],
  removed: ["Removed", "plain"],
  left: ["No longer a partner", "plain"],
};
const ROLES: Record<string, string[]> = { Member: ["members"], Manager: ["members", "managers"] };

export function Team(work: Work): VNode {
  return (
    <div class="page">
      <Title text="Team" />
      <Partners {...work} />
      <Staff {...work} />
      {work.project.isOwn && <Settings {...work} />}
    </div>
  );
}

function Partners({ project, partners, reloadPartners }: Work): VNode {
  const change = (type: string, partner: string): Promise<void> =>
    run(project, { type, partner }).then(reloadPartners);
  const removal = (own: Partner): VNode | false =>
    project.isOwn &&
    !["removed", "left"].includes(own.state) && (
      <Button
        kind="danger"
        question={`Remove ${nameOf(own.office)}? It loses its access, and you lose its issues and models.`}
        does={() => change("remove-partner", own.office)}
      >
        Remove
      </Button>
    );
  return (
    <Section
      title="Partner offices"
      hint="Each keeps its own data on its own server, and reads what the others share."
    >
      <Table
        rows={partners}
        keyOf={(own) => own.office}
        empty="No other office is on this project."
        columns={[
          [
            "Office",
            (own) => (
              <>
                {nameOf(own.office)}
                {[own.cause, ...own.problems].map(
                  (text) => text && <small key={text}>{text}</small>,
                )}
              </>
            ),
          ],
          ["State", (own) => <Badge tone={STATES[own.state][1]}>{STATES[own.state][0]}</Badge>],
          ["Last contact", (own) => moment(own.lastContact)],
          ["", removal],
        ]}
      />
      {project.isOwn ? (
        <Form
          isInline
          submit="Invite"
          does={(entries) => change("invite", entries.text("partner"))}
        >
          <Field
            label="The other office's WebID"
            name="partner"
            example="https://example.org/office/profile/card#me"
            isRequired
          />
        </Form>
      ) : (
        <p class="quiet">Only {nameOf(project.url)} can invite and remove offices.</p>
      )}
    </Section>
  );
}

function Staff({ project }: Work): VNode {
  const url = `${project.url}groups`;
  const staff = useLoad(async () => {
    const answer = await request(url, { headers: { accept: "text/turtle" } });
    const graph = new Graph(await answer.text(), url);
    const [members = [], managers = []] = ["members", "managers"].map((group) =>
      graph.all(`${url}#${group}`, "vcard:hasMember"),
    );
    const people = [...new Set([...managers, ...members])].map((webId) => ({
      webId,
      isManager: managers.includes(webId),
    }));
    return {
      graph,
      people,
      mayChange: /user="[^"]*write/.test(answer.headers.get("wac-allow") ?? ""),
    };
  }, url);
  const setGroups = async (webId: string, wanted: string[]): Promise<void> => {
    const graph = await Graph.read(url);
    const change = (group: string): string[] => {
      const isWanted = wanted.includes(group);
      if (graph.all(`${url}#${group}`, "vcard:hasMember").includes(webId) === isWanted) return [];
      return [
        `${isWanted ? "INSERT" : "DELETE"} DATA { <#${group}> <${expanded("vcard:hasMember")}> <${webId}> }`,
      ];
    };
    const body = ["members", "managers"].flatMap(change).join(";");
    if (body)
      await request(url, {
        method: "PATCH",
        body,
        headers: { "content-type": "application/sparql-update" },
      });
    await staff.reload();
  };
  const add = async (entries: Entries): Promise<void> =>
    setGroups(await webIdFor(entries.text("person")), ROLES[entries.text("role")] ?? []);
  return (
    <Section
      title="Our staff"
      hint="Members work on the project's models and issues. Managers also change this list."
    >
      <Loaded from={staff}>
        {({ people, mayChange }) => (
          <>
            <Table
              rows={people}
              keyOf={(own) => own.webId}
              columns={[
                ["Person", (own) => nameOf(own.webId)],
                ["Role", (own) => (own.isManager ? "Manager" : "Member")],
                [
                  "",
                  ({ webId, isManager }) =>
                    mayChange &&
                    nameOf(webId) !== nameOf(project.url) && (
                      <>
                        <Button
                          does={() =>
                            setGroups(webId, ROLES[isManager ? "Member" : "Manager"] ?? [])
                          }
                        >
                          {isManager ? "Make member" : "Make manager"}
                        </Button>
                        <Button
                          kind="danger"
                          question={`Take ${nameOf(webId)} off the project?`}
                          does={() => setGroups(webId, [])}
                        >
                          Remove
                        </Button>
                      </>
                    ),
                ],
              ]}
            />
            {mayChange && (
              <Form isInline submit="Add to staff" does={add}>
                <Field label="Account name or WebID" name="person" isRequired />
                <Choice label="Role" name="role" options={Object.keys(ROLES)} />
              </Form>
            )}
          </>
        )}
      </Loaded>
    </Section>
  );
}

async function webIdFor(person: string): Promise<string> {
  if (/^https?:\/\/[^\s<>"{}|^`\\]+$/.test(person)) return person;
  const name = person.toLowerCase();
  const pod =
    /^[\w-]+$/.test(name) && (await getJson(`/.well-known/solid/${name}`).catch(unlessMissing));
  if (!pod)
    throw new Error(`This server has no account ${person}. Its owner adds accounts under Account.`);
  return `${location.origin}/${name}/profile/card#me`;
}

function Settings({ project, partners }: Work): VNode {
  const offices = partners.filter(isActive).map((own) => own.office);
  const rename = async (entries: Entries): Promise<void> => {
    await sendJson("PUT", project.bcf, { name: entries.text("name") });
    location.reload();
  };
  const leave = async (entries: Entries): Promise<string | undefined> => {
    if (!confirm("End all partnerships in this project?")) return undefined;
    await run(project, { type: "leave", to: entries.text("to") || undefined });
    return "You have left. Your own data stays here.";
  };
  const erase = async (entries: Entries): Promise<void> => {
    if (entries.text("name") !== project.name)
      throw new Error(`To delete it, type its name: ${project.name}`);
    await deleteProject(project);
    go("/");
  };
  return (
    <Section title="This project">
      <Fold summary="Rename it">
        <Form isInline keeps submit="Rename" does={rename}>
          <Field label="New name" name="name" value={project.name} isRequired />
        </Form>
      </Fold>
      <Fold summary="Leave its partners">
        <Form isInline submit="Leave" does={leave}>
          <Choice
            label="Hand our issues to"
            name="to"
            options={offices}
            wording={nameOf}
            none="Nobody"
          />
        </Form>
      </Fold>
      <Fold summary="Delete it, with all its models and issues">
        <Form isInline submit="Delete for good" does={erase}>
          <Field label="Type its name" name="name" isRequired />
        </Form>
      </Fold>
    </Section>
  );
}
