//! A simple value or an `xs:restriction`, and the values that meet it.

use crate::ifc::{Reading, Value};
use regex::Regex;
use std::cmp::Ordering;

/// Of equality, both relative and absolute. Bounds have none.
const TOLERANCE: f64 = 1e-6;

/// All its parts must hold. A simple value is an enumeration of one.
#[derive(Default)]
pub struct Restriction {
    pub enumeration: Vec<String>,
    /// With their source. Any one must match.
    pub patterns: Vec<(String, Regex)>,
    pub bounds: Vec<(Bound, String)>,
    pub lengths: Vec<(Bound, usize)>,
}

#[derive(Clone, Copy, PartialEq)]
pub struct Bound {
    pub allows: &'static [Ordering],
    pub words: &'static str,
}

impl Restriction {
    /// The one text that it allows, if it is a simple value.
    pub fn simple(&self) -> Option<&str> {
        match &self.enumeration[..] {
            [only] if self.patterns.is_empty() => Some(only),
            _ => None,
        }
    }

    pub fn allows_text(&self, text: &str) -> bool {
        // Dates and durations are texts, and those of one form sort as they should.
        let order = |limit: &str| match (text.trim().parse::<f64>(), limit.parse::<f64>()) {
            (Ok(own), Ok(limit)) => own.partial_cmp(&limit),
            (Err(_), Ok(_)) => None,
            _ => Some(text.cmp(limit)),
        };
        (self.enumeration.is_empty() || self.enumeration.iter().any(|own| own == text))
            && (self.patterns.is_empty() || self.patterns.iter().any(|own| own.1.is_match(text)))
            && self.is_within(order)
            && self
                .lengths
                .iter()
                .all(|(bound, length)| bound.allows.contains(&text.chars().count().cmp(length)))
    }

    pub fn allows(&self, reading: &Reading<'_>) -> bool {
        let is_listed = |is_equal: &dyn Fn(&str) -> bool| {
            let is_for_text = !self.patterns.is_empty() || !self.lengths.is_empty();
            !is_for_text
                && (self.enumeration.is_empty()
                    || self.enumeration.iter().any(|own| is_equal(own.trim())))
        };
        match (&reading.value, number(reading)) {
            (Value::Integer(whole), _) if reading.ifc_type != Some("IfcCountMeasure") => {
                is_listed(&|own| own.parse() == Ok(*whole)) && self.has_in_range(*whole as f64)
            }
            (_, Some(number)) => {
                is_listed(&|own| own.parse().is_ok_and(|own| is_near(number, own)))
                    && self.has_in_range(number)
            }
            (Value::Enumeration(item), _) if is_truth_value(reading) => {
                let words = if item == "T" { ["true", "1"] } else { ["false", "0"] };
                is_listed(&|own| words.contains(&own)) && self.bounds.is_empty()
            }
            (Value::Text(text) | Value::Enumeration(text) | Value::Binary(text), _) => {
                self.allows_text(text)
            }
            _ => false,
        }
    }

    /// Where the rule is at fault: no value of this kind can meet it.
    pub fn misfit(&self, reading: &Reading<'_>) -> Option<&'static str> {
        let lists_none = |fits: &dyn Fn(&str) -> bool| {
            !self.enumeration.is_empty() && !self.enumeration.iter().any(|own| fits(own.trim()))
        };
        let (is_number, is_truth) = (reading.value.as_number().is_some(), is_truth_value(reading));
        if (is_number || is_truth) && !self.patterns.is_empty() {
            Some("in IDS a pattern matches only text")
        } else if is_number && lists_none(&|own| own.parse::<f64>().is_ok()) {
            Some("the rule must write a number with digits and a point")
        } else if is_truth && lists_none(&|own| matches!(own, "true" | "false" | "1" | "0")) {
            Some("the rule must write true or false, in lower case")
        } else {
            None
        }
    }

    fn has_in_range(&self, number: f64) -> bool {
        self.is_within(|limit| number.partial_cmp(&limit.parse().ok()?))
    }

    fn is_within(&self, order: impl Fn(&str) -> Option<Ordering>) -> bool {
        self.bounds
            .iter()
            .all(|(bound, limit)| order(limit).is_some_and(|own| bound.allows.contains(&own)))
    }
}

/// In SI units, as IDS gives its own.
pub fn number(reading: &Reading<'_>) -> Option<f64> {
    let number = reading.value.as_number()?;
    Some(reading.unit.as_ref().and_then(|own| own.to_si(number)).unwrap_or(number))
}

pub fn is_truth_value(reading: &Reading<'_>) -> bool {
    matches!(&reading.value, Value::Enumeration(item) if matches!(&**item, "T" | "F" | "U"))
        && reading.ifc_type.is_none_or(|own| !own.ends_with("Enum"))
}

/// Empty text and an unknown truth value count as none.
pub fn has_meaning(reading: &Reading<'_>) -> bool {
    reading
        .value
        .as_str()
        .is_none_or(|own| !(own.is_empty() || (own == "U" && is_truth_value(reading))))
}

/// The limits themselves are within, whatever their last binary digits.
fn is_near(number: f64, wanted: f64) -> bool {
    let allowed = wanted.abs() * TOLERANCE + TOLERANCE;
    (number - wanted).abs() <= allowed + 4.0 * f64::EPSILON * (wanted.abs() + allowed)
}
