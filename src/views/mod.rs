//! Model views, in mvdXML or in a short JSON form, and the sub-models that they extract.
//!
//! Either form first makes a [`Choice`] in a model. `extraction` turns that into a valid file.

mod choice;
mod classes;
mod extraction;
mod filter;
mod json;
mod mvd;
pub mod names;
mod pattern;
mod report;
mod selection;

pub use extraction::{anonymous_history, blank, loose_records, tidy};
pub use json::SCHEMA;
pub use pattern::Patterns;
pub use report::{Report, property_names};

use crate::ifc::Model;
use crate::text::{self, Refusal};
use choice::Choice;
use json::Subset;
use mvd::Mvd;

pub const MAX_BYTES: usize = 16 << 20;

pub const SHIPPED: [(&str, &str); 4] = [
    ("architecture", include_str!("../../examples/views/architecture.json")),
    ("structure", include_str!("../../examples/views/structure.json")),
    ("mep", include_str!("../../examples/views/mep.json")),
    ("coordination", include_str!("../../examples/views/coordination.json")),
];

pub struct View(Form);

enum Form {
    Json(Box<Subset>),
    Mvd(Mvd),
}

pub struct SubModel {
    pub file: Vec<u8>,
    pub report: Report,
    /// The positions of the selected objects and their dependants, without their types and the way to them.
    pub chosen: Vec<u32>,
}

impl View {
    /// Tells the form by the content.
    pub fn read(file: &[u8]) -> Result<Self, Refusal> {
        if file.len() > MAX_BYTES {
            return Err(Refusal::new(format!("a view may have at most {} MiB", MAX_BYTES >> 20)));
        }
        let text = text::decode(file);
        Ok(Self(match text.trim_start().bytes().next() {
            Some(b'<') => Form::Mvd(Mvd::read(file)?),
            Some(b'{' | b'/') => Form::Json(Box::new(Subset::read(&text)?)),
            Some(_) => {
                return Err(Refusal::new(
                    "this is not a view: it is neither a JSON object nor mvdXML",
                ));
            }
            None => return Err(Refusal::new("the view is empty")),
        }))
    }

    /// The WebIDs that a share is for, unless it is for all. It skips the work of [`View::read`].
    pub fn partners_in(file: &[u8]) -> Option<Vec<String>> {
        let text = text::decode(file);
        if text.trim_start().starts_with('<') { None } else { json::partners(&text) }
    }

    pub fn shipped(name: &str) -> Option<&'static [u8]> {
        SHIPPED
            .iter()
            .find(|(own, _)| own.eq_ignore_ascii_case(name))
            .map(|(_, text)| text.as_bytes())
    }

    /// Narrows an mvdXML view to one of its exchange requirements, by name or UUID.
    pub fn for_exchange(self, name: Option<&str>) -> Result<Self, Refusal> {
        match (self.0, name) {
            (form, None) => Ok(Self(form)),
            (Form::Mvd(mvd), Some(name)) => Ok(Self(Form::Mvd(mvd.for_exchange(name)?))),
            (Form::Json(_), Some(_)) => {
                Err(Refusal::new("only an mvdXML view has exchange requirements"))
            }
        }
    }

    /// The SPARQL queries that [`View::extract`] needs the answers to.
    pub fn queries(&self) -> &[String] {
        match &self.0 {
            Form::Json(subset) => &subset.queries,
            Form::Mvd(_) => &[],
        }
    }

    pub fn to_json(&self) -> serde_json::Value {
        match &self.0 {
            Form::Json(subset) => subset.source.clone(),
            Form::Mvd(mvd) => mvd.outline(),
        }
    }

    /// `answers` has, for each query, the positions of the objects that it found.
    pub fn extract(&self, model: &Model, answers: &[Vec<u32>]) -> Result<SubModel, Refusal> {
        let mut choice = Choice::new(model);
        match &self.0 {
            Form::Json(subset) => subset.choose(model, answers, &mut choice),
            Form::Mvd(mvd) => mvd.choose(model, &mut choice),
        }
        extraction::extract(model, choice)
    }
}

#[cfg(test)]
mod tests;
