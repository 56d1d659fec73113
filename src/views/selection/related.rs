//! `relatedTo`: the objects on the other side of some objects' relationships.

use crate::ifc::{Instance, Model};
use foldhash::{HashMap, HashSet};

/// They would tie a whole building, or the project, to each system and type.
const IGNORED: [&str; 2] = ["IfcRelServicesBuildings", "IfcRelDeclares"];
/// By these a task stands for its sub-tasks, and an actor or a schedule for its tasks.
const HANDING_DOWN: [&str; 3] = ["IfcRelNests", "IfcRelAggregates", "IfcRelAssigns"];

#[derive(Default)]
pub struct Links {
    /// For each object that was reached, those that it was reached from.
    reached: HashMap<u32, Vec<u32>>,
    /// For each sub-task or the like, those that it stands in for.
    above: HashMap<u32, Vec<u32>>,
}

impl Links {
    pub fn from(model: &Model, mut origins: Vec<u32>) -> Self {
        let (mut links, mut seen) = (Self::default(), HashSet::from_iter(origins.clone()));
        while let Some(position) = origins.pop() {
            let origin = model.at(position);
            for (other, is_handed_down) in neighbours(origin) {
                links.reached.entry(other.position()).or_default().push(position);
                if is_handed_down && leads_on(origin) && leads_on(other) {
                    links.above.entry(other.position()).or_default().push(position);
                    origins.extend(seen.insert(other.position()).then_some(other.position()));
                }
            }
        }
        links
    }

    pub fn reach(&self, object: u32) -> bool {
        self.reached.contains_key(&object)
    }

    /// The objects through which any of `ends` was reached.
    pub fn behind(&self, ends: &[u32]) -> Vec<u32> {
        let direct = ends.iter().filter_map(|end| self.reached.get(end)).flatten();
        let mut found: HashSet<u32> = direct.copied().collect();
        let mut waiting: Vec<_> = found.iter().copied().collect();
        while let Some(next) = waiting.pop() {
            waiting.extend(
                self.above.get(&next).into_iter().flatten().filter(|&&above| found.insert(above)),
            );
        }
        found.into_iter().collect()
    }
}

/// A task, an actor, a group, a schedule or a resource.
pub fn leads_on(object: Instance<'_>) -> bool {
    object.is_a("IfcObject") && !object.is_a("IfcProduct") && !object.is_a("IfcProject")
}

/// Openings and ports only stand between others, so the way goes on through them.
fn neighbours(origin: Instance<'_>) -> Vec<(Instance<'_>, bool)> {
    let is_passage =
        |object: Instance<'_>| object.is_a("IfcFeatureElement") || object.is_a("IfcPort");
    let mut found: Vec<_> =
        other_sides(origin).map(|(_, other, is_handed_down)| (other, is_handed_down)).collect();
    let mut waiting: Vec<_> =
        found.iter().map(|own| own.0).filter(|&own| is_passage(own)).collect();
    let mut seen: HashSet<_> = waiting.iter().chain([&origin]).map(|own| own.position()).collect();
    while let Some(passage) = waiting.pop() {
        for (relationship, other, _) in other_sides(passage) {
            let is_physical = !relationship.is_a("IfcRelAssigns") && !other.is_spatial();
            if is_physical && other.is_a("IfcProduct") && seen.insert(other.position()) {
                found.push((other, false));
                waiting.extend(is_passage(other).then_some(other));
            }
        }
    }
    found
}

/// Each relationship of `object` with each object on its other side, and whether that lies below.
fn other_sides(object: Instance<'_>) -> impl Iterator<Item = (Instance<'_>, Instance<'_>, bool)> {
    let sides = object.sources_by_attribute().filter_map(move |(source, place)| {
        let relationship = object.model().at(source);
        let entity = relationship
            .entity()
            .filter(|own| own.is_a("IfcRelationship") && !IGNORED.contains(&own.name))?;
        let is_relating = entity.attributes.get(usize::from(place))?.name.starts_with("Relating");
        let is_handed_down = is_relating && HANDING_DOWN.iter().any(|name| entity.is_a(name));
        // The fifth attribute is the first that is not IfcRoot's.
        let others =
            entity.attributes.iter().enumerate().skip(4).filter(move |&(other, attribute)| {
                other != usize::from(place) && attribute.name.starts_with("Relat")
            });
        let others = others.flat_map(move |(_, attribute)| relationship.references(attribute.name));
        Some(others.map(move |other| (relationship, other, is_handed_down)))
    });
    sides.flatten().filter(|(_, other, _)| other.is_a("IfcObjectDefinition"))
}
