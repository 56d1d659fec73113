//! A model's numbers in the units of another.

use crate::ifc::{Declaration, Instance, Model, Type, Units, Value, Warnings};
use foldhash::HashMap;
use std::cell::RefCell;
use std::rc::Rc;

type Conversion = Option<Rc<dyn Fn(f64) -> f64>>;

/// A value that names its own unit stays as it is.
const OWN_UNITS: [(&str, &str); 4] = [
    ("Unit", ""),
    ("UnitComponent", ""),
    ("DefiningUnit", "DefiningValues"),
    ("DefinedUnit", "DefinedValues"),
];
const ANGLE: &str = "IfcPlaneAngleMeasure";

pub struct Rescaling {
    from: Units,
    to: Units,
    /// By the name of a type.
    known: RefCell<HashMap<String, Conversion>>,
}

impl Rescaling {
    pub fn between(from: &Model, to: &Model) -> Self {
        let [from, to] = [from, to].map(|own| Units::of(own, &mut Warnings::default()));
        Self { from, to, known: RefCell::default() }
    }

    pub fn obstacle(&self) -> Option<String> {
        let [from, to] =
            [&self.from, &self.to].map(|own| own.resolve("IfcMonetaryMeasure", None)?.name);
        let (from, to) = from.zip(to).filter(|(from, to)| from != to)?;
        Some(format!("has its amounts of money in {from}, and they are not converted to {to}"))
    }

    pub fn apply(&self, record: Instance<'_>, values: &mut [Value<'_>]) {
        let Some(entity) = record.entity() else { return };
        for (attribute, value) in entity.attributes.iter().zip(values) {
            let has_own_unit = || {
                OWN_UNITS.iter().any(|&(unit, of)| {
                    (of.is_empty() || of == attribute.name) && record.reference(unit).is_some()
                })
            };
            match attribute.name {
                _ if has_own_unit() || entity.is_a("IfcCoordinateOperation") => {}
                "Precision" => self.convert(record, value, "IfcLengthMeasure"),
                "Trim1" | "Trim2" if is_arc(record) => self.convert_angles(record, value),
                "StartParam" | "EndParam" => self.follow_directrix(record, value),
                _ => self.convert(record, value, innermost(&attribute.value_type)),
            }
        }
    }

    fn convert(&self, record: Instance<'_>, value: &mut Value<'_>, kind: &str) {
        match value {
            Value::List(items) => items.iter_mut().for_each(|own| self.convert(record, own, kind)),
            Value::Typed(name, inner) => self.convert(record, inner, name),
            Value::Real(_) | Value::Integer(_) => {
                if let Some((conversion, number)) =
                    self.conversion(record, kind).zip(value.as_number())
                {
                    *value = Value::Real(conversion(number));
                }
            }
            _ => {}
        }
    }

    /// The parameter of a circle or an ellipse is an angle.
    fn convert_angles(&self, record: Instance<'_>, trim: &mut Value<'_>) {
        if let Value::List(items) = trim {
            for item in items {
                if let Value::Typed(_, inner) = item {
                    self.convert(record, inner, ANGLE);
                }
            }
        }
    }

    /// The parameter of a composite curve adds up those of its segments, arcs among them.
    fn follow_directrix(&self, solid: Instance<'_>, value: &mut Value<'_>) {
        let Some((convert, directrix)) =
            self.conversion(solid, ANGLE).zip(solid.reference("Directrix"))
        else {
            return;
        };
        if is_arc(directrix) || directrix.is_a("IfcConic") {
            return self.convert(solid, value, ANGLE);
        }
        let Value::Real(parameter) = value else { return };
        let turn = self.from.resolve(ANGLE, None).and_then(|own| own.to_si(1.0));
        let (turn, mut left) = (std::f64::consts::TAU / turn.unwrap_or(1.0), *parameter);
        for curve in directrix.references("Segments").filter_map(|own| own.reference("ParentCurve"))
        {
            let covered = parametric_length(curve, turn).min(left);
            left -= covered;
            *parameter += if is_arc(curve) { convert(covered) - covered } else { 0.0 };
        }
    }

    fn conversion(&self, record: Instance<'_>, kind: &str) -> Conversion {
        if let Some(known) = self.known.borrow().get(kind) {
            return known.clone();
        }
        let conversion = match self.from.resolve(kind, None).zip(self.to.resolve(kind, None)) {
            Some((from, to)) => from.conversion_to(&to).map(|own| Rc::new(own) as Rc<_>),
            None => match record.model().schema().declaration(kind) {
                Some((_, Declaration::Defined(inner))) => self.conversion(record, innermost(inner)),
                _ => None,
            },
        };
        self.known.borrow_mut().insert(kind.into(), conversion.clone());
        conversion
    }
}

fn innermost(kind: &Type) -> &'static str {
    match kind {
        Type::Named(name) => name,
        Type::Aggregate(_, inner) => innermost(inner),
    }
}

fn is_arc(curve: Instance<'_>) -> bool {
    curve.is_a("IfcTrimmedCurve")
        && curve.reference("BasisCurve").is_some_and(|own| own.is_a("IfcConic"))
}

fn parametric_length(curve: Instance<'_>, turn: f64) -> f64 {
    let attributes = curve.attributes();
    let [from, to] =
        ["Trim1", "Trim2"].map(|own| attributes.get(own).items().iter().find_map(Value::as_number));
    let sense = if attributes.text("SenseAgreement").as_deref() == Some("F") { -1.0 } else { 1.0 };
    match from.zip(to) {
        Some((from, to)) if is_arc(curve) => (sense * (to - from)).rem_euclid(turn),
        Some((from, to)) => (to - from).abs(),
        None => curve.references("Points").count().saturating_sub(1).max(1) as f64,
    }
}
