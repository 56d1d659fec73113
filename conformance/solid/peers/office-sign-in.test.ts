// Signing in to bimpod through an office's own OpenID provider, played by oidc-provider.

import assert from "node:assert/strict";
import { after, type TestContext, test } from "node:test";
import type { Page } from "playwright-core";
import { startBimpod } from "../support/servers.ts";
import { App, outcome } from "./support/app.ts";
import { freshPage, launchChromium } from "./support/chromium.ts";
import { read, signedIn, store } from "./support/inrupt.ts";
import { type Employee, startOfficeProvider } from "./support/office-provider.ts";
import { heading, press } from "./support/pages.ts";

const office = await startOfficeProvider();
const bimpod = await startBimpod(office.bimpodArgs);
office.admit(bimpod.baseUrl);
const browser = await launchChromium();
after(() => Promise.all([browser.close(), bimpod.stop(), office.stop()]));

function employee(name: string): Employee {
  return { sub: `id-of-${name}`, email: `${name}@example.org`, email_verified: true };
}

function linkedEmployee(name: string): Employee {
  bimpod.cli(["user", "add", name]);
  bimpod.cli(["user", "link", name, employee(name).email]);
  return employee(name);
}

/** Each trip has its own cookies, or the provider would remember the previous employee. */
async function signInAs(who: Employee, context: TestContext): Promise<[Page, App]> {
  const page = await freshPage(browser, context);
  const app = await App.start(bimpod.issuer, context);
  office.recognise(who);
  await app.open(page);
  await press(page, "Use your office's sign-in");
  return [page, app];
}

async function expectAccepted(who: Employee, context: TestContext): Promise<void> {
  const [page] = await signInAs(who, context);
  assert.equal(await heading(page), "Allow this app?");
}

async function expectRefused(who: Employee, cause: RegExp, context: TestContext): Promise<void> {
  const [page, app] = await signInAs(who, context);
  assert.match(await page.innerText("main"), cause);
  await app.open(page, { prompt: "none" });
  assert.equal(await outcome(page), "refused: login_required");
}

test("a linked address signs in, and the app reads a private resource", async (context) => {
  const url = await store(await signedIn(bimpod.issuer, bimpod.alice), "a fee");
  bimpod.cli(["user", "link", "alice", employee("alice").email]);
  const [page, app] = await signInAs(employee("alice"), context);
  await press(page, "Allow");
  assert.equal(await outcome(page), `signed in: ${bimpod.alice.webId}`);
  assert.equal(await read(app.session, url), "a fee");
});

test("an unlinked address is refused, though an account has its name", async (context) => {
  await expectRefused(employee("bob"), /no account here is linked/, context);
});

test("an unverified address is refused, and does not claim the account", async (context) => {
  const carol = linkedEmployee("carol");
  await expectRefused({ ...carol, sub: "other", email_verified: false }, /not verified/, context);
  await expectAccepted(carol, context);
});

test("after the first sign-in, another subject with that address is refused", async (context) => {
  const dave = linkedEmployee("dave");
  await expectAccepted(dave, context);
  await expectRefused({ ...dave, sub: "successor" }, /was someone else/, context);
  await expectAccepted(dave, context);
});

test("a disabled account is refused", async (context) => {
  const erin = linkedEmployee("erin");
  bimpod.cli(["user", "disable", "erin"]);
  await expectRefused(erin, /account here is disabled/, context);
});
