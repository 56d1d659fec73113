//! Compares resources attribute by attribute, below what an object's fact tells apart.

use super::edits::Edit;
use super::facts::{Fact, Key};
use super::hashes::of_set;
use super::pairs::{Held, partners};
use crate::ifc::Value;
use foldhash::HashSet;

const MAX_DEPTH: usize = 8;
/// Two new members of a set with the same value here are rivals, as two units of pressure are.
const MEMBERS_NAMES: [&str; 2] = ["UnitType", "Name"];
/// Two edits of a shape may each be sound, and make nonsense together.
const GEOMETRY: [&str; 2] = ["RepresentationMaps", "RepresentationContexts"];

/// Both edits of one fact as one, if they change different values within its resources.
pub fn joined<'r>(one: &Edit<'r>, other: &Edit<'r>) -> Option<Edit<'r>> {
    let (base, mut sides) = (one.old.as_ref()?, [one.new.as_ref()?, other.new.as_ref()?]);
    // The order of the versions must not matter.
    sides.sort_by_key(|own| own.hash);
    let fit = |facts: [&Fact<'r>; 3]| match (&one.key, facts.map(|own| &own.records[..])) {
        (Key::Attribute(name), _) if !GEOMETRY.contains(name) => {
            attributes_fit(facts.map(Fact::held_owner), name, 0)
        }
        (Key::Link(..), [[_], [_], [_]]) => {
            records_fit(facts.map(|own| own.held_owner().beside(own.records[0])), 0)
        }
        _ => false,
    };
    let orders = [sides, [sides[1], sides[0]]];
    let [onto, new] = orders.into_iter().find(|[onto, new]| fit([base, onto, new]))?;
    Some(Edit { new: Some(new.clone()), onto: Some(onto.clone()), ..one.clone() })
}

/// Of the base, a version, and another whose edits are to be grafted onto that one.
fn records_fit(three: [Held<'_>; 3], depth: usize) -> bool {
    let Some(entity) = three[0].record.entity() else { return false };
    let attached = three.map(|own| of_set(own.attachments().map(Held::hash)));
    // Who picks another material has not edited this one.
    let is_replaced = || !three[0].is_unshared() && three.iter().any(|own| own.replaces(three[0]));
    agree(three.map(Held::hash))
        || (depth < MAX_DEPTH
            && three
                .iter()
                .all(|own| own.class() == entity.name && !own.revision.is_object(own.record))
            && !is_replaced()
            && (attached[0] == attached[1] || attached[0] == attached[2])
            && entity.attributes.iter().all(|own| attributes_fit(three, own.name, depth + 1)))
}

fn attributes_fit(three: [Held<'_>; 3], name: &str, depth: usize) -> bool {
    let values = three.map(|own| own.record.attributes());
    let hashes = [0, 1, 2].map(|own| three[own].attribute_hash(&values[own].values, name));
    let place = three[0].record.entity().and_then(|own| own.position(name));
    let shape = three[0].revision.hashes.shape(three[0].record);
    let Some((_, is_ordered)) = place.and_then(|own| shape.counted(own)) else { return true };
    let is_reference = |value: &Value<'_>| matches!(value, Value::Reference(_));
    agree(hashes)
        || (values.iter().all(|own| own.get(name).items().iter().all(is_reference))
            && members_fit(three.map(|own| own.references(name)), is_ordered, depth))
}

/// Neither may remove a member, and only to a set may both add.
fn members_fit([base, onto, new]: [Vec<Held<'_>>; 3], is_ordered: bool, depth: usize) -> bool {
    let places = [&onto, &new].map(|side| partners(side, &base));
    let [added, also_added] = [(&onto, &places[0]), (&new, &places[1])].map(|(side, places)| {
        let known: HashSet<_> = places.iter().flatten().collect();
        let added = (0..side.len()).filter(|own| !known.contains(own));
        HashSet::from_iter(added.map(|own| {
            let attributes = side[own].record.attributes();
            MEMBERS_NAMES.iter().find_map(|name| attributes.text(name))
        }))
    });
    // In a list, a member that has moved cannot be told from one that is new.
    let stay_in_place =
        || places.iter().all(|own| own.iter().copied().eq((0..base.len()).map(Some)));
    !base.is_empty()
        && if is_ordered {
            added.is_empty() && stay_in_place()
        } else {
            added.is_disjoint(&also_added)
        }
        && (0..base.len()).all(|own| {
            let sides = places[0][own].zip(places[1][own]);
            sides.is_some_and(|(one, other)| records_fit([base[own], onto[one], new[other]], depth))
        })
}

fn agree([base, one, other]: [u64; 3]) -> bool {
    one == base || other == base || one == other
}

/// Whether `part` is `whole` but for references and attachments that a view has left out.
pub fn only_lacks(part: Held<'_>, whole: Held<'_>, depth: usize) -> bool {
    let has_the_same_values =
        || part.simple_hash() == whole.simple_hash() && !part.revision.is_object(part.record);
    let leads_to_the_same = || {
        let shape = part.revision.hashes.shape(part.record);
        let attributes = part.record.entity().into_iter().flat_map(|own| own.attributes.iter());
        attributes.enumerate().filter(|own| shape.counted(own.0).is_some()).all(|(_, attribute)| {
            let [own, others] = [part, whole].map(|own| own.references(attribute.name));
            own.is_empty()
                || (own.len() == others.len()
                    && own
                        .iter()
                        .zip(others)
                        .all(|(&own, other)| only_lacks(own, other, depth + 1)))
        })
    };
    let has_no_more_attached = || {
        let all: HashSet<_> = whole.attachments().map(Held::hash).collect();
        part.attachments().all(|own| all.contains(&own.hash()))
    };
    part.hash() == whole.hash()
        || (depth < MAX_DEPTH
            && has_the_same_values()
            && has_no_more_attached()
            && leads_to_the_same())
}
