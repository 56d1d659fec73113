//! The rule grammar of mvdXML 1.2, which also takes 1.0's `Name=Value;` and what real files add:
//! dots and spaces in RuleIDs, values without quotes, and a `;` at the end. AND binds tighter than the others.

use super::expression::{Benchmark, Expression, Metric, Operand, Operator, Term};
use crate::views::regexes::Regexes;
use std::cmp::Ordering::{self, Equal, Greater, Less};

const MAX_NESTING: usize = 64;
const RELATIONS: [(&str, &[Ordering]); 8] = [
    ("!=", &[Less, Greater]),
    ("<>", &[Less, Greater]),
    (">=", &[Greater, Equal]),
    ("<=", &[Less, Equal]),
    ("==", &[Equal]),
    ("=", &[Equal]),
    (">", &[Greater]),
    ("<", &[Less]),
];
const METRICS: [(&str, Metric); 5] = [
    ("[Value]", Metric::Value),
    ("[Size]", Metric::Size),
    ("[Type]", Metric::Type),
    ("[Unique]", Metric::Unique),
    ("[Exists]", Metric::Exists),
];
const LOOSE_OPERATORS: [&str; 5] = ["or", "xor", "nand", "nor", "nxor"];

/// The steps of a RuleID, or why they lead nowhere; `None` if the template lacks it.
pub type Lookup<'a> = dyn Fn(&str) -> Option<Result<Vec<u32>, String>> + 'a;

#[derive(Clone, Copy, Default)]
pub struct Tolerance {
    pub amount: f64,
    pub is_absolute: bool,
}

struct Parser<'a> {
    rest: &'a str,
    lookup: &'a Lookup<'a>,
    tolerance: Tolerance,
    regexes: &'a mut Regexes,
}

pub fn parse(
    text: &str,
    lookup: &Lookup<'_>,
    tolerance: Tolerance,
    regexes: &mut Regexes,
) -> Result<Expression, String> {
    let mut parser = Parser { rest: text, lookup, tolerance, regexes };
    let expression =
        if text.trim().is_empty() { Expression::TRUE } else { parser.expression(0)? };
    if parser.rest.trim().is_empty() { Ok(expression) } else { Err(parser.expected("AND or OR")) }
}

impl<'a> Parser<'a> {
    fn expression(&mut self, mut depth: usize) -> Result<Expression, String> {
        let mut left = self.conjunction(depth)?;
        while let Some(operator) = self.loose_operator() {
            let right = self.conjunction(depth)?;
            match &mut left {
                Expression::Group(Operator::Or, members) if operator == Operator::Or => {
                    members.push(right)
                }
                _ => (left, depth) = (Expression::Group(operator, vec![left, right]), depth + 1),
            }
        }
        Ok(left)
    }

    fn loose_operator(&mut self) -> Option<Operator> {
        if self.symbol("||") || self.symbol("|") {
            return Some(Operator::Or);
        }
        LOOSE_OPERATORS.into_iter().find(|name| self.keyword(name)).and_then(Operator::named)
    }

    fn conjunction(&mut self, depth: usize) -> Result<Expression, String> {
        let mut members = vec![self.term(depth)?];
        while self.keyword("and")
            || self.symbol("&&")
            || self.symbol("&")
            || (self.symbol(";") && !self.rest.trim().is_empty())
        {
            members.push(self.term(depth)?);
        }
        Ok(Expression::Group(Operator::And, members))
    }

    fn term(&mut self, depth: usize) -> Result<Expression, String> {
        if depth > MAX_NESTING {
            return Err(format!("it is nested more than {MAX_NESTING} levels deep"));
        } else if self.keyword("not") || self.symbol("!") {
            return Ok(Expression::Group(Operator::Nor, vec![self.term(depth + 1)?]));
        } else if self.symbol("(") {
            let inner = self.expression(depth + 1)?;
            return if self.symbol(")") { Ok(inner) } else { Err(self.expected(")")) };
        }
        let left = self.operand()?;
        let relation = RELATIONS.into_iter().find(|(symbol, _)| self.symbol(symbol));
        let (_, relation) = relation.ok_or_else(|| self.expected("a comparison"))?;
        // In 1.0, `Name=;` leaves the name open.
        if self.rest.trim_start().starts_with(';') {
            return Ok(Expression::TRUE);
        }
        Ok(Expression::Term(Term {
            left,
            relation,
            right: self.benchmark()?,
            tolerance: self.tolerance,
        }))
    }

