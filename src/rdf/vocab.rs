//! The vocabularies that bimpod speaks.

/// A prefix and its namespace.
pub type Prefix = (&'static str, &'static str);

/// Declares a module for each vocabulary, with `PREFIX` and a constant for each listed term.
macro_rules! vocabularies {
    ($($prefix:ident = $namespace:literal { $($constant:ident $term:literal),* $(,)? })*) => {
        $(#[allow(non_snake_case)]
        pub mod $prefix {
            pub const PREFIX: super::Prefix = (stringify!($prefix), $namespace);
            $(pub const $constant: oxrdf::NamedNodeRef<'static> =
                oxrdf::NamedNodeRef::new_unchecked(concat!($namespace, $term));)*
        })*

        pub const PREFIXES: &[Prefix] = &[$($prefix::PREFIX),*];
    };
}

vocabularies! {
    rdf = "http://www.w3.org/1999/02/22-rdf-syntax-ns#" { TYPE "type" }
    rdfs = "http://www.w3.org/2000/01/rdf-schema#" {}
    xsd = "http://www.w3.org/2001/XMLSchema#" {}
    owl = "http://www.w3.org/2002/07/owl#" { SAME_AS "sameAs" }
    dcterms = "http://purl.org/dc/terms/" { MODIFIED "modified" }
    foaf = "http://xmlns.com/foaf/0.1/" { AGENT "Agent", NAME "name", MBOX "mbox" }
    vcard = "http://www.w3.org/2006/vcard/ns#" {
        HAS_MEMBER "hasMember",
        FN "fn",
        HAS_EMAIL "hasEmail",
        VALUE "value",
    }
    ldp = "http://www.w3.org/ns/ldp#" {
        RESOURCE "Resource",
        CONTAINER "Container",
        BASIC_CONTAINER "BasicContainer",
        RDF_SOURCE "RDFSource",
        NON_RDF_SOURCE "NonRDFSource",
        CONTAINS "contains",
        INBOX "inbox",
        CONSTRAINED_BY "constrainedBy",
        PREFER_CONTAINMENT "PreferContainment",
        PREFER_MINIMAL_CONTAINER "PreferMinimalContainer",
        PREFER_EMPTY_CONTAINER "PreferEmptyContainer",
    }
    stat = "http://www.w3.org/ns/posix/stat#" { SIZE "size", MTIME "mtime" }
    pim = "http://www.w3.org/ns/pim/space#" { STORAGE "Storage" }
    solid = "http://www.w3.org/ns/solid/terms#" {
        OWNER "owner",
        OIDC_ISSUER "oidcIssuer",
        STORAGE_DESCRIPTION "storageDescription",
        INSERT_DELETE_PATCH "InsertDeletePatch",
        WHERE "where",
        INSERTS "inserts",
        DELETES "deletes",
    }
    notify = "http://www.w3.org/ns/solid/notifications#" {
        TOPIC "topic",
        SEND_TO "sendTo",
        END_AT "endAt",
    }
    acl = "http://www.w3.org/ns/auth/acl#" {
        AUTHORIZATION "Authorization",
        ACCESS_TO "accessTo",
        DEFAULT "default",
        AGENT "agent",
        AGENT_CLASS "agentClass",
        AGENT_GROUP "agentGroup",
        AUTHENTICATED_AGENT "AuthenticatedAgent",
        ORIGIN "origin",
        MODE "mode",
        READ "Read",
        WRITE "Write",
        APPEND "Append",
        CONTROL "Control",
    }
    sd = "http://www.w3.org/ns/sparql-service-description#" {}
    lbds = "https://w3id.org/lbdserver#" { AGGREGATES "aggregates", HAS_PROJECT_REGISTRY "hasProjectRegistry" }
    bot = "https://w3id.org/bot#" {}
    beo = "https://pi.pauwel.be/voc/buildingelement#" {}
    mep = "http://pi.pauwel.be/voc/distributionelement#" {}
    furn = "http://pi.pauwel.be/voc/furniture#" {}
    props = "http://lbd.arch.rwth-aachen.de/props#" { GLOBAL_ID "globalIdIfcRoot_attribute_simple" }
    opm = "https://w3id.org/opm#" {}
    omg = "https://w3id.org/omg#" { GEOMETRY "Geometry", HAS_GEOMETRY "hasGeometry" }
    fog = "https://w3id.org/fog#" { AS_GLB "asGltf_v2.0-glb" }
    lbd = "https://linkedbuildingdata.org/LBD#" { BOUNDING_BOX "BoundingBox", HAS_BOUNDING_BOX "hasBoundingBox" }
    schema = "http://schema.org/" {}
    qudt = "http://qudt.org/schema/qudt/" {}
    unit = "http://qudt.org/vocab/unit/" {}
    geo = "http://www.opengis.net/ont/geosparql#" {}
    bcfOWL = "http://lbd.arch.rwth-aachen.de/bcfOWL#" {
        PROJECT "Project",
        HAS_TOPICS_CONTAINER "hasTopicsContainer",
        HAS_COMMENTS_CONTAINER "hasCommentsContainer",
        HAS_VIEWPOINTS_CONTAINER "hasViewpointsContainer",
    }
    bimpod = "https://w3id.org/bimpod#" {
        FILE "file",
        FEED "feed",
        CRAWL "crawl",
        PARTNERS "partners",
        LAST_NUMBER "lastNumber",
        IFC_PROJECT "IfcProject",
        SEGMENT_CLASS "Segment",
        SEGMENT "segment",
        ORDER "order",
        SLICE "slice",
        MESH "mesh",
    }
}

/// The file that defines bimpod's own terms.
pub const BIMPOD_TURTLE: &str = include_str!("../../vocab/bimpod.ttl");
