//! Reads `$filter` and `$orderby`, and checks each field and the type of its value.

use super::filter::{Filter, Operand, Recase};
use super::{Fields, Kind, Value};
use crate::bcf::{Date, Directory, Guid};
use regex::Regex;
use std::cmp::Ordering::{self, Equal, Greater, Less};
use std::sync::LazyLock;

const MAX_TOKENS: usize = 4000;
const MAX_DEPTH: usize = 32;

/// A date, whose `+` a URL may have turned into a space; a string; a word; or any other sign.
static TOKEN: LazyLock<Regex> = LazyLock::new(|| {
    let date = r"[0-9]{4}-[0-9]{2}-[0-9]{2}[Tt][0-9:.]+(?:[Zz]|[ +-][0-9]{2}:?(?:[0-9]{2})?)?";
    Regex::new(&format!(r"{date}|'(?:[^']|'')*'|[0-9A-Za-z_.-]+|\S")).expect("the pattern is valid")
});

type Parsed<T> = Result<T, String>;

pub fn filter(text: &str, fields: Fields, directory: &Directory) -> Parsed<Filter> {
    let tokens: Vec<_> = TOKEN.find_iter(text).map(|token| token.as_str()).collect();
    if tokens.len() > MAX_TOKENS {
        return Err(format!("it is longer than {MAX_TOKENS} words"));
    }
    let mut parser = Parser { tokens: &tokens, fields, directory, variable: None, depth: 0 };
    let filter = parser.disjunction()?;
    if parser.tokens.is_empty() {
        Ok(filter)
    } else {
        Err(parser.expected("`and`, `or` or the end"))
    }
}

pub fn order(text: &str, fields: Fields) -> Parsed<Vec<(&'static str, Kind, bool)>> {
    let mut keys = Vec::<(&str, Kind, bool)>::new();
    for key in text.to_ascii_lowercase().split(',') {
        let (name, descends) = match key.split_whitespace().collect::<Vec<_>>()[..] {
            [name] | [name, "asc"] => (name, false),
            [name, "desc"] => (name, true),
            _ => return Err(format!("expected a field and `asc` or `desc`, not `{key:.60}`")),
        };
        let (name, kind) = field(name, fields)?;
        if keys.iter().all(|(earlier, ..)| *earlier != name) {
            keys.push((name, kind, descends));
        }
    }
    Ok(keys)
}

fn field(name: &str, fields: Fields) -> Parsed<(&'static str, Kind)> {
    fields.iter().copied().find(|(own, _)| own.eq_ignore_ascii_case(name)).ok_or_else(|| {
        let known: Vec<_> = fields.iter().map(|(name, _)| *name).collect();
        format!("there is no field `{name:.60}`; there are {}", known.join(", "))
    })
}

struct Parser<'a> {
    tokens: &'a [&'a str],
    fields: Fields,
    directory: &'a Directory,
    /// The name of the item, inside `any` or `all`.
    variable: Option<&'a str>,
    depth: usize,
}

impl<'a> Parser<'a> {
    fn disjunction(&mut self) -> Parsed<Filter> {
        let conjunction =
            |parser: &mut Self| parser.separated("and", Self::condition).map(Filter::All);
        self.separated("or", conjunction).map(Filter::Any)
    }

    fn condition(&mut self) -> Parsed<Filter> {
        self.depth += 1;
        let ahead = self.tokens;
        let filter = match ahead {
            _ if self.depth > MAX_DEPTH => {
                Err(format!("it is nested deeper than {MAX_DEPTH} levels"))
            }
            _ if self.take("not") => self.condition().map(Filter::negated),
            ["(", ..] => self.in_parentheses(Self::disjunction),
            [_, "/", ..] => self.lambda(),
            _ if self.take("contains") => self.search(|text, part| text.contains(part)),
            _ if self.take("startswith") => self.search(|text, part| text.starts_with(part)),
            _ if self.take("endswith") => self.search(|text, part| text.ends_with(part)),
            _ => self.comparison(),
        };
        self.depth -= 1;
        filter
    }

    fn comparison(&mut self) -> Parsed<Filter> {
        let start = self.tokens;
        let operand = self.operand()?;
        if self.take("in") {
            let name = &start[..start.len() - self.tokens.len() - 1];
            let each = |parser: &mut Self| {
                let operand = Parser { tokens: name, ..*parser }.operand()?;
                parser.compared(operand, &[Equal])
            };
            return self.in_parentheses(|parser| parser.separated(",", each)).map(Filter::Any);
        } else if self.take("ne") {
            return self.compared(operand, &[Equal]).map(Filter::negated);
        }
        let operators: [(_, &[_]); 5] = [
            ("eq", &[Equal]),
            ("gt", &[Greater]),
            ("ge", &[Greater, Equal]),
            ("lt", &[Less]),
            ("le", &[Less, Equal]),
        ];
        let found = operators.into_iter().find(|(name, _)| self.take(name));
        let (_, orders) = found.ok_or_else(|| self.expected("eq, ne, gt, ge, lt, le or in"))?;
        self.compared(operand, orders)
    }

    /// A list is compared by its items.
    fn compared(&mut self, operand: Operand, orders: &'static [Ordering]) -> Parsed<Filter> {
        let value = self.value(operand.kind, operand.recase.is_some())?;
        Ok(match (operand.kind, operand.field) {
            (Kind::Texts, Some(list)) => {
                let item = Operand { field: None, kind: Kind::Text, ..operand };
                Filter::SomeItem(list, Box::new(Filter::Compare(item, orders, value)))
            }
            _ => Filter::Compare(operand, orders, value),
        })
    }

