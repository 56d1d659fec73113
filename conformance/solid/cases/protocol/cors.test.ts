import assert from "node:assert/strict";
import { alice, anonymous, bob } from "../../support/agents.ts";
import { clause } from "../../support/clause.ts";
import {
  expectListed,
  expectStatus,
  expectThat,
  listed,
  type Options,
  type Reply,
  SUCCESS,
} from "../../support/http.ts";
import { TURTLE } from "../../support/rdf.ts";
import { create, TEXT } from "../../support/resources.ts";

const origin = "https://app.example";
// Longer than 128 bytes, past which a browser no longer sends Accept without a preflight.
const LONG_ACCEPT = [
  TURTLE,
  ...Array.from({ length: 8 }, (_, n) => `application/x-other${n};q=0.5`),
].join(", ");
// Safelisted by Fetch, or about the connection and not the resource.
const NEEDLESS =
  /^(access-control-.*|cache-control|content-(language|length|type)|expires|last-modified|pragma|connection|keep-alive|transfer-encoding)$/;

function expectReadable(reply: Reply): void {
  const allowed = reply.headers.get("access-control-allow-origin");
  expectThat(reply, allowed === origin, "the request's origin in Access-Control-Allow-Origin");
  const exposed = listed(reply, "access-control-expose-headers");
  expectThat(reply, exposed.length > 0 && !exposed.includes("*"), "exposed headers by name");
}

function preflight(url: string, method: string, fields: string): Promise<Reply> {
  const headers = {
    origin,
    "access-control-request-method": method,
    "access-control-request-headers": fields,
  };
  return anonymous("OPTIONS", url, { headers });
}

for (const method of ["GET", "HEAD", "POST"]) {
  const options: Options = { ...(method === "POST" && TEXT), headers: { origin } };

  clause(`server-cors: a refused ${method} is a readable status`, async (folder) => {
    for (const url of method === "POST" ? [folder] : [folder, await create(folder, "file")]) {
      expectReadable(expectStatus(await anonymous(method, url, options), 401));
      expectReadable(expectStatus(await bob(method, url, options), 403));
    }
    expectReadable(expectStatus(await alice(method, `${folder}missing/`, options), 404));
  });

  clause(`server-cors-access-control-headers: a granted ${method} is readable`, async (folder) => {
    for (const url of method === "POST" ? [folder] : [folder, await create(folder, "file")]) {
      expectReadable(expectStatus(await alice(method, url, options), SUCCESS));
    }
  });
}

for (const method of ["GET", "HEAD", "OPTIONS"]) {
  clause(`server-cors-acao-vary: ${method} echoes the origin and varies on it`, async (folder) => {
    for (const url of [folder, await create(folder, "file")]) {
      for (const each of [origin, "https://other.example:8443"]) {
        const reply = expectStatus(
          await alice(method, url, { headers: { origin: each } }),
          200,
          204,
        );
        expectListed(reply, "access-control-allow-origin", each);
        expectListed(reply, "vary", "Origin");
        expectThat(reply, (reply.body !== "") === (method === "GET"), "content on GET alone");
      }
    }
  });
}

clause("server-cors-aceh: every header of a response is exposed", async (folder) => {
  const headers = { origin };
  const replies = [
    await alice("GET", folder, { headers }),
    await alice("GET", await create(folder, "document"), { headers }),
    await alice("GET", await create(folder, "file"), { headers }),
    await alice("POST", folder, { ...TEXT, headers }),
    await anonymous("GET", folder, { headers }),
  ];
  const hidden = replies.flatMap((reply) => {
    const exposed = listed(reply, "access-control-expose-headers");
    return [...reply.headers.keys()].filter(
      (name) => !NEEDLESS.test(name) && !exposed.includes(name),
    );
  });
  assert.deepEqual([...new Set(hidden)], []);
});

clause("server-cors-enumerate: the exposed headers are named", async (folder) => {
  const reply = await alice("GET", folder, { headers: { origin } });
  expectReadable(reply);
  expectListed(reply, "access-control-expose-headers", "Link", "ETag", "Allow", "Accept-Post");
});

for (const method of ["GET", "HEAD", "POST", "PUT", "PATCH", "DELETE"]) {
  clause(`server-cors-options: a preflight for ${method} needs no credentials`, async (folder) => {
    const fields = ["X-Invented", "Content-Type", "Accept", "Authorization", "DPoP"];
    const reply = expectStatus(await preflight(folder, method, fields.join(", ")), 200, 204);
    expectReadable(reply);
    expectListed(reply, "access-control-allow-methods", method);
    expectListed(reply, "access-control-allow-headers", ...fields);
    assert.equal(reply.body, "");
  });
}

clause("server-cors-accept-acah: Accept is allowed when asked for", async (folder) => {
  const without = await preflight(folder, "GET", "X-Invented, Content-Type");
  const allowed = listed(expectStatus(without, 200, 204), "access-control-allow-headers");
  expectThat(without, !allowed.includes("accept"), "no Accept unless asked for");
  for (const method of ["GET", "HEAD", "POST"]) {
    expectListed(
      await preflight(folder, method, "Accept"),
      "access-control-allow-headers",
      "Accept",
    );
    const headers = { origin, accept: LONG_ACCEPT };
    const reply = await alice(method, folder, { ...(method === "POST" && TEXT), headers });
    expectReadable(expectStatus(reply, SUCCESS));
    if (method === "GET") expectListed(reply, "content-type", TURTLE);
  }
});
