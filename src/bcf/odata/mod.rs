//! `$filter`, `$orderby`, `$top` and `$skip` ([OData 4.01, URL conventions, 5.1](https://docs.oasis-open.org/odata/odata/v4.01/odata-v4.01-part2-url-conventions.html#sec_SystemQueryOptions)).

mod filter;
mod parse;

use super::{Date, Directory, Guid, Invalid};
use filter::Filter;
use std::borrow::Cow;

/// They ask for less or for more of each item, and the whole item serves as well.
const HARMLESS_OPTIONS: [&str; 5] = ["$select", "$expand", "$count", "$inlinecount", "$format"];

pub type Fields = &'static [(&'static str, Kind)];

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind {
    Text,
    /// A list, which `any` and `all` look into.
    Texts,
    /// Text in which 9 comes before 10.
    Identifier,
    User,
    Guid,
    Date,
    Integer,
}

/// Only values of one kind are ever compared, or one with `Null`, which sorts first.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Value<'a> {
    Null,
    Text(Cow<'a, str>),
    Texts(&'a [String]),
    /// Or an instant.
    Number(i128),
}

/// An item of a collection.
pub trait Row {
    const FIELDS: Fields;

    fn value(&self, field: &str) -> Value<'_>;
}

#[derive(Default)]
pub struct Query {
    filter: Option<Filter>,
    /// Each field, and whether it descends.
    order: Vec<(&'static str, Kind, bool)>,
    skip: usize,
    top: Option<usize>,
    /// The filter and the order as they were written, in lower case.
    text: String,
}

impl Query {
    /// Parameters that are no OData options are the route's own.
    pub fn parse(
        parameters: &[(String, String)],
        fields: Fields,
        directory: &Directory,
    ) -> Result<Self, Invalid> {
        let mut query = Self::default();
        for (name, text) in parameters.iter().filter(|(_, text)| !text.trim().is_empty()) {
            let fault = |cause: String| Invalid(format!("{name}: {cause}"));
            let count =
                || text.trim().parse().map_err(|_| fault("expected a whole number from 0".into()));
            query.text += &text.to_ascii_lowercase();
            match name.to_ascii_lowercase().as_str() {
                "$filter" => {
                    let filter = parse::filter(text, fields, directory).map_err(fault)?;
                    query.filter =
                        Some(Filter::All(query.filter.into_iter().chain([filter]).collect()));
                }
                "$orderby" => query.order = parse::order(text, fields).map_err(fault)?,
                "$skip" => query.skip = count()?,
                "$top" => query.top = Some(count()?),
                other if other.starts_with('$') && !HARMLESS_OPTIONS.contains(&other) => {
                    return Err(fault(
                        "only $filter, $orderby, $top and $skip are supported".into(),
                    ));
                }
                _ => {}
            }
        }
        Ok(query)
    }

    /// False only if no field whose name has `word` is looked at.
    pub fn may_use(&self, word: &str) -> bool {
        self.text.contains(word)
    }

    pub fn selects_all(&self) -> bool {
        self.filter.is_none() && self.skip == 0 && self.top.is_none()
    }

    pub fn matches(&self, row: &impl Row) -> bool {
        self.filter.as_ref().is_none_or(|filter| filter.holds(row, None))
    }

    pub fn apply<R: Row>(&self, mut rows: Vec<R>) -> Vec<R> {
        rows.retain(|row| self.matches(row));
        self.page(rows)
    }

    /// Sorts and cuts. Rows that tie stay in their order, so pages never overlap.
    pub fn page<R: Row>(&self, mut rows: Vec<R>) -> Vec<R> {
        for &(field, kind, descends) in self.order.iter().rev() {
            let keys: Vec<_> = rows.iter().map(|row| row.value(field).sortable(kind)).collect();
            let mut places: Vec<_> = (0..rows.len()).collect();
            places.sort_by(
                |&a, &b| if descends { keys[b].cmp(&keys[a]) } else { keys[a].cmp(&keys[b]) },
            );
            let mut unplaced: Vec<_> = rows.into_iter().map(Some).collect();
            rows = places.into_iter().filter_map(|at| unplaced[at].take()).collect();
        }
        rows.into_iter().skip(self.skip).take(self.top.unwrap_or(usize::MAX)).collect()
    }
}

impl<'a> Value<'a> {
    pub fn text(text: Option<&'a str>) -> Self {
        text.map_or(Self::Null, |text| Self::Text(text.into()))
    }

    pub fn date(date: Option<&Date>) -> Self {
        date.map_or(Self::Null, |date| Self::Number(date.instant()))
    }

    pub fn guid(guid: Option<Guid>) -> Self {
        guid.map_or(Self::Null, |guid| Self::Text(guid.lower_case().to_string().into()))
    }

    fn sortable(self, kind: Kind) -> (usize, Self) {
        match &self {
            Self::Text(text) if kind == Kind::Identifier => (text.len(), self),
            _ => (0, self),
        }
    }
}
