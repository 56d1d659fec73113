//! The property set that tells where each object of a combined file is from.

use super::{Piece, Repeats};
use crate::ifc::{Instance, Value, derived_global_id, spell_record};

const SET: &str = "bimpod_Origin";

pub struct Origin {
    pub office: String,
    pub model: String,
    pub version: u64,
}

/// One from an earlier combination, which the new one replaces.
pub fn is_origin(record: Instance<'_>) -> bool {
    record.is_a("IfcPropertySet") && record.attributes().text("Name").is_some_and(|own| own == SET)
}

pub fn record(pieces: &[Piece], repeats: &Repeats, file: &mut Vec<u8>) {
    let mut next = repeats.first_numbers[pieces.len()];
    let mut add = |class: &str, values: &[Value<'_>]| {
        file.extend(format!("\n{}", spell_record(next, class, values)).bytes());
        next += 1;
        Value::Reference(next - 1)
    };
    let text = |own: &str| Value::Text(own.to_owned().into());
    for (place, Piece { model, origin }) in pieces.iter().enumerate() {
        let number =
            |own| Some(repeats.number(place, own)).filter(|own| !repeats.doomed.contains(own));
        let objects = model.instances_of("IfcObject").filter(|own| !own.is_a("IfcProject"));
        let objects: Vec<_> = objects.filter_map(number).map(Value::Reference).collect();
        // IFC2X3 demands one.
        let history = model.instances_of("IfcOwnerHistory").find_map(number);
        let root = |role: &str, name: Value<'static>| {
            let global_id =
                derived_global_id(&format!("{role} {} {}", origin.model, origin.version));
            vec![text(&global_id), history.map_or(Value::Null, Value::Reference), name, Value::Null]
        };
        if objects.is_empty() {
            continue;
        }
        let properties = [
            ("Office", "IFCTEXT", text(&origin.office)),
            ("Model", "IFCTEXT", text(&origin.model)),
            ("Version", "IFCINTEGER", Value::Integer(origin.version as i64)),
        ];
        let properties = properties.map(|(name, kind, value)| {
            let value = Value::Typed(kind.into(), Box::new(value));
            add("IfcPropertySingleValue", &[text(name), Value::Null, value, Value::Null])
        });
        let set = add(
            "IfcPropertySet",
            &[root("set", text(SET)), vec![Value::List(properties.into())]].concat(),
        );
        add(
            "IfcRelDefinesByProperties",
            &[root("link", Value::Null), vec![Value::List(objects), set]].concat(),
        );
    }
}
