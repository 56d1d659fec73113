// Solid-OIDC, with nothing kept in the browser: while the provider's session lasts, a new token
// costs two requests and no page load.

import * as oauth from "oauth4webapi";

export class SignedOut extends Error {}

interface Tokens {
  access: string;
  id: string;
  renewAt: number;
}

const START: string = `${location.origin}/app/`;
const client: oauth.Client = { client_id: `${START}client` };
// The library asks for TLS, which the browser does not on loopback.
const transport = { [oauth.allowInsecureRequests]: true };
let provider: oauth.AuthorizationServer;
let proofs: oauth.DPoPHandle;
let tokens: Promise<Tokens> | undefined;

/** False if the browser is on its way to another page. */
export async function signIn(): Promise<boolean> {
  const answer = await fetch("/.well-known/openid-configuration", { cache: "no-store" });
  provider = await answer.json();
  if (new URL(provider.issuer).origin !== location.origin) {
    location.replace(`${provider.issuer}app/${location.hash}`);
    return false;
  } else if (!isSecureContext) {
    throw new Error("A browser can only sign in over HTTPS, or on this server's own machine.");
  }
  // A proof counts only if it is dated by the server's clock.
  const skew = (Date.parse(answer.headers.get("date") ?? "") - Date.now()) / 1000;
  client[oauth.clockSkew] = Math.abs(skew) > 5 ? Math.ceil(skew) + 1 : 0;
  proofs = oauth.DPoP(client, await oauth.generateKeyPair("ES256"));
  const returned = new URLSearchParams(location.search);
  const route = returned.get("state");
  if (returned.size) history.replaceState(null, "", START + (route?.startsWith("#") ? route : ""));
  try {
    await current();
    return true;
  } catch (error) {
    if (!(error instanceof SignedOut) || returned.size) throw error;
    location.replace(await authorizationUrl(oauth.generateRandomCodeVerifier(), "login"));
    return false;
  }
}

export async function signOut(): Promise<void> {
  const hint = (await current().catch(() => undefined))?.id ?? "";
  const query = new URLSearchParams({ id_token_hint: hint, post_logout_redirect_uri: START });
  location.assign(`${provider.end_session_endpoint}?${query}`);
}

/** Calls `send` with the headers that sign one request, and once more if the token was refused. */
export async function signed(
  method: string,
  url: URL,
  send: (headers: Record<string, string>) => Promise<Response>,
): Promise<Response> {
  const attempt = async (token: string): Promise<Response> => {
    let headers: Record<string, string> = {};
    await oauth.protectedResourceRequest(token, method, url, undefined, null, {
      ...transport,
      DPoP: proofs,
      [oauth.customFetch]: async (_, request): Promise<Response> => {
        headers = request.headers;
        return new Response();
      },
    });
    return send(headers);
  };
  const { access } = await current();
  const answer = await attempt(access);
  return answer.status === 401 ? attempt((await current(access)).access) : answer;
}

async function current(refused?: string): Promise<Tokens> {
  const seen = tokens;
  const known = await seen?.catch(() => undefined);
  if (known && known.access !== refused && Date.now() < known.renewAt) return known;
  if (tokens === seen || !tokens) tokens = renew();
  return tokens;
}

async function renew(): Promise<Tokens> {
  const verifier = oauth.generateRandomCodeVerifier();
  const { url } = await fetch(await authorizationUrl(verifier, "none"));
  if (new URL(url).searchParams.has("error")) {
    throw new SignedOut("You are signed out. Sign in again in another tab, then repeat this.");
  }
  const code = oauth.validateAuthResponse(provider, client, new URL(url), oauth.skipStateCheck);
  const options = { ...transport, DPoP: proofs };
  const answer = await oauth.authorizationCodeGrantRequest(
    provider,
    client,
    oauth.None(),
    code,
    START,
    verifier,
    options,
  );
  const granted = await oauth.processAuthorizationCodeResponse(provider, client, answer);
  const renewAt = Date.now() + 900 * (granted.expires_in ?? 0);
  return { access: granted.access_token, id: granted.id_token ?? "", renewAt };
}

/** Only the code from our own `fetch` is ever used, so `state` is free to carry the route. */
async function authorizationUrl(verifier: string, prompt: "none" | "login"): Promise<string> {
  const query = new URLSearchParams({
    client_id: client.client_id,
    redirect_uri: START,
    response_type: "code",
    scope: "openid webid",
    prompt,
    state: prompt === "login" ? location.hash : "",
    code_challenge: await oauth.calculatePKCECodeChallenge(verifier),
    code_challenge_method: "S256",
  });
  return `${provider.authorization_endpoint}?${query}`;
}
