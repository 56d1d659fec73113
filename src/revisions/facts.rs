//! What is true of one object, in pieces that can change one at a time.
//!
//! Links and properties belong to the objects that they are about. So it is no change when a tool
//! regroups relationships, or gives each wall its own copy of a property set.

use super::hashes::{Kind, mix, of_set, of_text};
use super::pairs::Held;
use super::revision::{Identity, Revision};
use crate::ifc::Instance;
use foldhash::HashSet;
use glam::DAffine3;
use std::borrow::Cow;
use std::collections::BTreeMap;

/// An object has at most one of each, so another is a change rather than an addition.
const EXCLUSIVE: [&str; 7] = [
    "IfcRelContainedInSpatialStructure",
    "IfcRelAggregates",
    "IfcRelNests",
    "IfcRelDefinesByType",
    "IfcRelAssociatesMaterial",
    "IfcRelVoidsElement",
    "IfcRelFillsElement",
];
/// Of a length, for the noise of composing placements.
const PLACEMENT_TOLERANCE: f64 = 1e-11;

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Key<'m> {
    Class,
    Attribute(&'static str),
    Placement,
    /// By its `RepresentationIdentifier`.
    Shape(Cow<'m, str>),
    /// That there is a set of this name, and its own attributes.
    Set(Cow<'m, str>),
    Property(Cow<'m, str>, Cow<'m, str>),
    /// The relationship's class, and unless it is exclusive, the hash of what it leads to.
    Link(&'static str, u64),
    /// Of what the object nests.
    Order,
}

pub const MATERIAL: Key<'static> = Key::Link("IfcRelAssociatesMaterial", 0);

#[derive(Clone)]
pub struct Fact<'r> {
    pub revision: &'r Revision<'r>,
    pub owner: Instance<'r>,
    pub hash: u64,
    /// The placement, representations, sets, properties or relationships; mostly one.
    pub records: Vec<Instance<'r>>,
}

pub type Facts<'r> = BTreeMap<Key<'r>, Fact<'r>>;

impl<'r> Revision<'r> {
    pub fn facts(&'r self, owner: Instance<'r>) -> Facts<'r> {
        let mut facts = Facts::new();
        let mut add = |key, hash, record: Option<Instance<'r>>| {
            let fact = facts.entry(key).or_insert_with(|| Fact {
                revision: self,
                owner,
                hash: 0,
                records: Vec::new(),
            });
            let is_repeated = |own: &Instance<'_>| {
                record.is_some_and(|record| self.hashes.get(*own) == self.hashes.get(record))
            };
            // The bound keeps thousands of unnamed properties from costing their square.
            if !fact.records.iter().rev().take(8).any(is_repeated) {
                fact.hash = fact.hash.wrapping_add(mix(1, hash));
                fact.records.extend(record);
            }
        };
        let Some(entity) = owner.entity() else { return facts };
        add(Key::Class, of_text(entity.name), None);
        for (place, (attribute, value)) in
            entity.attributes.iter().zip(&owner.attributes().values).enumerate()
        {
            let targets = owner.references_at(place);
            match attribute.name {
                "HasPropertySets" => {}
                "ObjectPlacement" => {
                    targets.for_each(|own| add(Key::Placement, self.placement_hash(own), Some(own)))
                }
                "Representation" => {
                    targets.flat_map(|shape| shape.references("Representations")).for_each(|own| {
                        add(
                            Key::Shape(
                                own.attributes()
                                    .text("RepresentationIdentifier")
                                    .unwrap_or_default(),
                            ),
                            self.hashes.get(own),
                            Some(own),
                        );
                    })
                }
                "RepresentationContexts" => targets.for_each(|own| {
                    add(Key::Attribute(attribute.name), self.hashes.combined(own), Some(own))
                }),
                _ if place < 2 => {}
                name => Some(self.hashes.of_attribute(owner, place, value))
                    .filter(|&own| own != 0)
                    .into_iter()
                    .for_each(|own| add(Key::Attribute(name), own, None)),
            }
        }
        for set in self.sets(owner) {
            let (name, members) = (set_name(set), set.property_members());
            let own = if members.is_some() {
                self.hashes.simple[set.position() as usize]
            } else {
                self.hashes.get(set)
            };
            add(Key::Set(name.clone()), own, Some(set));
            for property in members.into_iter().flatten() {
                add(
                    Key::Property(name.clone(), name_of(property)),
                    self.hashes.get(property),
                    Some(property),
                );
            }
        }
        for link in
            self.hashes.about(owner).filter(|&own| self.is_link(own) && !self.is_marked(own))
        {
            let (class, hash) = (link.entity().map_or("", |own| own.name), self.hashes.get(link));
            let ends =
                Some(of_set(self.ends(link).map(|own| self.identity(own)))).filter(|&own| own != 0);
            let far_side = || ends.or_else(|| classification_of(link)).unwrap_or(hash);
            add(
                Key::Link(class, if EXCLUSIVE.contains(&class) { 0 } else { far_side() }),
                hash,
                Some(link),
            );
        }
        for nesting in owner.inverse("IsNestedBy") {
            let order =
                nesting.references("RelatedObjects").map(|own| self.identity(own)).fold(0, mix);
            let fact = facts.entry(Key::Order).or_insert_with(|| Fact {
                revision: self,
                owner,
                hash: 0,
                records: Vec::new(),
            });
            fact.hash ^= order;
            fact.records.push(nesting);
        }
        facts
    }

    /// An object's or a type's own.
    pub fn sets(&self, owner: Instance<'r>) -> impl Iterator<Item = Instance<'r>> {
        let defining = owner
            .referrers("IfcRelDefinesByProperties", "RelatedObjects")
            .filter(|&own| !self.is_marked(own));
        let sets = defining
            .flat_map(|own| own.references("RelatingPropertyDefinition"))
            .chain(owner.references("HasPropertySets"));
        sets.filter(|&own| own.entity().is_some() && !self.is_marked(own))
    }

    fn is_link(&self, record: Instance<'_>) -> bool {
        self.hashes.shape(record).kind == Kind::Relationship
            && !record.is_a("IfcRelDefinesByProperties")
    }

    /// The objects on the far side of a link.
    pub fn ends(&self, link: Instance<'r>) -> impl Iterator<Item = Instance<'r>> {
        let places = (4..link.entity().map_or(0, |own| own.attributes.len()))
            .filter(move |&own| Some(own) != self.hashes.shape(link).subject);
        places.flat_map(move |place| link.references_at(place)).filter(|&own| self.is_object(own))
    }

    /// Moving a wall is no change to its doors, which go with it.
    fn placement_hash(&self, placement: Instance<'_>) -> u64 {
        match placement
            .reference("RelativePlacement")
            .filter(|_| placement.is_a("IfcLocalPlacement"))
        {
            Some(axes) => mix(self.parent_hash(placement), self.hashes.get(axes)),
            None => self.hashes.get(placement),
        }
    }

    pub fn parent_hash(&self, placement: Instance<'_>) -> u64 {
        let Some(parent) = placement.reference("PlacementRelTo") else { return 0 };
        self.placed.get(&parent.position()).map_or_else(|| self.hashes.get(parent), |own| own.1)
    }
}

impl<'r> Fact<'r> {
    pub fn held_owner(&self) -> Held<'r> {
        Held { revision: self.revision, record: self.owner }
    }

    pub fn is_same(&self, other: &Self, key: &Key<'_>) -> bool {
        match key {
            _ if self.hash == other.hash => true,
            Key::Placement => self.is_same_place(other),
            Key::Order => {
                let (own, others) = (self.nested(), other.nested());
                let common = |list: &[Identity], with: &[Identity]| {
                    let with: HashSet<_> = with.iter().collect();
                    list.iter().copied().filter(|own| with.contains(own)).collect::<Vec<_>>()
                };
                own.iter().all(|own| {
                    others.iter().all(|others| common(own, others) == common(others, own))
                })
            }
            _ => false,
        }
    }

    /// Tools write default axes out, and place things relative to something else.
    fn is_same_place(&self, other: &Self) -> bool {
        let (own, others) = (self.records[0], other.records[0]);
        let is_near = |a: DAffine3, b: DAffine3| {
            a.matrix3.abs_diff_eq(b.matrix3, PLACEMENT_TOLERANCE)
                && a.translation.abs_diff_eq(
                    b.translation,
                    PLACEMENT_TOLERANCE * a.translation.length().max(1.0),
                )
        };
        let is_local = |own: Instance<'_>| own.is_a("IfcLocalPlacement");
        if self.has_parent_of(other) {
            return is_local(own)
                && is_local(others)
                && is_near(own.local_transform(), others.local_transform());
        }
        own.placement_levels().chain(others.placement_levels()).all(is_local)
            && is_near(own.world_transform(), others.world_transform())
    }

    /// For placements.
    pub fn has_parent_of(&self, other: &Self) -> bool {
        self.revision.parent_hash(self.records[0]) == other.revision.parent_hash(other.records[0])
    }

    fn nested(&self) -> Vec<Vec<Identity>> {
        self.records
            .iter()
            .map(|own| {
                own.references("RelatedObjects").map(|own| self.revision.identity(own)).collect()
            })
            .collect()
    }

    /// For a link, the identities of the objects that it leads to.
    pub fn ends(&self, key: &Key<'_>) -> Vec<Identity> {
        let links = self.records.iter().filter(|_| matches!(key, Key::Link(..)));
        links
            .flat_map(|&link| self.revision.ends(link))
            .map(|own| self.revision.identity(own))
            .collect()
    }
}

/// A reference is the same one while its system and its code are.
fn classification_of(link: Instance<'_>) -> Option<u64> {
    let reference = link.reference("RelatingClassification")?;
    let system = reference.classification_system().unwrap_or_default();
    Some(mix(of_text(&system), of_text(&reference.classification_code()?)))
}

pub fn name_of(record: Instance<'_>) -> Cow<'_, str> {
    record.attributes().text("Name").unwrap_or_default()
}

/// A predefined set goes by its class.
pub fn set_name(set: Instance<'_>) -> Cow<'_, str> {
    if set.property_members().is_some() {
        name_of(set)
    } else {
        set.entity().map_or("", |own| own.name).into()
    }
}
