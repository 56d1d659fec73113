// The data of the federated BCF paper, served by Community Solid Servers and read through bimpod.
// The tests build on each other: those that change the pods come last.

import assert from "node:assert/strict";
import { randomUUID } from "node:crypto";
import { after, before, test } from "node:test";
import { setTimeout } from "node:timers/promises";
import { expectStatus, expectThat, prepared, send } from "../support/http.ts";
import { turtle } from "../support/rdf.ts";
import { type RunningServer, startBimpod } from "../support/servers.ts";
import { signIn } from "../support/sign-in.ts";
import {
  aggregate,
  BCF_OWL,
  createProject,
  type Member,
  type Project,
  runJob,
} from "./support/bimpod-project.ts";
import {
  addToGroup,
  corpusSnapshots,
  type PaperOffice,
  PROJECT_ID,
  removeFromGroup,
  showAccessPoint,
  startPaperOffices,
  storesText,
} from "./support/paper-pods.ts";

const PATIENCE_SECONDS: number = 45;
const TITLES: string[] = [
  "Ceiling missing",
  "Door is not made of glass",
  "Missing Window",
  "Wall is too long",
  "Wrong Door Height",
  "Wrong Door Height",
];
const MISSING_WINDOW: string = "3e6f1076-4070-4585-a8cb-a24ff6e17869";
const COMMENTS: string = `topics/${MISSING_WINDOW}/comments`;
const COUNT_TOPICS: string = "SELECT (COUNT(*) AS ?value) { ?topic a bcfOWL:Topic }";

const snapshots = corpusSnapshots();
const servers: RunningServer[] = [];
let offices: PaperOffice[];
let architect: PaperOffice;
let locals: string[];
let joined: Project;
let patched: Project;

async function startProject(): Promise<Project> {
  const server = await startBimpod(["--remote-cache=1"]);
  servers.push(server);
  return createProject(server, PROJECT_ID);
}

// In a hook, because a failure at the top level would leave the servers running.
before(async () => {
  joined = await startProject();
  patched = await startProject();
  const started = await startPaperOffices();
  [offices, architect] = [started, started[0]];
  servers.push(...offices.map(({ server }) => server));
  locals = offices.map(({ accessPoint }) => `${accessPoint}local/`);
  for (const { alice } of [joined, patched]) addToGroup(architect, alice.webId);
});
after(() => Promise.all(servers.map((server) => server.stop())));

function testBoth(name: string, check: (project: Project) => Promise<void>): void {
  test(`joined by a job: ${name}`, () => check(joined));
  test(`joined by a patch: ${name}`, () => check(patched));
}

/** These servers push no changes, so bimpod learns of one only with its next crawl. */
async function eventually(check: () => Promise<void>): Promise<void> {
  const deadline = Date.now() + PATIENCE_SECONDS * 1000;
  for (;;) {
    try {
      return await check();
    } catch (error) {
      if (Date.now() > deadline) throw error;
      await setTimeout(500);
    }
  }
}

async function expectNoIssues(reader: Member): Promise<void> {
  assert.deepEqual(await reader.list("topics", "title"), []);
  assert.deepEqual(await reader.select(COUNT_TOPICS), ["0"]);
  const inAnyGraph = "SELECT ?value { GRAPH ?value { ?part bcfOWL:hasTopic ?topic } }";
  const graphs = await reader.select(inAnyGraph);
  const ofPartners = graphs.filter((graph) => locals.some((local) => graph.startsWith(local)));
  assert.deepEqual(ofPartners, []);
  for (const { topic, viewpoint } of snapshots) {
    for (const path of [`topics/${topic}`, `topics/${topic}/viewpoints/${viewpoint}/snapshot`]) {
      const { status } = await reader.bcf(path);
      assert.ok([403, 404].includes(status), `${path} gave ${status}`);
    }
  }
}

test("the pods show their groups to everyone, and their issues to the groups alone", async () => {
  const { issuer, alice, bob } = patched.server;
  const [insider, outsider] = [await signIn(issuer, alice), await signIn(issuer, bob)];
  for (const { accessPoint } of offices) {
    expectStatus(await send("GET", `${accessPoint}groups`), 200);
    for (const url of [accessPoint, `${accessPoint}local/Topics/`]) {
      expectStatus(await send("GET", url), 401);
      expectStatus(await outsider("GET", url), 403);
      expectStatus(await insider("GET", url), 200);
    }
  }
});

test("an office that may read only the architect's access point joins by a job", async () => {
  showAccessPoint(architect, joined.office.webId);
  await runJob(joined, { type: "join", project: architect.accessPoint });
});

