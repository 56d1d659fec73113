import { type Send, send } from "./http.ts";
import { signIn } from "./sign-in.ts";
import { type Target, targetFromEnvironment } from "./target.ts";

export const target: Target = targetFromEnvironment();

/** Owns the storage in which the cases run. */
export const alice: Send = await signIn(target.issuer, target.alice);
export const bob: Send = await signIn(target.issuer, target.bob);
export const anonymous: Send = send;
