// What Chromium lets other sites, and stored pages, do with a pod.

import assert from "node:assert/strict";
import { after, test } from "node:test";
import { startBimpod } from "../support/servers.ts";
import { freshPage, launchChromium } from "./support/chromium.ts";
import { signedIn, store } from "./support/inrupt.ts";
import { serve } from "./support/loopback.ts";
import { publish } from "./support/sharing.ts";

const SCRIPTED: string = `<!doctype html><p>inert</p>
<script>document.querySelector("p").textContent = "ran"</script>`;

const bimpod = await startBimpod();
const browser = await launchChromium();
const site = await serve((_, response) => {
  response.setHeader("content-type", "text/html").end(SCRIPTED);
});
after(() => Promise.all([browser.close(), bimpod.stop(), site.stop()]));
const alice = await signedIn(bimpod.issuer, bimpod.alice);

interface Seen {
  status: number;
  headers: Record<string, string>;
  text: string;
}

/** Runs in the page, which sees only the headers that CORS exposes. */
async function fetchInPage({
  url,
  ...init
}: {
  url: string;
  headers?: Record<string, string>;
}): Promise<Seen> {
  const response = await fetch(url, init);
  const headers = Object.fromEntries(response.headers);
  return { status: response.status, headers, text: await response.text() };
}

test("another origin reads a public resource, with its ETag and links", async (context) => {
  const url = await store(alice, "a brochure");
  await publish(alice, url);
  const page = await freshPage(browser, context);
  await page.goto(site.origin);
  const { text, headers } = await page.evaluate(fetchInPage, { url });
  assert.equal(text, "a brochure");
  assert.match(headers.link ?? "", /rel="acl"/);
  assert.ok(headers.etag);

  // This header makes the browser send a preflight request first.
  const condition = { "if-none-match": headers.etag };
  const again = await page.evaluate(fetchInPage, { url, headers: condition });
  assert.equal(again.status, 304);
});

test("another origin sees the challenge of a private resource", async (context) => {
  const url = await store(alice, "a fee");
  const page = await freshPage(browser, context);
  await page.goto(site.origin);
  const seen = await page.evaluate(fetchInPage, { url });
  assert.equal(seen.status, 401);
  assert.match(seen.headers["www-authenticate"] ?? "", /DPoP/);
});

test("a stored page shows, but its script does not run", async (context) => {
  const url = await store(alice, SCRIPTED, "text/html");
  await publish(alice, url);
  const page = await freshPage(browser, context);
  await page.goto(site.origin);
  assert.equal(await page.innerText("p"), "ran", "the same page runs on an ordinary site");
  await page.goto(url);
  assert.equal(await page.innerText("p"), "inert");
});
