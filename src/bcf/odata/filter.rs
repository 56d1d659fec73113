//! A filter, and whether a row passes it.

use super::{Kind, Row, Value};
use std::cmp::Ordering;

pub enum Filter {
    All(Vec<Filter>),
    Any(Vec<Filter>),
    Not(Box<Filter>),
    /// Holds if the operand stands in one of these orders to the value.
    Compare(Operand, &'static [Ordering], Value<'static>),
    /// `contains`, `startswith` or `endswith`.
    Find(Operand, fn(&str, &str) -> bool, String),
    /// Holds for some item of the list.
    SomeItem(&'static str, Box<Filter>),
}

pub struct Operand {
    /// `None` for the item of the list that is being looked into.
    pub field: Option<&'static str>,
    pub kind: Kind,
    pub recase: Option<Recase>,
}

/// `tolower` or `toupper`.
pub type Recase = fn(&str) -> String;

impl Filter {
    pub fn holds(&self, row: &impl Row, item: Option<&str>) -> bool {
        match self {
            Self::All(filters) => filters.iter().all(|filter| filter.holds(row, item)),
            Self::Any(filters) => filters.iter().any(|filter| filter.holds(row, item)),
            Self::Not(filter) => !filter.holds(row, item),
            Self::Compare(operand, orders, wanted) => {
                let own = operand.value(row, item);
                // Null is equal to itself, and neither more nor less than anything.
                (own == Value::Null) == (*wanted == Value::Null)
                    && orders.contains(
                        &own.sortable(operand.kind).cmp(&wanted.clone().sortable(operand.kind)),
                    )
            }
            Self::Find(operand, finds, wanted) => {
                matches!(operand.value(row, item), Value::Text(own) if finds(&own, wanted))
            }
            Self::SomeItem(field, filter) => match row.value(field) {
                Value::Texts(items) => items.iter().any(|item| filter.holds(row, Some(item))),
                _ => false,
            },
        }
    }

    pub fn negated(self) -> Self {
        Self::Not(Box::new(self))
    }
}

impl Operand {
    fn value<'a>(&self, row: &'a impl Row, item: Option<&'a str>) -> Value<'a> {
        match (self.field.map_or(Value::text(item), |field| row.value(field)), self.recase) {
            (Value::Text(text), Some(recase)) => Value::Text(recase(&text).into()),
            (value, _) => value,
        }
    }
}
