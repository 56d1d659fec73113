import { forBob, grant, type Rule, SUBJECTS } from "../../support/acl.ts";
import { alice, anonymous, bob, target } from "../../support/agents.ts";
import { clause } from "../../support/clause.ts";
import { expectListed, expectStatus, expectThat, type Options } from "../../support/http.ts";
import { turtle } from "../../support/rdf.ts";
import { put, TEXT } from "../../support/resources.ts";

const APP = "https://app.example";
const OTHER = "https://other.example";
const FROM_APP = `acl:origin <${APP}>`;

function from(origin: string): Options {
  return { headers: { origin } };
}

async function group(url: string, member: string): Promise<Rule> {
  const vcard = "http://www.w3.org/2006/vcard/ns#";
  const statements = `<#team> a <${vcard}Group>; <${vcard}hasMember> <${member}> .
    <#others> a <${vcard}Group>; <${vcard}hasMember> <${target.bob.webId}> .`;
  await put(url, turtle(statements));
  // A server may fetch the group without credentials.
  await grant(url, { subject: SUBJECTS.everyone, modes: ["Read"] });
  return { subject: `acl:agentGroup <${url}#team>`, modes: ["Read"] };
}

clause("access-subjects: a group admits its members", async (folder) => {
  await grant(folder, await group(`${folder}groups.ttl`, target.bob.webId));
  expectStatus(await bob("GET", folder), 200);
  expectStatus(await bob("POST", folder, TEXT), 403);
  expectStatus(await anonymous("GET", folder), 401);
});

clause("access-subjects: another group in the same document does not count", async (folder) => {
  await grant(folder, await group(`${folder}groups.ttl`, target.alice.webId));
  expectStatus(await bob("GET", folder), 403);
});

clause("access-subjects: a missing group admits nobody", async (folder) => {
  await grant(folder, { subject: `acl:agentGroup <${folder}missing#team>`, modes: ["Read"] });
  expectStatus(await bob("GET", folder), 403);
});

const BOB_FROM_APP: Rule = { subject: `${SUBJECTS.Bob}; ${FROM_APP}`, modes: ["Read"] };
const APP_ALONE: Rule = { subject: FROM_APP, modes: ["Read"] };
const PUBLIC: Rule = { subject: SUBJECTS.everyone, modes: ["Read"] };

const ORIGINS: [string, Rule[], Options, number][] = [
  ["the named origin is let in", [BOB_FROM_APP], from(APP), 200],
  ["another origin is refused", [BOB_FROM_APP], from(OTHER), 403],
  ["a request without Origin is let in", [BOB_FROM_APP], {}, 200],
  ["an origin without an agent is refused", [APP_ALONE], from(APP), 403],
  ["agent and origin can be in two rules", [forBob("Read"), APP_ALONE], from(APP), 200],
  ["two rules refuse another origin", [forBob("Read"), APP_ALONE], from(OTHER), 403],
  ["a public mode needs no origin", [BOB_FROM_APP, PUBLIC], from(OTHER), 200],
];

for (const [name, rules, options, status] of ORIGINS) {
  clause(`web-origin-authorization: ${name}`, async (folder) => {
    await grant(folder, ...rules);
    expectStatus(await bob("GET", folder, options), status);
  });
}

clause("server-cors-acao-acah: a granted request gets both headers", async (folder) => {
  await grant(folder, BOB_FROM_APP);
  const reply = expectStatus(await bob("GET", folder, from(APP)), 200);
  expectListed(reply, "access-control-allow-origin", APP);
  expectThat(reply, reply.headers.has("access-control-allow-headers"), "allowed headers");
});

clause("server-cors-aceh-wac-allow: WAC-Allow is exposed", async (folder) => {
  expectListed(await alice("GET", folder, from(APP)), "access-control-expose-headers", "WAC-Allow");
});
