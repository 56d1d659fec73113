//! Queries whose answers the server itself goes on with.

use super::{Budget, Query, QueryError, REHEARSAL_URL, guards};
use crate::rdf::vocab::PREFIXES;
use crate::rdf::{Dataset, Graph, Role};
use foldhash::HashSet;
use oxrdf::Term;
use spareval::{QueryDatasetSpecification, QueryResults};
use std::sync::Arc;

/// What to rehearse for [`first_column`].
pub fn with_known_prefixes(text: &str) -> String {
    PREFIXES
        .iter()
        .map(|(name, iri)| format!("PREFIX {name}: <{iri}> "))
        .chain([text.into()])
        .collect()
}

/// The IRIs and texts in the first column of a SELECT over `graph` alone, with our prefixes. See [`Query::parse`].
pub fn first_column(
    text: &str,
    graph: Arc<Graph>,
    budget: &Budget,
) -> Result<Vec<String>, QueryError> {
    let (query, mut dataset) =
        (Query::with_prefixes(text, REHEARSAL_URL, PREFIXES)?, Dataset::default());
    dataset.add_graph(graph, REHEARSAL_URL, Role { in_default: true, named: false }, "");
    budget.enforce(|| {
        let evaluator = guards::evaluator();
        let mut prepared = evaluator.prepare(&query.0);
        *prepared.dataset_mut() = QueryDatasetSpecification::new();
        let QueryResults::Solutions(rows) = prepared.execute(&dataset)? else {
            return Err(QueryError::Invalid("the query must be a SELECT".into()));
        };
        let mut found = HashSet::default();
        for row in rows {
            match row?.get(0) {
                Some(Term::NamedNode(iri)) => _ = found.insert(iri.as_str().to_owned()),
                Some(Term::Literal(text)) => _ = found.insert(text.value().to_owned()),
                _ => {}
            }
        }
        Ok(found.into_iter().collect())
    })
}
