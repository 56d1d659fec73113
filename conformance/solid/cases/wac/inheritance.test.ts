import { aclFor, BOTH, forBob, grant, type Rule, type Scope, SUBJECTS } from "../../support/acl.ts";
import { alice, bob } from "../../support/agents.ts";
import { clause } from "../../support/clause.ts";
import { expectStatus, SUCCESS } from "../../support/http.ts";
import { ACL, EX, n3Patch } from "../../support/rdf.ts";
import { create, KINDS, linked, put, TEXT } from "../../support/resources.ts";

const REACH: [string, Scope[], number, number][] = [
  ["no rule opens nothing", [], 403, 403],
  ["accessTo opens the container alone", ["accessTo"], 200, 403],
  ["default opens what is below alone", ["default"], 403, 200],
  ["accessTo with default opens both", BOTH, 200, 200],
];

for (const [name, scopes, container, below] of REACH) {
  clause(`access-objects: ${name}`, async (folder) => {
    await grant(folder, ...(scopes.length > 0 ? [{ ...forBob("Read"), scopes }] : []));
    const file = await put(`${folder}middle/leaf.txt`, TEXT);
    expectStatus(await bob("GET", folder), container);
    expectStatus(await bob("GET", `${folder}middle/`), below);
    expectStatus(await bob("GET", file), below);
  });
}

clause("effective-acl-resource: a new default reaches old and new members", async (folder) => {
  const old = await create(folder, "document");
  expectStatus(await bob("GET", old), 403);
  await grant(folder, { ...forBob("Read", "Write"), scopes: BOTH });
  expectStatus(await bob("PUT", `${folder}new.txt`, TEXT), 201);
  expectStatus(await bob("GET", `${folder}new.txt`), 200);
  expectStatus(await bob("GET", old), 200);
});

clause("effective-acl-resource: the nearest ACL hides those above", async (folder) => {
  await grant(folder, { ...forBob("Read"), scopes: BOTH });
  const file = await put(`${folder}middle/leaf.txt`, TEXT);
  await grant(`${folder}middle/`);
  expectStatus(await bob("GET", file), 403);
});

clause("authorization-evaluation: the modes of several rules add up", async (folder) => {
  const url = await create(folder, "document");
  await grant(url, forBob("Write"), { subject: SUBJECTS["signed-in agents"], modes: ["Read"] });
  const patch = n3Patch('solid:deletes { <> ex:label "first" }');
  expectStatus(await bob("PATCH", url, patch), SUCCESS);
});

clause("server-create-operation: the container and the new resource both count", async (folder) => {
  const attempts: [Rule[], number][] = [
    [[{ ...forBob("Write"), scopes: ["default"] }], 403],
    [[forBob("Write")], 403],
    [[forBob("Append"), { ...forBob("Write"), scopes: ["default"] }], 201],
  ];
  for (const [rules, status] of attempts) {
    await grant(folder, ...rules);
    expectStatus(await bob("PUT", `${folder}new.txt`, TEXT), status);
  }
});

for (const kind of KINDS) {
  clause(`server-delete-operation: Write on the parent alone keeps a ${kind}`, async (folder) => {
    const url = await create(folder, kind);
    await grant(folder, forBob("Read", "Write"));
    expectStatus(await bob("DELETE", url), 403);
    await grant(url, forBob("Read", "Write"));
    expectStatus(await bob("DELETE", url), SUCCESS);
  });
}

const STRANGE_MODES: [string, `<${string}>`][] = [
  ["an unknown mode", `<${ACL}Unheard>`],
  ["a foreign mode", `<${EX}Write>`],
  ["acl:Access", `<${ACL}Access>`],
];

for (const [name, mode] of STRANGE_MODES) {
  clause(`extension-acl-mode: ${name} is no error and grants nothing`, async (folder) => {
    const url = await create(folder, "file");
    const acl = await linked(url, "acl");
    expectStatus(await alice("PUT", acl, aclFor(url, forBob("Read", mode))), SUCCESS);
    expectStatus(await bob("GET", url), 200);
    expectStatus(await bob("PUT", url, TEXT), 403);
    expectStatus(await bob("GET", acl), 403);
  });
}
