//! Evaluates an expression on one row, by the metrics and operators of mvdXML 1.2 (tables 19 to 21).

use super::Verdict;
use super::expression::{Benchmark, Expression, Metric, Operand, Term};
use super::matching::{Binding, Item};
use super::template::Constraint;
use crate::ifc::{Schema, Value};
use crate::views::selection::compare_numbers;
use foldhash::HashMap;
use std::borrow::Cow;
use std::cmp::Ordering;

/// For `[Unique]`.
#[derive(Default)]
pub struct Census {
    /// On how many instances each value occurs, by the first step of its RuleID.
    pub counts: HashMap<(u32, String), usize>,
    /// Until then, the constraints that rest on it let every value through.
    pub is_taken: bool,
}

pub struct Scope<'s, 'm> {
    pub row: &'s [Binding<'m>],
    /// What a constraint is about.
    pub own: Option<&'s Binding<'m>>,
    pub schema: &'static Schema,
    pub census: &'s Census,
}

enum Measure<'s> {
    Text(Cow<'s, str>),
    /// An enumeration item or a truth value.
    Word(&'s str),
    Number(f64),
    Class(&'static str),
    /// Its class and its number.
    Instance(&'static str, u64),
}

impl Item<'_> {
    pub fn identity(&self) -> String {
        match self {
            Self::Instance(own) => format!("#{}", own.id()),
            Self::Value(own, _) => own.untyped().to_string(),
        }
    }
}

impl<'s, 'm> Scope<'s, 'm> {
    pub fn holds(&self, expression: &Expression) -> Verdict {
        match expression {
            Expression::Group(operator, members) => {
                operator.combine(members.iter().map(|own| self.holds(own)))
            }
            Expression::Term(term) => Ok(self.term(term)),
            Expression::Unevaluable(cause) => Err(cause.clone()),
        }
    }

    pub fn meets(&self, constraint: &Constraint) -> Verdict {
        let waits_for_census = !self.census.is_taken
            && constraint.expression.operands().iter().any(|own| own.metric == Metric::Unique);
        if waits_for_census { Ok(true) } else { self.holds(&constraint.expression) }
    }

    /// A RuleID may have several values in a row, or none, which then meets no comparison.
    fn term(&self, term: &Term) -> bool {
        let mut left = self.measures(&term.left).into_iter();
        let wants_equal = term.relation.contains(&Ordering::Equal);
        let accepts = |order: Option<Ordering>| {
            order.map_or(term.relation.len() == 2 && !wants_equal, |own| {
                term.relation.contains(&own)
            })
        };
        match &term.right {
            Benchmark::Literal(text) => left.any(|own| accepts(self.compare(&own, text, term))),
            Benchmark::Pattern(pattern) => {
                left.any(|own| pattern.is_match(&own.text()) == wants_equal)
            }
            Benchmark::Parameter(operand) => {
                let right = self.measures(operand);
                left.any(|own| {
                    right.iter().any(|other| match (&own, other) {
                        (Measure::Instance(_, own), Measure::Instance(_, other)) => {
                            accepts((own == other).then_some(Ordering::Equal))
                        }
                        _ => accepts(self.compare(&own, &other.text(), term)),
                    })
                })
            }
        }
    }

    /// What the row has for it.
    pub fn spelled(&self, operand: &Operand) -> Vec<String> {
        self.measures(operand).iter().map(|own| own.text().into()).collect()
    }

    fn measures(&self, operand: &Operand) -> Vec<Measure<'s>> {
        let bound = self.row.iter().filter(|own| operand.steps.contains(&own.step.numbers.start));
        let bound = bound.chain(self.own.filter(|_| operand.steps.is_empty()));
        let truth = |holds: bool| Measure::Word(if holds { "T" } else { "F" });
        let text_of = |own: &'s Binding<'m>| match &own.item {
            Item::Value(value, _) => value.as_str(),
            Item::Instance(_) => None,
        };
        match operand.metric {
            Metric::Value => bound.filter_map(|own| value(&own.item)).collect(),
            Metric::Type => {
                bound.filter_map(|own| self.class(&own.item)).map(Measure::Class).collect()
            }
            // Exporters write blank text for what is not filled in.
            Metric::Exists => vec![truth(
                bound
                    .into_iter()
                    .any(|own| text_of(own).is_none_or(|text| !text.trim().is_empty())),
            )],
            Metric::Size => {
                let sizes = bound.map(|own| {
                    own.size.or_else(|| Some(text_of(own)?.chars().count())).unwrap_or(1)
                });
                vec![Measure::Number(sizes.max().unwrap_or(0) as f64)]
            }
            Metric::Unique => {
                let is_unique = |own: &Binding<'_>| {
                    let step = operand.steps.first().unwrap_or(&own.step.numbers.start);
                    self.census
                        .counts
                        .get(&(*step, own.item.identity()))
                        .is_none_or(|&own| own == 1)
                };
                bound.map(|own| truth(is_unique(own))).collect()
            }
        }
    }

    fn class(&self, item: &Item<'_>) -> Option<&'static str> {
        match item {
            Item::Instance(own) => own.entity().map(|entity| entity.name),
            Item::Value(Value::Typed(name, _), _) => self.schema.declaration(name).map(|own| own.0),
            Item::Value(_, declared) => Some(declared),
        }
    }

    /// `None` where they differ, and neither is the greater.
    fn compare(&self, own: &Measure<'_>, other: &str, term: &Term) -> Option<Ordering> {
        match *own {
            Measure::Text(ref text) => Some((**text).cmp(other)),
            Measure::Word(word) => spelled_out(word)
                .eq_ignore_ascii_case(spelled_out(other.trim_matches('.')))
                .then_some(Ordering::Equal),
            Measure::Number(number) => {
                let (other, tolerance) = (other.trim().parse::<f64>().ok()?, term.tolerance);
                compare_numbers(
                    number,
                    other,
                    tolerance.amount * if tolerance.is_absolute { 1.0 } else { other.abs() },
                )
            }
            Measure::Class(class) | Measure::Instance(class, _) => {
                let entity = self.schema.entity(other);
                let other = entity
                    .map(|own| own.name)
                    .or_else(|| Some(self.schema.declaration(other)?.0))?;
                // No instance is exactly of an abstract class, and 1.0's `Type=IfcWall` means any wall.
                let means_any = matches!(own, Measure::Instance(..))
                    || entity.is_none_or(|own| own.is_abstract);
                let asks_for_order = term.relation.contains(&Ordering::Less)
                    != term.relation.contains(&Ordering::Greater);
                match self.schema.is_kind_of(class, other) {
                    true if class == other || (means_any && !asks_for_order) => {
                        Some(Ordering::Equal)
                    }
                    true => Some(Ordering::Greater),
                    false => self.schema.is_kind_of(other, class).then_some(Ordering::Less),
                }
            }
        }
    }
}

impl Measure<'_> {
    fn text(&self) -> Cow<'_, str> {
        match self {
            Self::Text(text) => (**text).into(),
            Self::Word(word) => spelled_out(word).into(),
            Self::Number(number) => number.to_string().into(),
            Self::Class(class) | Self::Instance(class, _) => (*class).into(),
        }
    }
}

fn value<'s>(item: &'s Item<'_>) -> Option<Measure<'s>> {
    Some(match item {
        Item::Instance(own) => Measure::Instance(own.entity()?.name, own.id()),
        Item::Value(own, _) => match own.untyped() {
            Value::Text(text) | Value::Binary(text) => Measure::Text((**text).into()),
            Value::Enumeration(word) => Measure::Word(word),
            other => other
                .as_number()
                .map_or_else(|| Measure::Text(other.to_string().into()), Measure::Number),
        },
    })
}

fn spelled_out(word: &str) -> &str {
    match word {
        "T" => "TRUE",
        "F" => "FALSE",
        "U" => "UNKNOWN",
        other => other,
    }
}
