//! Declarative mappings between schemas, or within one. What no rule speaks of goes over by its name.

mod conforming;
mod expression;
mod geometry;
mod losses;
mod read;
mod run;

use super::draft::Draft;
use super::revision::Revision;
use super::{Integrated, integrate};
use crate::ifc::{Model, Release};
use crate::text::Refusal;
use crate::views::Patterns;
use expression::{Expression, Path};
use losses::Loss;
use serde::Serialize;

const SHIPPED: [(&str, &str); 3] = [
    ("ifc2x3-to-ifc4", include_str!("../../../examples/mappings/ifc2x3-to-ifc4.json")),
    ("ifc4-to-ifc2x3", include_str!("../../../examples/mappings/ifc4-to-ifc2x3.json")),
    ("ifc4-to-ifc4x3", include_str!("../../../examples/mappings/ifc4-to-ifc4x3.json")),
];

pub struct Mapping {
    /// Both are `None` for one that stays within any schema.
    schemas: Option<(Release, Release)>,
    rules: Vec<Rule>,
    back: Option<Box<Mapping>>,
}

/// All that fit a record apply, and a later one overrides an earlier one.
#[derive(Default)]
struct Rule {
    classes: Vec<&'static str>,
    conditions: Vec<(Path, Condition)>,
    /// `Some(None)` drops the record.
    to: Option<Option<&'static str>>,
    attributes: Vec<(&'static str, Expression)>,
    /// Further records to make.
    also: Vec<Expression>,
}

enum Condition {
    Exists(bool),
    Matches(Patterns),
}

#[derive(Serialize)]
pub struct Mapped {
    #[serde(skip)]
    pub file: Vec<u8>,
    pub schema: &'static str,
    /// What could not be carried over.
    pub losses: Vec<Loss>,
}

impl Mapping {
    pub fn shipped(name: &str) -> Option<&'static [u8]> {
        SHIPPED.iter().find(|own| own.0.eq_ignore_ascii_case(name)).map(|own| own.1.as_bytes())
    }

    pub fn apply(&self, model: &Model) -> Result<Mapped, Refusal> {
        let own = model.header.release;
        let (from, to) = self.schemas.unwrap_or((own, own));
        if from != own {
            return Err(Refusal::new(format!(
                "the mapping is from {}, and the model is in {}",
                from.name(),
                own.name()
            )));
        }
        let (mut file, losses) = run::run(&self.rules, model, to)?;
        if to == Release::Ifc2x3 && from != to {
            let mapped = read(file.clone())?;
            let revision = Revision::of(&mapped);
            let mut draft = Draft::new(&revision);
            draft.unshare();
            file = draft.finish()?.unwrap_or(file);
        }
        Ok(Mapped { file, schema: to.name(), losses })
    }

    /// `given` and `edited` are both as this mapping made them. Both take the same way back, so what is
    /// lost on either way is no edit, and stays as it is in `model`.
    pub fn reintegrate(
        &self,
        model: &Model,
        given: &Model,
        edited: &Model,
    ) -> Result<Integrated, Refusal> {
        let back = self.way_back()?;
        super::fit::check(given, edited, "the sub-model")?;
        let (given, edited) = rayon::join(|| back.apply(given), || back.apply(edited));
        let (given, edited) = (given?, edited?);
        let mut integrated = integrate(model, Some(&read(given.file)?), &read(edited.file)?)?;
        integrated.edits.warnings.extend(losses::beyond(&edited.losses, &given.losses));
        Ok(integrated)
    }

    pub fn way_back(&self) -> Result<&Self, Refusal> {
        self.back.as_deref().ok_or_else(|| {
            Refusal::new("the mapping has no `back`, so edits cannot come back through it")
        })
    }
}

/// For a sub-model that went through `mapping`, if any, after it was extracted as `extracted`.
pub fn integrate_through(
    mapping: Option<&Mapping>,
    model: &Model,
    extracted: Option<&Model>,
    edited: &Model,
) -> Result<Integrated, Refusal> {
    match mapping {
        Some(mapping) => mapping.reintegrate(
            model,
            &read(mapping.apply(extracted.unwrap_or(model))?.file)?,
            edited,
        ),
        None => integrate(model, extracted, edited),
    }
}

fn read(file: Vec<u8>) -> Result<Model, Refusal> {
    Model::read(file.into())
        .map_err(|error| Refusal::new(format!("the mapped model cannot be read: {error}")))
}
