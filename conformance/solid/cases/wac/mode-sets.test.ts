import assert from "node:assert/strict";
import { forBob, grant, type Mode } from "../../support/acl.ts";
import { bob } from "../../support/agents.ts";
import { clause } from "../../support/clause.ts";
import { type Content, expectStatus } from "../../support/http.ts";
import { EX, n3Patch, SPARQL_UPDATE } from "../../support/rdf.ts";
import {
  acceptsSparqlUpdate,
  addLabel,
  addLabelBySparql,
  create,
  KINDS,
  labelled,
  labels,
  TEXT,
} from "../../support/resources.ts";

const MODE_SETS: Mode[][] = [["Append"], ["Read", "Append"], ["Read", "Write"]];
const CHANGED = [200, 204, 205];

const REPLACEMENTS: Record<string, [Content, Content]> = {
  N3: [addLabel("second"), n3Patch('solid:deletes { <> ex:label "second" }')],
  SPARQL: [
    addLabelBySparql("second"),
    {
      type: SPARQL_UPDATE,
      body: `DELETE { ?s <${EX}label> "second" } INSERT { ?s <${EX}label> "third" }
        WHERE { ?s <${EX}label> "second" }`,
    },
  ],
};

for (const kind of KINDS) {
  for (const modes of MODE_SETS) {
    const name = `access-modes: ${modes.join("+")} on a ${kind}`;
    const [reads, writes] = [modes.includes("Read"), modes.includes("Write")];
    const shared = async (folder: string): Promise<string> => {
      const url = await create(folder, kind);
      await grant(url, forBob(...modes));
      return url;
    };

    clause(`${name} decides GET, HEAD, POST and DELETE`, async (folder) => {
      const url = await shared(folder);
      for (const method of ["GET", "HEAD"]) expectStatus(await bob(method, url), reads ? 200 : 403);
      if (reads) expectStatus(await bob("OPTIONS", url), 204);
      expectStatus(await bob("DELETE", url), 403);
      if (kind === "file") return;
      const posted = await bob("POST", url, labelled("second"));
      expectStatus(posted, kind === "container" ? 201 : [400, 405, 415]);
    });

    clause(`${name} decides PUT`, async (folder) => {
      const content = kind === "file" ? TEXT : labelled("second");
      expectStatus(await bob("PUT", await shared(folder), content), writes ? CHANGED : 403);
    });

    if (kind === "file") {
      clause(`${name} allows no PATCH in plain text`, async (folder) => {
        const reply = await bob("PATCH", await shared(folder), TEXT);
        expectStatus(reply, writes ? 415 : [400, 403, 405, 415]);
      });
      continue;
    }

    for (const [syntax, [insertion, deletion]] of Object.entries(REPLACEMENTS)) {
      clause(`${name} decides PATCH in ${syntax}`, async (folder, context) => {
        if (syntax === "SPARQL" && !(await acceptsSparqlUpdate(folder))) {
          return context.skip("the server does not take SPARQL Update");
        }
        const url = await shared(folder);
        expectStatus(await bob("PATCH", url, insertion), CHANGED);
        expectStatus(await bob("PATCH", url, deletion), writes ? CHANGED : 403);
        assert.equal((await labels(url)).includes("second"), !writes);
      });
    }
  }
}
