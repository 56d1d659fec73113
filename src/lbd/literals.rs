//! IFC values as RDF literals.

use super::describer::{Describer, Fact};
use crate::ifc::{Reading, Value};
use crate::rdf::vocab::{qudt, schema, unit};
use crate::rdf::{self, TermId};
use oxrdf::vocab::xsd;
use oxrdf::{Literal, LiteralRef, NamedNodeRef};
use oxsdatatypes::{Date, DateTime, Duration, Time};

impl Describer<'_> {
    pub fn literal(&mut self, value: &Value<'_>, ifc_type: Option<&str>) -> TermId {
        match value.untyped() {
            Value::Integer(whole) => self.typed(itoa::Buffer::new().format(*whole), xsd::INTEGER),
            Value::Real(real) => self.double(*real),
            Value::Enumeration(name) => match &**name {
                "T" | "TRUE" => self.typed("true", xsd::BOOLEAN),
                "F" | "FALSE" => self.typed("false", xsd::BOOLEAN),
                "U" => self.text("UNKNOWN"),
                _ => self.text(name),
            },
            Value::Text(text) | Value::Binary(text) => {
                self.typed(text, datatype_of(text, ifc_type))
            }
            other => {
                let numbers = other.items().iter().filter_map(Value::as_number);
                self.text(&numbers.map(|number| number.to_string()).collect::<Vec<_>>().join(" "))
            }
        }
    }

    /// Adds a value with its type, its unit and its worth in SI, and returns the value's literal.
    pub fn add_reading(&mut self, reading: &Reading<'_>, facts: &mut Vec<Fact>) -> TermId {
        let value = self.literal(&reading.value, reading.ifc_type);
        facts.push([self.term(schema::PREFIX, "value"), value]);
        facts.extend(reading.ifc_type.map(|name| self.text_fact("ifcType", name)));
        let Some(own) = &reading.unit else { return value };
        if let Some(name) = &own.qudt {
            facts.push([self.term(qudt::PREFIX, "unit"), self.term(unit::PREFIX, name)]);
        }
        facts.extend(own.name.as_ref().map(|name| self.text_fact("unitName", name)));
        if let Some((si_unit, number)) =
            own.si.zip(reading.value.as_number().and_then(|n| own.to_si(n)))
        {
            let (number, si_unit) = (self.double(number), self.term(unit::PREFIX, si_unit));
            facts.extend([self.fact("siValue", number), self.fact("siUnit", si_unit)]);
        }
        if own.assumed {
            let yes = self.typed("true", xsd::BOOLEAN);
            facts.push(self.fact("unitAssumed", yes));
        }
        value
    }

    pub fn double(&mut self, number: f64) -> TermId {
        self.graph.term(&double_literal(number))
    }

    pub fn typed(&mut self, text: &str, datatype: NamedNodeRef<'_>) -> TermId {
        let literal = LiteralRef::new_typed_literal(text, datatype);
        match rdf::canonical(literal.into()) {
            Some(respelled) => self.graph.term(&respelled),
            None => self.graph.term(literal),
        }
    }
}

/// Spelled as the query evaluator spells a double, so that a computed one matches a stored one.
pub fn double_literal(number: f64) -> Literal {
    Literal::from(number + 0.0)
}

/// Dates, times and durations get their datatype where their text is valid for it.
fn datatype_of(text: &str, ifc_type: Option<&str>) -> NamedNodeRef<'static> {
    match ifc_type {
        Some("IfcDateTime" | "IfcDate") if text.parse::<DateTime>().is_ok() => xsd::DATE_TIME,
        Some("IfcDateTime" | "IfcDate") if text.parse::<Date>().is_ok() => xsd::DATE,
        Some("IfcTime") if text.parse::<Time>().is_ok() => xsd::TIME,
        Some("IfcDuration") if text.parse::<Duration>().is_ok() => xsd::DURATION,
        _ => xsd::STRING,
    }
}
