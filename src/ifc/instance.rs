use super::lexer::{Lexer, Token};
use super::record::{Kind, Record};
use super::{Entity, Model, Value};
use std::borrow::Cow;

/// One record of a model. Following a reference, either way, parses nothing.
#[derive(Clone, Copy)]
pub struct Instance<'m> {
    model: &'m Model,
    position: u32,
}

/// An instance's parsed values, by attribute name.
pub struct Attributes<'m> {
    entity: Option<&'static Entity>,
    pub values: Vec<Value<'m>>,
}

impl<'m> Instance<'m> {
    pub(super) fn new(model: &'m Model, position: u32) -> Self {
        Self { model, position }
    }

    pub fn model(self) -> &'m Model {
        self.model
    }

    /// The instance number, as in `#12`.
    pub fn id(self) -> u64 {
        self.record().id
    }

    /// Its place among the model's records: unique, and dense enough to index a table.
    pub fn position(self) -> u32 {
        self.position
    }

    /// Where it starts in the file, for a warning.
    pub fn offset(self) -> usize {
        self.record().start
    }

    /// `None` if the schema lacks it.
    pub fn entity(self) -> Option<&'static Entity> {
        self.model.schema().entity_at(self.kind().entity)
    }

    /// Its class as the file spells it, in upper case, also if the schema lacks it.
    pub fn keyword(self) -> String {
        let mut lexer = Lexer::new(self.source(), 0);
        let tokens = std::iter::from_fn(|| lexer.next().ok()).take(4);
        let word = tokens
            .into_iter()
            .find_map(|token| if let Token::Keyword(word) = token { Some(word) } else { None });
        String::from_utf8_lossy(word.unwrap_or_default()).to_ascii_uppercase()
    }

    /// Its entity's place in [`Schema::entities`](super::Schema::entities), or past their end.
    pub fn entity_number(self) -> usize {
        self.kind().entity.into()
    }

    /// It has a value that was dropped, or that other readers may reject.
    pub fn is_flawed(self) -> bool {
        self.kind().flawed
    }

    /// The position of each instance that it refers to, and that of the attribute which does so.
    #[inline]
    pub fn targets(self) -> (&'m [u32], &'m [u8]) {
        self.model.references.row(self.position)
    }

    /// The positions of the instances that refer to it.
    pub fn sources(self) -> &'m [u32] {
        self.model.referrers.row(self.position).0
    }

    /// As [`Instance::sources`], each with the position of the attribute which does so.
    pub fn sources_by_attribute(self) -> impl Iterator<Item = (u32, u8)> + use<'m> {
        let (sources, holders) = self.model.referrers.row(self.position);
        sources.iter().copied().zip(holders.iter().copied())
    }

    pub fn is_a(self, entity: &str) -> bool {
        self.entity().is_some_and(|own| own.is_a(entity))
    }

    /// The record as it stands in the file, from `#` to `;`.
    pub fn source(self) -> &'m [u8] {
        let record = self.record();
        &self.model.text[record.start..][..record.length as usize]
    }

    pub fn attributes(self) -> Attributes<'m> {
        let source = self.source();
        let mut lexer = Lexer::new(source, 0);
        // Only a comment could hide a `(` before the one that opens the values.
        match memchr::memchr2(b'(', b'/', source) {
            Some(open) if source[open] == b'(' => lexer.position = open + 1,
            _ => while !matches!(lexer.next(), Ok(Token::Open | Token::End) | Err(_)) {},
        }
        let values = Value::parse_list(&mut lexer, 1).unwrap_or_default();
        Attributes { entity: self.entity(), values }
    }

    /// The instances that `attribute` refers to, in order, through any depth of lists.
    pub fn references(self, attribute: &str) -> impl Iterator<Item = Self> + use<'m> {
        self.references_at(
            self.entity().and_then(|own| own.position(attribute)).unwrap_or(usize::MAX),
        )
    }

    /// By the attribute's place.
    pub fn references_at(self, place: usize) -> impl Iterator<Item = Self> + use<'m> {
        let (targets, holders) = self.model.references.row(self.position);
        let [from, to] = [0, 1].map(|past| {
            holders.partition_point(|&held| usize::from(held) < place.saturating_add(past))
        });
        targets[from..to].iter().map(move |&target| Self::new(self.model, target))
    }

    pub fn reference(self, attribute: &str) -> Option<Self> {
        self.references(attribute).next()
    }

    /// The instances of `entity` whose `attribute` refers to this one, in the order of the file.
    pub fn referrers(
        self,
        entity: &'static str,
        attribute: &'static str,
    ) -> impl Iterator<Item = Self> + use<'m> {
        let (sources, holders) = self.model.referrers.row(self.position);
        sources.iter().zip(holders).filter_map(move |(&source, &holder)| {
            let source = Self::new(self.model, source);
            let own = source.entity()?;
            (own.attributes.get(usize::from(holder))?.name == attribute && own.is_a(entity))
                .then_some(source)
        })
    }

    /// An inverse attribute of the schema, such as `IsDefinedBy`.
    pub fn inverse(self, name: &str) -> impl Iterator<Item = Self> + use<'m> {
        let inverse = self.entity().and_then(|entity| entity.inverse(name));
        inverse
            .into_iter()
            .flat_map(move |inverse| self.referrers(inverse.entity, inverse.attribute))
    }

    /// Empty if it has none.
    pub fn global_id(self) -> Cow<'m, str> {
        self.attributes().text("GlobalId").unwrap_or_default()
    }

    /// What this object aggregates or nests.
    pub fn parts(self) -> impl Iterator<Item = Self> + use<'m> {
        let relationships = self.inverse("IsDecomposedBy").chain(self.inverse("IsNestedBy"));
        relationships.flat_map(|relationship| relationship.references("RelatedObjects"))
    }

    /// The type object that this object is an occurrence of.
    pub fn type_object(self) -> Option<Self> {
        self.referrers("IfcRelDefinesByType", "RelatedObjects")
            .find_map(|relationship| relationship.reference("RelatingType"))
    }

    fn kind(self) -> Kind {
        self.model.kinds[self.position as usize]
    }

    pub(super) fn record(self) -> &'m Record {
        &self.model.records[self.position as usize]
    }
}

impl<'m> Attributes<'m> {
    /// Null also where the entity has no such attribute, as schemas differ.
    pub fn get(&self, attribute: &str) -> &Value<'m> {
        let position = self.entity.and_then(|entity| entity.position(attribute));
        position.and_then(|position| self.values.get(position)).unwrap_or(&Value::Null)
    }

    /// The text of a string or enumeration attribute, unless it is missing or empty.
    pub fn text(&self, attribute: &str) -> Option<Cow<'m, str>> {
        match self.get(attribute).untyped() {
            Value::Text(text) | Value::Enumeration(text) if !text.is_empty() => Some(text.clone()),
            _ => None,
        }
    }
}
