//! The unit of a value, and its way to SI.

use super::unit_table::{prefix_exponent, scaled_unit, si_unit, unit_kind};
use super::{Instance, Model, WarningKind, Warnings};
use foldhash::HashMap;

const CURRENCY: &str = "MONETARYUNIT";
/// Units are defined through other units, which a broken file may do in a circle.
const MAX_DEFINITION_DEPTH: usize = 4;
const MAX_DERIVED_ELEMENTS: usize = 8;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Unit {
    /// As the file calls it, such as `MILLIMETRE`, `FOOT` or `EUR`.
    pub name: Option<String>,
    /// Its name in the QUDT unit vocabulary.
    pub qudt: Option<String>,
    /// The QUDT name of the unit that [`Unit::to_si`] gives.
    pub si: Option<&'static str>,
    /// The file declares no unit for this measure, so it is taken as SI.
    pub assumed: bool,
    factor: f64,
    offset: f64,
}

/// All units of a model, and those that its project declares as the default.
pub struct Units {
    by_position: HashMap<u32, Unit>,
    defaults: HashMap<String, Unit>,
}

impl Units {
    pub fn of(model: &Model, warnings: &mut Warnings) -> Self {
        let all = ["IfcNamedUnit", "IfcDerivedUnit", "IfcMonetaryUnit"];
        let by_position: HashMap<_, _> = all
            .into_iter()
            .flat_map(|entity| model.instances_of(entity))
            .map(|unit| (unit.position(), Unit::read(unit, warnings)))
            .collect();
        let assignment = model
            .instances_of("IfcProject")
            .find_map(|project| project.reference("UnitsInContext"))
            .or_else(|| model.instances_of("IfcUnitAssignment").next());
        let mut defaults = HashMap::default();
        for unit in assignment.iter().flat_map(|assignment| assignment.references("Units")) {
            if let Some(read) = by_position.get(&unit.position()) {
                defaults.entry(kind_of(unit)).or_insert_with(|| read.clone());
            }
        }
        Self { by_position, defaults }
    }

    /// The unit of a value of the type `measure`, whose property may name its `own` unit.
    pub fn resolve(&self, measure: &str, own: Option<Instance<'_>>) -> Option<Unit> {
        if let Some(unit) = own.and_then(|own| self.by_position.get(&own.position())) {
            return Some(unit.clone());
        }
        if measure.eq_ignore_ascii_case("IfcMonetaryMeasure") {
            return self.defaults.get(CURRENCY).cloned();
        }
        let kind = unit_kind(measure)?;
        Some(self.defaults.get(kind).cloned().unwrap_or_else(|| Unit {
            qudt: si_unit(kind).map(str::to_owned),
            si: si_unit(kind),
            assumed: true,
            factor: 1.0,
            ..Unit::default()
        }))
    }
}

impl Unit {
    pub fn to_si(&self, value: f64) -> Option<f64> {
        self.si?;
        // 15 digits hide the product's binary noise: 2700 mm are 2.7 m, not 2.7000000000000002.
        let converted = value * self.factor + self.offset;
        let exact = self.factor == 1.0 && self.offset == 0.0;
        let si = if exact { value } else { format!("{converted:.14e}").parse().ok()? };
        si.is_finite().then_some(si)
    }

    /// The same amount in `other`, unless either is unknown or they are the same.
    pub fn conversion_to(&self, other: &Self) -> Option<impl Fn(f64) -> f64 + use<>> {
        let (factor, offset) =
            (self.factor / other.factor, (self.offset - other.offset) / other.factor);
        // Files round the factor of a degree to five digits or more.
        let is_same = (factor - 1.0).abs() < 1e-4 && offset == 0.0;
        let convert =
            move |value: f64| format!("{:.14e}", value * factor + offset).parse().unwrap_or(value);
        (self.si.is_some() && self.si == other.si && !is_same).then_some(convert)
    }

    fn read(unit: Instance<'_>, warnings: &mut Warnings) -> Self {
        let attributes = unit.attributes();
        if let Some(currency) = attributes.text("Currency") {
            let is_code =
                currency.len() == 3 && currency.bytes().all(|byte| byte.is_ascii_uppercase());
            let qudt = is_code.then(|| format!("CCY_{currency}"));
            return Self { name: Some(currency.into()), qudt, ..Self::default() };
        }
        let prefix = attributes.text("Prefix").unwrap_or_default();
        let name = attributes.text("Name").or_else(|| attributes.text("UserDefinedType"));
        let name = name.map(|name| match name.split_once('_') {
            Some((power @ ("SQUARE" | "CUBIC"), metre)) => format!("{power}_{prefix}{metre}"),
            _ => format!("{prefix}{name}"),
        });
        let si = si_unit(&kind_of(unit));
        let Some((si, factor)) = si.zip(factor(unit, 0)) else {
            if si.is_some() && !unit.is_a("IfcContextDependentUnit") {
                warnings.add(WarningKind::UnusableUnit, unit.offset(), || {
                    format!(
                        "the unit #{} cannot be converted; its values have none in SI",
                        unit.id()
                    )
                });
            }
            return Self { name, ..Self::default() };
        };
        let lower_case = name.as_deref().unwrap_or_default().to_ascii_lowercase();
        // Exporters disagree on the direction of ConversionOffset, so the two scales go by name.
        let (qudt, factor, offset) = match si {
            "K" if lower_case.contains("fahrenheit") => (Some("DEG_F"), 5.0 / 9.0, 459.67 / 1.8),
            "K" if lower_case.contains("celsius") => (Some("DEG_C"), factor, 273.15),
            _ => match attributes.get("ConversionOffset").as_number() {
                Some(offset) if offset != 0.0 => (None, factor, offset),
                _ => (scaled_unit(si, factor), factor, 0.0),
            },
        };
        Self { name, qudt: qudt.map(str::to_owned), si: Some(si), assumed: false, factor, offset }
    }
}

fn kind_of(unit: Instance<'_>) -> String {
    unit.attributes().text("UnitType").map_or_else(|| CURRENCY.into(), String::from)
}

/// How many of the coherent SI unit make one `unit`.
fn factor(unit: Instance<'_>, depth: usize) -> Option<f64> {
    if depth > MAX_DEFINITION_DEPTH {
        return None;
    }
    let factor = if unit.is_a("IfcSIUnit") {
        let attributes = unit.attributes();
        let prefix =
            attributes.text("Prefix").map_or(Some(0), |prefix| prefix_exponent(&prefix))?;
        10f64.powi(match &*attributes.text("Name")? {
            "SQUARE_METRE" => 2 * prefix,
            "CUBIC_METRE" => 3 * prefix,
            "GRAM" => prefix - 3,
            _ => prefix,
        })
    } else if let Some(measure) = unit.reference("ConversionFactor") {
        let amount = measure.attributes().get("ValueComponent").as_number()?;
        amount * factor(measure.reference("UnitComponent")?, depth + 1)?
    } else {
        let elements: Vec<_> = unit.references("Elements").collect();
        if !(1..=MAX_DERIVED_ELEMENTS).contains(&elements.len()) {
            return None;
        }
        let power = |element: Instance<'_>| {
            let exponent = element.attributes().get("Exponent").as_number()?;
            Some(factor(element.reference("Unit")?, depth + 1)?.powf(exponent))
        };
        elements.into_iter().map(power).product::<Option<f64>>()?
    };
    (factor.is_finite() && factor > 0.0).then_some(factor)
}
