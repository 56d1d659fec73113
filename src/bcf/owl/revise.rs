//! Changes a document only where a field changed, so that what else its author said there stays.

use super::reader::{subject_id, text};
use super::terms::{self, owl, own};
use foldhash::{HashMap, HashSet};
use oxrdf::Triple;

/// These stand by themselves, and do not go with a link to them.
const INDEPENDENT: [&str; 4] = [owl!("Project"), owl!("Topic"), owl!("Comment"), owl!("Viewpoint")];

/// `before` and `after` are our own descriptions of `iri`.
pub fn revise(
    document: Vec<Triple>,
    iri: &str,
    before: &[Triple],
    after: &[Triple],
) -> Vec<Triple> {
    let own = before.iter().chain(after).filter(|triple| subject_id(triple) == iri);
    let mut changed: HashSet<_> = own.map(|triple| triple.predicate.as_str()).collect();
    let (before, after) = (Subjects::of(before), Subjects::of(after));
    changed.retain(|&predicate| {
        let is_field = |triple: &Triple| triple.predicate.as_str() == predicate;
        before.field(iri, is_field) != after.field(iri, is_field)
    });
    let is_changed = |triple: &Triple| changed.contains(terms::usual(triple.predicate.as_str()));
    let mut revised = remove(&document, iri, is_changed);
    revised.extend(after.field(iri, is_changed).into_iter().cloned());
    grouped(revised)
}

/// Like [`revise`], for lists that only grow: what `before` had and `after` has stays as it is written.
pub fn extend(
    document: Vec<Triple>,
    iri: &str,
    before: &[Triple],
    after: &[Triple],
) -> Vec<Triple> {
    let (old, new): (HashSet<_>, HashSet<_>) = (before.iter().collect(), after.iter().collect());
    let replaced: HashSet<_> =
        old.difference(&new).map(|triple| triple.predicate.as_str()).collect();
    let mut revised = remove(&document, iri, |triple| replaced.contains(triple.predicate.as_str()));
    revised.extend(after.iter().filter(|triple| !old.contains(triple)).cloned());
    grouped(revised)
}

pub fn describes_issues(document: &[Triple]) -> bool {
    document.iter().any(is_independent)
}

/// The document without `iri` and its parts.
pub fn without(document: &[Triple], iri: &str) -> Vec<Triple> {
    remove(document, iri, |_| true)
}

/// Each triple once, and each subject's together.
pub(super) fn grouped(triples: Vec<Triple>) -> Vec<Triple> {
    let (mut seen, mut places) = (HashSet::default(), HashMap::default());
    let mut place_of = |triple| {
        let next = places.len();
        *places.entry(subject_id(triple)).or_insert(next)
    };
    let places: Vec<_> =
        triples.iter().map(|triple| seen.insert(triple).then(|| place_of(triple))).collect();
    let mut placed: Vec<_> =
        places.into_iter().zip(triples).filter(|(place, _)| place.is_some()).collect();
    placed.sort_by_key(|(place, _)| *place);
    placed.into_iter().map(|(_, triple)| triple).collect()
}

fn remove(document: &[Triple], iri: &str, is_field: impl Fn(&Triple) -> bool) -> Vec<Triple> {
    let subjects = Subjects::of(document);
    let mut doomed: HashSet<_> = subjects.field(iri, is_field).into_iter().collect();
    let others = document.iter().filter(|triple| !doomed.contains(triple)).collect();
    for still_linked in subjects.with_parts(others, iri) {
        doomed.remove(still_linked);
    }
    document.iter().filter(|triple| !doomed.contains(triple)).cloned().collect()
}

fn is_independent(triple: &Triple) -> bool {
    triple.predicate.as_str() == terms::TYPE && INDEPENDENT.contains(&text(&triple.object))
}

/// A node of one of our classes, or a mere label. Any other, such as a person, is its author's.
fn is_of_our_making(node: &[&Triple]) -> bool {
    let has_our_class = |triple: &&Triple| {
        triple.predicate.as_str() == terms::TYPE
            && [owl!(""), own!("")].iter().any(|own| text(&triple.object).starts_with(own))
    };
    node.iter().any(has_our_class)
        || node.iter().all(|triple| triple.predicate.as_str() == terms::LABEL)
}

struct Subjects<'a>(HashMap<&'a str, Vec<&'a Triple>>);

impl<'a> Subjects<'a> {
    fn of(triples: &'a [Triple]) -> Self {
        let mut subjects = HashMap::<_, Vec<_>>::default();
        triples
            .iter()
            .for_each(|triple| subjects.entry(subject_id(triple)).or_default().push(triple));
        Self(subjects)
    }

    fn field(&self, iri: &str, is_field: impl Fn(&Triple) -> bool) -> Vec<&'a Triple> {
        let own = self.0.get(iri).into_iter().flatten().copied();
        self.with_parts(own.filter(|triple| is_field(triple)).collect(), iri)
    }

    /// Adds the triples of the nodes that `triples` lead to, other than `owner`.
    fn with_parts(&self, mut triples: Vec<&'a Triple>, owner: &str) -> Vec<&'a Triple> {
        let (mut visited, mut next) = (HashSet::default(), 0);
        while let Some(&Triple { object, .. }) = triples.get(next) {
            if let Some(part) = self.0.get(text(object)).filter(|_| !object.is_literal())
                && text(object) != owner
                && visited.insert(object)
                && (object.is_blank_node() || is_of_our_making(part))
                && !part.iter().copied().any(is_independent)
            {
                triples.extend(part);
            }
            next += 1;
        }
        triples
    }
}
