//! [N3 Patch](https://solidproject.org/TR/protocol#n3-patch).

use super::{Effects, PatchError, change, dataset_of};
use crate::rdf::query::{QueryError, guards};
use crate::rdf::vocab::{rdf, solid};
use foldhash::HashSet;
use oxrdf::{GraphName, NamedNodeRef, Term, Triple, Variable};
use oxttl::n3::{N3Parser, N3Quad, N3Term};
use spareval::{QueryResults, QuerySolution};
use spargebra::algebra::GraphPattern;
use spargebra::term::{NamedNodePattern, TermPattern, TriplePattern};

/// The parser writes each prefix out, so a long one used often would fill the memory.
const MAX_EXPANDED_BYTES: usize = 64 << 20;

pub struct N3Patch {
    conditions: Vec<TriplePattern>,
    deletions: Vec<TriplePattern>,
    insertions: Vec<TriplePattern>,
}

impl N3Patch {
    pub fn parse(text: &str, url: &str) -> Result<Self, PatchError> {
        let quads = read(text, url)?;
        let is = |term: &N3Term, iri: NamedNodeRef<'_>| matches!(term, N3Term::NamedNode(own) if *own == iri);
        let statements = || quads.iter().filter(|quad| quad.graph_name.is_default_graph());
        let is_type = |quad: &&N3Quad| {
            is(&quad.predicate, rdf::TYPE) && is(&quad.object, solid::INSERT_DELETE_PATCH)
        };
        let is_part = |quad: &&N3Quad| {
            [solid::WHERE, solid::DELETES, solid::INSERTS]
                .iter()
                .any(|&part| is(&quad.predicate, part))
        };
        let patch = &statements()
            .find(is_type)
            .ok_or_else(|| invalid("the document holds no solid:InsertDeletePatch"))?
            .subject;
        if statements().any(|quad| (is_type(&quad) || is_part(&quad)) && quad.subject != *patch) {
            return Err(invalid("the document holds more than one patch"));
        }
        if !matches!(patch, N3Term::NamedNode(_) | N3Term::BlankNode(_)) {
            return Err(invalid("a patch must be a URI or a blank node"));
        }
        let formulas: HashSet<_> = quads.iter().map(|quad| &quad.graph_name).collect();
        let formula = |part| match statements()
            .filter(|quad| is(&quad.predicate, part))
            .collect::<Vec<_>>()[..]
        {
            [] => Ok(Vec::new()),
            [N3Quad { object: N3Term::BlankNode(name), .. }] => {
                let name = GraphName::from(name.clone());
                quads
                    .iter()
                    .filter(|quad| quad.graph_name == name)
                    .map(|quad| pattern(quad, &formulas))
                    .collect()
            }
            _ => {
                Err(invalid(&format!("{part} must be given at most once, as a formula in braces")))
            }
        };
        let patch = Self {
            conditions: formula(solid::WHERE)?,
            deletions: formula(solid::DELETES)?,
            insertions: formula(solid::INSERTS)?,
        };
        patch.check().map(|()| patch)
    }

    fn check(&self) -> Result<(), PatchError> {
        let bound: HashSet<_> = self.conditions.iter().flat_map(variables).collect();
        if let Some(unbound) = self
            .deletions
            .iter()
            .chain(&self.insertions)
            .flat_map(variables)
            .find(|used| !bound.contains(used))
        {
            return Err(invalid(&format!("the variable {unbound} does not occur in solid:where")));
        }
        let is_blank = |term: &TermPattern| matches!(term, TermPattern::BlankNode(_));
        let mut changes = self.deletions.iter().chain(&self.insertions);
        if changes.any(|triple| is_blank(&triple.subject) || is_blank(&triple.object)) {
            return Err(invalid(
                "solid:deletes and solid:inserts cannot hold blank nodes; SPARQL Update can insert them",
            ));
        }
        Ok(())
    }

    pub fn effects(&self) -> Effects {
        Effects {
            reads: !self.conditions.is_empty(),
            inserts: !self.insertions.is_empty(),
            deletes: !self.deletions.is_empty(),
        }
    }

    /// Gives the distinct mappings of the variables.
    pub fn conditions(&self) -> GraphPattern {
        let variables: HashSet<_> = self.conditions.iter().flat_map(variables).cloned().collect();
        let inner = Box::new(GraphPattern::Bgp { patterns: self.conditions.clone() });
        GraphPattern::Distinct {
            inner: Box::new(GraphPattern::Project {
                inner,
                variables: variables.into_iter().collect(),
            }),
        }
    }

