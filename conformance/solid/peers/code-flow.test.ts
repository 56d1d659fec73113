// A person in Chromium signs in to an app that is built on Inrupt's library.

import assert from "node:assert/strict";
import { after, type TestContext, test } from "node:test";
import { overwriteFile } from "@inrupt/solid-client";
import { logout, refreshSession } from "@inrupt/solid-client-authn-node";
import type { Page } from "playwright-core";
import { startBimpod } from "../support/servers.ts";
import { APP_NAME, App, outcome } from "./support/app.ts";
import { freshPage, launchChromium } from "./support/chromium.ts";
import { read, signedIn, store, unusedUrl } from "./support/inrupt.ts";
import { enterPassword, heading, passwordLink, press, setPassword } from "./support/pages.ts";
import { publish } from "./support/sharing.ts";

const bimpod = await startBimpod();
const browser = await launchChromium();
after(() => Promise.all([browser.close(), bimpod.stop()]));
await setPassword(await browser.newPage(), passwordLink(bimpod.cli(["user", "reset", "alice"])));
const alice = await signedIn(bimpod.issuer, bimpod.alice);
const privateUrl = await store(alice, "a fee");

function visit(context: TestContext): Promise<[Page, App]> {
  return Promise.all([freshPage(browser, context), App.start(bimpod.issuer, context)]);
}

async function allow(page: Page, app: App, clientId?: string): Promise<void> {
  await app.open(page, clientId ? { clientId } : {});
  await enterPassword(page, "alice");
  const consent = await page.innerText("main");
  for (const fact of [APP_NAME, app.origin, alice.webId]) assert.ok(consent.includes(fact), fact);
  await press(page, "Allow");
  assert.equal(await outcome(page), `signed in: ${alice.webId}`);
}

test("an app that registers itself reads a private resource once allowed", async (context) => {
  const [page, app] = await visit(context);
  assert.equal(await read(app.session, privateUrl), 401);
  await allow(page, app);
  assert.equal(await read(app.session, privateUrl), "a fee");
});

test("a wrong password shows an alert, and the right one then goes on", async (context) => {
  const [page, app] = await visit(context);
  await app.open(page);
  await enterPassword(page, "alice", "not the password");
  assert.match(await page.getByRole("alert").innerText(), /password/);
  assert.equal(await page.inputValue("#username"), "alice");
  await enterPassword(page, "alice");
  assert.equal(await heading(page), "Allow this app?");
});

test("an app that is denied gets access_denied", async (context) => {
  const [page, app] = await visit(context);
  await app.open(page);
  await enterPassword(page, "alice");
  await press(page, "Deny");
  assert.equal(await outcome(page), "refused: access_denied");
});

test("a Client ID document on the app's own site identifies it", async (context) => {
  const [page, app] = await visit(context);
  await allow(page, app, app.documentUrl);
  assert.equal(app.tokens.clientId, app.documentUrl);
  assert.equal(await read(app.session, privateUrl), "a fee");
});

test("a Client ID document in a pod identifies an app", async (context) => {
  const [page, app] = await visit(context);
  const url = unusedUrl(alice, ".jsonld");
  await overwriteFile(url, new Blob([app.document(url)], { type: "application/ld+json" }), alice);
  await publish(alice, url);
  await allow(page, app, url);
  assert.equal(await read(app.session, privateUrl), "a fee");
});

for (const kind of ["a registered app", "an app with a Client ID document"]) {
  test(`${kind} refreshes its tokens, time after time`, async (context) => {
    const [page, app] = await visit(context);
    await allow(page, app, kind.includes("document") ? app.documentUrl : undefined);
    for (let round = 0; round < 2; round++) {
      const { accessToken } = app.tokens;
      await refreshSession(app.session);
      assert.notEqual(app.tokens.accessToken, accessToken);
      assert.equal(await read(app.session, privateUrl), "a fee");
    }
  });
}

test("prompt=none gives a code only to an app that was allowed", async (context) => {
  const [page, app] = await visit(context);
  await allow(page, app, app.documentUrl);
  await app.open(page, { clientId: app.documentUrl, prompt: "none" });
  assert.equal(await outcome(page), `signed in: ${alice.webId}`);
  assert.equal(await read(app.session, privateUrl), "a fee");

  const other = await App.start(bimpod.issuer, context);
  await other.open(page, { clientId: other.documentUrl, prompt: "none" });
  assert.equal(await outcome(page), "refused: consent_required");
});

test("logout ends the app's tokens, and prompt=none then gives login_required", async (context) => {
  const [page, app] = await visit(context);
  await allow(page, app, app.documentUrl);
  await page.goto(
    await new Promise((resolve, reject) => {
      logout(app.tokens, resolve, app.signedOutUrl).catch(reject);
    }),
  );
  assert.equal(page.url(), app.signedOutUrl);
  assert.equal(await read(app.session, privateUrl), 401);
  await assert.rejects(refreshSession(app.session), /invalid_grant/);
  await app.open(page, { clientId: app.documentUrl, prompt: "none" });
  assert.equal(await outcome(page), "refused: login_required");
});

test("a logout request without an ID token waits for the person to confirm", async (context) => {
  const [page, app] = await visit(context);
  await allow(page, app);
  const discovery = await fetch(`${bimpod.issuer}.well-known/openid-configuration`);
  await page.goto((await discovery.json()).end_session_endpoint);
  assert.equal(await read(app.session, privateUrl), "a fee");
  await press(page, "Sign out");
  assert.equal(await read(app.session, privateUrl), 401);
});
