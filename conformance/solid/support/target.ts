export interface Account {
  webId: string;
  storage: string;
  clientId: string;
  clientSecret: string;
}

/** All that the cases know about the server under test. */
export interface Target {
  issuer: string;
  alice: Account;
  bob: Account;
}

function required(name: string): string {
  const value = process.env[name];
  if (!value) throw new Error(`set ${name}, or name a server: npm run protocol -- bimpod|css`);
  return value;
}

function accountFromEnvironment(name: string): Account {
  return {
    webId: required(`SOLID_${name}_WEBID`),
    storage: required(`SOLID_${name}_STORAGE`),
    clientId: required(`SOLID_${name}_CLIENT_ID`),
    clientSecret: required(`SOLID_${name}_CLIENT_SECRET`),
  };
}

export function targetFromEnvironment(): Target {
  return {
    issuer: required("SOLID_ISSUER"),
    alice: accountFromEnvironment("ALICE"),
    bob: accountFromEnvironment("BOB"),
  };
}

export function environmentOf({ issuer, alice, bob }: Target): Record<string, string> {
  const variables: Record<string, string> = { SOLID_ISSUER: issuer };
  for (const [name, account] of Object.entries({ ALICE: alice, BOB: bob })) {
    variables[`SOLID_${name}_WEBID`] = account.webId;
    variables[`SOLID_${name}_STORAGE`] = account.storage;
    variables[`SOLID_${name}_CLIENT_ID`] = account.clientId;
    variables[`SOLID_${name}_CLIENT_SECRET`] = account.clientSecret;
  }
  return variables;
}
