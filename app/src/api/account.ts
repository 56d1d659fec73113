export const ACCOUNT_API: string = "/.account/api/";

export interface User {
  name: string;
  webId: string;
  isDisabled: boolean;
  hasPassword: boolean;
}

export interface Credential {
  id: string;
  kind: "token" | "client" | "grant" | "session";
  created: string;
  name: string | null;
  client: string | null;
}

export interface Invitation {
  from: string;
  project: string;
  /** Its place in the inbox. */
  message: string;
}

export interface Me extends User {
  isOwner: boolean;
  credentials: Credential[];
  invitations: Invitation[];
}
