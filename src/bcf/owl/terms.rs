//! The IRIs of the terms. `vocab/bimpod.ttl` defines our own.

macro_rules! owl {
    ($name:literal) => {
        concat!("http://lbd.arch.rwth-aachen.de/bcfOWL#", $name)
    };
}

macro_rules! own {
    ($name:literal) => {
        concat!("https://w3id.org/bimpod#", $name)
    };
}

pub(super) use {owl, own};

pub const TYPE: &str = "http://www.w3.org/1999/02/22-rdf-syntax-ns#type";
pub const LABEL: &str = "http://www.w3.org/2000/01/rdf-schema#label";
pub const WKT: &str = "http://www.opengis.net/ont/geosparql#wktLiteral";

pub const SPELLING: &str = own!("guidAsWritten");

/// The predicates of a date and its author.
pub type StampTerms = [&'static str; 2];

pub const RECORDED: StampTerms =
    ["http://purl.org/dc/terms/created", "http://purl.org/dc/terms/creator"];
pub const ASSUMED: StampTerms = [own!("assumedDate"), own!("assumedAuthor")];

/// The term that we write for one that others write.
pub fn usual(predicate: &str) -> &str {
    match predicate {
        owl!("hasComment") => owl!("hasCommentText"),
        // The missing `t` is the ontology's.
        owl!("hasDefaultVisibility") => owl!("hasDefaulVisibility"),
        owl!("hasLabel") => owl!("hasLabels"),
        owl!("hasUser") => own!("user"),
        other => other,
    }
}

/// Whether its object is said to have written something.
pub fn names_an_author(predicate: &str) -> bool {
    const OF_BCF: [&str; 4] = [
        owl!("hasAuthor"),
        owl!("hasCreationAuthor"),
        owl!("hasTopicModifiedAuthor"),
        owl!("hasCommentModifiedAuthor"),
    ];
    OF_BCF.contains(&predicate) || [RECORDED[1], ASSUMED[1]].contains(&predicate)
}
