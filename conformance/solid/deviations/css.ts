import type { Deviation } from "./index.ts";

/** Community Solid Server 7.2.0 with its `file.json` configuration. */
export const css: Deviation[] = [
  {
    reason: "Every OPTIONS is answered as a CORS preflight, with no headers about the resource.",
    cases: [
      "ldp-5.2.1.4: OPTIONS has a type link to ldp:BasicContainer",
      "ldp-5.2.3.13: OPTIONS has Accept-Post",
      "ldp-5.2.8.1: OPTIONS of a file links to its description",
      "ldp-4.2.1.4: OPTIONS has a type link to ldp:Resource",
      "ldp-4.2.7.1: OPTIONS has Accept-Patch",
      "ldp-4.2.8.2: OPTIONS has Allow",
      "server-allow-methods: OPTIONS lists the supported methods",
      "server-accept-headers: OPTIONS gives media types for each write",
      "server-storage-description: OPTIONS links to the description",
    ],
  },
  {
    reason: "Responses to writes have no Allow, and none of the links that LDP asks for.",
    cases: [
      "ldp-5.2.1.4: POST has a type link to ldp:BasicContainer",
      "ldp-5.2.3.12: POST of a file links to its description",
      "ldp-4.2.1.4: a write has a type link to ldp:Resource",
      "server-allow-methods: successful writes list the supported methods",
    ],
  },
  {
    reason: "PUT and PATCH of an existing container always get 409.",
    cases: [
      "server-http: If-None-Match * creates a container only once",
      "access-modes: Append on a container decides PATCH in N3",
      "access-modes: Append on a container decides PATCH in SPARQL",
      "access-modes: Read+Append on a container decides PATCH in N3",
      "access-modes: Read+Append on a container decides PATCH in SPARQL",
      "access-modes: Read+Write on a container decides PUT",
      "access-modes: Read+Write on a container decides PATCH in N3",
      "access-modes: Read+Write on a container decides PATCH in SPARQL",
    ],
  },
  {
    reason: "The content of a PUT that creates a container is dropped without an error.",
    cases: ["ldp-4.2.4.4: PUT of a new container keeps every property or fails"],
  },
  {
    reason: "A requested interaction model that it cannot honour is ignored.",
    cases: [
      "ldp-5.2.3.4: a model is honoured or the request fails",
      "server-basic-container: PUT with a NonRDFSource link gets 409",
    ],
  },
  {
    reason: "Refusals have no ldp:constrainedBy link.",
    cases: ["ldp-4.2.1.6: a refusal links to the constraint"],
  },
  {
    reason: "A description resource takes PATCH only.",
    cases: ["server-put-patch-auxiliary-resource: PUT writes a description"],
  },
  {
    reason: "Accept-Ranges and Date are sent but not exposed.",
    cases: ["server-cors-aceh: every header of a response is exposed"],
  },
  {
    reason: "An empty formula is taken for a blank node.",
    cases: ["server-patch-n3-formulae: empty ones are allowed"],
  },
  {
    reason: "A literal in place of a formula is taken for an empty formula.",
    cases: ["server-patch-n3-formulae: a literal for a formula gets 422"],
  },
  {
    reason: "DELETE of a pod asks for Write on the container above it, so the owner gets 403.",
    cases: ["server-delete-protect-root-container: DELETE of the root gets 405"],
  },
  {
    reason: "Allow lists DELETE for the root's ACL, although that DELETE gets 405.",
    cases: ["server-disallow-delete: Allow of the root's ACL leaves DELETE out"],
  },
  {
    reason: "The profile parameter of a subscription request is ignored.",
    cases: ["subscription-server-subscription-request-profile-unrecognised: 415"],
  },
  {
    reason: "Deleting an ACL also takes Write on the containing container.",
    cases: ["server-control-operation: Control alone deletes an ACL"],
  },
  {
    reason: "acl:origin is not evaluated.",
    cases: [
      "web-origin-authorization: another origin is refused",
      "web-origin-authorization: two rules refuse another origin",
    ],
  },
  {
    reason: "Access-Control-Allow-Headers is sent on preflights only.",
    cases: ["server-cors-acao-acah: a granted request gets both headers"],
  },
];
