//! Changes to one RDF document, as N3 Patch or SPARQL Update.

mod n3;
mod sparql_update;

use super::query::{Budget, QueryError, REHEARSAL_URL, rehearse_pattern};
use super::{Dataset, GraphBuilder, Role};
use oxrdf::Triple;
use spargebra::algebra::GraphPattern;
use std::sync::Arc;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum PatchFormat {
    N3,
    SparqlUpdate,
}

impl PatchFormat {
    pub const ACCEPTED: &str = "text/n3, application/sparql-update";

    pub fn of(content_type: &str) -> Option<Self> {
        match content_type.split(';').next()?.trim().to_ascii_lowercase().as_str() {
            "text/n3" => Some(Self::N3),
            "application/sparql-update" => Some(Self::SparqlUpdate),
            _ => None,
        }
    }
}

#[derive(Debug, thiserror::Error)]
pub enum PatchError {
    #[error("{cause}")]
    Syntax { cause: String, line: Option<u64> },
    /// Well-formed, but no patch of one document.
    #[error("{0}")]
    Invalid(String),
    #[error("the patch does not apply: {0}")]
    DoesNotApply(String),
    #[error(transparent)]
    Query(#[from] QueryError),
}

/// What a patch does, which decides the rights that it takes.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Effects {
    pub reads: bool,
    pub inserts: bool,
    pub deletes: bool,
}

pub enum Patch {
    N3(n3::N3Patch),
    Update(sparql_update::Update),
}

impl Patch {
    /// Cannot be interrupted: see [`Patch::rehearse`] before giving it a stranger's text.
    pub fn parse(format: PatchFormat, text: &str, url: &str) -> Result<Self, PatchError> {
        let text = text.trim_start_matches('\u{feff}');
        match format {
            PatchFormat::N3 => n3::N3Patch::parse(text, url).map(Self::N3),
            PatchFormat::SparqlUpdate => sparql_update::Update::parse(text, url).map(Self::Update),
        }
    }

    /// Does all the work that no budget can stop.
    pub fn rehearse(format: PatchFormat, text: &str) {
        let patterns: Vec<GraphPattern> = match Self::parse(format, text, REHEARSAL_URL) {
            Ok(Self::N3(patch)) => vec![patch.conditions()],
            Ok(Self::Update(update)) => update.conditions().cloned().collect(),
            Err(_) => Vec::new(),
        };
        patterns.into_iter().for_each(rehearse_pattern);
    }

    pub fn effects(&self) -> Effects {
        match self {
            Self::N3(patch) => patch.effects(),
            Self::Update(update) => update.effects(),
        }
    }

    /// Triples that stay keep their order.
    pub fn apply(
        &self,
        mut triples: Vec<Triple>,
        budget: &Budget,
    ) -> Result<Vec<Triple>, PatchError> {
        let outcome = budget.enforce(|| {
            Ok(match self {
                Self::N3(patch) => patch.apply(&mut triples),
                Self::Update(update) => update.apply(&mut triples),
            })
        });
        outcome?.map(|()| triples)
    }
}

fn dataset_of(triples: &[Triple]) -> Dataset {
    let mut builder = GraphBuilder::default();
    triples.iter().for_each(|triple| _ = builder.insert(triple.as_ref()));
    let mut dataset = Dataset { is_verbatim: true, ..Dataset::default() };
    dataset.add_graph(
        Arc::new(builder.finish()),
        REHEARSAL_URL,
        Role { in_default: true, named: false },
        "",
    );
    dataset
}

fn require_present(triples: &[Triple], wanted: &[Triple]) -> Result<(), PatchError> {
    let present: foldhash::HashSet<_> = triples.iter().collect();
    match wanted.iter().find(|triple| !present.contains(triple)) {
        Some(missing) => {
            Err(PatchError::DoesNotApply(format!("the document does not hold {missing}")))
        }
        None => Ok(()),
    }
}

/// Deletes first, then inserts.
fn change(triples: &mut Vec<Triple>, deleted: Vec<Triple>, inserted: Vec<Triple>) {
    let deleted: foldhash::HashSet<_> = deleted.into_iter().collect();
    triples.retain(|triple| !deleted.contains(triple));
    let mut present: foldhash::HashSet<_> = triples.iter().collect();
    let new: Vec<_> = inserted.iter().filter(|triple| present.insert(triple)).cloned().collect();
    triples.extend(new);
    super::query::budget::spend_on_text(triples.len() * 64);
}

#[cfg(test)]
mod tests;
