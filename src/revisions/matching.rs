//! Pairs the objects of two revisions: by GlobalId, and then, for those whose GlobalId an exporter
//! replaced, by evidence of falling weight. Each pair is evidence for its neighbours.

use super::facts::{Key, name_of};
use super::hashes::{mix, of_set, of_text, of_value};
use super::revision::{Identity, Revision};
use crate::ifc::{Instance, Value};
use foldhash::{HashMap, HashSet};
use glam::DVec3;
use rayon::prelude::*;

/// Each follows one more level of references.
const MAX_ROUNDS: usize = 12;
/// Finding the nearest costs the square.
const MAX_NEIGHBOURS: usize = 200;

/// What must be equal in two objects, besides their class.
#[derive(Clone, Copy, PartialEq)]
enum Clue {
    GlobalId,
    /// Attributes and properties.
    Data,
    Name,
    Tag,
    Place,
    Shape,
    /// The simple reference to its whole, host or storey.
    Parent,
    /// The unordered references to its parts, contents or occurrences.
    Members,
}

#[derive(Clone, Copy, PartialEq)]
enum Use {
    /// Where just one object on each side has these clues.
    Unique,
    /// Likewise, for what has no shape to be told by: types, places, groups and tasks.
    Abstract,
    /// Objects that nothing tells apart are paired in order.
    Twins,
    /// In a class where GlobalIds have shown to be unstable. Elsewhere a new wall is a new wall.
    Unstable,
    /// Likewise, where there are several: those that are each other's nearest.
    Nearest,
}

/// By falling weight. The first of each kind compare qualified hashes, the later ones simple hashes.
const EVIDENCE: [(Use, &[Clue]); 19] = {
    use Clue::*;
    [
        (Use::Unique, &[GlobalId, Data, Place, Shape, Parent]),
        (Use::Unique, &[GlobalId, Data, Place, Shape]),
        (Use::Unique, &[GlobalId]),
        (Use::Unique, &[Data, Place, Shape, Parent]),
        (Use::Unique, &[Data, Place, Shape]),
        (Use::Unique, &[Name, Place, Shape]),
        (Use::Abstract, &[Name, Members]),
        (Use::Abstract, &[Name, Parent]),
        (Use::Abstract, &[Name]),
        (Use::Unique, &[Name, Tag]),
        (Use::Twins, &[Data, Place, Shape]),
        (Use::Unstable, &[Members]),
        (Use::Unstable, &[Name, Place, Parent]),
        (Use::Unstable, &[Name, Shape, Parent]),
        (Use::Unstable, &[Place, Shape]),
        (Use::Unstable, &[Name, Parent]),
        (Use::Unstable, &[Name, Shape, Data]),
        (Use::Nearest, &[Name, Parent]),
        (Use::Nearest, &[Name, Shape, Data]),
    ]
};
/// The first of the evidence: those that sort out a GlobalId which is used twice.
const BY_GLOBAL_ID: usize = 3;

#[derive(Clone, Copy, PartialEq)]
pub enum Scope {
    Whole,
    /// The new revision is an unknown part of the old one, so a like object there is no evidence.
    Part,
}

struct Candidate<'m> {
    object: Instance<'m>,
    /// The hashes that pairing does not change, in the order of [`Clue`].
    own: [u64; 6],
    location: Option<DVec3>,
}

#[derive(Default)]
struct Side<'m> {
    open: Vec<Candidate<'m>>,
    paired: HashMap<u32, Identity>,
}