    /// The API's version 2.1 asks for a label with `contains(labels, 'x')`.
    fn search(&mut self, finds: fn(&str, &str) -> bool) -> Parsed<Filter> {
        let filter = self.in_parentheses(|parser| {
            let operand = parser.operand()?;
            parser.require(",")?;
            match operand.kind {
                Kind::Texts => parser.compared(operand, &[Equal]),
                Kind::Date | Kind::Integer => Err("only text can be searched".into()),
                _ => Ok(Filter::Find(operand, finds, parser.string()?)),
            }
        })?;
        let ahead = self.tokens;
        let is_negated = match ahead {
            [_, "true" | "false", ..] if self.take("eq") => {
                self.take("false") || !self.take("true")
            }
            _ => false,
        };
        Ok(if is_negated { filter.negated() } else { filter })
    }

    fn lambda(&mut self) -> Parsed<Filter> {
        let (list, kind) = field(self.next("a field")?, self.fields)?;
        if kind != Kind::Texts || self.variable.is_some() {
            return Err(format!("`any` and `all` need a list, one at a time, and not `{list}`"));
        }
        self.require("/")?;
        let is_all = self.take("all");
        if !is_all {
            self.require("any")?;
        }
        let test = self.in_parentheses(|parser| {
            if parser.tokens.first() == Some(&")") {
                return Ok(Filter::All(Vec::new()));
            }
            parser.variable = Some(parser.next("a name")?);
            parser.require(":")?;
            parser.disjunction()
        })?;
        self.variable = None;
        let some = |test| Filter::SomeItem(list, Box::new(test));
        Ok(if is_all { some(test.negated()).negated() } else { some(test) })
    }

    fn operand(&mut self) -> Parsed<Operand> {
        let recases: [(_, Recase); 2] =
            [("tolower", str::to_lowercase), ("toupper", str::to_uppercase)];
        let recase =
            recases.into_iter().find(|(name, _)| self.take(name)).map(|(_, recase)| recase);
        let name = match recase {
            Some(_) => self.in_parentheses(|parser| parser.next("a field"))?,
            None => self.next("a field")?,
        };
        if self.variable == Some(name) {
            return Ok(Operand { field: None, kind: Kind::Text, recase });
        }
        field(name, self.fields).map(|(name, kind)| Operand { field: Some(name), kind, recase })
    }

    fn value(&mut self, kind: Kind, is_recased: bool) -> Parsed<Value<'static>> {
        if self.take("null") {
            return Ok(Value::Null);
        }
        // The prefixes of OData 3.
        _ = ["datetime", "datetimeoffset", "guid"].iter().any(|prefix| self.take(prefix));
        let bare = |token: &'a str| token.trim_matches('\'');
        let token = self.tokens.first().copied().map(bare).unwrap_or_default();
        let (value, wanted) = match kind {
            Kind::User if !is_recased => {
                let user = self.directory.user(&self.string()?);
                return Ok(Value::Text(self.directory.id_of(&user).to_owned().into()));
            }
            Kind::Identifier if token.parse::<u64>().is_ok() => {
                (Some(Value::Text(token.to_owned().into())), "")
            }
            Kind::Text | Kind::Texts | Kind::Identifier | Kind::User => {
                return Ok(Value::Text(self.string()?.into()));
            }
            Kind::Guid => (Guid::parse(token).map(|guid| Value::guid(Some(guid))), "a GUID"),
            Kind::Integer => (token.parse().ok().map(Value::Number), "a whole number"),
            Kind::Date => (
                Date::parse(token).map(|date| Value::date(Some(&date))),
                "a date such as 2026-03-01T14:30:00Z",
            ),
        };
        let value = value.ok_or_else(|| self.expected(wanted))?;
        self.next(wanted).map(|_| value)
    }

    fn string(&mut self) -> Parsed<String> {
        let quoted =
            self.tokens.first().and_then(|token| token.strip_prefix('\'')?.strip_suffix('\''));
        let text = quoted.ok_or_else(|| self.expected("text in single quotes"))?.replace("''", "'");
        self.next("text").map(|_| text)
    }

    fn separated<T>(
        &mut self,
        separator: &str,
        item: impl Fn(&mut Self) -> Parsed<T>,
    ) -> Parsed<Vec<T>> {
        let mut items = vec![item(self)?];
        while self.take(separator) {
            items.push(item(self)?);
        }
        Ok(items)
    }

    fn in_parentheses<T>(&mut self, content: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        self.require("(")?;
        let content = content(self)?;
        self.require(")").map(|()| content)
    }

    fn next(&mut self, wanted: &str) -> Parsed<&'a str> {
        self.tokens.split_off_first().copied().ok_or_else(|| self.expected(wanted))
    }

    fn take(&mut self, word: &str) -> bool {
        let is_next = self.tokens.first().is_some_and(|token| token.eq_ignore_ascii_case(word));
        is_next && self.tokens.split_off_first().is_some()
    }

    fn require(&mut self, word: &str) -> Parsed<()> {
        if self.take(word) { Ok(()) } else { Err(self.expected(&format!("`{word}`"))) }
    }

    fn expected(&self, wanted: &str) -> String {
        match self.tokens.first() {
            Some(found) => format!("expected {wanted}, not `{found:.60}`"),
            None => format!("expected {wanted} at the end"),
        }
    }
}
