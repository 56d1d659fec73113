//! A JSON value that knows its place, for errors.

use super::{Refusal, nearest};
use foldhash::HashSet;
use serde::de::{Deserialize, Deserializer, Error, MapAccess, SeqAccess, Visitor};
use serde_json::Value;

pub struct Node<'a> {
    pub value: &'a Value,
    /// Such as `select.all[1].class`.
    place: String,
}

pub fn parse(text: &str) -> Result<Value, Refusal> {
    let text = text.replace("\r\n", "\n").replace('\r', "\n");
    let parsed =
        serde_json::from_str::<UniqueKeys>(&text).and_then(|_| serde_json::from_str(&text));
    parsed.map_err(|error| Refusal::at(error.line() as u64, format!("invalid JSON: {error}")))
}

impl<'a> Node<'a> {
    pub fn root(value: &'a Value) -> Self {
        Self { value, place: String::new() }
    }

    pub fn error(&self, cause: impl std::fmt::Display) -> Refusal {
        let place = if self.place.is_empty() { "the top" } else { &self.place };
        Refusal::new(format!("at {place}: {cause}"))
    }

    pub fn entries(&self) -> Result<Vec<(&'a str, Self)>, Refusal> {
        let fields = self.value.as_object().ok_or_else(|| self.expected("an object"))?;
        let dot = if self.place.is_empty() { "" } else { "." };
        Ok(fields
            .iter()
            .map(|(key, value)| {
                (key.as_str(), Self { value, place: format!("{}{dot}{key:.80}", self.place) })
            })
            .collect())
    }

    pub fn fields(&self, valid: &[&str]) -> Result<Vec<(&'a str, Self)>, Refusal> {
        let entries = self.entries()?;
        match entries.iter().find(|own| !valid.contains(&own.0)) {
            Some((key, _)) => {
                Err(self
                    .error(format!("unknown key {key:.80}{}", nearest(key, valid.iter().copied()))))
            }
            None => Ok(entries),
        }
    }

    /// Reads each item of a list, or a single value as a list of one.
    pub fn each<T>(
        &self,
        mut read: impl FnMut(&Self) -> Result<T, Refusal>,
    ) -> Result<Vec<T>, Refusal> {
        let Some(items) = self.value.as_array() else { return Ok(vec![read(self)?]) };
        let items = items.iter().enumerate();
        items
            .map(|(number, value)| {
                read(&Self { value, place: format!("{}[{number}]", self.place) })
            })
            .collect()
    }

    pub fn text(&self) -> Result<&'a str, Refusal> {
        self.value.as_str().ok_or_else(|| self.expected("text"))
    }

    pub fn texts(&self) -> Result<Vec<&'a str>, Refusal> {
        self.each(Self::text)
    }

    pub fn flag(&self) -> Result<bool, Refusal> {
        self.value.as_bool().ok_or_else(|| self.expected("true or false"))
    }

    pub fn expected(&self, what: &str) -> Refusal {
        self.error(format!("expected {what}, found {:.60}", self.value.to_string()))
    }
}

/// Of two equal keys JSON readers keep the last, so the first `not` would be lost in silence.
struct UniqueKeys;

impl<'de> Deserialize<'de> for UniqueKeys {
    fn deserialize<D: Deserializer<'de>>(input: D) -> Result<Self, D::Error> {
        input.deserialize_any(Self)
    }
}

macro_rules! accept {
    ($($method:ident($($kind:ty)?)),*) => {
        $(fn $method<E>(self $(, _: $kind)?) -> Result<Self, E> {
            Ok(self)
        })*
    };
}

impl<'de> Visitor<'de> for UniqueKeys {
    type Value = Self;

    accept!(
        visit_unit(),
        visit_bool(bool),
        visit_i64(i64),
        visit_u64(u64),
        visit_f64(f64),
        visit_str(&str)
    );

    fn expecting(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        out.write_str("a value")
    }

    fn visit_seq<Items: SeqAccess<'de>>(self, mut items: Items) -> Result<Self, Items::Error> {
        while items.next_element::<Self>()?.is_some() {}
        Ok(self)
    }

    fn visit_map<Fields: MapAccess<'de>>(self, mut fields: Fields) -> Result<Self, Fields::Error> {
        let mut seen = HashSet::default();
        while let Some(key) = fields.next_key::<String>()? {
            if let Some(key) = seen.replace(key) {
                return Err(Error::custom(format!("the key {key:.80} stands twice in one object")));
            }
            fields.next_value::<Self>()?;
        }
        Ok(self)
    }
}
