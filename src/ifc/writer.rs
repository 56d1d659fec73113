//! Writes STEP files. Untouched records go out byte for byte as they came in.

use super::lexer::{Lexer, Token};
use super::{Instance, Model, Value, text};
use std::borrow::Cow;
use std::fmt::Write as _;
use std::io::{self, Write};
use std::ops::Range;

/// What follows the last record.
pub const FILE_END: &[u8] = b"ENDSEC;\nEND-ISO-10303-21;\n";

/// Writes `model` as it was read: records with a dropped or malformed value are spelled anew.
pub fn write_repaired<W: Write>(model: &Model, mut out: W) -> io::Result<W> {
    let records = model.instances().map(Instance::repaired);
    for line in [model.file_start().into()].into_iter().chain(records) {
        out.write_all(&line)?;
        out.write_all(b"\n")?;
    }
    out.write_all(FILE_END).map(|()| out)
}

/// A new or changed record.
pub fn spell_record(id: u64, entity: &str, values: &[Value<'_>]) -> String {
    let mut line = format!("#{id}={}", entity.to_ascii_uppercase());
    spell_list(values, &mut line);
    line + ";"
}

/// A record's text, also without white space between its tokens if it has a comment.
pub fn without_comments(record: &[u8]) -> Cow<'_, [u8]> {
    if !memchr::memchr_iter(b'/', record).any(|at| record.get(at + 1) == Some(&b'*')) {
        return record.into();
    }
    let (mut lexer, mut text) = (Lexer::new(record, 0), Vec::new());
    while lexer.next().is_ok_and(|token| token != Token::End) {
        text.extend(&record[lexer.start..lexer.position]);
    }
    text.into()
}

impl Model {
    /// All before the first record.
    pub fn file_start(&self) -> &[u8] {
        self.text[..self.header.end].trim_ascii_start()
    }

    /// The same without the file's name, its authors and any remarks.
    pub fn anonymous_file_start(&self, extraction: u64) -> String {
        self.new_file_start(
            &[&self.header.view_definition, &format!("Extraction [{extraction:016x}]")],
            &self.header.declared_schema,
        )
    }

    /// Likewise for another schema, in which its view definition would mean nothing.
    pub fn file_start_in(&self, schema: &str) -> String {
        self.new_file_start(&[""], schema)
    }

    /// The file, unpacked and in UTF-8 or as it was.
    pub fn text(&self) -> &[u8] {
        &self.text
    }

    fn new_file_start(&self, description: &[&str], schema: &str) -> String {
        let header = &self.header;
        let exporter = header.exporter.as_deref().unwrap_or_default();
        let description =
            Value::List(description.iter().map(|&own| Value::Text(own.into())).collect());
        let [time, exporter, schema] =
            [&header.time_stamp, exporter, schema].map(|text| Value::Text(text.into()));
        format!(
            "ISO-10303-21;\nHEADER;\nFILE_DESCRIPTION({description},'2;1');\n\
             FILE_NAME('',{time},(''),(''),'bimpod',{exporter},'');\nFILE_SCHEMA(({schema}));\nENDSEC;\nDATA;"
        )
    }
}

impl<'m> Instance<'m> {
    /// Its source, unless other readers might reject that.
    pub fn repaired(self) -> Cow<'m, [u8]> {
        let Some(entity) = self.entity().filter(|_| self.is_flawed()) else {
            return self.source().into();
        };
        let mut values = self.attributes().values;
        let is_missing = |id| self.model().instance(id).is_none();
        values.iter_mut().for_each(|value| drop_references(value, &is_missing));
        spell_record(self.id(), entity.name, &values).into_bytes().into()
    }

    /// Where the value of `attribute` stands in `text`, which is a spelling of this record.
    pub fn span_in(self, text: &[u8], attribute: &str) -> Option<Range<usize>> {
        let (wanted, mut lexer) = (self.entity()?.position(attribute)?, Lexer::new(text, 0));
        let (mut depth, mut position, mut start) = (0, 0, 0);
        loop {
            match (lexer.next().ok()?, depth) {
                (Token::End, _) => return None,
                (Token::Comma | Token::Close, 1) if position == wanted => {
                    return Some(start..lexer.start);
                }
                (Token::Comma, 1) => (position, start) = (position + 1, lexer.position),
                (Token::Open, 0) => (depth, start) = (1, lexer.position),
                (Token::Open, _) => depth += 1,
                (Token::Close, _) => depth -= 1,
                _ => {}
            }
        }
    }

    /// With the given spelling for each of these attributes that it has. All else stays as it is.
    pub fn with(self, changes: &[(&str, &str)]) -> Vec<u8> {
        let mut text = self.repaired().into_owned();
        for (attribute, spelling) in changes {
            if let Some(span) = self.span_in(&text, attribute) {
                text.splice(span, spelling.bytes());
            }
        }
        text
    }
}

impl std::fmt::Display for Value<'_> {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let mut spelling = String::new();
        spell(self, &mut spelling);
        out.write_str(&spelling)
    }
}

/// Such a reference leaves its list, or becomes null.
pub fn drop_references(value: &mut Value<'_>, is_gone: &impl Fn(u64) -> bool) {
    let is_dropped = |value: &Value<'_>| matches!(value, Value::Reference(id) if is_gone(*id));
    match value {
        Value::List(items) => {
            items.retain(|item| !is_dropped(item));
            items.iter_mut().for_each(|item| drop_references(item, is_gone));
        }
        Value::Typed(_, inner) => drop_references(inner, is_gone),
        _ if is_dropped(value) => *value = Value::Null,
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