/// Gives the objects of `new` the identities of their partners in `old`.
pub fn match_with(new: &mut Revision<'_>, old: &Revision<'_>, scope: Scope) {
    let [old_ids, new_ids] = [old, &*new].map(|own| {
        let mut groups = HashMap::<_, Vec<_>>::default();
        own.objects
            .iter()
            .for_each(|&object| groups.entry(object.global_id()).or_default().push(object));
        groups
    });
    let mut sides: [Side<'_>; 2] = Default::default();
    for (global_id, group) in &old_ids {
        if let ([first], Some([second])) = (&group[..], new_ids.get(global_id).map(Vec::as_slice)) {
            pair(&mut sides, old, *first, *second);
        }
    }
    if sides[1].paired.len() < new.objects.len() && sides[0].paired.len() < old.objects.len() {
        for (side, revision) in sides.iter_mut().zip([old, &*new]) {
            let open = revision
                .objects
                .par_iter()
                .filter(|own| !side.paired.contains_key(&own.position()));
            side.open = open.map(|&object| Candidate::new(revision, object)).collect();
        }
        grow(
            &mut sides,
            old,
            if scope == Scope::Part { &EVIDENCE[..BY_GLOBAL_ID + 1] } else { &EVIDENCE },
        );
    }
    let [_, Side { mut paired, open }] = sides;
    // A second use of a GlobalId must not pass for an old object that it was not paired with.
    let clashing = open.iter().filter(|own| old.object(new.identity(own.object)).is_some());
    paired.extend(clashing.map(|own| {
        (own.object.position(), mix(!new.identity(own.object), own.object.position().into()))
    }));
    new.identify(&paired);
}

fn pair<'m>(
    sides: &mut [Side<'m>; 2],
    old: &Revision<'_>,
    first: Instance<'_>,
    second: Instance<'_>,
) {
    sides[0].paired.insert(first.position(), old.identity(first));
    sides[1].paired.insert(second.position(), old.identity(first));
}

fn grow(sides: &mut [Side<'_>; 2], old: &Revision<'_>, evidence: &[(Use, &[Clue])]) {
    let mut unstable = HashSet::default();
    let (kept_their_ids, mut reidentified) = (sides[0].paired.len(), 0);
    let is_strong = |own: &&(Use, &[Clue])| matches!(own.0, Use::Unique | Use::Abstract);
    let (strong, weak): (Vec<_>, Vec<_>) = evidence.iter().partition(is_strong);
    for _ in 0..MAX_ROUNDS {
        let mut apply = |&&(kind, clues): &&(Use, &[Clue])| {
            let found = pairs(sides, kind, clues, &unstable);
            for &(first, second) in &found {
                pair(sides, old, first, second);
                unstable.extend((!clues.contains(&Clue::GlobalId)).then(|| class_of(first)));
            }
            reidentified += if clues.contains(&Clue::GlobalId) { 0 } else { found.len() };
            // An exporter that has replaced most has not spared a class with a single object.
            if reidentified > kept_their_ids {
                unstable.extend(sides[0].open.iter().map(|own| class_of(own.object)));
            }
            sides.iter_mut().for_each(|side| {
                side.open.retain(|own| !side.paired.contains_key(&own.object.position()))
            });
            found.len()
        };
        if strong.iter().map(&mut apply).sum::<usize>() + weak.iter().map(&mut apply).sum::<usize>()
            == 0
        {
            break;
        }
    }
}

fn pairs<'m>(
    sides: &[Side<'m>; 2],
    kind: Use,
    clues: &[Clue],
    unstable: &HashSet<&str>,
) -> Vec<(Instance<'m>, Instance<'m>)> {
    let mut groups = HashMap::<u64, [Vec<&Candidate<'m>>; 2]>::default();
    for (place, side) in sides.iter().enumerate() {
        let fits = |own: &&Candidate<'_>| match kind {
            Use::Abstract => !own.object.is_a("IfcProduct") || own.object.is_spatial(),
            Use::Unstable | Use::Nearest => unstable.contains(class_of(own.object)),
            Use::Unique | Use::Twins => true,
        };
        let signed: Vec<_> = side
            .open
            .par_iter()
            .filter(fits)
            .filter_map(|own| Some((own.signature(clues, &side.paired)?, own)))
            .collect();
        signed.into_iter().for_each(|(signature, object)| {
            groups.entry(signature).or_default()[place].push(object)
        });
    }
    let chosen = groups.into_values().flat_map(|[old, new]| match kind {
        Use::Nearest if old.len().max(new.len()) <= MAX_NEIGHBOURS => {
            let mutual = |&own| {
                nearest(own, &new)
                    .filter(|other| {
                        nearest(other, &old).is_some_and(|back| std::ptr::eq(back, own))
                    })
                    .map(|other| (own, other))
            };
            old.iter().filter_map(mutual).collect()
        }
        _ if kind == Use::Twins || (old.len() == 1 && new.len() == 1) => {
            old.into_iter().zip(new).collect()
        }
        _ => Vec::new(),
    });
    chosen.map(|(old, new)| (old.object, new.object)).collect()
}

fn nearest<'c, 'm>(to: &Candidate<'_>, others: &[&'c Candidate<'m>]) -> Option<&'c Candidate<'m>> {
    let distances =
        others.iter().filter_map(|&own| Some((own.location?.distance_squared(to.location?), own)));
    distances.min_by(|a, b| a.0.total_cmp(&b.0)).map(|own| own.1)
}

fn class_of(object: Instance<'_>) -> &'static str {
    object.entity().map_or("", |own| own.name)
}

impl<'m> Candidate<'m> {
    fn new(revision: &Revision<'m>, object: Instance<'m>) -> Self {
        let (mut data, mut shape) = (Vec::new(), Vec::new());
        for (key, fact) in revision.facts(object) {
            match key {
                Key::Attribute(name) => data.push(mix(of_text(name), fact.hash)),
                Key::Property(set, _) => data.push(mix(of_text(&set), fact.hash)),
                Key::Shape(_) => shape.push(fact.hash),
                _ => {}
            }
        }
        let world = object.reference("ObjectPlacement").map(Instance::world_transform);
        let axes = world.map(|own| own.to_cols_array());
        let place = axes
            .into_iter()
            .flatten()
            .map(|own| of_value(&Value::Real((own * 1e4).round())))
            .fold(0, mix);
        // There is only one project, whatever it is called.
        let name = if object.is_a("IfcProject") { 1 } else { of_text(&name_of(object)) };
        let tag = of_value(object.attributes().get("Tag"));
        Self {
            object,
            location: world.map(|own| own.translation),
            own: [of_text(&object.global_id()), of_set(data), name, tag, place, of_set(shape)],
        }
    }

    /// `None` if a clue that would have to decide is missing.
    fn signature(&self, clues: &[Clue], paired: &HashMap<u32, Identity>) -> Option<u64> {
        let identity = |own: Instance<'_>| paired.get(&own.position()).copied();
        let parts = clues.iter().map(|&clue| match clue {
            Clue::Parent => identity(self.object.parent()?),
            Clue::Members => {
                Some(of_set(self.members().filter_map(identity))).filter(|&own| own != 0)
            }
            Clue::Tag | Clue::Shape if !clues.contains(&Clue::Data) => {
                Some(self.own[clue as usize]).filter(|&own| own != 0)
            }
            _ => Some(self.own[clue as usize]),
        });
        parts
            .into_iter()
            .try_fold(of_text(class_of(self.object)), |all, part| Some(mix(all, part?)))
    }

    fn members(&self) -> impl Iterator<Item = Instance<'m>> + use<'m> {
        let object = self.object;
        object
            .dependants()
            .chain(object.across(
                "IfcRelContainedInSpatialStructure",
                "RelatingStructure",
                "RelatedElements",
            ))
            .chain(object.across("IfcRelDefinesByType", "RelatingType", "RelatedObjects"))
            .chain(object.across("IfcRelAssignsToGroup", "RelatingGroup", "RelatedObjects"))
    }
}
