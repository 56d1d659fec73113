import assert from "node:assert/strict";
import { grant, SUBJECTS } from "../../support/acl.ts";
import { alice, anonymous } from "../../support/agents.ts";
import { clause } from "../../support/clause.ts";
import { expectStatus, expectThat, listed, location } from "../../support/http.ts";
import { EX, JSON_LD, jsonLd, LDP, objects } from "../../support/rdf.ts";
import { EMPTY, labels, put, read } from "../../support/resources.ts";

const NOTICE = { "@context": { label: `${EX}label` }, "@id": "", label: "site visit" };

async function openInbox(folder: string): Promise<string> {
  const inbox = await put(`${folder}inbox/`, EMPTY);
  await grant(inbox, { subject: SUBJECTS.everyone, modes: ["Append"] });
  return inbox;
}

const MEDIA_TYPES: Record<string, string> = {
  "JSON-LD": JSON_LD,
  "JSON-LD with a profile": `${JSON_LD}; profile="http://www.w3.org/ns/json-ld#compacted"`,
};

for (const [name, type] of Object.entries(MEDIA_TYPES)) {
  clause(`server-ldn: an inbox receives ${name}, lists it and serves it`, async (folder) => {
    const inbox = await openInbox(folder);
    const reply = await anonymous("POST", inbox, { ...jsonLd(NOTICE), type });
    const url = location(expectStatus(reply, 201));
    assert.deepEqual(objects(await read(inbox, JSON_LD), inbox, `${LDP}contains`), [url]);
    assert.deepEqual(await labels(url, JSON_LD), [NOTICE.label]);
    expectStatus(await anonymous("GET", url), 401);
  });
}

clause("server-ldn: an inbox advertises that it takes JSON-LD", async (folder) => {
  const reply = await alice("GET", await openInbox(folder));
  const types = listed(reply, "accept-post");
  expectThat(reply, types.includes(JSON_LD) || types.includes("*/*"), "JSON-LD in Accept-Post");
});
