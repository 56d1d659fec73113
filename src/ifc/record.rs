//! Checks one record, and notes where it lies and what it refers to.

use super::error::SyntaxError;
use super::lexer::{Lexer, Token};
use super::value::{MAX_NESTING, too_deep};
use super::{Schema, WarningKind, Warnings, text};
use rayon::prelude::*;

pub const UNKNOWN_ENTITY: u16 = u16::MAX;
const COUNTED_BYTES: usize = 256 << 10;
const SHORT_RECORD_BYTES: usize = 24;
const SHORT_REFERENCE_BYTES: usize = 8;

#[derive(Clone, Copy)]
pub struct Record {
    pub id: u64,
    /// The offset of its `#`.
    pub start: usize,
    /// Up to and including its `;`.
    pub length: u32,
}

/// Apart from its [`Record`], since walks and searches read these alone, and so far less memory.
#[derive(Clone, Copy)]
pub struct Kind {
    pub entity: u16,
    /// It holds a value that other readers may reject.
    pub flawed: bool,
}

struct Unfinished {
    id: u64,
    start: usize,
    entity: u16,
    flawed: bool,
}

/// The records of a file, or of a stretch of it.
#[derive(Default)]
pub struct Records {
    pub list: Vec<Record>,
    pub kinds: Vec<Kind>,
    /// For each record, where its references end in the two lists below.
    pub reference_ends: Vec<u32>,
    pub referenced_ids: Vec<u64>,
    pub referring_attributes: Vec<u8>,
    pub warnings: Warnings,
}

impl Records {
    /// Each record has a `;`, and it and each of its references a `#`.
    pub fn with_room_for(text: &[u8]) -> Self {
        let counts = text.par_chunks(COUNTED_BYTES).map(|part| {
            let count = |byte| memchr::memchr_iter(byte, part).count();
            (count(b';'), count(b'#'))
        });
        let (ends, numbers) = counts.reduce(|| (0, 0), |a, b| (a.0 + b.0, a.1 + b.1));
        // A text of little else than those signs must not claim more than a model of its size.
        let records = ends.min(text.len() / SHORT_RECORD_BYTES);
        let references = numbers.min(text.len() / SHORT_REFERENCE_BYTES);
        Self {
            list: Vec::with_capacity(records),
            kinds: Vec::with_capacity(records),
            reference_ends: Vec::with_capacity(records),
            referenced_ids: Vec::with_capacity(references),
            referring_attributes: Vec::with_capacity(references),
            warnings: Warnings::default(),
        }
    }

    pub fn append(&mut self, next: Self) {
        let before = self.referenced_ids.len() as u32;
        self.list.extend(next.list);
        self.kinds.extend(next.kinds);
        self.reference_ends.extend(next.reference_ends.iter().map(|end| before + end));
        self.referenced_ids.extend(next.referenced_ids);
        self.referring_attributes.extend(next.referring_attributes);
        self.warnings.append(next.warnings);
    }

    /// Reads the record whose `#id` was the lexer's latest token.
    pub fn read(
        &mut self,
        id: u64,
        lexer: &mut Lexer<'_>,
        schema: &Schema,
    ) -> Result<(), SyntaxError> {
        let start = lexer.start;
        let mut record = Unfinished { id, start, entity: UNKNOWN_ENTITY, flawed: false };
        lexer.expect(Token::Equals, "`=`")?;
        match lexer.next()? {
            Token::Keyword(keyword) => {
                lexer.expect(Token::Open, "`(`")?;
                let found = self.check_values(&mut record, lexer)?;
                record.entity = schema.entity_number(keyword).unwrap_or(UNKNOWN_ENTITY);
                match schema.entity_at(record.entity) {
                    None => self.warnings.add(WarningKind::UnknownEntity, start, || {
                        format!("#{id} is a {}, which the schema lacks", keyword.escape_ascii())
                    }),
                    Some(entity) if entity.attributes.len() != found => {
                        self.warnings.add(WarningKind::AttributeCount, start, || {
                            let (name, expected) = (entity.name, entity.attributes.len());
                            format!("#{id} has {found} attributes, where {name} has {expected}")
                        });
                    }
                    Some(_) => {}
                }
            }
            Token::Open => self.check_complex_instance(&mut record, lexer)?,
            _ => return Err(lexer.unexpected("the name of an entity")),
        }
        lexer.expect(Token::Semicolon, "`;`")?;
        let length = u32::try_from(lexer.position - start)
            .map_err(|_| SyntaxError::new(start, "a record is larger than 4 GiB"))?;
        self.list.push(Record { id, start, length });
        self.kinds.push(Kind { entity: record.entity, flawed: record.flawed });
        self.reference_ends.push(self.referenced_ids.len() as u32);
        Ok(())
    }

