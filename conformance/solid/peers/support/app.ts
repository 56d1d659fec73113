import assert from "node:assert/strict";
import type { ServerResponse } from "node:http";
import type { TestContext } from "node:test";
import { EVENTS, type Session, type SessionTokenSet } from "@inrupt/solid-client-authn-node";
import type { Page } from "playwright-core";
import { newSession } from "./inrupt.ts";
import { serve } from "./loopback.ts";

export const APP_NAME: string = "Model viewer";

export interface LoginOptions {
  /** The URL of a Client ID document. Without one, the app registers. */
  clientId?: string;
  /** Replaces the `consent` that the library always asks for. */
  prompt?: string;
}

/** A server-side Solid app on Inrupt's library. */
export class App {
  origin = "";
  session: Session = newSession();
  #tokens?: SessionTokenSet;
  readonly #issuer: string;

  private constructor(issuer: string) {
    this.#issuer = issuer;
  }

  /** The app lasts as long as the test. */
  static async start(issuer: string, context: TestContext): Promise<App> {
    const app = new App(issuer);
    const site = await serve((request, response) => {
      app.#answer(new URL(request.url ?? "/", app.origin), response).then(
        (text) => response.end(text),
        (error) => response.writeHead(500).end(String(error)),
      );
    });
    context.after(site.stop);
    app.origin = site.origin;
    return app;
  }

  get tokens(): SessionTokenSet {
    assert.ok(this.#tokens, "the app has received no tokens");
    return this.#tokens;
  }

  /** Where the app serves its own Client ID document. */
  get documentUrl(): string {
    return `${this.origin}/id`;
  }

  get signedOutUrl(): string {
    return `${this.origin}/signed-out`;
  }

  document(clientId: string): string {
    return JSON.stringify({
      "@context": ["https://www.w3.org/ns/solid/oidc-context.jsonld"],
      client_id: clientId,
      client_name: APP_NAME,
      redirect_uris: [`${this.origin}/callback`],
      post_logout_redirect_uris: [this.signedOutUrl],
      grant_types: ["authorization_code", "refresh_token"],
      scope: "openid webid offline_access",
      token_endpoint_auth_method: "none",
    });
  }

  /** Opens the page that redirects to the provider, in a new session. */
  async open(page: Page, options: LoginOptions = {}): Promise<void> {
    await page.goto(`${this.origin}/login?${new URLSearchParams({ ...options })}`);
  }

  async #answer(url: URL, response: ServerResponse): Promise<string> {
    response.setHeader("content-type", "text/plain");
    switch (url.pathname) {
      case "/login":
        response.writeHead(303, { location: await this.#authorizationUrl(url.searchParams) });
        return "";
      case "/callback":
        if (url.searchParams.has("error")) return `refused: ${url.searchParams.get("error")}`;
        await this.session.handleIncomingRedirect(url.href);
        return `signed in: ${this.session.info.webId}`;
      case "/id":
        response.setHeader("content-type", "application/ld+json");
        return this.document(this.documentUrl);
      default:
        return url.pathname;
    }
  }

  async #authorizationUrl(options: URLSearchParams): Promise<string> {
    this.session = newSession();
    this.session.events.on(EVENTS.NEW_TOKENS, (tokens) => {
      this.#tokens = tokens;
    });
    let target = "";
    await this.session.login({
      oidcIssuer: this.#issuer,
      redirectUrl: `${this.origin}/callback`,
      clientName: APP_NAME,
      clientId: options.get("clientId") ?? undefined,
      handleRedirect: (url) => {
        target = url;
      },
    });
    const url = new URL(target);
    const prompt = options.get("prompt");
    if (prompt) url.searchParams.set("prompt", prompt);
    return url.href;
  }
}

/** What the app told the browser that came back to it. */
export async function outcome(page: Page): Promise<string> {
  return (await page.innerText("body")).trim();
}
