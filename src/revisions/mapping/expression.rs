//! Where a target attribute's value comes from: the attribute-level patterns.

use super::geometry;
use super::run::Run;
use crate::ifc::{Instance, Model, Value, derived_global_id};
use std::cell::Cell;

const VALUES_PER_BYTE: usize = 2;

pub type Path = Vec<Step>;
pub type Function = for<'m> fn(&mut Run<'m>, Value<'m>) -> Option<Value<'m>>;

pub enum Step {
    /// Or an inverse one.
    Attribute(&'static str),
    Only(&'static str),
}

pub enum Expression {
    /// Equivalence, of a value or of a set; with several steps, transitive.
    Path(Path),
    /// Simple generative.
    Constant(Value<'static>),
    /// Inverse transitive: a record comes between.
    New(&'static str, Vec<(&'static str, Expression)>),
    /// Once for each record at the path's end.
    For(Path, Box<Expression>),
    Group(Vec<Expression>),
    /// Ungrouping.
    Item(Box<Expression>, usize),
    First(Vec<Expression>),
    /// This and the rest are functional.
    Join(Vec<Expression>),
    Table(Box<Expression>, Vec<(String, Value<'static>)>),
    Times(Box<Expression>, f64),
    Function(Box<Expression>, Function),
}

pub const FUNCTIONS: [(&str, Function); 11] = [
    ("globalId", |run, value| {
        let seed = run.instance(&value).map_or_else(
            || value.to_string(),
            |own| {
                format!("{} {}", own.global_id(), own.id() * u64::from(own.global_id().is_empty()))
            },
        );
        // One record may give several others theirs.
        let earlier = *run.seeds.entry(seed.clone()).and_modify(|count| *count += 1).or_default();
        let seed = if earlier == 0 { seed } else { format!("{seed} {earlier}") };
        Some(Value::Text(derived_global_id(&seed).into()))
    }),
    ("year", |_, value| date_part(&value, 0)),
    ("month", |_, value| date_part(&value, 1)),
    ("day", |_, value| date_part(&value, 2)),
    ("hour", |_, value| date_part(&value, 3)),
    ("minute", |_, value| date_part(&value, 4)),
    ("second", |_, value| date_part(&value, 5)),
    ("duration", |_, value| {
        let text = Value::Text(format!("PT{}S", value.as_number()?).into());
        Some(Value::Typed("IFCDURATION".into(), Box::new(text)))
    }),
    ("faces", |run, value| geometry::faces(run, run.instance(&value)?)),
    ("segments", |run, value| geometry::segments(run, run.instance(&value)?)),
    ("points", |run, value| geometry::points(run, run.instance(&value)?)),
];

/// Paths that lead back and forth multiply without end.
pub struct Budget(Cell<Option<usize>>);

impl Budget {
    pub fn for_model(model: &Model) -> Self {
        Self(Cell::new(Some(VALUES_PER_BYTE * model.text().len())))
    }

    /// Once it has refused, it always does.
    pub fn allows(&self, values: usize) -> bool {
        self.0.set(self.0.get().and_then(|left| left.checked_sub(values)));
        self.0.get().is_some()
    }
}

/// The values at the end of `path`, out of their lists.
pub fn follow<'m>(record: Instance<'m>, path: &[Step], budget: &Budget) -> Vec<Value<'m>> {
    let mut values = vec![Value::Reference(record.id())];
    for step in path {
        let owners = values.into_iter().filter_map(|own| {
            if let Value::Reference(id) = own { record.model().instance(id) } else { None }
        });
        let found = owners.flat_map(|own| match *step {
            Step::Only(class) => {
                Vec::from_iter(own.is_a(class).then_some(Value::Reference(own.id())))
            }
            Step::Attribute(name) => values_of(own, name),
        });
        values = found.take_while(|_| budget.allows(1)).collect();
    }
    values
}

/// References are followed without parsing, since a relationship may list thousands.
fn values_of<'m>(owner: Instance<'m>, name: &str) -> Vec<Value<'m>> {
    let is_own = owner.entity().is_some_and(|own| own.position(name).is_some());
    // IFC2X3 has no such inverse, but the same relationship.
    let typings =
        (name == "IsTypedBy").then(|| owner.referrers("IfcRelDefinesByType", "RelatedObjects"));
    let inverse = typings.is_none().then(|| owner.inverse(name));
    let references: Vec<_> = owner
        .references(name)
        .chain(typings.into_iter().flatten())
        .chain(inverse.into_iter().flatten())
        .map(|own| Value::Reference(own.id()))
        .collect();
    if references.is_empty() && is_own {
        owner.attributes().get(name).items().to_vec()
    } else {
        references
    }
}

