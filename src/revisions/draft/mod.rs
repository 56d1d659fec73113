//! A model while edits are applied to it. Its other records keep their numbers and their bytes.

mod grafting;
mod importing;
mod in_place;
mod links;
mod mapped;
mod members;
mod objects;
mod properties;

use super::edits::Change;
use super::fit;
use super::pairs::Held;
use super::revision::{Identity, Revision};
use crate::ifc::{
    Entity, FILE_END, Instance, Model, Value, derived_global_id, drop_references, spell_record,
};
use crate::text::Refusal;
use crate::views;
use foldhash::{HashMap, HashSet};
use std::borrow::Cow;
use std::collections::{BTreeMap, BTreeSet};

#[derive(Clone)]
struct Record<'r> {
    class: Cow<'static, str>,
    entity: Option<&'static Entity>,
    values: Vec<Value<'r>>,
}

pub struct Draft<'r> {
    target: &'r Revision<'r>,
    /// The new ones, and those that are changed.
    records: BTreeMap<u64, Record<'r>>,
    last_id: u64,
    /// The number of each object, also of those that are added.
    ids: HashMap<Identity, u64>,
    removed: HashSet<Identity>,
    /// For a relationship or an attachment, the subjects that leave it.
    leaving: HashMap<u64, HashSet<u64>>,
    /// For a relationship, the order that its subjects are to have.
    orders: HashMap<u64, Vec<u64>>,
    loose: Vec<u64>,
    imports: importing::Imports<'r>,
    pub warnings: BTreeSet<String>,
}

impl<'r> Record<'r> {
    fn of(record: Instance<'r>) -> Self {
        let class = record.entity().map_or_else(|| record.keyword().into(), |own| own.name.into());
        Self { class, entity: record.entity(), values: record.attributes().values }
    }

    fn slot(&mut self, attribute: &str) -> Option<&mut Value<'r>> {
        let place = self.entity?.position(attribute)?;
        self.values.resize(self.values.len().max(place + 1), Value::Null);
        self.values.get_mut(place)
    }

    fn set(&mut self, attribute: &str, value: Value<'r>) {
        self.slot(attribute).into_iter().for_each(|slot| *slot = value.clone());
    }
}

impl<'r> Draft<'r> {
    pub fn new(target: &'r Revision<'r>) -> Self {
        Self {
            target,
            records: BTreeMap::new(),
            last_id: target.model.instances().map(Instance::id).max().unwrap_or(0),
            ids: target.objects.iter().map(|&own| (target.identity(own), own.id())).collect(),
            removed: HashSet::default(),
            leaving: HashMap::default(),
            orders: HashMap::default(),
            loose: views::loose_records(target.model).into_iter().map(Instance::id).collect(),
            imports: importing::Imports::default(),
            warnings: BTreeSet::new(),
        }
    }