    fn operand(&mut self) -> Result<Operand, String> {
        let word = self.word();
        let phrase = self.rest.split(['[', '=', '!', '<', '>']).next().map(str::trim_end);
        let name = phrase.filter(|own| (self.lookup)(own).is_some()).unwrap_or(word);
        self.rest = &self.rest[name.len()..];
        let metric = METRICS.into_iter().find(|(symbol, _)| self.symbol(symbol)).map(|own| own.1);
        let steps = match (self.lookup)(name) {
            Some(steps) => steps?,
            None if name == "SELF" || (name.is_empty() && metric.is_some()) => Vec::new(),
            None if name.is_empty() => return Err(self.expected("a RuleID")),
            None => {
                return Err(format!("its template has no RuleID {:.80}", phrase.unwrap_or(name)));
            }
        };
        Ok(Operand { name: name.into(), steps, metric: metric.unwrap_or(Metric::Value) })
    }

    fn benchmark(&mut self) -> Result<Benchmark, String> {
        let word = self.word();
        let after = self.rest[word.len()..].trim_start();
        if word == "reg" && after.starts_with('\'') {
            self.rest = after;
            let source = self.quoted(true)?;
            let pattern = self.regexes.compile(&source).map(Benchmark::Pattern);
            return pattern.map_err(|cause| format!("its regular expression is invalid: {cause}"));
        } else if word.is_empty() && after.starts_with(['\'', '"']) {
            return self.quoted(false).map(Benchmark::Literal);
        }
        let bare = self.bare();
        if after.starts_with('[')
            || (bare == word && (self.lookup)(word).is_some())
            || (bare.starts_with('#') && self.symbol("#"))
        {
            return self.operand().map(Benchmark::Parameter);
        } else if bare.is_empty() {
            return Err(self.expected("a value"));
        }
        self.rest = &self.rest[bare.len()..];
        Ok(Benchmark::Literal(bare.into()))
    }

    /// A value without quotes, up to the next operator.
    fn bare(&self) -> &'a str {
        let run = self.rest.split([';', ')', '&', '|']).next().unwrap_or_default();
        let words = run.split_inclusive(char::is_whitespace);
        let words = words.take_while(|word| Operator::named(word.trim()).is_none());
        run[..words.map(str::len).sum()].trim_end()
    }

    /// A pattern keeps its backslashes, which are its own.
    fn quoted(&mut self, is_pattern: bool) -> Result<String, String> {
        let (mut characters, mut text) = (self.rest.chars(), String::new());
        let quote = characters.next();
        loop {
            match characters.next() {
                None => return Err("a quote is never closed".into()),
                end if end == quote => break,
                Some('\\') => match characters.next() {
                    own if own == quote => text.extend(own),
                    own if is_pattern => text.extend(['\\'].into_iter().chain(own)),
                    Some(own @ ('\\' | '"')) => text.push(own),
                    Some('n') => text.push('\n'),
                    Some('r') => text.push('\r'),
                    Some('t') => text.push('\t'),
                    Some('u')
                        if let Some(own) = characters.as_str().get(..4).and_then(|digits| {
                            char::from_u32(u32::from_str_radix(digits, 16).ok()?)
                        }) =>
                    {
                        text.push(own);
                        characters.nth(3);
                    }
                    own => text.extend(['\\'].into_iter().chain(own)),
                },
                Some(own) => text.push(own),
            }
        }
        self.rest = characters.as_str();
        Ok(text)
    }

    /// Does not consume it.
    fn word(&mut self) -> &'a str {
        self.rest = self.rest.trim_start();
        self.rest
            .split(|own: char| !own.is_alphanumeric() && !matches!(own, '_' | '.'))
            .next()
            .unwrap_or_default()
    }

    fn keyword(&mut self, name: &str) -> bool {
        self.word().eq_ignore_ascii_case(name) && self.symbol(name)
    }

    fn symbol(&mut self, symbol: &str) -> bool {
        self.rest = self.rest.trim_start();
        let rest = self
            .rest
            .split_at_checked(symbol.len())
            .filter(|(start, _)| start.eq_ignore_ascii_case(symbol));
        rest.map(|(_, rest)| self.rest = rest).is_some()
    }

    fn expected(&self, what: &str) -> String {
        match self.rest.trim() {
            "" => format!("expected {what} at its end"),
            rest => format!("expected {what} at \"{rest:.30}\""),
        }
    }
}
