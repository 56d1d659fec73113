// The one-time links that set a password, opened in Chromium.

import assert from "node:assert/strict";
import { after, test } from "node:test";
import { startBimpod } from "../support/servers.ts";
import { App, outcome } from "./support/app.ts";
import { freshPage, launchChromium } from "./support/chromium.ts";
import { enterPassword, heading, passwordLink, press, setPassword } from "./support/pages.ts";

const bimpod = await startBimpod();
const browser = await launchChromium();
after(() => Promise.all([browser.close(), bimpod.stop()]));

for (const [source, name, printed] of [
  ["the first start", "office", bimpod.output()],
  ["`user add`", "carol", bimpod.cli(["user", "add", "carol"])],
] as const) {
  test(`the link from ${source} works once, and its password signs in`, async (context) => {
    const page = await freshPage(browser, context);
    await setPassword(page, passwordLink(printed));
    assert.equal(await heading(page), "Your password is set");
    assert.equal((await page.goto(passwordLink(printed)))?.status(), 410);

    const app = await App.start(bimpod.issuer, context);
    await app.open(page);
    await enterPassword(page, name);
    await press(page, "Allow");
    assert.equal(await outcome(page), `signed in: ${bimpod.baseUrl}${name}/profile/card#me`);
  });
}

test("a mistyped repetition shows an alert and leaves the link usable", async (context) => {
  const page = await freshPage(browser, context);
  const link = passwordLink(bimpod.cli(["user", "add", "dave"]));
  await setPassword(page, link, "something else");
  assert.match(await page.getByRole("alert").innerText(), /differ/);
  await setPassword(page, link);
  assert.equal(await heading(page), "Your password is set");
});
