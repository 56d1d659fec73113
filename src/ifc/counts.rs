use super::Instance;
use serde::Serialize;
use std::collections::BTreeMap;

#[derive(Debug, Serialize)]
#[serde(rename_all = "camelCase")]
pub struct ClassCount {
    pub ifc_class: &'static str,
    pub count: usize,
}

impl ClassCount {
    /// In the order of their names.
    pub fn of<'m>(instances: impl IntoIterator<Item = Instance<'m>>) -> Vec<Self> {
        let mut counts = BTreeMap::new();
        for entity in instances.into_iter().filter_map(Instance::entity) {
            *counts.entry(entity.name).or_default() += 1;
        }
        counts.into_iter().map(|(ifc_class, count)| Self { ifc_class, count }).collect()
    }
}
