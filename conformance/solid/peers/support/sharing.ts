import assert from "node:assert/strict";
import {
  type Access,
  type AclDataset,
  createAclFromFallbackAcl,
  getResourceAcl,
  getResourceInfoWithAcl,
  hasAccessibleAcl,
  hasFallbackAcl,
  saveAclFor,
  setAgentResourceAccess,
  setPublicResourceAccess,
} from "@inrupt/solid-client";
import type { User } from "./inrupt.ts";

export const NOTHING: Access = { read: false, append: false, write: false, control: false };
export const READ: Access = { ...NOTHING, read: true };

/** Edits the resource's own ACL, which starts as a copy of the one that it inherits. */
export async function editAcl(
  owner: User,
  url: string,
  edit: (acl: AclDataset) => AclDataset,
): Promise<void> {
  const resource = await getResourceInfoWithAcl(url, owner);
  assert.ok(hasAccessibleAcl(resource), `${url} has no acl link`);
  const acl =
    getResourceAcl(resource) ?? (hasFallbackAcl(resource) && createAclFromFallbackAcl(resource));
  assert.ok(acl, `${url} neither has nor inherits an ACL`);
  await saveAclFor(resource, edit(acl), owner);
}

export function share(owner: User, url: string, webId: string, access: Access): Promise<void> {
  return editAcl(owner, url, (acl) => setAgentResourceAccess(acl, webId, access));
}

export function publish(owner: User, url: string): Promise<void> {
  return editAcl(owner, url, (acl) => setPublicResourceAccess(acl, READ));
}
