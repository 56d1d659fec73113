import type { RequestListener } from "node:http";
import { exportJWK, generateKeyPair } from "jose";
import Provider from "oidc-provider";
import { type Site, serve } from "./loopback.ts";

export interface Employee {
  sub: string;
  email: string;
  email_verified: boolean;
}

/** An ordinary OpenID provider, which knows nothing of Solid. */
export interface OfficeProvider extends Site {
  /** The options that point bimpod at this provider. */
  bimpodArgs: string[];
  /** Registers bimpod, whose address is known only once it runs. */
  admit(baseUrl: string): void;
  /** Whom the provider signs in from now on, in place of showing a form. */
  recognise(employee: Employee): void;
}

const CLIENT_ID: string = "bimpod";
// Reserved characters show whether both sides encode Basic credentials alike.
const CLIENT_SECRET: string = "a secret+for/tests:%";
const LIFETIME: number = 600;

export async function startOfficeProvider(): Promise<OfficeProvider> {
  const key = await exportJWK((await generateKeyPair("RS256")).privateKey);
  let employee: Employee | undefined;
  let listener: RequestListener = (_, response) => response.writeHead(503).end();
  const site = await serve((request, response) => listener(request, response));

  const admit = (baseUrl: string): void => {
    const redirect_uris = [`${baseUrl}.account/sso/callback`];
    const provider = new Provider(site.origin, {
      clients: [{ client_id: CLIENT_ID, client_secret: CLIENT_SECRET, redirect_uris }],
      jwks: { keys: [key] },
      cookies: { keys: ["a key for tests"] },
      claims: { email: ["email", "email_verified"] },
      // Entra ID and Keycloak put the address in the ID token too.
      conformIdTokenClaims: false,
      features: { devInteractions: { enabled: false } },
      findAccount: (_, sub) => ({ accountId: sub, claims: () => ({ ...employee, sub }) }),
      ttl: Object.fromEntries(
        ["AccessToken", "Grant", "IdToken", "Interaction", "Session"].map((of) => [of, LIFETIME]),
      ),
    });
    const protocol = provider.callback();
    listener = async (request, response) => {
      if (!request.url?.startsWith("/interaction/")) return protocol(request, response);
      if (!employee) return response.writeHead(403).end();
      const grant = new provider.Grant({ accountId: employee.sub, clientId: CLIENT_ID });
      grant.addOIDCScope("openid email");
      await provider.interactionFinished(request, response, {
        login: { accountId: employee.sub },
        consent: { grantId: await grant.save() },
      });
    };
  };

  return {
    ...site,
    bimpodArgs: [
      `--sso-issuer=${site.origin}`,
      `--sso-client-id=${CLIENT_ID}`,
      `--sso-client-secret=${CLIENT_SECRET}`,
    ],
    admit,
    recognise: (next) => {
      employee = next;
    },
  };
}
