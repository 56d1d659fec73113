//! `SERVICE` ([SPARQL 1.1 Federated Query](https://www.w3.org/TR/sparql11-federated-query/)).

use super::{Budget, QueryError};
use foldhash::HashMap;
use oxiri::Iri;
use oxrdf::NamedNode;
use parking_lot::Mutex;
use sparesults::{QueryResultsFormat, QueryResultsParser, SliceQueryResultsParserOutput};
use spareval::{DefaultServiceHandler, QueryEvaluationError, QuerySolutionIter};
use spargebra::algebra::GraphPattern;
use std::sync::Arc;
use std::time::{Duration, Instant};

const MAX_CALLS: usize = 100;

/// The endpoints that one query may call.
pub trait Endpoints: Send + Sync {
    /// Blocks. Returns the results as JSON, or the cause of a refusal.
    fn select(&self, endpoint: &str, query: &str, patience: Duration) -> Result<Vec<u8>, String>;
}

type Answer = Result<Arc<[u8]>, String>;

pub struct Handler {
    endpoints: Arc<dyn Endpoints>,
    deadline: Instant,
    /// The evaluator asks anew for each row that it joins with.
    answers: Mutex<HashMap<(NamedNode, String), Answer>>,
}

impl Handler {
    pub fn new(endpoints: Arc<dyn Endpoints>, budget: &Budget) -> Self {
        Self { endpoints, deadline: budget.deadline, answers: Mutex::default() }
    }

    fn answer(&self, endpoint: &NamedNode, query: String) -> Answer {
        let mut answers = self.answers.lock();
        let is_one_too_many = answers.len() >= MAX_CALLS;
        let call = |(_, query): &(_, String)| match is_one_too_many {
            true => Err(format!("a query can make {MAX_CALLS} calls")),
            false => {
                let patience = self.deadline.saturating_duration_since(Instant::now());
                self.endpoints.select(endpoint.as_str(), query, patience).map(Arc::from)
            }
        };
        answers.entry((endpoint.clone(), query)).or_insert_with_key(call).clone()
    }
}

impl DefaultServiceHandler for Handler {
    type Error = QueryError;

    fn handle(
        &self,
        endpoint: &NamedNode,
        pattern: &GraphPattern,
        _: Option<&Iri<String>>,
    ) -> Result<QuerySolutionIter<'static>, QueryError> {
        let fault = |cause: &dyn std::fmt::Display| {
            QueryError::Invalid(format!("SERVICE {endpoint}: {cause}"))
        };
        let query =
            spargebra::Query::Select { dataset: None, pattern: pattern.clone(), base_iri: None };
        let json = self.answer(endpoint, query.to_string()).map_err(|cause| fault(&cause))?;
        let parsed = QueryResultsParser::from_format(QueryResultsFormat::Json).for_slice(&*json);
        let SliceQueryResultsParserOutput::Solutions(rows) =
            parsed.map_err(|error| fault(&error))?
        else {
            return Err(fault(&"the answer is no table"));
        };
        let variables = rows.variables().into();
        let rows: Vec<_> = rows.collect::<Result<_, _>>().map_err(|error| fault(&error))?;
        Ok(QuerySolutionIter::new(variables, rows.into_iter().map(Ok::<_, QueryEvaluationError>)))
    }
}
