import assert from "node:assert/strict";
import { randomUUID } from "node:crypto";
import { overwriteFile } from "@inrupt/solid-client";
import { EVENTS, Session } from "@inrupt/solid-client-authn-node";
import type { Account } from "../../support/target.ts";

/** Has a `fetch`, so it also serves as the options of any solid-client function. */
export interface User extends Account {
  session: Session;
  fetch: typeof fetch;
}

export function newSession(): Session {
  const session = new Session({ keepAlive: false });
  // The timer for the token's expiry would keep the test process alive until then.
  session.events.on(EVENTS.TIMEOUT_SET, (timer) => (timer as unknown as NodeJS.Timeout).unref());
  return session;
}

export async function signedIn(issuer: string, account: Account): Promise<User> {
  const session = newSession();
  const { clientId, clientSecret } = account;
  await session.login({ oidcIssuer: issuer, clientId, clientSecret });
  assert.ok(session.info.isLoggedIn, `${account.webId} could not sign in`);
  return { ...account, session, fetch: session.fetch };
}

export function unusedUrl(owner: Account, suffix: string): string {
  return `${owner.storage}${randomUUID()}${suffix}`;
}

/** Stores a new resource that only its owner can use, and returns its URL. */
export async function store(owner: User, text: string, type = "text/plain"): Promise<string> {
  const url = unusedUrl(owner, "");
  await overwriteFile(url, new Blob([text], { type }), owner);
  return url;
}

/** The text of a resource, or the status with which it was refused. */
export async function read(reader: Pick<User, "fetch">, url: string): Promise<string | number> {
  const response = await reader.fetch(url);
  const text = await response.text();
  return response.ok ? text : response.status;
}
