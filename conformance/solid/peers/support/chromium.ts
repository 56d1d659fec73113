import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";
import type { TestContext } from "node:test";
import { type Browser, chromium, type Page } from "playwright-core";

/** These keep the browser from calling any host but the tests' own. */
const ARGUMENTS: string[] = [
  "--disable-gpu",
  "--disable-quic",
  "--no-first-run",
  "--disable-background-networking",
  "--disable-component-update",
  "--disable-sync",
  "--host-resolver-rules=MAP localhost 127.0.0.1, MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
];

export function launchChromium(): Promise<Browser> {
  const folders = (process.env.PATH ?? "").split(delimiter);
  const executablePath = folders.map((folder) => join(folder, "chromium")).find(existsSync);
  if (!executablePath) throw new Error("put chromium on the PATH");
  return chromium.launch({ executablePath, args: ARGUMENTS });
}

/** A page with cookies of its own, which lasts as long as the test. */
export async function freshPage(browser: Browser, context: TestContext): Promise<Page> {
  const page = await browser.newPage();
  context.after(() => page.close());
  return page;
}