impl Expression {
    pub fn evaluate<'m>(&self, run: &mut Run<'m>, record: Instance<'m>) -> Value<'m> {
        let mut each =
            |inner: &Self, change: &mut dyn FnMut(&mut Run<'m>, Value<'m>) -> Option<Value<'m>>| {
                let values = inner.evaluate(run, record).items().to_vec();
                bundle(values.into_iter().filter_map(|own| change(run, own)).collect())
            };
        match self {
            Self::Path(path) => bundle(follow(record, path, run.budget)),
            Self::Constant(value) => value.clone(),
            Self::New(class, attributes) => {
                let values = attributes
                    .iter()
                    .map(|(name, own)| (*name, own.evaluate(run, record)))
                    .collect();
                run.make(class, values)
            }
            Self::For(path, inner) => {
                let records: Vec<_> = follow(record, path, run.budget)
                    .iter()
                    .filter_map(|own| run.instance(own))
                    .collect();
                bundle(
                    records
                        .into_iter()
                        .flat_map(|own| inner.evaluate(run, own).items().to_vec())
                        .collect(),
                )
            }
            Self::Group(parts) => bundle(
                parts.iter().flat_map(|own| own.evaluate(run, record).items().to_vec()).collect(),
            ),
            Self::Item(inner, place) => {
                inner.evaluate(run, record).items().get(*place).cloned().unwrap_or_default()
            }
            Self::First(parts) => parts
                .iter()
                .map(|own| own.evaluate(run, record))
                .find(|own| *own != Value::Null)
                .unwrap_or_default(),
            Self::Join(parts) => Value::Text(
                parts
                    .iter()
                    .flat_map(|own| {
                        own.evaluate(run, record).items().iter().map(text).collect::<Vec<_>>()
                    })
                    .collect(),
            ),
            Self::Table(inner, rows) => each(inner, &mut |_, own| {
                let row = rows
                    .iter()
                    .find(|row| spellings(&own).any(|text| text == row.0))
                    .or_else(|| rows.iter().find(|row| row.0 == "*"));
                Some(row.map_or(own, |row| row.1.clone())).filter(|own| *own != Value::Null)
            }),
            Self::Times(inner, factor) => each(inner, &mut |_, own| {
                let product = Value::Real(own.as_number()? * factor);
                Some(if let Value::Typed(name, _) = own {
                    Value::Typed(name, Box::new(product))
                } else {
                    product
                })
            }),
            Self::Function(inner, function) => each(inner, &mut |run, own| function(run, own)),
        }
    }

    /// Whether it takes anything from this attribute of the record itself.
    pub fn reads(&self, attribute: &str) -> bool {
        match self {
            Self::Path(path) | Self::For(path, _) => path
                .first()
                .is_none_or(|own| matches!(own, Step::Attribute(name) if *name == attribute)),
            Self::Constant(_) => false,
            Self::New(_, attributes) => attributes.iter().any(|own| own.1.reads(attribute)),
            Self::Group(parts) | Self::First(parts) | Self::Join(parts) => {
                parts.iter().any(|own| own.reads(attribute))
            }
            Self::Item(inner, _)
            | Self::Table(inner, _)
            | Self::Times(inner, _)
            | Self::Function(inner, _) => inner.reads(attribute),
        }
    }
}

fn bundle(mut values: Vec<Value<'_>>) -> Value<'_> {
    match values.len() {
        0 | 1 => values.pop().unwrap_or_default(),
        _ => Value::List(values),
    }
}

/// By which a table or a condition can name it.
pub fn spellings(value: &Value<'_>) -> impl Iterator<Item = String> {
    let word = match value.untyped() {
        Value::Enumeration(item) if item == "T" => Some("true"),
        Value::Enumeration(item) if item == "F" => Some("false"),
        _ => None,
    };
    [text(value)].into_iter().chain(word.map(String::from))
}

fn text(value: &Value<'_>) -> String {
    let number = || value.as_number().map(|own| own.to_string());
    value.as_str().map(String::from).or_else(number).unwrap_or_else(|| value.to_string())
}

/// Of ISO 8601 text.
fn date_part(value: &Value<'_>, place: usize) -> Option<Value<'static>> {
    value
        .as_str()?
        .split(|own: char| !own.is_ascii_digit())
        .nth(place)?
        .parse()
        .ok()
        .map(Value::Integer)
}
