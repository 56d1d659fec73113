//! SPARQL queries, within limits of time, memory and result size. Oxigraph's crates parse, plan
//! and evaluate; [`Dataset`] decides what they see.

pub(super) mod budget;
mod guards;
mod memory;
mod nesting;
mod results;

pub use budget::{Budget, Cancellation};
pub use memory::CountingAllocator;
pub use results::{ResultFormat, TABLE_FORMATS};

use super::Dataset;
use spareval::QueryDatasetSpecification;
use spargebra::SparqlParser;
use spargebra::algebra::GraphPattern;

pub const MAX_QUERY_BYTES: usize = 1 << 20;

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
    /// The parser and the planner recurse, at worst once for each operator or bracket.
    pub fn stack_bytes(text: &str) -> usize {
        let may_nest = text.bytes().filter(|byte| b"({[!^/|&+-*".contains(byte)).count();
        (16 << 20) + may_nest.min(nesting::MAX_OPERATORS) * (16 << 10)
    }

    pub fn parse(text: &str, base_url: &str) -> Result<Self, QueryError> {
        let text = text.trim_start_matches('\u{feff}');
        nesting::check(text)?;
        let invalid = |cause: &dyn std::fmt::Display| {
            QueryError::Invalid(format!("invalid SPARQL query: {cause}"))
        };
        let parser =
            SparqlParser::new().with_base_iri(base_url).map_err(|error| invalid(&error))?;
        let mut query = parser.parse_query(text).map_err(|error| invalid(&error))?;
        guards::insert(pattern_of(&mut query))?;
        Ok(Self(query))
    }

    /// Whether it answers with triples, as CONSTRUCT and DESCRIBE do.
    pub fn gives_graph(&self) -> bool {
        matches!(self.0, spargebra::Query::Construct { .. } | spargebra::Query::Describe { .. })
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
        format: ResultFormat,
        budget: &Budget,
    ) -> Result<Vec<u8>, QueryError> {
        budget.enforce(|| {
            let evaluator = guards::evaluator();
            let mut prepared = evaluator.prepare(&self.0);
            *prepared.dataset_mut() = QueryDatasetSpecification::new();
            results::write(prepared.execute(dataset)?, format, budget.result_bytes)
        })
    }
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
