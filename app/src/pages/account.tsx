import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { ACCOUNT_API, type Credential, type Me, type User } from "../api/account.ts";
import { getJson, remove, sendJson } from "../api/http.ts";
import { Button, Copyable, type Entries, Field, Form } from "../ui/controls.tsx";
import { useLoad } from "../ui/hooks.ts";
import { Badge, Facts, Loaded, Section, Table, Title } from "../ui/layout.tsx";
import { moment } from "../ui/words.ts";

const UNNAMED: Record<Credential["kind"], string> = {
  token: "Unnamed token",
  client: "A program with client credentials",
  grant: "An app",
  session: "A browser",
};

export function Account(): VNode {
  const me = useLoad(() => getJson<Me>(`${ACCOUNT_API}me`), "");
  const [token, setToken] = useState("");
  const createToken = async (entries: Entries): Promise<void> => {
    setToken(
      (
        await sendJson<{ token: string }>("POST", `${ACCOUNT_API}tokens`, {
          name: entries.text("name"),
        })
      ).token,
    );
    await me.reload();
  };
  const table = (rows: Credential[], empty: string): VNode => (
    <Table
      rows={rows}
      keyOf={(own) => own.id}
      empty={empty}
      columns={[
        [
          "Name",
          (own) => (
            <>
              {own.name || UNNAMED[own.kind]}
              {own.client?.startsWith("http") && <small>{own.client}</small>}
            </>
          ),
        ],
        ["Since", (own) => moment(own.created)],
        [
          "",
          (own) => (
            <Button
              kind="danger"
              question="End this access at once?"
              does={() => remove(`${ACCOUNT_API}credentials/${own.id}`).then(me.reload)}
            >
              Revoke
            </Button>
          ),
        ],
      ]}
    />
  );
  return (
    <div class="page">
      <Title text="Account" />
      <Loaded from={me}>
        {({ name, webId, hasPassword, isOwner, credentials }) => (
          <>
            <Section
              title="Who you are"
              hint="Other offices and Solid apps know you by your WebID."
            >
              <Facts
                rows={[
                  ["Account", name],
                  ["WebID", <Copyable key="id" text={webId} />],
                ]}
              />
            </Section>
            {isOwner && <Users owner={name} />}
            <Section title="Connect a BCF client">
              <ol>
                <li>
                  In your modelling or checking tool, add a BCF server with this address:{" "}
                  <Copyable text={location.origin} />
                </li>
                <li>
                  Sign in when it opens the browser, and allow it. It then lists your projects.
                </li>
                <li>If it asks for a client id and secret, make them here.</li>
              </ol>
              <BcfClient />
            </Section>
            {hasPassword && <Password />}
            <Section
              title="Tokens"
              hint="A token lets a script act as you on this server, until you revoke it."
            >
              {table(
                credentials.filter((own) => own.kind === "token"),
                "You have no token.",
              )}
              <Form isInline submit="Create token" does={createToken}>
                <Field label="What it is for" name="name" isRequired />
              </Form>
              {token && (
                <div class="item" role="status">
                  Copy it now; it is shown only once. <Copyable text={token} />
                </div>
              )}
            </Section>
            <Section title="Connected apps and browsers">
              {table(
                credentials.filter((own) => own.kind !== "token"),
                "None is connected.",
              )}
            </Section>
          </>
        )}
      </Loaded>
    </div>
  );
}

function Password(): VNode {
  const change = async (entries: Entries): Promise<string> => {
    if (entries.raw("new") !== entries.raw("again"))
      throw new Error("The two new passwords differ.");
    await sendJson("PUT", `${ACCOUNT_API}password`, {
      current: entries.raw("current"),
      new: entries.raw("new"),
    });
    return "Your password is changed.";
  };
  return (
    <Section title="Password">
      <Form submit="Change password" does={change}>
        <Field
          label="Current password"
          name="current"
          type="password"
          autocomplete="current-password"
          isRequired
        />
        <Field
          label="New password"
          name="new"
          type="password"
          autocomplete="new-password"
          isRequired
        />
        <Field
          label="The new one again"
          name="again"
          type="password"
          autocomplete="new-password"
          isRequired
        />
      </Form>
    </Section>
  );
}

function BcfClient(): VNode {
  const [client, setClient] = useState<{ client_id: string; client_secret: string }>();
  const register = async (entries: Entries): Promise<void> =>
    setClient(
      await sendJson("POST", "/foundation/oauth2/register", {
        client_name: entries.text("name"),
        redirect_url: entries.text("url"),
      }),
    );
  return (
    <>
      <Form isInline submit="Make id and secret" does={register}>
        <Field label="The tool's name" name="name" isRequired />
        <Field label="Its redirect address" name="url" value="http://localhost" isRequired />
      </Form>
      {client && (
        <div class="item" role="status">
          <Facts
            rows={[
              ["Client id", <Copyable key="id" text={client.client_id} />],
              ["Secret", <Copyable key="secret" text={client.client_secret} />],
            ]}
          />
        </div>
      )}
    </>
  );
}

function Users({ owner }: { owner: string }): VNode {
  const users = useLoad(() => getJson<User[]>(`${ACCOUNT_API}users`), "");
  const [link, setLink] = useState<[name: string, url: string]>();
  const change = async (name: string, route: string, body: object = {}): Promise<void> => {
    const { passwordLink } = await sendJson<{ passwordLink?: string }>(
      "POST",
      `${ACCOUNT_API}users${route}`,
      body,
    );
    setLink(passwordLink ? [name, passwordLink] : undefined);
    await users.reload();
  };
  const add = (entries: Entries): Promise<void> =>
    change(entries.text("name"), "", {
      name: entries.text("name"),
      fullName: entries.text("fullName"),
      email: entries.text("email"),
    });
  const actions = ({ name, isDisabled }: User): VNode =>
    isDisabled ? (
      <Button does={() => change(name, `/${name}/enable`)}>Enable</Button>
    ) : (
      <>
        <Button
          question={`Remove the password of ${name}, and sign them out?`}
          does={() => change(name, `/${name}/reset`)}
        >
          Reset password
        </Button>
        <Button
          kind="danger"
          question={`Shut ${name} out at once?`}
          does={() => change(name, `/${name}/disable`)}
        >
          Disable
        </Button>
      </>
    );
  const state = ({ isDisabled, hasPassword }: User): VNode =>
    isDisabled ? (
      <Badge tone="bad">Disabled</Badge>
    ) : (
      <Badge tone={hasPassword ? "good" : "plain"}>
        {hasPassword ? "Active" : "No password yet"}
      </Badge>
    );
  return (
    <Section
      title="Users of this server"
      hint="Add them to a project under its Team. A person's name and e-mail address are public."
    >
      <Loaded from={users}>
        {(rows) => (
          <Table
            rows={rows}
            keyOf={(own) => own.name}
            columns={[
              ["Account", (own) => own.name],
              ["State", state],
              ["", (own) => own.name !== owner && actions(own)],
            ]}
          />
        )}
      </Loaded>
      <Form isInline submit="Add user" does={add}>
        <Field label="Account name" name="name" isRequired />
        <Field label="Full name" name="fullName" />
        <Field label="E-mail address" name="email" type="email" />
      </Form>
      {link && (
        <div class="item" role="status">
          Give {link[0]} this link. It sets their password, once and within a week.{" "}
          <Copyable text={link[1]} />
        </div>
      )}
    </Section>
  );
}
