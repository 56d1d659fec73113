//! The short form of a view: a selection, then a view of what was selected. It follows the GMSD of
//! Weise, Katranuschkov and Scherer.

mod filter;
mod selection;

use super::Choice;
use super::filter::Filter;
use super::selection::Selection;
use crate::ifc::Model;
use crate::text::Refusal;
use crate::text::json::{self, Node};
use serde_json::Value;

pub const SCHEMA: &str = include_str!("../../../vocab/view.schema.json");

const KEYS: [&str; 6] = ["$schema", "name", "description", "partners", "select", "view"];

pub struct Subset {
    pub source: Value,
    pub queries: Vec<String>,
    selection: Selection,
    filter: Filter,
}

impl Subset {
    pub fn read(text: &str) -> Result<Self, Refusal> {
        let mut source = json::parse(text)?;
        let (mut selection, mut filter) = (Selection::All(Vec::new()), Filter::default());
        let mut reader = selection::Reader::default();
        for (key, node) in Node::root(&source).fields(&KEYS)? {
            match key {
                "select" => selection = reader.read(&node)?,
                "partners" => _ = node.texts()?,
                "view" => filter = filter::read(&node)?,
                _ => _ = node.text()?,
            }
        }
        source.as_object_mut().map(|fields| fields.shift_remove("$schema"));
        Ok(Self { source, queries: reader.queries, selection, filter })
    }

    pub fn choose(&self, model: &Model, answers: &[Vec<u32>], choice: &mut Choice) {
        self.selection.apply(model, answers, choice);
        self.filter.apply(model, choice);
        if self.selection.is_everything() {
            self.filter.leave_out_types_of_dropped_classes(model, choice);
        }
    }
}

/// Nobody, where they cannot be read.
pub fn partners(text: &str) -> Option<Vec<String>> {
    let Ok(source) = json::parse(text) else { return Some(Vec::new()) };
    let named = Node::root(source.get("partners")?).texts().unwrap_or_default();
    Some(named.into_iter().map(|office| office.trim().into()).collect())
}

#[cfg(test)]
pub fn keys() -> Vec<&'static str> {
    [&KEYS[..], &selection::KEYS, &selection::COMPARISONS, &filter::KEYS].concat()
}
