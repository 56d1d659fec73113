//! A mapping from its JSON.

use super::expression::{Expression, FUNCTIONS, Path, Step};
use super::{Condition, Mapping, Rule};
use crate::ifc::{Release, Value};
use crate::text::json::{self, Node};
use crate::text::{self, Refusal, nearest};
use crate::views::{self, Patterns, names};
use serde_json::Value as Json;

const KEYS: [&str; 6] = ["name", "description", "from", "to", "rules", "back"];
const RULE_KEYS: [&str; 6] = ["description", "class", "where", "to", "attributes", "also"];
const SOURCES: [&str; 6] = ["value", "from", "first", "group", "join", "new"];
const OPERATIONS: [&str; 6] = ["for", "attributes", "item", "table", "times", "function"];

impl Mapping {
    pub fn read(file: &[u8]) -> Result<Self, Refusal> {
        if file.len() > views::MAX_BYTES {
            return Err(Refusal::new(format!(
                "a mapping may have at most {} MiB",
                views::MAX_BYTES >> 20
            )));
        }
        Self::of(&Node::root(&json::parse(&text::decode(file))?), true)
    }

    fn of(top: &Node<'_>, has_back: bool) -> Result<Self, Refusal> {
        let fields = top.fields(&KEYS)?;
        let field = |name: &str| fields.iter().find(|own| own.0 == name).map(|own| &own.1);
        let schemas = match (
            field("from").map(release).transpose()?,
            field("to").map(release).transpose()?,
        ) {
            (Some(from), to) => Some((from, to.unwrap_or(from))),
            (None, Some(_)) => {
                return Err(top.error("a mapping to another schema must say which it is from"));
            }
            (None, None) => None,
        };
        let reader = Reader { target: schemas.map(|own| own.1) };
        let back = field("back").filter(|_| has_back).map(|node| match node.value.as_str() {
            None => Self::of(node, false),
            Some(name) => {
                let unknown = || {
                    node.error(format!(
                        "no such mapping is shipped{}",
                        nearest(name, super::SHIPPED.map(|own| own.0))
                    ))
                };
                Self::of(
                    &Node::root(&json::parse(&text::decode(
                        Self::shipped(name).ok_or_else(unknown)?,
                    ))?),
                    false,
                )
            }
        });
        let rules = field("rules").map(|node| node.each(|own| reader.rule(own))).transpose()?;
        Ok(Self {
            schemas,
            rules: rules.unwrap_or_default(),
            back: back.transpose()?.map(Box::new),
        })
    }
}

fn release(node: &Node<'_>) -> Result<Release, Refusal> {
    let name = node.text()?.trim().to_ascii_uppercase();
    let found = Release::ALL
        .into_iter()
        .find(|own| own.name() == name || own.name().strip_suffix("_ADD2") == Some(&name));
    found.ok_or_else(|| node.expected("IFC2X3, IFC4 or IFC4X3"))
}

struct Reader {
    target: Option<Release>,
}

impl Reader {
    fn rule(&self, node: &Node<'_>) -> Result<Rule, Refusal> {
        let (mut rule, mut fields) = (Rule::default(), node.fields(&RULE_KEYS)?);
        fields.sort_by_key(|own| RULE_KEYS.iter().position(|key| *key == own.0));
        for (key, node) in fields {
            match key {
                "class" => {
                    rule.classes = node.each(|own| {
                        names::entity(own.text()?.trim())
                            .map(|own| own.name)
                            .map_err(|cause| own.error(cause))
                    })?
                }
                "where" => {
                    rule.conditions = node
                        .entries()?
                        .iter()
                        .map(|(text, own)| Ok((path(text, own)?, condition(own)?)))
                        .collect::<Result<_, Refusal>>()?
                }
                "to" if node.value.is_null() => rule.to = Some(None),
                "to" => rule.to = Some(Some(self.class(&node)?)),
                "attributes" => {
                    rule.attributes = self.attributes(
                        &node,
                        rule.to.flatten().as_slice().iter().chain(&rule.classes).copied(),
                    )?
                }
                "also" => rule.also = node.each(|own| self.expression(own))?,
                _ => _ = node.text()?,
            }
        }
        if rule.classes.is_empty() { Err(node.error("a rule needs a class")) } else { Ok(rule) }
    }

