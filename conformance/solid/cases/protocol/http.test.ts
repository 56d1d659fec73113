import assert from "node:assert/strict";
import { once } from "node:events";
import { connect } from "node:net";
import { connect as connectSecurely } from "node:tls";
import { alice, anonymous } from "../../support/agents.ts";
import { clause } from "../../support/clause.ts";
import {
  type Content,
  expectListed,
  expectStatus,
  expectThat,
  type Fields,
  listed,
  location,
} from "../../support/http.ts";
import {
  addLabel,
  create,
  KINDS,
  labelled,
  members,
  SAMPLES,
  TEXT,
} from "../../support/resources.ts";

clause("server-http-11: a chunked request body is stored whole", async (folder) => {
  const url = `${folder}chunked.txt`;
  const headers = { "transfer-encoding": "chunked" };
  expectStatus(await alice("PUT", url, { ...TEXT, headers }), 201);
  assert.equal((await alice("GET", url)).body, TEXT.body);
});

clause("server-http-11: a request without Host gets 400", async (folder, context) => {
  const { hostname: host, port, protocol, pathname } = new URL(folder);
  const socket =
    protocol === "https:"
      ? connectSecurely({ host, servername: host, port: Number(port || 443) })
      : connect({ host, port: Number(port || 80) });
  context.after(() => socket.destroy());
  socket.write(`GET ${pathname} HTTP/1.1\r\nConnection: close\r\n\r\n`);
  assert.match(String(await once(socket, "data")), /^HTTP\/1\.1 400/);
});

clause("server-http: If-None-Match with the current tag gets 304", async (folder) => {
  const url = await create(folder, "file");
  const headers = { "if-none-match": `${(await alice("GET", url)).headers.get("etag")}` };
  expectStatus(await alice("GET", url, { headers }), 304);
});

for (const kind of KINDS) {
  clause(`server-http: If-None-Match * creates a ${kind} only once`, async (folder) => {
    const url = folder + SAMPLES[kind].name;
    const headers = { "if-none-match": "*" };
    expectStatus(await alice("PUT", url, { ...SAMPLES[kind], headers }), 201);
    expectStatus(await alice("PUT", url, { ...labelled("intruder"), headers }), 412);
    assert.doesNotMatch(expectStatus(await alice("GET", url), 200).body, /intruder/);
  });

  clause(`server-content-type-includes: GET of a ${kind} has Content-Type`, async (folder) => {
    const reply = expectStatus(await alice("GET", await create(folder, kind)), 200);
    expectThat(reply, reply.body && reply.headers.get("content-type"), "typed content");
  });

  clause(`server-method-not-allowed: TRACE of a ${kind} gets 405`, async (folder) => {
    expectStatus(await alice("TRACE", await create(folder, kind)), 405);
  });
}

clause("server-http: a 405 lists the allowed methods", async (folder) => {
  const reply = await alice("TRACE", await create(folder, "document"));
  expectListed(expectStatus(reply, 405), "allow", "GET", "PUT");
});

clause("server-method-not-allowed: a method missing from Allow gets 405", async (folder) => {
  const url = await create(folder, "file");
  const allowed = listed(await alice("HEAD", url), "allow").includes("post");
  const reply = await alice("POST", url, TEXT);
  expectThat(reply, allowed !== (reply.status === 405), "405 exactly when Allow leaves POST out");
});

clause("server-content-type-includes: an error with content has Content-Type", async (folder) => {
  const missing = expectStatus(await alice("GET", `${folder}missing`), 404);
  for (const reply of [missing, expectStatus(await anonymous("GET", folder), 401)]) {
    expectThat(reply, !reply.body || reply.headers.get("content-type"), "a Content-Type");
  }
});

const WRITES: Record<string, Content> = {
  PUT: labelled("second"),
  POST: labelled("second"),
  PATCH: addLabel("second"),
};

for (const [method, { body }] of Object.entries(WRITES)) {
  clause(`server-content-type-missing: ${method} with untyped content gets 400`, async (folder) => {
    const existing = await create(folder, "document");
    for (const url of method === "POST" ? [folder] : [existing, `${folder}new.ttl`]) {
      expectStatus(await alice(method, url, { body }), 400);
    }
    assert.deepEqual(await members(folder), [existing]);
  });
}

// Earlier versions of the Protocol asked for 400 even without content, so both are in use.
clause("server-content-type-missing: a bare PUT makes a container or gets 400", async (folder) => {
  const { status } = expectStatus(await alice("PUT", `${folder}box/`), 201, 400);
  assert.deepEqual(await members(folder), status === 201 ? [`${folder}box/`] : []);
});

for (const method of ["GET", "HEAD", "PUT", "POST", "PATCH", "DELETE"]) {
  clause(`server-unauthenticated: ${method} without credentials gets 401`, async (folder) => {
    const reply = expectStatus(await anonymous(method, folder, WRITES[method]), 401);
    expectThat(reply, reply.headers.get("www-authenticate"), "a challenge");
  });
}

const INVALID: Record<string, Fields> = {
  "a malformed token": { authorization: "DPoP not-a-token" },
  "a malformed proof": { dpop: "not-a-proof" },
};

for (const [name, headers] of Object.entries(INVALID)) {
  clause(`server-unauthenticated: ${name} gets 401`, async (folder) => {
    expectStatus(await alice("GET", folder, { headers }), 401);
  });
}

clause("server-tls-https-redirect: plain HTTP redirects to HTTPS", async (folder, context) => {
  const plain = process.env.SOLID_PLAIN_ORIGIN;
  if (!plain) return context.skip("SOLID_PLAIN_ORIGIN is not set: the server has one scheme");
  const url = new URL(new URL(folder).pathname, plain).href;
  const headers = { origin: "https://app.example", "access-control-request-method": "POST" };
  assert.equal(location(expectStatus(await anonymous("GET", url), 301)), folder);
  const preflight = expectStatus(await anonymous("OPTIONS", url, { headers }), 301, 308);
  assert.equal(location(preflight), folder);
});
