//! A concept template, as one tree of numbered steps.

use super::expression::Expression;
use foldhash::HashMap;
use std::ops::Range;

#[derive(Default)]
pub struct Template {
    pub root: Step,
    pub constraints: Vec<Constraint>,
    /// Why no rule on it can be evaluated.
    pub fault: Option<String>,
    pub reaches_property_sets: bool,
    /// The steps that have each RuleID, and why they lead nowhere if none does.
    pub parameters: HashMap<String, (Vec<u32>, Option<String>)>,
}

/// An attribute rule or an entity rule. The two take turns down the tree.
#[derive(Default)]
pub struct Step {
    /// Its own number first, then those of all below it.
    pub numbers: Range<u32>,
    pub name: Name,
    pub children: Vec<Step>,
    /// Sub-templates. Those that fit an instance take the place of `children`.
    pub variants: Vec<Step>,
    /// Among the template's.
    pub constraints: Range<usize>,
    /// Nothing matches what lies above it, unless something matches it.
    pub is_required: bool,
}

#[derive(Clone, Copy, Default)]
pub enum Name {
    #[default]
    Anything,
    Attribute(&'static str),
    /// With what stands for it in another schema.
    Entity(&'static str, Option<&'static str>),
    Type(&'static str),
    Unknown,
}

pub struct Constraint {
    pub step: u32,
    pub expression: Expression,
    /// It refers to nothing outside its step.
    pub is_local: bool,
}

impl Template {
    pub fn share_a_rule_id(&self, one: &Step, other: &Step) -> bool {
        self.parameters.values().any(|(steps, _)| {
            [one, other].iter().all(|step| steps.iter().any(|own| step.numbers.contains(own)))
        })
    }

    pub fn parameter(&self, name: &str) -> Option<Result<Vec<u32>, String>> {
        let in_any_case = || {
            self.parameters
                .iter()
                .filter(|own| own.0.eq_ignore_ascii_case(name))
                .min()
                .map(|own| own.1)
        };
        let (steps, slip) = self.parameters.get(name).or_else(in_any_case)?;
        Some(slip.clone().filter(|_| steps.is_empty()).map_or_else(|| Ok(steps.clone()), Err))
    }
}