    /// One that can be written in the target schema.
    fn class(&self, node: &Node<'_>) -> Result<&'static str, Refusal> {
        let known = names::entity(node.text()?.trim()).map_err(|cause| node.error(cause))?;
        match self.target.map_or(Some(known), |own| own.schema().entity(known.name)) {
            Some(entity) if !entity.is_abstract => Ok(entity.name),
            _ => Err(node.error(format!("the target schema has no instances of {}", known.name))),
        }
    }

    fn attributes(
        &self,
        node: &Node<'_>,
        owners: impl Iterator<Item = &'static str> + Clone,
    ) -> Result<Vec<(&'static str, Expression)>, Refusal> {
        let read = |(name, own): &(&str, Node<'_>)| {
            let found = owners
                .clone()
                .map(|owner| names::attribute(owner, name, false))
                .reduce(|first, next| first.or_else(|cause| next.map_err(|_| cause)));
            Ok((found.unwrap_or(Ok("")).map_err(|cause| own.error(cause))?, self.expression(own)?))
        };
        node.entries()?.iter().map(read).collect()
    }

    fn expression(&self, node: &Node<'_>) -> Result<Expression, Refusal> {
        match node.value {
            Json::String(text) => return path(text, node).map(Expression::Path),
            Json::Null => return Ok(Expression::Constant(Value::Null)),
            _ => {}
        }
        let fields = node.fields(&[SOURCES, OPERATIONS].concat())?;
        let field = |name: &str| fields.iter().find(|own| own.0 == name).map(|own| &own.1);
        let all = |node: &Node<'_>| node.each(|own| self.expression(own));
        let mut expression =
            match &fields.iter().filter(|own| SOURCES.contains(&own.0)).collect::<Vec<_>>()[..] {
                [] => Expression::Path(Path::new()),
                [("value", own)] => Expression::Constant(constant(own)?),
                [("from", own)] => self.expression(own)?,
                [("first", own)] => Expression::First(all(own)?),
                [("group", own)] => Expression::Group(all(own)?),
                [("join", own)] => Expression::Join(all(own)?),
                [(_, own)] => {
                    let class = self.class(own)?;
                    Expression::New(
                        class,
                        field("attributes")
                            .map(|own| self.attributes(own, [class].into_iter()))
                            .transpose()?
                            .unwrap_or_default(),
                    )
                }
                _ => {
                    return Err(
                        node.error(format!("only one of {} may stand here", SOURCES.join(", ")))
                    );
                }
            };
        for (key, own) in ["item", "table", "times", "function", "for"]
            .into_iter()
            .filter_map(|key| Some((key, field(key)?)))
        {
            let inner = Box::new(expression);
            expression = match key {
                "item" => Expression::Item(
                    inner,
                    own.value
                        .as_u64()
                        .filter(|&own| own > 0)
                        .ok_or_else(|| own.expected("a number from 1"))?
                        as usize
                        - 1,
                ),
                "table" => Expression::Table(
                    inner,
                    own.entries()?
                        .iter()
                        .map(|(key, own)| Ok(((*key).into(), constant(own)?)))
                        .collect::<Result<_, Refusal>>()?,
                ),
                "times" => Expression::Times(
                    inner,
                    own.value.as_f64().ok_or_else(|| own.expected("a number"))?,
                ),
                "for" => Expression::For(path(own.text()?, own)?, inner),
                _ => {
                    let name = own.text()?;
                    let unknown = || {
                        own.error(format!(
                            "unknown function {name:.80}{}",
                            nearest(name, FUNCTIONS.map(|own| own.0))
                        ))
                    };
                    Expression::Function(
                        inner,
                        FUNCTIONS.iter().find(|own| own.0 == name).ok_or_else(unknown)?.1,
                    )
                }
            };
        }
        Ok(expression)
    }
}

fn path(text: &str, node: &Node<'_>) -> Result<Path, Refusal> {
    let step = |name: &str| match name.starts_with("Ifc") {
        true => names::entity(name).map(|own| Step::Only(own.name)),
        false => names::any_attribute(name).map(Step::Attribute),
    };
    text.split('.')
        .map(str::trim)
        .filter(|own| !own.is_empty())
        .map(step)
        .collect::<Result<_, _>>()
        .map_err(|cause| node.error(cause))
}

fn condition(node: &Node<'_>) -> Result<Condition, Refusal> {
    node.value.as_bool().map_or_else(
        || Ok(Condition::Matches(Patterns::new(&node.texts()?))),
        |own| Ok(Condition::Exists(own)),
    )
}

fn constant(node: &Node<'_>) -> Result<Value<'static>, Refusal> {
    Ok(match node.value {
        Json::Null => Value::Null,
        Json::Bool(flag) => Value::Enumeration(if *flag { "T" } else { "F" }.into()),
        Json::Number(number) => number
            .as_i64()
            .map_or_else(|| Value::Real(number.as_f64().unwrap_or_default()), Value::Integer),
        Json::String(text) => Value::Text(text.clone().into()),
        Json::Array(_) => Value::List(node.each(constant)?),
        Json::Object(_) => return Err(node.expected("a plain value")),
    })
}
