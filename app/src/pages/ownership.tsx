import type { VNode } from "preact";
import { getJson, unlessMissing } from "../api/http.ts";
import { run } from "../api/jobs.ts";
import { nameOf, type Project } from "../api/projects.ts";
import { Button, Choice, type Entries, Field, Form, Tick } from "../ui/controls.tsx";
import { LIVE, type Loading, useLoad } from "../ui/hooks.ts";
import { Badge, Fault, Fold, Loaded, Section, Table } from "../ui/layout.tsx";
import { capitalised, shown } from "../ui/words.ts";

interface Transfer {
  transfer: string;
  giver: string;
  receiver: string;
  state: string;
  objectCount?: number;
}

export interface SharingState {
  coordinator: string;
  requiresApproval: boolean;
  awaitingApproval: string[];
  proposals: { proposal: string; office: string; name: string; view: unknown }[];
  transfers: Transfer[];
}

interface Summary {
  offices: { office: string; owned: number; external: number }[];
}

export function Ownership({
  project,
  offices,
  state,
}: {
  project: Project;
  offices: string[];
  state: Loading<SharingState>;
}): VNode {
  const summary = useLoad(
    () => getJson<Summary>(`${project.url}index/summary`).catch(unlessMissing),
    "",
    2 * LIVE,
  );
  const act = (task: object): Promise<void> => run(project, task).then(state.reload);
  const isUs = (office: string): boolean => nameOf(office) === nameOf(project.url);
  const offer = (entries: Entries): Promise<void> => {
    const [objects, classes] = [
      entries
        .text("objects")
        .split(/[\s,]+/)
        .filter(Boolean),
      entries.list("classes"),
    ];
    const ways = [
      objects.length && { objects },
      classes.length && { view: { select: { class: classes } } },
      entries.text("all") && { all: true },
    ].filter(Boolean);
    if (ways.length !== 1)
      throw new Error("Give either classes, or GlobalIds, or tick all that we own.");
    return act({ type: "offer", to: entries.text("to"), ...(ways[0] || {}) });
  };
  const answers = ({ transfer, giver, state }: Transfer): VNode | false =>
    project.isOwn &&
    state === "offered" &&
    (isUs(giver) ? (
      <Button does={() => act({ type: "withdraw-offer", transfer })}>Withdraw offer</Button>
    ) : (
      <>
        <Button kind="primary" does={() => act({ type: "accept", transfer })}>
          Accept
        </Button>
        <Button does={() => act({ type: "decline", transfer })}>Decline</Button>
      </>
    ));
  const approvals = ({ requiresApproval, proposals }: SharingState): VNode => (
    <Fold
      summary={`Approval of shares: ${requiresApproval ? `required, ${proposals.length} waiting` : "not required"}`}
    >
      <Table
        rows={proposals}
        keyOf={(own) => own.proposal}
        columns={[
          [
            "Share",
            (own) => (
              <>
                {own.name}
                <small>{nameOf(own.office)}</small>
              </>
            ),
          ],
          ["View", (own) => <pre>{shown(own.view)}</pre>],
          [
            "",
            ({ proposal }) => (
              <Button kind="primary" does={() => act({ type: "approve-share", proposal })}>
                Approve
              </Button>
            ),
          ],
        ]}
      />
      <div class="row">
        <Button does={() => act({ type: "require-approval", isRequired: !requiresApproval })}>
          {requiresApproval ? "Stop requiring it" : "Require our approval of new shares"}
        </Button>
      </div>
    </Fold>
  );
  return (
    <Section
      title="Ownership"
      hint="Each shared object belongs to one office, and only that office changes it. It passes to another by offer and acceptance."
    >
      <Fault error={summary.error} />
      <Table
        rows={summary.value?.offices ?? []}
        columns={[
          ["Office", (own) => nameOf(own.office)],
          ["Objects that it owns", (own) => own.owned.toLocaleString()],
          ["Copies of others'", (own) => own.external.toLocaleString()],
        ]}
      />
      <Loaded from={state}>
        {(known) => (
          <>
            <Table
              rows={known.transfers}
              keyOf={(own) => own.transfer}
              empty="Nothing has been offered."
              columns={[
                ["Transfer", (own) => `${nameOf(own.giver)} to ${nameOf(own.receiver)}`],
                ["Objects", (own) => own.objectCount?.toLocaleString()],
                [
                  "State",
                  (own) => (
                    <Badge tone={own.state === "done" ? "good" : "plain"}>
                      {capitalised(own.state)}
                    </Badge>
                  ),
                ],
                ["", answers],
              ]}
            />
            {project.isOwn && offices.length > 0 && (
              <>
                <Fold summary="Offer objects to a partner">
                  <Form submit="Offer" does={offer}>
                    <Choice label="To" name="to" options={offices} wording={nameOf} />
                    <Field label="These classes" name="classes" example="IfcStair" />
                    <Field label="Or these GlobalIds" name="objects" />
                    <div class="wide">
                      <Tick label="Or all that we own" name="all" />
                    </div>
                  </Form>
                </Fold>
                {isUs(known.coordinator) && approvals(known)}
              </>
            )}
          </>
        )}
      </Loaded>
    </Section>
  );
}