    pub fn apply(&mut self, changes: &[Change<'r>]) {
        self.removed.extend(changes.iter().filter(|own| own.new.is_none()).map(|own| own.identity));
        let edited: Vec<_> = changes.iter().filter(|own| own.new.is_some()).collect();
        self.create_objects(&edited);
        self.place_objects(&edited);
        self.edit_type_shapes(&edited);
        edited.iter().for_each(|change| self.edit_cited_quantities(change));
        for change in &edited {
            self.edit_attributes(change);
            self.edit_shapes(change);
            self.edit_links(change);
        }
        self.edit_properties(&edited);
    }

    /// The verified file, or `None` if nothing was done. Rules 1, 2, 5 and 7 of Zhang et al. are those
    /// by which any relationship goes, or is trimmed, with what it refers to.
    pub fn finish(mut self) -> Result<Option<Vec<u8>>, Refusal> {
        self.fill_imports();
        if self.records.is_empty()
            && self.removed.is_empty()
            && self.leaving.is_empty()
            && self.orders.is_empty()
        {
            return Ok(None);
        }
        let mut doomed: Vec<_> =
            self.removed.iter().filter_map(|own| self.ids.get(own).copied()).collect();
        doomed.extend(self.settle_subjects());
        let (model, mut file) = (self.target.model, self.target.model.file_start().to_vec());
        let mut write =
            |line: &[u8]| [b"\n", line].iter().for_each(|part| file.extend_from_slice(part));
        let spelled = |id, own: &Record<'_>| spell_record(id, &own.class, &own.values).into_bytes();
        for record in model.instances() {
            write(
                &self
                    .records
                    .get(&record.id())
                    .map_or_else(|| record.repaired(), |own| spelled(record.id(), own).into()),
            );
        }
        for id in model.instances().map(Instance::id).max().unwrap_or(0) + 1..=self.last_id {
            // A number that was promised to something that never came.
            doomed.extend((!self.records.contains_key(&id)).then_some(id));
            write(&self.records.get(&id).map_or_else(
                || spell_record(id, "Missing", &[]).into_bytes(),
                |own| spelled(id, own),
            ));
        }
        write(FILE_END);
        let read = |file: Vec<u8>| {
            Model::read(file.into())
                .map_err(|error| Refusal::new(format!("the result cannot be read: {error}")))
        };
        let drafted = read(file)?;
        let file = views::tidy(&drafted, doomed, &self.loose);
        fit::verify(&read(file.clone())?, &drafted, self.target, &self.ids, &self.removed)?;
        Ok(Some(file))
    }

    /// Returns the records that have no subject left.
    fn settle_subjects(&mut self) -> Vec<u64> {
        for (id, order) in std::mem::take(&mut self.orders) {
            let ranks: HashMap<_, _> = order.into_iter().zip(0..).collect();
            let rank = |own: &Value<'_>| {
                if let Value::Reference(id) = own { ranks.get(id).copied() } else { None::<usize> }
            };
            let Some(Value::List(members)) = self.subjects(id) else { continue };
            let mut sorted: Vec<_> =
                members.iter().filter(|own| rank(own).is_some()).cloned().collect();
            sorted.sort_by_key(rank);
            members
                .iter_mut()
                .filter(|own| rank(own).is_some())
                .zip(sorted)
                .for_each(|(slot, own)| *slot = own);
        }
        let emptied = std::mem::take(&mut self.leaving).into_iter().filter(|(id, leaving)| {
            self.subjects(*id).is_some_and(|subjects| {
                drop_references(subjects, &|own| leaving.contains(&own));
                subjects.items().is_empty()
            })
        });
        emptied.map(|own| own.0).collect()
    }

    fn subjects(&mut self, id: u64) -> Option<&mut Value<'r>> {
        let record = self.record(id);
        record.values.get_mut(record.entity?.subject()?)
    }

    /// Also makes it one of those that are written anew.
    fn record(&mut self, id: u64) -> &mut Record<'r> {
        let model = self.target.model;
        let blank = || Record { class: "Missing".into(), entity: None, values: Vec::new() };
        self.records.entry(id).or_insert_with(|| model.instance(id).map_or_else(blank, Record::of))
    }

    fn next_id(&mut self) -> u64 {
        self.last_id += 1;
        self.last_id
    }

    fn add(&mut self, record: Record<'r>) -> u64 {
        let id = self.next_id();
        self.put(id, record);
        id
    }

    /// A new relationship or set gets another GlobalId if its own is taken.
    fn put(&mut self, id: u64, mut record: Record<'r>) {
        if let Some(slot) =
            record.slot("GlobalId").filter(|_| self.target.model.instance(id).is_none())
        {
            let (mut global_id, taken) = (
                slot.as_str().unwrap_or_default().to_owned(),
                self.imports.global_ids(self.target),
            );
            while taken.contains_key(&global_id) {
                global_id = derived_global_id(&format!("{global_id} {id}"));
            }
            taken.insert(global_id.clone(), id);
            *slot = Value::Text(global_id.into());
        }
        self.records.insert(id, record);
    }

    fn stored(&self, record: Instance<'r>) -> Held<'r> {
        Held { revision: self.target, record }
    }
}