test("an office that may read nothing joins by a patch of its own access point", async () => {
  await aggregate(patched, locals);
});

testBoth("the BCF API lists the topics of all three offices", async ({ alice }) => {
  await eventually(async () => assert.deepEqual(await alice.list("topics", "title"), TITLES));
});

testBoth("each viewpoint has its snapshot", async ({ alice }) => {
  assert.equal(snapshots.length, TITLES.length);
  for (const { topic, viewpoint, bytes } of snapshots) {
    const viewpoints = `topics/${topic}/viewpoints`;
    assert.deepEqual(await alice.list(viewpoints, "guid"), [viewpoint]);
    const response = await alice.bcf(`${viewpoints}/${viewpoint}/snapshot`);
    const received = Buffer.from(await response.arrayBuffer());
    assert.equal(response.status, 200, `the snapshot of ${topic}: ${received.subarray(0, 300)}`);
    assert.ok(received.equals(bytes), `the snapshot of ${topic} differs`);
  }
});

testBoth('"Missing Window" has the comments of two offices', async ({ alice }) => {
  assert.equal((await (await alice.bcf(`topics/${MISSING_WINDOW}`)).json()).title, TITLES[2]);
  assert.deepEqual(await alice.list(COMMENTS, "comment"), [
    "Fixed in new version",
    "Please add the window in the office.",
  ]);
});

testBoth("SPARQL counts the same topics", async ({ alice }) => {
  assert.deepEqual(await alice.select(COUNT_TOPICS), [`${TITLES.length}`]);
});

testBoth("a member outside the architect's group sees none of them", async ({ alice, bob }) => {
  assert.deepEqual(await alice.list("topics", "title"), TITLES);
  await expectNoIssues(bob);
  // Once more, after any crawl that his first requests have started.
  await setTimeout(3000);
  await expectNoIssues(bob);
  assert.deepEqual(await alice.list("topics", "title"), TITLES);
});

testBoth("a comment added at the architect's server shows", async ({ alice }) => {
  const { issuer, alice: colleague } = architect.server;
  addToGroup(architect, colleague.webId);
  const [guid, topic] = [randomUUID(), `${architect.accessPoint}local/Topics/${MISSING_WINDOW}/`];
  const text = `See drawing ${guid}.`;
  const comment = turtle(`@prefix bcfOWL: <${BCF_OWL}> .
    <> a bcfOWL:Comment; bcfOWL:hasGuid "${guid}"; bcfOWL:hasTopic <${topic}>;
      bcfOWL:hasAuthor <${colleague.webId}>; bcfOWL:hasCommentText "${text}";
      bcfOWL:hasCommentDate
        "${new Date().toISOString()}"^^<http://www.w3.org/2001/XMLSchema#dateTime> .`);
  const sendAsColleague = await signIn(issuer, colleague);
  prepared(await sendAsColleague("PUT", `${topic}Comments/${guid}`, comment));
  assert.ok(storesText(architect, text));
  await eventually(async () => {
    const shown = await alice.list(COMMENTS, "comment");
    assert.ok(shown.includes(text), `the new comment is not among ${shown}`);
  });
});

testBoth("a comment posted through bimpod lands in its own pod", async ({ url, alice }) => {
  const text = `Seen on site, photo ${randomUUID()}.`;
  const earlier = await alice.list(COMMENTS, "comment");
  const response = await alice.bcf(COMMENTS, { comment: text });
  assert.equal(response.status, 201, await response.text());
  const shown = await alice.list(COMMENTS, "comment");
  for (const comment of [...earlier, text]) assert.ok(shown.includes(comment), `lost: ${comment}`);

  const topic = `${architect.accessPoint}local/Topics/${MISSING_WINDOW}/`;
  const pattern = `?comment bcfOWL:hasCommentText "${text}"; bcfOWL:hasTopic <${topic}>`;
  const [resource, ...copies] = await alice.select(`SELECT ?value { GRAPH ?value { ${pattern} } }`);
  assert.ok(resource?.startsWith(`${url}local/`), `the comment is in ${resource}`);
  assert.deepEqual(copies, []);
  const stored = expectStatus(await alice.send("GET", `${resource}`), 200);
  expectThat(stored, stored.body.includes(text), "the comment's text");
  // The architect's ACL would have let her write there.
  for (const office of offices) assert.ok(!storesText(office, text), `${office.name} has it`);
});

testBoth(
  "the topics go once the architect removes the member from the group",
  async ({ alice }) => {
    assert.deepEqual(await alice.list("topics", "title"), TITLES);
    removeFromGroup(architect, alice.webId);
    await eventually(() => expectNoIssues(alice));
  },
);
