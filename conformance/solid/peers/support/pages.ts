import assert from "node:assert/strict";
import type { Page } from "playwright-core";

export const PASSWORD: string = "a password for tests";

export function passwordLink(printed: string): string {
  const [link] = /http\S+\/\.account\/password\?\S+/.exec(printed) ?? [];
  assert.ok(link, `no password link in:\n${printed}`);
  return link;
}

/** Submits a form, and waits for the page at the end of its redirects. */
export async function press(page: Page, name: string): Promise<void> {
  const button = page.getByRole("button", { name, exact: true });
  await Promise.all([page.waitForEvent("load"), button.click()]);
}

export function heading(page: Page): Promise<string> {
  return page.getByRole("heading").innerText();
}

export async function setPassword(page: Page, link: string, repeated = PASSWORD): Promise<void> {
  await page.goto(link);
  await page.fill("#password", PASSWORD);
  await page.fill("#repeated", repeated);
  await press(page, "Set password");
}

export async function enterPassword(page: Page, name: string, password = PASSWORD): Promise<void> {
  await page.fill("#username", name);
  await page.fill("#password", password);
  await press(page, "Sign in");
}
