import assert from "node:assert/strict";
import { forBob, grant, type Mode } from "../../support/acl.ts";
import { alice, bob } from "../../support/agents.ts";
import { clause } from "../../support/clause.ts";
import { type Content, expectListed, expectStatus, SUCCESS } from "../../support/http.ts";
import { EX, jsonLd, n3, n3Patch, objects, turtle } from "../../support/rdf.ts";
import { create, put, read } from "../../support/resources.ts";

const PEOPLE = turtle(`
  <#ann> ex:role "architect"; ex:team "north"; ex:label "Ann" .
  <#ben> ex:role "surveyor"; ex:team "north"; ex:label "Ben" .`);
const INSERT = 'solid:inserts { <#ann> ex:label "Annie" }';
const DELETE = 'solid:deletes { <#ann> ex:label "Ann" }';
const WHERE = 'solid:where { ?who ex:role "architect" }';
const TYPED = "a solid:InsertDeletePatch";

async function names(url: string): Promise<string[]> {
  return objects(await read(url), null, `${EX}label`);
}

const APPLIED: [string, Content, string[]][] = [
  ["accept: an insertion is applied", n3Patch(INSERT), ["Ann", "Annie", "Ben"]],
  ["patch-identifier: a URI can name the patch", n3(`<#p> ${TYPED}; ${DELETE} .`), ["Ben"]],
  ["patch-identifier: a blank node can name it", n3(`[] ${TYPED}; ${DELETE} .`), ["Ben"]],
  ["formulae: absent ones count as empty", n3(`_:p ${TYPED} .`), ["Ann", "Ben"]],
  [
    "formulae: empty ones are allowed",
    n3Patch(`solid:where {}; solid:inserts {}; ${DELETE}`),
    ["Ben"],
  ],
  [
    "semantics: the one mapping fills both formulae",
    n3Patch(`solid:where { ?who ex:role "surveyor"; ex:label ?old };
      solid:deletes { ?who ex:label ?old }; solid:inserts { ?who ex:label "Benny" }`),
    ["Ann", "Benny"],
  ],
  [
    "semantics: deletions come before insertions",
    n3Patch(`solid:inserts { <#ann> ex:label "Ann" }; ${DELETE}`),
    ["Ann", "Ben"],
  ],
];

for (const [name, patch, expected] of APPLIED) {
  clause(`server-patch-n3-${name}`, async (folder) => {
    const url = await put(`${folder}people.ttl`, PEOPLE);
    expectStatus(await alice("PATCH", url, patch), 200, 204, 205);
    assert.deepEqual(await names(url), expected);
  });
}

const REFUSED: [string, number, Content][] = [
  ["patches: a document without a patch", 422, n3('<#ann> ex:label "Annie" .')],
  ["patch-identifier: a variable as the patch", 422, n3(`?p ${TYPED}; ${INSERT} .`)],
  ["deletes: a second deletes", 422, n3Patch(`${DELETE}, { <#ben> ex:label "Ben" }`)],
  ["inserts: a second inserts", 422, n3Patch(`${INSERT}, { <#ben> ex:label "Benny" }`)],
  ["where: a second where", 422, n3Patch(`${WHERE}, { ?who ex:label "Ann" }; ${INSERT}`)],
  ["formulae: a nested formula", 422, n3Patch("solid:inserts { <#a> ex:says { <#b> ex:p 1 } }")],
  ["formulae: a literal for a formula", 422, n3Patch('solid:inserts "text"')],
  ["single: a second patch", 422, n3(`_:p ${TYPED}; ${INSERT} . _:q ${TYPED}; ${DELETE} .`)],
  ["simple-type: an untyped patch", 422, n3(`_:p ${INSERT} .`)],
  ["variables: an unbound insertion", 422, n3Patch(`${WHERE}; solid:inserts { ?x ex:label "X" }`)],
  ["variables: an unbound deletion", 422, n3Patch(`${WHERE}; solid:deletes { ?who ex:label ?x }`)],
  ["blank-nodes: one in an insertion", 422, n3Patch('solid:inserts { _:x ex:label "X" }')],
  ["blank-nodes: one in a deletion", 422, n3Patch('solid:deletes { _:x ex:label "Ann" }')],
  ["invalid: a patch typed solid:Patch alone", 422, n3(`_:p a solid:Patch; ${INSERT} .`)],
  ["semantics-no-mapping: no match", 409, n3Patch(`solid:where { ?x ex:role "none" }; ${INSERT}`)],
  [
    "semantics-no-mapping: a second match",
    409,
    n3Patch(`solid:where { ?x ex:team "north" }; ${INSERT}`),
  ],
  [
    "semantics-deletions-non-empty-all-triples: an absent triple",
    409,
    n3Patch(`solid:deletes { <#ann> ex:label "Ann", "Nobody" }; ${INSERT}`),
  ],
];

for (const [name, status, patch] of REFUSED) {
  clause(`server-patch-n3-${name} gets ${status}`, async (folder) => {
    const url = await put(`${folder}people.ttl`, PEOPLE);
    expectStatus(await alice("PATCH", url, patch), status);
    assert.deepEqual(await names(url), ["Ann", "Ben"]);
  });
}

clause("server-patch-n3-semantics: a missing target starts empty", async (folder) => {
  const url = `${folder}new`;
  expectStatus(await alice("PATCH", url, n3Patch(INSERT)), 201);
  assert.equal((await read(url)).size, 1);
});

clause("server-patch-n3-accept: a JSON-LD document can be patched", async (folder) => {
  const url = await put(`${folder}people.json`, jsonLd({ "@id": "#ann", [`${EX}label`]: "Ann" }));
  expectStatus(await alice("PATCH", url, n3Patch(`${DELETE}; ${INSERT}`)), SUCCESS);
  assert.deepEqual(await names(url), ["Annie"]);
});

clause("server-patch-n3-advertise: Accept-Patch lists text/n3", async (folder) => {
  const url = await create(folder, "document");
  for (const method of ["GET", "HEAD"]) {
    expectListed(await alice(method, url), "accept-patch", "text/n3");
  }
});

const NEEDS: [string, string, Mode[], Mode[][]][] = [
  ["where", `${WHERE}; ${INSERT}`, ["Read", "Append"], [["Append"], ["Write"]]],
  ["insert", INSERT, ["Append"], [["Read"], ["Control"]]],
  ["delete", DELETE, ["Read", "Write"], [["Write"], ["Read", "Append"]]],
];

for (const [id, clauses, enough, tooFew] of NEEDS) {
  clause(`server-n3-patch-${id}: it takes ${enough.join(" and ")}`, async (folder) => {
    const url = await put(`${folder}people.ttl`, PEOPLE);
    for (const modes of [...tooFew, enough]) {
      await grant(url, forBob(...modes));
      expectStatus(await bob("PATCH", url, n3Patch(clauses)), modes === enough ? SUCCESS : 403);
    }
  });
}
