//! Reads `select`.

use crate::text::Refusal;
use crate::text::json::Node;
use crate::views::names;
use crate::views::pattern::Patterns;
use crate::views::selection::{Comparison, Expected, Facet, Relation, Selection};
use serde_json::Value;
use std::cmp::Ordering;

pub const KEYS: [&str; 15] = [
    "all",
    "any",
    "not",
    "class",
    "name",
    "guid",
    "in",
    "property",
    "attribute",
    "material",
    "classification",
    "type",
    "system",
    "relatedTo",
    "sparql",
];
pub const COMPARISONS: [&str; 8] =
    ["equals", "notEquals", "lessThan", "atMost", "greaterThan", "atLeast", "matches", "exists"];
/// Each may cost a pass over the model.
const MAX_SELECTIONS: usize = 1000;
const MAX_QUERIES: usize = 10;

#[derive(Default)]
pub struct Reader {
    pub queries: Vec<String>,
    count: usize,
    /// Below an odd number of `not`s.
    is_ruling_out: bool,
}

impl Reader {
    /// Several keys in one object must all hold.
    pub fn read(&mut self, node: &Node<'_>) -> Result<Selection, Refusal> {
        self.count += 1;
        if self.count > MAX_SELECTIONS {
            return Err(node.error(format!(
                "a view may have at most {MAX_SELECTIONS} selections; give a key a list of values"
            )));
        }
        let fields = node.fields(&[&KEYS[..], &COMPARISONS].concat())?;
        let (comparisons, fields): (Vec<_>, Vec<_>) =
            fields.into_iter().partition(|(key, _)| COMPARISONS.contains(key));
        let subjects =
            fields.iter().filter(|(key, _)| matches!(*key, "property" | "attribute")).count();
        if let Some((_, first)) = comparisons.first().filter(|_| subjects != 1) {
            return Err(first.error("a comparison needs either property or attribute beside it"));
        } else if fields.is_empty() {
            return Err(node.error("the selection is empty; to take everything, leave out select"));
        }
        let parts = fields.iter().map(|(key, node)| self.part(key, node, &comparisons));
        Ok(match <[_; 1]>::try_from(parts.collect::<Result<Vec<_>, _>>()?) {
            Ok([only]) => only,
            Err(several) => Selection::All(several),
        })
    }

    fn part(
        &mut self,
        key: &str,
        node: &Node<'_>,
        comparisons: &[(&str, Node<'_>)],
    ) -> Result<Selection, Refusal> {
        let read = if self.is_ruling_out { Patterns::in_any_case } else { Patterns::new };
        let patterns = || node.texts().map(|texts| read(&texts));
        let facet = |make: fn(Patterns) -> Facet| patterns().map(make).map(Selection::Facet);
        Ok(match key {
            "all" if node.value.as_array().is_some_and(Vec::is_empty) => {
                return Err(node.expected("at least one selection"));
            }
            "all" => Selection::All(node.each(|part| self.read(part))?),
            "any" => Selection::Any(node.each(|part| self.read(part))?),
            "not" => {
                self.is_ruling_out ^= true;
                let inner = self.read(node)?;
                self.is_ruling_out ^= true;
                Selection::Not(Box::new(inner))
            }
            "relatedTo" => Selection::RelatedTo(Box::new(self.read(node)?)),
            "class" => Selection::Class(node.each(object_class)?),
            "guid" => Selection::Facet(Facet::GlobalId(
                node.texts()?.iter().map(|id| id.trim().into()).collect(),
            )),
            "name" => facet(Facet::Name)?,
            "in" => facet(Facet::In)?,
            "material" => facet(Facet::Material)?,
            "classification" => facet(Facet::Classification)?,
            "type" => facet(Facet::Type)?,
            "system" => in_system(patterns()?),
            "property" => {
                let patterns = patterns()?;
                compared(comparisons, read, |all| Facet::Property(patterns, all))?
            }
            "attribute" => {
                let name = names::attribute("IfcObjectDefinition", node.text()?.trim(), false);
                let name = name.map_err(|cause| node.error(cause))?;
                compared(comparisons, read, |all| Facet::Attribute(name, all))?
            }
            _ if self.queries.len() == MAX_QUERIES => {
                return Err(node.error(format!("a view may have at most {MAX_QUERIES} queries")));
            }
            _ => {
                self.queries.push(node.texts()?.join("\n"));
                Selection::Query(self.queries.len() - 1)
            }
        })
    }
}

pub fn object_class(node: &Node<'_>) -> Result<&'static str, Refusal> {
    let entity = names::entity(node.text()?.trim()).map_err(|cause| node.error(cause))?;
    if entity.is_a("IfcObjectDefinition") || entity.name == "IfcRoot" {
        return Ok(entity.name);
    }
    Err(node.error(format!("{} is not a kind of object or type", entity.name)))
}

fn in_system(patterns: Patterns) -> Selection {
    let kind = Facet::Attribute("PredefinedType", vec![Comparison::Matches(patterns.clone())]);
    let named = Selection::Any([Facet::Name(patterns), kind].map(Selection::Facet).into());
    Selection::RelatedTo(Box::new(Selection::All(vec![Selection::Class(vec!["IfcSystem"]), named])))
}

fn compared(
    fields: &[(&str, Node<'_>)],
    patterns: fn(&[&str]) -> Patterns,
    facet: impl FnOnce(Vec<Comparison>) -> Facet,
) -> Result<Selection, Refusal> {
    let mut comparisons = Vec::new();
    for (key, node) in fields {
        let ordered =
            |relation: Relation| expected(node).map(|bound| Comparison::Ordered(relation, bound));
        comparisons.push(match *key {
            "equals" => Comparison::OneOf(node.each(expected)?),
            "notEquals" => Comparison::NoneOf(node.each(expected)?),
            "lessThan" => ordered(Ordering::is_lt)?,
            "atMost" => ordered(Ordering::is_le)?,
            "greaterThan" => ordered(Ordering::is_gt)?,
            "atLeast" => ordered(Ordering::is_ge)?,
            "matches" => Comparison::Matches(patterns(&node.texts()?)),
            _ if node.flag()? => continue,
            _ if fields.len() > 1 => {
                return Err(node.error("what does not exist cannot be compared"));
            }
            _ => return Ok(Selection::Not(Box::new(Selection::Facet(facet(Vec::new()))))),
        });
    }
    Ok(Selection::Facet(facet(comparisons)))
}

fn expected(node: &Node<'_>) -> Result<Expected, Refusal> {
    match (node.value, node.value.as_f64()) {
        (_, Some(number)) => Ok(Expected::Number(number)),
        (Value::Bool(flag), _) => Ok(Expected::Flag(*flag)),
        (Value::String(text), _) => Ok(Expected::Text(text.clone())),
        _ => Err(node.expected("text, a number, true or false")),
    }
}