    pub fn apply(&self, triples: &mut Vec<Triple>) -> Result<(), PatchError> {
        let mapping = self.only_mapping(if self.conditions.is_empty() { &[] } else { triples })?;
        let fill = |patterns: &[TriplePattern]| -> Result<Vec<_>, _> {
            let impossible =
                |pattern| PatchError::DoesNotApply(format!("{pattern} gives no valid triple"));
            patterns
                .iter()
                .map(|pattern| filled(pattern, &mapping).ok_or_else(|| impossible(pattern.clone())))
                .collect()
        };
        let (deleted, inserted) = (fill(&self.deletions)?, fill(&self.insertions)?);
        super::require_present(triples, &deleted)?;
        change(triples, deleted, inserted);
        Ok(())
    }

    fn only_mapping(&self, triples: &[Triple]) -> Result<QuerySolution, PatchError> {
        let (dataset, evaluator) = (dataset_of(triples), guards::evaluator());
        let query =
            spargebra::Query::Select { dataset: None, pattern: self.conditions(), base_iri: None };
        let mut mappings =
            match evaluator.prepare(&query).execute(&dataset).map_err(QueryError::from)? {
                QueryResults::Solutions(mappings) => {
                    mappings.take(2).collect::<Result<Vec<_>, _>>().map_err(QueryError::from)?
                }
                _ => Vec::new(),
            };
        match (mappings.pop(), mappings.is_empty()) {
            (Some(only), true) => Ok(only),
            (None, _) => Err(PatchError::DoesNotApply("solid:where matches nothing".into())),
            (Some(_), false) => {
                Err(PatchError::DoesNotApply("solid:where matches more than once".into()))
            }
        }
    }
}

fn read(text: &str, url: &str) -> Result<Vec<N3Quad>, PatchError> {
    let parser = N3Parser::new().with_base_iri(url).map_err(|error| invalid(&error.to_string()))?;
    let mut expanded = 0;
    let quads = parser.for_slice(text).map(|quad| {
        let quad = quad.map_err(|error| PatchError::Syntax {
            line: Some(error.location().start.line + 1),
            cause: error.to_string(),
        })?;
        expanded += [&quad.subject, &quad.predicate, &quad.object]
            .iter()
            .map(|term| term.to_string().len())
            .sum::<usize>();
        if expanded > MAX_EXPANDED_BYTES {
            Err(invalid("with its prefixes written out, the patch is larger than 64 MiB"))
        } else {
            Ok(quad)
        }
    });
    quads.collect()
}

fn pattern(quad: &N3Quad, formulas: &HashSet<&GraphName>) -> Result<TriplePattern, PatchError> {
    let term = |term: &N3Term| match term.clone() {
        N3Term::BlankNode(node) if formulas.contains(&GraphName::from(node.clone())) => {
            Err(invalid("a patch's formulas cannot be nested"))
        }
        N3Term::BlankNode(node) => Ok(TermPattern::from(node)),
        N3Term::NamedNode(iri) => Ok(iri.into()),
        N3Term::Literal(literal) => Ok(literal.into()),
        N3Term::Variable(variable) => Ok(variable.into()),
    };
    let predicate = match (term(&quad.subject)?, term(&quad.predicate)?) {
        (TermPattern::Literal(_), _) => return Err(invalid("a literal cannot be a subject")),
        (_, TermPattern::NamedNode(iri)) => iri.into(),
        (_, TermPattern::Variable(variable)) => variable.into(),
        _ => return Err(invalid("a predicate must be a URI or a variable")),
    };
    Ok(TriplePattern { subject: term(&quad.subject)?, predicate, object: term(&quad.object)? })
}

fn variables(triple: &TriplePattern) -> impl Iterator<Item = &Variable> {
    let predicate = if let NamedNodePattern::Variable(variable) = &triple.predicate {
        Some(variable)
    } else {
        None
    };
    let ends = [&triple.subject, &triple.object].into_iter();
    ends.filter_map(
        |term| if let TermPattern::Variable(variable) = term { Some(variable) } else { None },
    )
    .chain(predicate)
}

fn filled(pattern: &TriplePattern, mapping: &QuerySolution) -> Option<Triple> {
    let term = |term: TermPattern| match term {
        TermPattern::NamedNode(iri) => Some(Term::from(iri)),
        TermPattern::Literal(literal) => Some(literal.into()),
        TermPattern::BlankNode(_) => None,
        TermPattern::Variable(variable) => mapping.get(&variable).cloned(),
    };
    let TriplePattern { subject, predicate, object } = pattern.clone();
    Triple::from_terms(term(subject)?, term(predicate.into())?, term(object)?).ok()
}

fn invalid(cause: &str) -> PatchError {
    PatchError::Invalid(format!("invalid N3 Patch: {cause}"))
}
