import { createHash, randomUUID } from "node:crypto";
import { exportJWK, generateKeyPair, SignJWT } from "jose";
import { prepared, type Send, send } from "./http.ts";
import type { Account } from "./target.ts";

interface Token {
  value: string;
  renewAt: number;
}

/** Sends requests as the account, with a DPoP-bound token from the client-credentials grant. */
export async function signIn(issuer: string, account: Account): Promise<Send> {
  const { privateKey, publicKey } = await generateKeyPair("ES256");
  const jwk = await exportJWK(publicKey);
  const proof = (method: string, url: string, token?: string): Promise<string> =>
    new SignJWT({
      htm: method,
      htu: url.replace(/[?#].*/, ""),
      ...(token && { ath: createHash("sha256").update(token).digest("base64url") }),
    })
      .setProtectedHeader({ alg: "ES256", typ: "dpop+jwt", jwk })
      .setJti(randomUUID())
      .setIssuedAt()
      .sign(privateKey);

  const discovery = `${issuer.replace(/\/$/, "")}/.well-known/openid-configuration`;
  const endpoint: string = JSON.parse(prepared(await send("GET", discovery)).body).token_endpoint;
  const basic = btoa([account.clientId, account.clientSecret].map(encodeURIComponent).join(":"));
  const newToken = async (): Promise<Token> => {
    const reply = await send("POST", endpoint, {
      type: "application/x-www-form-urlencoded",
      body: "grant_type=client_credentials&scope=webid",
      headers: { authorization: `Basic ${basic}`, dpop: await proof("POST", endpoint) },
    });
    const { access_token, expires_in = 300 } = JSON.parse(prepared(reply).body);
    return { value: access_token, renewAt: Date.now() + (expires_in * 1000) / 2 };
  };

  let token = await newToken();
  return async (method, url, options = {}) => {
    if (Date.now() > token.renewAt) token = await newToken();
    const { value } = token;
    const credentials = { authorization: `DPoP ${value}`, dpop: await proof(method, url, value) };
    return send(method, url, { ...options, headers: { ...credentials, ...options.headers } });
  };
}
