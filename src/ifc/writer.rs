//! Writes STEP files. Untouched records go out byte for byte as they came in.

use super::{Instance, Model, Value, text};
use std::fmt::Write as _;
use std::io::{self, Write};

pub struct Writer<W> {
    out: W,
    line: String,
}

impl<W: Write> Writer<W> {
    /// Begins a file with the header of `model`.
    pub fn like(model: &Model, mut out: W) -> io::Result<Self> {
        out.write_all(model.text[..model.header.end].trim_ascii_start())?;
        out.write_all(b"\n")?;
        Ok(Self { out, line: String::new() })
    }

    pub fn copy(&mut self, instance: Instance<'_>) -> io::Result<()> {
        self.out.write_all(instance.source())?;
        self.out.write_all(b"\n")
    }

    /// Writes a new or changed record.
    pub fn record(&mut self, id: u64, entity: &str, values: &[Value<'_>]) -> io::Result<()> {
        self.line.clear();
        _ = write!(self.line, "#{id}={}", entity.to_ascii_uppercase());
        spell_list(values, &mut self.line);
        self.line.push_str(";\n");
        self.out.write_all(self.line.as_bytes())
    }

    pub fn finish(mut self) -> io::Result<W> {
        self.out.write_all(b"ENDSEC;\nEND-ISO-10303-21;\n")?;
        Ok(self.out)
    }
}

/// Writes `model` as it was read: records with a dropped or malformed value are spelled anew.
pub fn write_repaired<W: Write>(model: &Model, out: W) -> io::Result<W> {
    let mut writer = Writer::like(model, out)?;
    for instance in model.instances() {
        match instance.entity().filter(|_| instance.record().flawed) {
            None => writer.copy(instance)?,
            Some(entity) => {
                let mut values = instance.attributes().values;
                values.iter_mut().for_each(|value| drop_missing_references(value, model));
                writer.record(instance.id(), entity.name, &values)?;
            }
        }
    }
    writer.finish()
}

fn drop_missing_references(value: &mut Value<'_>, model: &Model) {
    let is_missing =
        |value: &Value<'_>| matches!(value, Value::Reference(id) if model.instance(*id).is_none());
    match value {
        Value::List(items) => {
            items.retain(|item| !is_missing(item));
            items.iter_mut().for_each(|item| drop_missing_references(item, model));
        }
        Value::Typed(_, inner) => drop_missing_references(inner, model),
        _ if is_missing(value) => *value = Value::Null,
        _ => {}
    }
}

fn spell_list(values: &[Value<'_>], out: &mut String) {
    out.push('(');
    for (position, value) in values.iter().enumerate() {
        out.push_str(if position == 0 { "" } else { "," });
        spell(value, out);
    }
    out.push(')');
}

fn spell(value: &Value<'_>, out: &mut String) {
    match value {
        Value::Null => out.push('$'),
        Value::Derived => out.push('*'),
        Value::Integer(integer) => _ = write!(out, "{integer}"),
        Value::Real(real) => spell_real(*real, out),
        Value::Text(content) => text::encode(content, out),
        Value::Enumeration(name) => _ = write!(out, ".{name}."),
        Value::Binary(digits) => _ = write!(out, "\"{digits}\""),
        Value::Reference(id) => _ = write!(out, "#{id}"),
        Value::List(items) => spell_list(items, out),
        Value::Typed(name, inner) => {
            out.push_str(name);
            spell_list(std::slice::from_ref(inner), out);
        }
    }
}

/// The shortest spelling that reads back the same; STEP demands a decimal point and a capital E.
fn spell_real(real: f64, out: &mut String) {
    if !real.is_finite() {
        return out.push('$');
    }
    let shortest = format!("{real:?}");
    match shortest.split_once('e') {
        Some((digits, exponent)) if digits.contains('.') => _ = write!(out, "{digits}E{exponent}"),
        Some((digits, exponent)) => _ = write!(out, "{digits}.E{exponent}"),
        None => out.push_str(shortest.trim_end_matches('0')),
    }
}
