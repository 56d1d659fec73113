//! What a property's or an attribute's value is held against.

use crate::ifc::{Reading, Value};
use crate::views::pattern::{Patterns, plain};
use std::cmp::Ordering;

/// Covers the rounding of a conversion to SI, and of exporters that compute in single precision.
const RELATIVE_TOLERANCE: f64 = 1e-6;

pub enum Comparison {
    OneOf(Vec<Expected>),
    NoneOf(Vec<Expected>),
    Ordered(Relation, Expected),
    Matches(Patterns),
}

pub type Relation = fn(Ordering) -> bool;

pub enum Expected {
    Flag(bool),
    /// In SI.
    Number(f64),
    Text(String),
}

impl Comparison {
    pub fn holds(&self, reading: &Reading<'_>) -> bool {
        let is_among =
            |all: &[Expected]| all.iter().any(|own| own.compare(reading) == Some(Ordering::Equal));
        match self {
            Self::OneOf(all) => is_among(all),
            Self::NoneOf(all) => !is_among(all),
            Self::Ordered(relation, bound) => bound.compare(reading).is_some_and(relation),
            Self::Matches(patterns) => {
                reading.value.as_str().is_some_and(|text| patterns.matches(text))
            }
        }
    }
}

impl Expected {
    /// How the reading stands to this. Text counts as the number or the truth value that it spells,
    /// since exporters and people both write those in quotes.
    fn compare(&self, reading: &Reading<'_>) -> Option<Ordering> {
        match (self, &reading.value) {
            (Self::Flag(flag), own) => Some(truth(own.as_str()?)?.cmp(flag)),
            (Self::Text(text), Value::Text(own)) => {
                Some(plain(own, false).cmp(&plain(text, false)))
            }
            (Self::Text(text), Value::Enumeration(own)) => {
                let as_truths = truth(own).zip(truth(text)).map(|(own, other)| own.cmp(&other));
                as_truths.or_else(|| Some(plain(own, true).cmp(&plain(text, true))))
            }
            (Self::Text(text), _) => Self::Number(text.trim().parse().ok()?).compare(reading),
            (Self::Number(number), Value::Text(own)) => {
                compare_numbers(own.trim().parse().ok()?, *number, 0.0)
            }
            (Self::Number(number), own) => {
                let own = own.as_number()?;
                let si = reading.unit.as_ref().and_then(|unit| unit.to_si(own)).unwrap_or(own);
                let is_count = matches!(reading.value, Value::Integer(_));
                compare_numbers(
                    si,
                    *number,
                    if is_count { 0.0 } else { RELATIVE_TOLERANCE * number.abs() },
                )
            }
        }
    }
}

fn truth(word: &str) -> Option<bool> {
    match word.trim().to_ascii_lowercase().as_str() {
        "t" | "true" => Some(true),
        "f" | "false" => Some(false),
        _ => None,
    }
}

pub fn compare_numbers(own: f64, other: f64, tolerance: f64) -> Option<Ordering> {
    if (own - other).abs() <= tolerance { Some(Ordering::Equal) } else { own.partial_cmp(&other) }
}
