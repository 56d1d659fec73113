//! The header section, up to the first record.

use super::error::SyntaxError;
use super::lexer::{Lexer, Token};
use super::{Release, Schema, Value, WarningKind, Warnings};

pub struct Header {
    pub release: Release,
    pub declared_schema: String,
    /// The program that wrote the file.
    pub exporter: Option<String>,
    pub time_stamp: String,
    /// Such as `ViewDefinition [CoordinationView]`, or empty.
    pub view_definition: String,
    /// In a sub-model, a hash of the records that it was extracted with.
    pub extraction: Option<String>,
    pub(super) schema: &'static Schema,
    /// The offset just past `DATA;`.
    pub(super) end: usize,
}

impl Header {
    pub(super) fn read(text: &[u8], warnings: &mut Warnings) -> Result<Self, SyntaxError> {
        let mut lexer = Lexer::new(text, 0);
        if !lexer.next().is_ok_and(|token| is_keyword(token, "ISO-10303-21")) {
            return Err(lexer.error("this is not an IFC file: it does not begin with ISO-10303-21"));
        }
        let (mut schema, mut exporter) = (None, None);
        let (mut time_stamp, mut view_definition, mut extraction) = Default::default();
        loop {
            let before = lexer.position;
            match statement(&mut lexer) {
                Ok(None) => return Err(lexer.error("the file has no DATA section")),
                Ok(Some((keyword, _))) if is_keyword(keyword, "DATA") => break,
                Ok(Some((keyword, values))) if is_keyword(keyword, "FILE_SCHEMA") => {
                    let name = values.first().and_then(|names| names.items().first()?.as_str());
                    schema = name.map(|name| (name.to_owned(), lexer.start));
                }
                Ok(Some((keyword, values))) if is_keyword(keyword, "FILE_NAME") => {
                    time_stamp =
                        values.get(1).and_then(Value::as_str).unwrap_or_default().to_owned();
                    let named = [5, 4].into_iter().filter_map(|at| values.get(at)?.as_str());
                    exporter = named.map(str::to_owned).find(|name| !name.is_empty());
                }
                Ok(Some((keyword, values))) if is_keyword(keyword, "FILE_DESCRIPTION") => {
                    let mut lines = values.iter().flat_map(Value::items).filter_map(Value::as_str);
                    extraction = lines
                        .clone()
                        .find(|line| line.starts_with("Extraction ["))
                        .map(String::from);
                    let found = lines.find(|line| line.starts_with("ViewDefinition"));
                    view_definition = found
                        .and_then(|line| line.split_inclusive(']').next())
                        .unwrap_or_default()
                        .to_owned();
                }
                Ok(Some(_)) => {}
                // Nothing but the schema matters here, so a fault costs only its statement.
                Err(error) => {
                    let rest = memchr::memchr(b';', &text[before..]);
                    lexer.position = rest.map_or(text.len(), |length| before + length + 1);
                    if lexer.position > MAX_FAULTY_HEADER_BYTES {
                        return Err(error);
                    }
                    warnings.add(WarningKind::MalformedHeader, error.offset, || error.cause);
                }
            }
        }
        let (declared_schema, offset) =
            schema.ok_or_else(|| lexer.error("the header names no FILE_SCHEMA"))?;
        let (release, exact) = Release::nearest(&declared_schema).ok_or_else(|| {
            let cause = format!("the schema {declared_schema} is not IFC2X3, IFC4 or IFC4X3");
            SyntaxError::new(offset, cause)
        })?;
        if !exact {
            warnings.add(WarningKind::NearestSchema, offset, || {
                format!("the schema {declared_schema} was read as {}", release.name())
            });
        }
        let schema = if exact { release.schema() } else { release.widened_schema() };
        Ok(Self {
            release,
            schema,
            declared_schema,
            exporter,
            time_stamp,
            view_definition,
            extraction,
            end: lexer.position,
        })
    }
}

/// Recovery rereads text, so it must not go on through a whole file.
const MAX_FAULTY_HEADER_BYTES: usize = 16 << 10;

pub(super) fn is_keyword(token: Token<'_>, expected: &str) -> bool {
    matches!(token, Token::Keyword(word) if word.eq_ignore_ascii_case(expected.as_bytes()))
}

/// Reads `KEYWORD;` or `KEYWORD(values);`, or nothing at the end of the file.
pub(super) fn statement<'a>(
    lexer: &mut Lexer<'a>,
) -> Result<Option<(Token<'a>, Vec<Value<'a>>)>, SyntaxError> {
    let keyword = loop {
        match lexer.next()? {
            Token::Semicolon => {}
            Token::End => return Ok(None),
            keyword @ Token::Keyword(_) => break keyword,
            _ => return Err(lexer.unexpected("a keyword")),
        }
    };
    let mut values = Vec::new();
    match lexer.next()? {
        Token::Semicolon | Token::End => {}
        Token::Open => {
            values = Value::parse_list(lexer, 1)?;
            lexer.expect(Token::Semicolon, "`;`")?;
        }
        _ => return Err(lexer.unexpected("`(` or `;`")),
    }
    Ok(Some((keyword, values)))
}
