//! The paper's conformity measure, counted as in its Tables 3 and 7: twice the matches, over all the
//! entities and attributes of the concept and of the request. A name matches once for each time that
//! both have it. Templates that a concept refers to do not count.

use super::{Concept, Library, Request};
use crate::ifc::Release;
use itertools::Itertools;
use serde::Serialize;

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
pub struct Ranked<'a> {
    pub name: &'a str,
    pub uuid: &'a str,
    pub key: &'a str,
    pub files: &'a [String],
    /// Both in per cent.
    pub conformity: f64,
    pub conformity_with_subtypes: f64,
    pub matched: Names<'a>,
    /// The concept's entities that match only as a subtype or a supertype.
    pub related: Vec<&'a str>,
    /// What the concept has and the request lacks.
    pub extra: Names<'a>,
    pub unmatched: Names<'a>,
}

#[derive(Serialize)]
pub struct Names<'a> {
    pub entities: Vec<&'a str>,
    pub attributes: Vec<&'a str>,
}

/// Two lists of names, once each has lost what it has in common with the other.
struct Pairing<'a> {
    matched: Vec<&'a str>,
    of_concept: Vec<&'a str>,
    of_request: Vec<&'a str>,
}

impl Library {
    /// Best first, without those that have nothing in common with the request.
    pub fn rank(&self, request: &Request, is_by_subtypes: bool) -> Vec<Ranked<'_>> {
        let mut ranked: Vec<_> = self
            .concepts
            .iter()
            .map(|own| own.ranked(request))
            .filter(|own| own.conformity_with_subtypes > 0.0)
            .collect();
        let score = |own: &Ranked<'_>| match is_by_subtypes {
            true => [own.conformity_with_subtypes, own.conformity],
            false => [own.conformity, own.conformity_with_subtypes],
        };
        ranked.sort_by(|a, b| {
            score(b)
                .partial_cmp(&score(a))
                .unwrap_or(std::cmp::Ordering::Equal)
                .then(a.name.cmp(b.name))
        });
        ranked
    }
}

impl Concept {
    fn ranked(&self, request: &Request) -> Ranked<'_> {
        let own = self.template();
        let (entities, attributes) = (
            Pairing::of(&own.entities, &request.entities),
            Pairing::of(&own.attributes, &request.attributes),
        );
        let matches = entities.matched.len() + attributes.matched.len();
        let total = own.entities.len()
            + own.attributes.len()
            + request.entities.len()
            + request.attributes.len();
        let (mut others, mut related, mut as_subject) =
            (entities.of_concept.clone(), Vec::new(), 0);
        for wanted in &entities.of_request {
            let nearest = others
                .iter()
                .enumerate()
                .filter_map(|(place, own)| Some((distance(wanted, own)?, place)))
                .min();
            match nearest {
                Some((_, place)) => related.push(others.remove(place)),
                // The class that it applies to counts too, where the request names one.
                None if as_subject == 0 && matches + related.len() > 0 => {
                    let subject = own.classes.iter().find(|own| distance(wanted, own).is_some());
                    as_subject = usize::from(subject.is_some());
                    related.extend(subject.map(String::as_str));
                }
                None => {}
            }
        }
        let once_each = |names: Vec<_>| names.into_iter().unique().collect();
        let lacked = |pairing: &Pairing<'_>, own: &&str| !pairing.matched.contains(own);
        Ranked {
            name: &own.name,
            uuid: &own.uuid,
            key: &own.key,
            files: &self.sources,
            conformity: per_cent(matches, total),
            conformity_with_subtypes: per_cent(matches + related.len(), total + as_subject),
            related,
            extra: Names {
                entities: once_each(
                    entities
                        .of_concept
                        .iter()
                        .copied()
                        .filter(|own| lacked(&entities, own))
                        .collect(),
                ),
                attributes: once_each(
                    attributes
                        .of_concept
                        .iter()
                        .copied()
                        .filter(|own| lacked(&attributes, own))
                        .collect(),
                ),
            },
            matched: Names { entities: entities.matched, attributes: attributes.matched },
            unmatched: Names { entities: entities.of_request, attributes: attributes.of_request },
        }
    }
}

impl<'a> Pairing<'a> {
    fn of(concept: &'a [String], request: &[&'static str]) -> Self {
        let mut pairing = Self {
            matched: Vec::new(),
            of_concept: concept.iter().map(String::as_str).collect(),
            of_request: Vec::new(),
        };
        for wanted in request {
            match pairing.of_concept.iter().position(|own| own.eq_ignore_ascii_case(wanted)) {
                Some(place) => pairing.matched.push(pairing.of_concept.remove(place)),
                None => pairing.of_request.push(wanted),
            }
        }
        pairing
    }
}

fn per_cent(matches: usize, total: usize) -> f64 {
    (20_000.0 * matches as f64 / total as f64).round() / 100.0
}

/// The steps of inheritance between the two, if one can stand for the other.
fn distance(a: &str, b: &str) -> Option<usize> {
    let schema = Release::ALL
        .iter()
        .map(|own| own.schema())
        .find(|own| own.is_kind_of(a, b) || own.is_kind_of(b, a))?;
    let depth = |name| schema.entity(name).map_or(0, |own| own.lineage.len());
    Some(depth(a).abs_diff(depth(b)))
}
