//! What a view asks of one model. Records are known by their positions.

use crate::ifc::{Instance, Model};
use foldhash::HashMap;

pub struct Choice {
    /// Each brings its parts, openings and ports.
    pub selected: Vec<u32>,
    /// The tasks, actors and groups through which others were selected. They bring no parts.
    pub companions: Vec<u32>,
    /// For each record, whether it must not appear at all.
    pub banned: Vec<bool>,
    pub cleared: Cleared,
    pub warnings: Vec<String>,
}

/// The attributes whose values must not appear, as one bit for each.
pub struct Cleared {
    pub by_entity: Vec<u64>,
    pub by_record: HashMap<u32, u64>,
}

impl Choice {
    pub fn new(model: &Model) -> Self {
        Self {
            selected: Vec::new(),
            companions: Vec::new(),
            banned: vec![false; model.instances().len()],
            cleared: Cleared {
                by_entity: vec![0; model.schema().entities().len()],
                by_record: HashMap::default(),
            },
            warnings: Vec::new(),
        }
    }

    pub fn ban(&mut self, records: impl IntoIterator<Item = u32>) {
        records.into_iter().for_each(|record| self.banned[record as usize] = true);
    }
}

impl Cleared {
    pub fn add(&mut self, instance: Instance<'_>, attribute: &str) {
        if let Some(place) = instance.entity().and_then(|entity| entity.position(attribute)) {
            *self.by_record.entry(instance.position()).or_default() |= bit(place);
        }
    }

    pub fn of(&self, instance: Instance<'_>) -> u64 {
        let own = self.by_record.get(&instance.position());
        self.by_entity.get(instance.entity_number()).unwrap_or(&0) | own.unwrap_or(&0)
    }
}

/// No entity has 63 attributes, so the last bit is never set.
pub fn bit(attribute: impl Into<usize>) -> u64 {
    1 << attribute.into().min(63)
}
