//! Whether one model's edits can land in another, and whether the result is sound.

use super::describe::label;
use super::edits::Change;
use super::facts::Key;
use super::revision::{Identity, Revision};
use crate::ifc::{Instance, Model, Property, PropertyShape, Unit, Units, WarningKind, Warnings};
use crate::text::Refusal;
use foldhash::{HashMap, HashSet};

/// A file that declares none of the later ones has no such values, as a rule.
const MEASURES: [&str; 12] = [
    "Length",
    "PlaneAngle",
    "Area",
    "Volume",
    "Mass",
    "Time",
    "ThermodynamicTemperature",
    "Force",
    "Pressure",
    "Power",
    "VolumetricFlowRate",
    "Monetary",
];
const ALWAYS_COMPARED: usize = 2;

/// `role` names `other` in the refusal.
pub fn check(model: &Model, other: &Model, role: &str) -> Result<(), Refusal> {
    let cause = other_schema(model, other)
        .or_else(|| other_project(model, other))
        .or_else(|| other_units(model, other));
    if let Some(cause) = cause {
        return Err(Refusal::new(format!("{role} {cause}")));
    }
    let known = count(model, WarningKind::MissingInstance);
    let groups = other.warnings_with(Warnings::default());
    let missing = groups
        .iter()
        .filter(|own| own.kind == WarningKind::MissingInstance && own.count > known)
        .flat_map(|own| &own.examples)
        .next();
    missing.map_or(Ok(()), |own| {
        Err(Refusal {
            cause: format!("{role} has a dangling reference: {}", own.message),
            line: own.line,
        })
    })
}

pub fn other_schema(model: &Model, other: &Model) -> Option<String> {
    let [own, others] = [model, other].map(|own| own.header.release.name());
    (own != others).then(|| format!("is in the schema {others}, not {own}"))
}

fn other_project(model: &Model, other: &Model) -> Option<String> {
    let [own, others] =
        [model, other].map(|own| own.instances_of("IfcProject").collect::<Vec<_>>());
    let is_known =
        |project: &Instance<'_>| own.iter().any(|own| own.global_id() == project.global_id());
    match (own.first(), others.first()) {
        (Some(own), None) => {
            Some(format!("has no IfcProject, so nothing shows that it belongs to {}", label(*own)))
        }
        (Some(own), Some(first)) if !others.iter().any(is_known) => {
            Some(format!("is of another project: {}, not {}", label(*first), label(*own)))
        }
        _ => None,
    }
}

pub fn other_units(model: &Model, other: &Model) -> Option<String> {
    let units = [model, other].map(|own| Units::of(own, &mut Warnings::default()));
    MEASURES.iter().enumerate().find_map(|(place, measure)| {
        let [own, others] =
            units.each_ref().map(|own| own.resolve(&format!("Ifc{measure}Measure"), None));
        let (own, others) = own
            .zip(others)
            .filter(|(own, others)| place < ALWAYS_COMPARED || !(own.assumed || others.assumed))?;
        let is_same = is_same_unit(&own, &others);
        let [own, others] = [own, others].map(|own| own.name.unwrap_or_else(|| "SI".into()));
        (!is_same).then(|| {
            format!("is in other units: its {} unit is {others}, not {own}", measure.to_lowercase())
        })
    })
}

fn is_same_unit(own: &Unit, other: &Unit) -> bool {
    own.to_si(1.0).zip(other.to_si(1.0)).map_or_else(
        || own.name == other.name,
        |(own, other)| (own - other).abs() <= 1e-4 * own.abs(),
    )
}

/// Refuses an edited property whose number would mean something else in `model`.
pub fn check_measures(model: &Model, other: &Model, changes: &[Change<'_>]) -> Result<(), Refusal> {
    let [own_units, other_units] =
        [model, other].map(|own| Units::of(own, &mut Warnings::default()));
    let edits = changes
        .iter()
        .flat_map(|own| &own.edits)
        .filter(|own| matches!(own.key, Key::Property(..)));
    for &record in edits
        .flat_map(|own| &own.new)
        .flat_map(|own| &own.records)
        .filter(|own| own.reference("Unit").is_none())
    {
        let Some(Property { name, shape: PropertyShape::Values(readings) }) =
            Property::read(record, &other_units)
        else {
            continue;
        };
        for (unit, measure) in readings
            .into_iter()
            .filter_map(|own| own.unit.zip(own.ifc_type))
            .filter(|own| !own.0.assumed)
        {
            if own_units.resolve(measure, None).is_some_and(|own| !is_same_unit(&own, &unit)) {
                return Err(Refusal::new(format!(
                    "the property {name:.80} is in other units: the model does not declare {}",
                    unit.name.unwrap_or_else(|| measure.into())
                )));
            }
        }
    }
    Ok(())
}

pub fn unknown_records(model: &Model) -> Option<String> {
    let unknown = count(model, WarningKind::UnknownEntity);
    (unknown > 0).then(|| format!("{unknown} records are of classes that the schema lacks; objects among them are not compared"))
}

fn count(model: &Model, kind: WarningKind) -> u64 {
    model
        .warnings_with(Warnings::default())
        .iter()
        .filter(|own| own.kind == kind)
        .map(|own| own.count)
        .sum()
}

/// Refuses a result with a fault that `target` lacks, or without an object that should be there.
/// `ids` has the instance number of each.
pub fn verify(
    result: &Model,
    drafted: &Model,
    target: &Revision<'_>,
    ids: &HashMap<Identity, u64>,
    removed: &HashSet<Identity>,
) -> Result<(), Refusal> {
    for group in result.warnings_with(Warnings::default()) {
        if matches!(group.kind, WarningKind::MissingInstance | WarningKind::ReferenceCycle)
            && group.count > count(target.model, group.kind)
        {
            let cause = group.examples.first().map(|own| own.message.as_str()).unwrap_or_default();
            return Err(Refusal::new(format!("the result would be broken: {cause}")));
        }
    }
    let lost =
        ids.iter().filter(|(own, id)| !removed.contains(own) && result.instance(**id).is_none());
    let lost =
        lost.filter_map(|(_, &id)| drafted.instance(id)).filter(|&own| !goes_with_others(own));
    lost.min_by_key(|own| own.id()).map_or(Ok(()), |own| {
        Err(Refusal::new(format!(
            "{} would have a dangling reference, since something that it needs is deleted",
            label(own)
        )))
    })
}

/// It is deleted with its host or with its last member, as a matter of course.
pub fn goes_with_others(object: Instance<'_>) -> bool {
    let classes = [
        "IfcFeatureElement",
        "IfcPort",
        "IfcGroup",
        "IfcStructuralConnection",
        "IfcStructuralActivity",
        "IfcScheduleTimeControl",
    ];
    classes.iter().any(|own| object.is_a(own))
}
