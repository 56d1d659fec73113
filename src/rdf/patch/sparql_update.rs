//! The part of SPARQL Update that changes one graph: `INSERT` and `DELETE`, with `DATA` or `WHERE`.

use super::{Effects, PatchError, change, dataset_of, require_present};
use crate::rdf::query::{QueryError, guards};
use oxrdf::Triple;
use spareval::DeleteInsertQuad;
use spargebra::algebra::GraphPattern;
use spargebra::term::{GraphName, GraphNamePattern, GroundQuadPattern, QuadPattern};
use spargebra::{GraphUpdateOperation, SparqlParser};

pub struct Update(Vec<Step>);

#[derive(Default)]
struct Step {
    delete: Vec<GroundQuadPattern>,
    insert: Vec<QuadPattern>,
    /// Empty for `DATA`.
    condition: GraphPattern,
}

impl Update {
    pub fn parse(text: &str, url: &str) -> Result<Self, PatchError> {
        let malformed = |cause: &dyn std::fmt::Display| PatchError::Syntax {
            cause: format!("invalid SPARQL update: {cause}"),
            line: None,
        };
        let parser = SparqlParser::new().with_base_iri(url).map_err(|error| malformed(&error))?;
        let operations = parser.parse_update(text).map_err(|error| malformed(&error))?.operations;
        let beyond = || {
            PatchError::Invalid("a patch can only INSERT and DELETE in its own document: no GRAPH, USING, LOAD, CLEAR or DROP".into())
        };
        operations
            .into_iter()
            .map(|operation| Step::of(operation).ok_or_else(beyond))
            .collect::<Result<_, _>>()
            .map(Self)
    }

    pub fn conditions(&self) -> impl Iterator<Item = &GraphPattern> {
        self.0.iter().map(|step| &step.condition)
    }

    pub fn effects(&self) -> Effects {
        Effects {
            reads: self.0.iter().any(Step::reads),
            inserts: self.0.iter().any(|step| !step.insert.is_empty()),
            deletes: self.0.iter().any(|step| !step.delete.is_empty()),
        }
    }

    pub fn apply(&self, triples: &mut Vec<Triple>) -> Result<(), PatchError> {
        for step in &self.0 {
            let (dataset, evaluator) =
                (dataset_of(if step.reads() { triples } else { &[] }), guards::evaluator());
            let prepared = evaluator.prepare_delete_insert(
                step.delete.clone(),
                step.insert.clone(),
                None,
                None,
                &step.condition,
            );
            let (mut deleted, mut inserted) = (Vec::new(), Vec::new());
            for quad in prepared.execute(&dataset).map_err(QueryError::from)? {
                crate::rdf::query::budget::spend();
                match quad.map_err(QueryError::from)? {
                    DeleteInsertQuad::Delete(quad) => deleted.push(quad.into()),
                    DeleteInsertQuad::Insert(quad) => inserted.push(quad.into()),
                }
            }
            // Solid apps rely on this, beyond SPARQL, to notice that someone else was first.
            if !step.reads() {
                require_present(triples, &deleted)?;
            }
            change(triples, deleted, inserted);
        }
        Ok(())
    }
}

impl Step {
    fn of(operation: GraphUpdateOperation) -> Option<Self> {
        let graph = |name| match name {
            GraphName::DefaultGraph => GraphNamePattern::DefaultGraph,
            GraphName::NamedNode(name) => name.into(),
        };
        let mut step = Self::default();
        match operation {
            GraphUpdateOperation::InsertData { data } => {
                step.insert.extend(data.into_iter().map(|quad| QuadPattern {
                    subject: quad.subject.into(),
                    predicate: quad.predicate.into(),
                    object: quad.object.into(),
                    graph_name: graph(quad.graph_name),
                }))
            }
            GraphUpdateOperation::DeleteData { data } => {
                step.delete.extend(data.into_iter().map(|quad| GroundQuadPattern {
                    subject: quad.subject.into(),
                    predicate: quad.predicate.into(),
                    object: quad.object.into(),
                    graph_name: graph(quad.graph_name),
                }))
            }
            GraphUpdateOperation::DeleteInsert { delete, insert, using: None, pattern } => {
                step = Self { delete, insert, condition: *pattern }
            }
            _ => return None,
        }
        if step.reads() {
            guards::insert(&mut step.condition);
        }
        let mut graphs = step
            .delete
            .iter()
            .map(|quad| &quad.graph_name)
            .chain(step.insert.iter().map(|quad| &quad.graph_name));
        let stays_in_document = graphs.all(|name| *name == GraphNamePattern::DefaultGraph);
        stays_in_document.then_some(step)
    }

    fn reads(&self) -> bool {
        self.condition != GraphPattern::default()
    }
}