    /// `(A(...) B(...))` is valid STEP, but no IFC schema has such instances.
    fn check_complex_instance(
        &mut self,
        record: &mut Unfinished,
        lexer: &mut Lexer<'_>,
    ) -> Result<(), SyntaxError> {
        loop {
            match lexer.next()? {
                Token::Keyword(_) => lexer.expect(Token::Open, "`(`")?,
                Token::Close => break,
                _ => return Err(lexer.unexpected("the name of an entity")),
            }
            self.check_values(record, lexer)?;
        }
        self.warnings.add(WarningKind::UnknownEntity, record.start, || {
            format!("#{} combines several entities, which IFC does not allow", record.id)
        });
        Ok(())
    }

    /// Reads up to the matching `)` without building values, and counts the attributes.
    fn check_values(
        &mut self,
        record: &mut Unfinished,
        lexer: &mut Lexer<'_>,
    ) -> Result<usize, SyntaxError> {
        #[derive(PartialEq)]
        enum After {
            Open,
            Comma,
            Value,
        }
        let (mut depth, mut attribute, mut after) = (1, 0usize, After::Open);
        // A bit for each depth, set inside a typed value such as `IFCREAL(...)`.
        let mut typed = 0u64;
        loop {
            let token = lexer.next()?;
            match token {
                Token::Comma | Token::Close => {
                    if after == After::Comma
                        || (after == After::Open && matches!(token, Token::Comma))
                    {
                        self.flaw(record, WarningKind::MissingValue, lexer, "leaves out a value");
                    }
                    if matches!(token, Token::Comma) && typed >> depth & 1 == 1 {
                        let what = "has a comma in a single value; it was dropped";
                        self.flaw(record, WarningKind::NotANumber, lexer, what);
                    }
                    if matches!(token, Token::Comma) {
                        attribute += usize::from(depth == 1);
                        after = After::Comma;
                        continue;
                    }
                    depth -= 1;
                    if depth == 0 {
                        return Ok(if after == After::Open { 0 } else { attribute + 1 });
                    }
                }
                _ if after == After::Value => return Err(lexer.unexpected("`,` or `)`")),
                Token::Open | Token::Keyword(_) => {
                    if !matches!(token, Token::Open) {
                        lexer.expect(Token::Open, "`(`")?;
                    }
                    depth += 1;
                    if depth > MAX_NESTING {
                        return Err(too_deep(lexer));
                    }
                    typed =
                        typed & !(1 << depth) | u64::from(!matches!(token, Token::Open)) << depth;
                    after = After::Open;
                    continue;
                }
                Token::Reference(id) => {
                    self.referenced_ids.push(id);
                    self.referring_attributes.push(attribute.min(usize::from(u8::MAX)) as u8);
                }
                Token::NotANumber => {
                    let what = "holds a value that is not a number; it was dropped";
                    self.flaw(record, WarningKind::NotANumber, lexer, what);
                }
                Token::Text(raw) if is_malformed(raw) => {
                    let what = "has a string with a malformed escape or a lone apostrophe; it was kept as written";
                    self.flaw(record, WarningKind::MalformedString, lexer, what);
                }
                Token::Equals | Token::Semicolon | Token::End => {
                    return Err(lexer.unexpected("a value"));
                }
                _ => {}
            }
            after = After::Value;
        }
    }

    fn flaw(&mut self, record: &mut Unfinished, kind: WarningKind, lexer: &Lexer<'_>, what: &str) {
        record.flawed = true;
        self.warnings.add(kind, lexer.start, || format!("#{} {what}", record.id));
    }
}

fn is_malformed(raw: &[u8]) -> bool {
    memchr::memchr2(b'\\', b'\'', raw).is_some() && text::decode(raw).malformed
}
