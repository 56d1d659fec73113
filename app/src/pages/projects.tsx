import type { VNode } from "preact";
import { ACCOUNT_API, type Invitation, type Me } from "../api/account.ts";
import { getJson, remove } from "../api/http.ts";
import { run } from "../api/jobs.ts";
import {
  counterpartOf,
  createProject,
  isActive,
  joinAnew,
  listProjects,
  nameOf,
  type Project,
  partnersOf,
} from "../api/projects.ts";
import { Button, Copyable, type Entries, Field, Form } from "../ui/controls.tsx";
import { LIVE, useLoad } from "../ui/hooks.ts";
import { Fold, Loaded, Section, Table, Title } from "../ui/layout.tsx";
import { go, href } from "../ui/route.ts";

export function Projects({ me }: { me: Me }): VNode {
  const ownProjectFor = (url: string): Project => counterpartOf(url, me.name);
  const state = useLoad(
    async () => {
      const [projects, { invitations }] = await Promise.all([
        listProjects(),
        getJson<Me>(`${ACCOUNT_API}me`),
      ]);
      const open: Invitation[] = [];
      for (const invitation of new Map(invitations.map((own) => [own.project, own])).values()) {
        const own = projects.find(({ url }) => url === ownProjectFor(invitation.project).url);
        const partners = own ? await partnersOf(own) : [];
        if (!partners.some((partner) => partner.office === invitation.from && isActive(partner)))
          open.push(invitation);
      }
      return { projects, invitations, open };
    },
    "",
    2 * LIVE,
  );
  const dismiss = (url: string): Promise<unknown> =>
    Promise.all(
      state.value?.invitations
        .filter((own) => own.project === url)
        .map((own) => remove(own.message)) ?? [],
    );
  const join = async (url: string): Promise<void> => {
    const own = ownProjectFor(url);
    const existing = (await listProjects()).find((known) => known.url === own.url);
    const question = `You have a project with this id already: ${existing?.name}. If you go on, the other offices see its shared models and all its issues. Is it the same project?`;
    if (existing && !confirm(question))
      throw new Error("Nothing was shared. Ask that office for a project with another id.");
    await (existing ? run(own, { type: "join", project: url }) : joinAnew(url, me.name));
    await dismiss(url);
    go(`${own.route}/team`);
  };
  const create = async (entries: Entries): Promise<void> => {
    const name = entries.text("name");
    go((await createProject(me.name, idFor(entries.text("id") || name), name)).route);
  };
  return (
    <div class="page">
      <Title text="Projects" />
      <Loaded from={state}>
        {({ projects, open }) => (
          <>
            {open.length > 0 && (
              <Section
                title="Invitations"
                hint="If you accept, the offices of that project see what you put in its shared area, and you see theirs."
              >
                <Table
                  rows={open}
                  keyOf={(own) => own.project}
                  columns={[
                    ["Project", (own) => ownProjectFor(own.project).name],
                    ["From", (own) => nameOf(own.from)],
                    [
                      "",
                      (own) => (
                        <>
                          <Button kind="primary" does={() => join(own.project)}>
                            Accept
                          </Button>
                          <Button does={() => dismiss(own.project).then(state.reload)}>
                            Decline
                          </Button>
                        </>
                      ),
                    ],
                  ]}
                />
              </Section>
            )}
            <Section title="Your projects">
              <Table
                rows={projects}
                empty="You are on no project yet. Start one below, or ask a colleague to add you to theirs."
                columns={[
                  ["Project", (own) => <a href={href(own.route)}>{own.name}</a>],
                  ["Kept by", (own) => nameOf(own.url)],
                ]}
              />
            </Section>
          </>
        )}
      </Loaded>
      <Section title="Start a project">
        <Form isInline submit="Create project" does={create}>
          <Field label="Name" name="name" isRequired />
          <Field label="Short id (optional)" name="id" />
        </Form>
      </Section>
      <Section
        title="Join another office's project"
        hint="Give that office this WebID. Its invitation then appears here."
      >
        <Copyable text={me.webId} />
        <Fold summary="Join by the project's address">
          <Form isInline submit="Join" does={(entries) => join(accessPointAt(entries.text("url")))}>
            <Field
              label="Address"
              name="url"
              example="https://example.org/office/projects/house/"
              isRequired
            />
          </Form>
        </Fold>
      </Section>
    </div>
  );
}

/** People also copy the address of a page in the other office's app. */
function accessPointAt(address: string): string {
  if (!/^https?:\/\//i.test(address))
    throw new Error("The address is like https://example.org/office/projects/house/.");
  return address
    .replace(/\/app\/#\/p\/([^/]+)\/([^/?]+).*/, "/$1/projects/$2")
    .replace(/\/?$/, "/");
}

function idFor(name: string): string {
  const id = name
    .toLowerCase()
    .split(/[^\p{L}\p{N}_]+/u)
    .filter(Boolean)
    .join("-");
  if (!id) throw new Error("The id needs a letter or a digit.");
  return encodeURIComponent(id);
}
