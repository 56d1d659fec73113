//! Model views, in mvdXML, IDS or a short JSON form, the sub-models that they extract, and their checks.
//!
//! Each form first makes a [`Choice`] in a model. `extraction` turns that into a valid file.

pub mod checking;
mod choice;
mod classes;
pub mod concepts;
mod extraction;
mod filter;
mod ids;
mod json;
mod mvd;
pub mod names;
mod pattern;
mod regexes;
mod report;
mod selection;

pub use extraction::{anonymous_history, blank, loose_records, tidy};
pub use json::SCHEMA;
pub use pattern::Patterns;
pub use report::{Report, property_names};

use crate::ifc::Model;
use crate::text::{self, Refusal};
use checking::Check;
use choice::Choice;
use ids::Ids;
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
    Ids(Ids),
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
            Some(b'<') => match text::xml::parse(file, mvd::MAX_XML_DEPTH)?.root {
                top if top.is("ids") => Form::Ids(Ids::read(&top)?),
                top if top.is("mvdXML") => Form::Mvd(Mvd::read(&top)?),
                top => {
                    return Err(Refusal::at(
                        top.line,
                        format!("this is not mvdXML or IDS: its root is <{:.60}>", top.name),
                    ));
                }
            },
            Some(b'{' | b'/') => Form::Json(Box::new(Subset::read(&text)?)),
            Some(_) => {
                return Err(Refusal::new(
                    "this is not a view: it is neither a JSON object nor mvdXML or IDS",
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
            (_, Some(_)) => Err(Refusal::new("only an mvdXML view has exchange requirements")),
        }
    }

    /// The SPARQL queries that [`View::extract`] needs the answers to.
    pub fn queries(&self) -> &[String] {
        match &self.0 {
            Form::Json(subset) => &subset.queries,
            _ => &[],
        }
    }

    pub fn to_json(&self) -> serde_json::Value {
        match &self.0 {
            Form::Json(subset) => subset.source.clone(),
            Form::Mvd(mvd) => mvd.outline(),
            Form::Ids(ids) => ids.outline(),
        }
    }

    /// A JSON view only selects.
    pub fn check(&self, model: &Model) -> Result<Check, Refusal> {
        match &self.0 {
            Form::Json(_) => {
                Err(Refusal::new("a JSON view has no requirements; rules are IDS or mvdXML"))
            }
            Form::Mvd(mvd) => Ok(mvd.check(model)),
            Form::Ids(ids) => Ok(ids.check(model)),
        }
    }

    /// `answers` has, for each query, the positions of the objects that it found.
    pub fn extract(&self, model: &Model, answers: &[Vec<u32>]) -> Result<SubModel, Refusal> {
        let mut choice = Choice::new(model);
        match &self.0 {
            Form::Json(subset) => subset.choose(model, answers, &mut choice),
            Form::Mvd(mvd) => mvd.choose(model, &mut choice),
            Form::Ids(ids) => ids.choose(model, &mut choice),
        }
        extraction::extract(model, choice)
    }
}

#[cfg(test)]
mod tests;
