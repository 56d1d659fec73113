//! What the pieces have more than once, by the records' numbers in the combined file.

use super::{Piece, origins};
use crate::ifc::{Instance, Model, Value};
use crate::revisions::hashes::{of_set, of_value};
use foldhash::{HashMap, HashSet};

/// The schemas allow one of each for a type or a group, so their lists are joined.
const SINGLE: [(&str, &str); 2] =
    [("IfcRelDefinesByType", "RelatingType"), ("IfcRelAssignsToGroup", "RelatingGroup")];

#[derive(Default)]
pub struct Repeats {
    /// Of each piece's first record, and then the first that is free.
    pub first_numbers: Vec<u64>,
    stand_ins: HashMap<u64, u64>,
    pub doomed: HashSet<u64>,
    /// The place of a list in a record, and what joins it.
    pub gained: HashMap<u64, (usize, Vec<u64>)>,
    /// Relationships and property sets whose GlobalId another has.
    pub misnamed: HashSet<u64>,
    pub model_context: Option<u64>,
}

impl Repeats {
    pub fn of(
        pieces: &[Piece],
        owner: &dyn Fn(&str) -> Option<String>,
        warnings: &mut Vec<String>,
    ) -> Self {
        let mut repeats = Self { first_numbers: vec![1], ..Self::default() };
        for (place, piece) in pieces.iter().enumerate() {
            let count = piece.model.instances().len() as u64;
            repeats.first_numbers.push(repeats.first_numbers[place] + count);
        }
        repeats.find_objects(pieces, owner);
        repeats.find_settings(pieces);
        repeats.join_lists(pieces);
        let model_context =
            all(pieces, "IfcRepresentationContext").find(|own| is_context(own.1, "Model"));
        repeats.model_context =
            model_context.map(|(place, own)| repeats.stand_in(repeats.number(place, own)));

        let mut taken = HashSet::default();
        for (place, record) in all(pieces, "IfcRoot") {
            let number = repeats.number(place, record);
            // Some readers take no units from a file with a second context. Its types stay.
            if origins::is_origin(record) || record.is_a("IfcProjectLibrary") {
                repeats.doomed.insert(number);
            } else if !record.is_a("IfcObjectDefinition") && !taken.insert(record.global_id()) {
                repeats.misnamed.insert(number);
            }
        }
        let first = position_on_earth(&pieces[0].model);
        let others = pieces[1..].iter().filter(|own| position_on_earth(&own.model) != first);
        warnings.extend(others.map(|own| {
            format!(
                "{} has another map conversion than {}; its coordinates are kept as they are",
                own.origin.model, pieces[0].origin.model
            )
        }));
        repeats
    }

    pub fn number(&self, piece: usize, record: Instance<'_>) -> u64 {
        self.first_numbers[piece] + u64::from(record.position())
    }

    pub fn stand_in(&self, number: u64) -> u64 {
        self.stand_ins.get(&number).copied().unwrap_or(number)
    }

    fn give_way(&mut self, number: u64, stand_in: u64) {
        if number != stand_in {
            self.stand_ins.insert(number, stand_in);
            self.doomed.insert(number);
        }
    }

    fn find_objects(&mut self, pieces: &[Piece], owner: &dyn Fn(&str) -> Option<String>) {
        let mut by_id = HashMap::<_, Vec<_>>::default();
        for (place, object) in all(pieces, "IfcObjectDefinition") {
            let key = (!object.is_a("IfcProject")).then(|| object.global_id());
            by_id.entry(key).or_default().push((place, object));
        }
        for (global_id, copies) in by_id.iter().filter(|(_, copies)| copies.len() > 1) {
            let owner = global_id.as_deref().and_then(owner);
            let rank = |&&(place, object): &&(usize, Instance<'_>)| {
                let is_owned = Some(&pieces[place].origin.office) == owner.as_ref();
                // A piece may have a space only as the way to its elements.
                (object.reference("Representation").is_none(), !is_owned, place)
            };
            let Some(&(kept_place, kept)) = copies.iter().min_by_key(rank) else { continue };
            // Two with one GlobalId in one model are that model's own fault, and both stay.
            for &(place, copy) in copies.iter().filter(|own| own.0 != kept_place) {
                self.give_way(self.number(place, copy), self.number(kept_place, kept));
            }
        }
    }

    /// Contexts and applications go by their names.
    fn find_settings(&mut self, pieces: &[Piece]) {
        let names = |record: Instance<'_>, attributes: &[&str]| {
            let values = record.attributes();
            Vec::from_iter(attributes.iter().map(|own| values.get(own).to_string()))
        };
        let context =
            ["ContextType", "ContextIdentifier", "TargetView", "CoordinateSpaceDimension"];
        let kinds: [(_, &[&str]); 3] = [
            ("IfcRepresentationContext", &context),
            ("IfcApplication", &["ApplicationIdentifier"]),
            ("IfcApplication", &["ApplicationFullName", "Version"]),
        ];
        for (class, attributes) in kinds {
            let mut known = HashMap::default();
            for (place, record) in all(pieces, class) {
                let number = self.number(place, record);
                if !self.doomed.contains(&number) {
                    let first = *known.entry(names(record, attributes)).or_insert(number);
                    self.stand_ins
                        .values_mut()
                        .filter(|own| **own == number)
                        .for_each(|own| *own = first);
                    self.give_way(number, first);
                }
            }
        }
    }

    fn join_lists(&mut self, pieces: &[Piece]) {
        let mut projects = all(pieces, "IfcProject");
        if let Some((first_place, first)) = projects.next() {
            for (place, project) in projects.filter(|own| own.0 != first_place) {
                self.join((first_place, first), (place, project), "RepresentationContexts");
            }
        }
        for (class, relating) in SINGLE {
            let mut known = HashMap::default();
            for (place, link) in all(pieces, class) {
                let Some(target) = link.reference(relating) else { continue };
                let first = *known
                    .entry(self.stand_in(self.number(place, target)))
                    .or_insert((place, link));
                if first.0 != place {
                    self.join(first, (place, link), "RelatedObjects");
                    self.doomed.insert(self.number(place, link));
                }
            }
        }
    }

    fn join(&mut self, kept: (usize, Instance<'_>), other: (usize, Instance<'_>), list: &str) {
        let members = other.1.references(list).map(|own| self.number(other.0, own));
        let members: Vec<_> = members.filter(|own| !self.doomed.contains(own)).collect();
        if let Some(place) = kept.1.entity().and_then(|own| own.position(list)) {
            let number = self.number(kept.0, kept.1);
            self.gained.entry(number).or_insert((place, Vec::new())).1.extend(members);
        }
    }
}

/// One that is no sub-context.
pub fn is_context(record: Instance<'_>, kind: &str) -> bool {
    record.reference("ParentContext").is_none()
        && record.attributes().text("ContextType").is_some_and(|own| own == kind)
}

fn all<'a>(pieces: &'a [Piece], class: &'a str) -> impl Iterator<Item = (usize, Instance<'a>)> {
    let pieces = pieces.iter().enumerate();
    pieces.flat_map(move |(place, own)| own.model.instances_of(class).map(move |own| (place, own)))
}

fn position_on_earth(model: &Model) -> u64 {
    let conversions = model.instances_of("IfcMapConversion");
    of_set(conversions.map(|own| of_value(&Value::List(own.attributes().values))))
}
