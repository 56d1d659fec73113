//! Makes a value fit the type of its attribute in the target schema.

use super::run::Run;
use crate::ifc::{Declaration, Type, Value};

/// What stands for a type that the target lacks, by what it is made of.
const PLAIN_TYPES: [(&str, &str); 6] = [
    ("STRING", "IfcLabel"),
    ("REAL", "IfcReal"),
    ("NUMBER", "IfcReal"),
    ("INTEGER", "IfcInteger"),
    ("BOOLEAN", "IfcBoolean"),
    ("LOGICAL", "IfcLogical"),
];

impl<'m> Run<'m> {
    /// Null if it cannot fit. `is_whole` becomes false if anything of it is lost.
    pub(super) fn conform(
        &self,
        value: Value<'m>,
        wanted: &Type,
        is_whole: &mut bool,
    ) -> Value<'m> {
        let fitted = match (value, wanted) {
            (Value::Null | Value::Derived, _) => return Value::Null,
            (value, Type::Aggregate(_, member)) => {
                let members = match value.untyped().clone() {
                    Value::List(members) => members,
                    _ => vec![value],
                };
                let members = members.into_iter().map(|own| self.conform(own, member, is_whole));
                return Value::List(members.filter(|own| *own != Value::Null).collect());
            }
            (value, Type::Named(name)) => self.conform_to_named(value, name, is_whole),
        };
        *is_whole &= fitted.is_some();
        fitted.unwrap_or_default()
    }

    fn conform_to_named(
        &self,
        value: Value<'m>,
        name: &'static str,
        is_whole: &mut bool,
    ) -> Option<Value<'m>> {
        let (declaration, base) =
            (self.schema.declaration(name).map(|own| own.1), self.schema.base_type(name));
        let list = self
            .schema
            .declaration(base)
            .and_then(|own| if let Declaration::Defined(list) = own.1 { Some(list) } else { None });
        if let Some(list) = list {
            return Some(self.conform(value, list, is_whole));
        }
        match (value, declaration) {
            (Value::List(members), _) => {
                *is_whole &= members.len() == 1;
                members.into_iter().find_map(|own| self.conform_to_named(own, name, is_whole))
            }
            (Value::Reference(id), _) if base == "STRING" => {
                let date = self.model.instance(id)?.iso_date_time()?;
                Some(Value::Text(
                    match (name, date.split_once('T')) {
                        ("IfcDate", Some((day, _))) => day.to_owned(),
                        ("IfcDateTime", None) => date + "T00:00:00",
                        _ => date,
                    }
                    .into(),
                ))
            }
            (Value::Reference(id), _) => {
                self.schema.is_kind_of(self.class_of(id)?, name).then_some(Value::Reference(id))
            }
            (value, Some(Declaration::Select(_))) => self.typed(value, name, is_whole),
            (value, Some(Declaration::Enumeration(items))) => items
                .split(' ')
                .find(|own| value.as_str().is_some_and(|text| own.eq_ignore_ascii_case(text)))
                .map(|own| Value::Enumeration(own.into())),
            (value, _) => match (base, value.untyped().clone()) {
                ("STRING", Value::Text(text) | Value::Enumeration(text)) => Some(Value::Text(text)),
                ("REAL", own) => own.as_number().map(Value::Real),
                ("INTEGER", own) => own
                    .as_number()
                    .filter(|own| own.fract() == 0.0)
                    .map(|own| Value::Integer(own as i64)),
                ("NUMBER", own @ (Value::Integer(_) | Value::Real(_)))
                | ("BINARY", own @ Value::Binary(_)) => Some(own),
                ("BOOLEAN" | "LOGICAL", Value::Enumeration(item))
                    if matches!(&*item, "T" | "F") || (base, &*item) == ("LOGICAL", "U") =>
                {
                    Some(Value::Enumeration(item))
                }
                _ => None,
            },
        }
    }

    /// For a select: its own type, or the nearest under that which the select has.
    fn typed(&self, value: Value<'m>, select: &str, is_whole: &mut bool) -> Option<Value<'m>> {
        let source = self.model.schema();
        let own = match &value {
            Value::Typed(name, _) => source.declaration(name).or(self.schema.declaration(name))?.0,
            Value::Real(_) => "REAL",
            Value::Integer(_) => "INTEGER",
            Value::Enumeration(_) => "BOOLEAN",
            _ => "STRING",
        };
        let below = |name: &&'static str| match source.declaration(name) {
            Some((_, Declaration::Defined(Type::Named(inner)))) => Some(*inner),
            _ => PLAIN_TYPES.iter().find(|own| own.0 == *name).map(|own| own.1),
        };
        let mut candidates = std::iter::successors(Some(own), below).take(6);
        let name = candidates.find(|name| {
            self.schema.declaration(name).is_some() && self.schema.is_kind_of(name, select)
        })?;
        *is_whole &= name == own || !matches!(value, Value::Typed(..));
        let inner = self.conform_to_named(value.untyped().clone(), name, is_whole)?;
        Some(Value::Typed(name.to_ascii_uppercase().into(), Box::new(inner)))
    }
}
