//! The values of a record's attributes.

use super::error::SyntaxError;
use super::lexer::{Lexer, Token, parse_real};
use super::text;
use std::borrow::Cow;

/// IFC itself needs four levels.
pub const MAX_NESTING: usize = 32;

#[derive(Clone, Debug, Default, PartialEq)]
pub enum Value<'a> {
    #[default]
    Null,
    /// `*`: the schema computes this attribute.
    Derived,
    Integer(i64),
    Real(f64),
    Text(Cow<'a, str>),
    /// In upper case, without the dots; booleans are `T` and `F`.
    Enumeration(Cow<'a, str>),
    Binary(Cow<'a, str>),
    Reference(u64),
    List(Vec<Value<'a>>),
    /// A value with its type's name in upper case, as a select needs it.
    Typed(Cow<'a, str>, Box<Value<'a>>),
}

impl<'a> Value<'a> {
    pub fn untyped(&self) -> &Self {
        match self {
            Self::Typed(_, inner) => inner.untyped(),
            _ => self,
        }
    }

    /// The text of a string or an enumeration value.
    pub fn as_str(&self) -> Option<&str> {
        match self.untyped() {
            Self::Text(text) | Self::Enumeration(text) => Some(text),
            _ => None,
        }
    }

    pub fn as_number(&self) -> Option<f64> {
        match *self.untyped() {
            Self::Real(real) => Some(real),
            Self::Integer(integer) => Some(integer as f64),
            _ => None,
        }
    }

    /// The members of a list, a single value alone, or nothing for a missing one.
    pub fn items(&self) -> &[Self] {
        match self {
            Self::List(items) => items,
            Self::Null | Self::Derived => &[],
            single => std::slice::from_ref(single),
        }
    }

    /// Parses up to the `)` that matches a `(` already read.
    pub(super) fn parse_list(
        lexer: &mut Lexer<'a>,
        depth: usize,
    ) -> Result<Vec<Self>, SyntaxError> {
        if depth > MAX_NESTING {
            return Err(too_deep(lexer));
        }
        let mut items = Vec::new();
        loop {
            let mut token = lexer.next()?;
            if matches!(token, Token::Close) && items.is_empty() {
                return Ok(items);
            }
            if matches!(token, Token::Comma | Token::Close) {
                items.push(Self::Null);
            } else {
                items.push(Self::parse(token, lexer, depth)?);
                token = lexer.next()?;
            }
            match token {
                Token::Comma => {}
                Token::Close => return Ok(items),
                _ => return Err(lexer.unexpected("`,` or `)`")),
            }
        }
    }

    #[inline(always)]
    fn parse(first: Token<'a>, lexer: &mut Lexer<'a>, depth: usize) -> Result<Self, SyntaxError> {
        let real = |digits| parse_real(digits).map_or(Self::Null, Self::Real);
        Ok(match first {
            Token::Null | Token::NotANumber => Self::Null,
            Token::Derived => Self::Derived,
            Token::Reference(id) => Self::Reference(id),
            Token::Real(digits) => real(digits),
            Token::Integer(digits) => {
                upper_case(digits).parse().map_or_else(|_| real(digits), Self::Integer)
            }
            Token::Text(raw) => Self::Text(text::decode(raw).text),
            Token::Binary(digits) => Self::Binary(upper_case(digits)),
            Token::Enumeration(name) => Self::Enumeration(upper_case(name)),
            Token::Open => Self::List(Self::parse_list(lexer, depth + 1)?),
            Token::Keyword(name) => {
                lexer.expect(Token::Open, "`(`")?;
                match <[Self; 1]>::try_from(Self::parse_list(lexer, depth + 1)?) {
                    Err(_) | Ok([Self::Null]) => Self::Null,
                    Ok([inner]) => Self::Typed(upper_case(name), Box::new(inner)),
                }
            }
            _ => return Err(lexer.unexpected("a value")),
        })
    }
}

pub(super) fn too_deep(lexer: &Lexer<'_>) -> SyntaxError {
    lexer.error(format!("values are nested more than {MAX_NESTING} levels deep"))
}

fn upper_case(word: &[u8]) -> Cow<'_, str> {
    let word = str::from_utf8(word).unwrap_or_default();
    if word.bytes().any(|byte| byte.is_ascii_lowercase()) {
        word.to_ascii_uppercase().into()
    } else {
        word.into()
    }
}
