//! SPARQL queries, within limits of time, memory and result size. Oxigraph's crates parse, plan
//! and evaluate; [`Dataset`] decides what they see.

pub(super) mod budget;
mod column;
pub(super) mod guards;
mod json_results;
mod memory;
mod replace;
mod results;
mod service;

pub use budget::{Budget, Cancellation};
pub use column::{first_column, with_known_prefixes};
pub use memory::CountingAllocator;
pub use results::{ResultFormat, TABLE_FORMATS};

pub use service::Endpoints;

use super::Dataset;
use super::vocab::Prefix;
use spareval::QueryDatasetSpecification;
use spargebra::SparqlParser;
use spargebra::algebra::GraphPattern;
use spargebra::term::TriplePattern;
use std::sync::Arc;

pub(super) const REHEARSAL_URL: &str = "http://rehearsal.invalid/";
pub const MAX_QUERY_BYTES: usize = 1 << 20;
/// For the thread that runs a query: the parser, the planner and the evaluator all recurse.
pub const STACK_BYTES: usize = 32 << 20;

#[derive(Debug, thiserror::Error)]
pub enum QueryError {
    #[error("{0}")]
    Invalid(String),
    #[error("the query was stopped at its time limit")]
    TimeLimit,
    #[error("{0}")]
    TooLarge(String),
    #[error("the query was cancelled")]
    Cancelled,
}

pub struct Query(spargebra::Query);

/// The graphs that `FROM` and `FROM NAMED`, or the protocol's parameters, choose.
#[derive(Default)]
pub struct ChosenGraphs {
    pub default: Vec<String>,
    pub named: Vec<String>,
}

impl Query {
    /// Cannot be interrupted: see [`Query::rehearse`] before giving it a stranger's text.
    pub fn parse(text: &str, base_url: &str) -> Result<Self, QueryError> {
        Self::with_prefixes(text, base_url, &[])
    }

    fn with_prefixes(text: &str, base_url: &str, prefixes: &[Prefix]) -> Result<Self, QueryError> {
        let text = text.trim_start_matches('\u{feff}');
        let invalid = |cause: &dyn std::fmt::Display| {
            QueryError::Invalid(format!("invalid SPARQL query: {cause}"))
        };
        let parser = SparqlParser::new()
            .with_base_iri(base_url)
            .and_then(|parser| {
                prefixes
                    .iter()
                    .try_fold(parser, |parser, (name, iri)| parser.with_prefix(*name, *iri))
            })
            .map_err(|error| invalid(&error))?;
        let mut query = parser.parse_query(text).map_err(|error| invalid(&error))?;
        guards::insert(pattern_of(&mut query));
        Ok(Self(query))
    }

    /// Does all the work that no budget can stop: parsing, planning, and building the evaluator.
    pub fn rehearse(text: &str) {
        if let Ok(Self(mut query)) = Self::parse(text, REHEARSAL_URL) {
            rehearse_pattern(std::mem::take(pattern_of(&mut query)));
        }
    }

    /// Whether it answers with triples, as CONSTRUCT and DESCRIBE do.
    pub fn gives_graph(&self) -> bool {
        matches!(self.0, spargebra::Query::Construct { .. } | spargebra::Query::Describe { .. })
    }

    /// Whether it has a `GRAPH` pattern, at any depth. A literal that spells one counts too.
    pub fn may_name_graphs(&self) -> bool {
        self.0.to_sse().contains("(graph ")
    }

    pub fn chosen_graphs(&self) -> Option<ChosenGraphs> {
        let urls = |graphs: &[oxrdf::NamedNode]| {
            graphs.iter().map(|graph| graph.as_str().into()).collect()
        };
        self.0.dataset().map(|chosen| ChosenGraphs {
            default: urls(&chosen.default),
            named: urls(chosen.named.as_deref().unwrap_or_default()),
        })
    }

    /// Runs on this thread. `dataset` must already reflect [`Query::chosen_graphs`].
    pub fn run(
        &self,
        dataset: &Dataset,
        endpoints: Option<Arc<dyn Endpoints>>,
        format: ResultFormat,
        budget: &Budget,
    ) -> Result<Vec<u8>, QueryError> {
        budget.enforce(|| {
            let mut evaluator = guards::evaluator();
            if let Some(endpoints) = endpoints {
                evaluator = evaluator
                    .with_default_service_handler(service::Handler::new(endpoints, budget));
            }
            let mut prepared = evaluator.prepare(&self.0);
            *prepared.dataset_mut() = QueryDatasetSpecification::new();
            results::write(prepared.execute(dataset)?, format, budget.result_bytes)
        })
    }
}

/// Behind a pattern that matches nothing, `pattern` is planned and built, but never run.
pub(super) fn rehearse_pattern(pattern: GraphPattern) {
    let node = oxrdf::NamedNode::new_unchecked("urn:bimpod:nothing");
    let nothing = TriplePattern {
        subject: node.clone().into(),
        predicate: node.clone().into(),
        object: node.into(),
    };
    let left = Box::new(GraphPattern::Bgp { patterns: vec![nothing] });
    let pattern = GraphPattern::Lateral { left, right: Box::new(pattern) };
    let query = spargebra::Query::Select { dataset: None, pattern, base_iri: None };
    _ = guards::evaluator().prepare(&query).execute(&Dataset::default());
}

fn pattern_of(query: &mut spargebra::Query) -> &mut GraphPattern {
    use spargebra::Query::{Ask, Construct, Describe, Select};
    let (Select { pattern, .. }
    | Construct { pattern, .. }
    | Describe { pattern, .. }
    | Ask { pattern, .. }) = query;
    pattern
}

impl From<spareval::QueryEvaluationError> for QueryError {
    fn from(error: spareval::QueryEvaluationError) -> Self {
        Self::Invalid(error.to_string())
    }
}

#[cfg(test)]
mod tests;
#[cfg(test)]
pub use tests::select;
