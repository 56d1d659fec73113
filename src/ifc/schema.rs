//! What the three IFC schemas declare, from the tables that `tools/schema_tables.py` writes.

use foldhash::HashMap;
use std::sync::LazyLock;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Release {
    Ifc2x3,
    Ifc4,
    Ifc4x3,
}

impl Release {
    pub const ALL: [Self; 3] = [Self::Ifc4, Self::Ifc2x3, Self::Ifc4x3];

    /// The release to read a declared schema with, and whether it is the declared one itself.
    pub(super) fn nearest(declared: &str) -> Option<(Self, bool)> {
        let name = declared.trim().to_ascii_uppercase();
        let starts = |prefix| name.starts_with(prefix);
        Some(match name.as_str() {
            "IFC2X3" | "IFC2X3_TC1" => (Self::Ifc2x3, true),
            "IFC4" | "IFC4_ADD1" | "IFC4_ADD2" | "IFC4_ADD2_TC1" => (Self::Ifc4, true),
            "IFC4X3" | "IFC4X3_TC1" | "IFC4X3_ADD1" | "IFC4X3_ADD2" => (Self::Ifc4x3, true),
            // IFC2X4 was the working title of IFC4.
            _ if starts("IFC2X4") || starts("IFC4X1") => (Self::Ifc4, false),
            _ if starts("IFC2") => (Self::Ifc2x3, false),
            _ if starts("IFC4X") => (Self::Ifc4x3, false),
            _ if starts("IFC4") => (Self::Ifc4, false),
            _ => return None,
        })
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Ifc2x3 => "IFC2X3",
            Self::Ifc4 => "IFC4",
            Self::Ifc4x3 => "IFC4X3_ADD2",
        }
    }

    /// For a file of a release between ours, which has entities of both its neighbours.
    pub(super) fn widened_schema(self) -> &'static Schema {
        static IFC4: LazyLock<Schema> =
            LazyLock::new(|| Release::Ifc4.schema().with_entities_of(Release::Ifc4x3.schema()));
        static IFC4X3: LazyLock<Schema> =
            LazyLock::new(|| Release::Ifc4x3.schema().with_entities_of(Release::Ifc4.schema()));
        match self {
            Self::Ifc2x3 => self.schema(),
            Self::Ifc4 => &IFC4,
            Self::Ifc4x3 => &IFC4X3,
        }
    }

    pub fn schema(self) -> &'static Schema {
        static IFC2X3: LazyLock<Schema> =
            LazyLock::new(|| Schema::parse(include_str!("../../vocab/ifc2x3.tsv")));
        static IFC4: LazyLock<Schema> =
            LazyLock::new(|| Schema::parse(include_str!("../../vocab/ifc4.tsv")));
        static IFC4X3: LazyLock<Schema> =
            LazyLock::new(|| Schema::parse(include_str!("../../vocab/ifc4x3.tsv")));
        match self {
            Self::Ifc2x3 => &IFC2X3,
            Self::Ifc4 => &IFC4,
            Self::Ifc4x3 => &IFC4X3,
        }
    }
}

#[derive(Clone)]
pub struct Schema {
    entities: Vec<Entity>,
    /// Keyed by upper-case name, as files spell it.
    entity_numbers: HashMap<Box<[u8]>, u16>,
    declarations: HashMap<String, (&'static str, Declaration)>,
}

#[derive(Clone)]
pub struct Entity {
    pub name: &'static str,
    pub is_abstract: bool,
    /// This entity's name, then its supertypes' up to the root.
    pub lineage: Vec<&'static str>,
    /// In file order, inherited ones first.
    pub attributes: Vec<Attribute>,
    pub inverses: Vec<Inverse>,
}

#[derive(Clone)]
pub struct Attribute {
    pub name: &'static str,
    pub declared_by: &'static str,
    pub value_type: Type,
    pub is_optional: bool,
    /// The schema computes it, and a file has `*`.
    pub is_derived: bool,
    /// The lower bound of a list or set; else 1.
    pub fewest: usize,
}

/// The instances of `entity` whose `attribute` refers to the owner of this inverse.
#[derive(Clone)]
pub struct Inverse {
    pub name: &'static str,
    pub entity: &'static str,
    pub attribute: &'static str,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Type {
    /// An entity, a [`Declaration`], or an EXPRESS base type such as `REAL`.
    Named(&'static str),
    Aggregate(Aggregation, Box<Type>),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Aggregation {
    Ordered,
    Unordered,
}

/// A named type that is not an entity.
#[derive(Clone)]
pub enum Declaration {
    Defined(Type),
    /// Its items, with spaces between.
    Enumeration(&'static str),
    /// Its members, likewise.
    Select(&'static str),
}

impl Schema {
    pub fn entity(&self, name: &str) -> Option<&Entity> {
        self.entity_at(self.entity_number(name.as_bytes())?)
    }

    /// The declaration called `name` in any letter case, with its proper spelling.
    pub fn declaration(&self, name: &str) -> Option<(&'static str, &Declaration)> {
        let found = self.declarations.get(name);
        let found = found.or_else(|| self.declarations.get(&name.to_ascii_uppercase()));
        found.map(|(spelling, declaration)| (*spelling, declaration))
    }

    pub fn declared_names(&self) -> impl Iterator<Item = &'static str> {
        self.declarations.values().map(|own| own.0)
    }

    /// The EXPRESS base type, such as `REAL`, under any number of defined types.
    pub fn base_type(&self, name: &'static str) -> &'static str {
        match self.declaration(name) {
            Some((_, Declaration::Defined(Type::Named(inner)))) => self.base_type(inner),
            _ => name,
        }
    }

    /// Whether an entity or a declaration can stand where `wanted` is asked for.
    pub fn is_kind_of(&self, name: &str, wanted: &str) -> bool {
        match self.declaration(wanted) {
            _ if name == wanted => true,
            Some((_, Declaration::Select(members))) => {
                members.split(' ').any(|member| self.is_kind_of(name, member))
            }
            Some(_) => matches!(
                self.declaration(name),
                Some((_, Declaration::Defined(Type::Named(inner)))) if self.is_kind_of(inner, wanted)
            ),
            None => self.entity(name).is_some_and(|entity| entity.is_a(wanted)),
        }
    }

    pub fn entities(&self) -> &[Entity] {
        &self.entities
    }

    pub(super) fn entity_at(&self, number: u16) -> Option<&Entity> {
        self.entities.get(usize::from(number))
    }

    pub(super) fn entity_number(&self, keyword: &[u8]) -> Option<u16> {
        let found = self.entity_numbers.get(keyword);
        found.or_else(|| self.entity_numbers.get(&keyword.to_ascii_uppercase()[..])).copied()
    }

    fn with_entities_of(&self, other: &Self) -> Self {
        let mut both = self.clone();
        for entity in other.entities.iter().filter(|entity| self.entity(entity.name).is_none()) {
            both.entity_numbers.insert(
                entity.name.as_bytes().to_ascii_uppercase().into(),
                both.entities.len() as u16,
            );
            both.entities.push(entity.clone());
        }
        both
    }

    fn parse(table: &'static str) -> Self {
        let mut entity_rows = Vec::new();
        let mut declarations = HashMap::default();
        for line in table.lines() {
            let fields: Vec<_> = line.split('\t').collect();
            let declaration = match fields[0] {
                "type" => Declaration::Defined(Type::parse(fields[2])),
                "enum" => Declaration::Enumeration(fields[2]),
                "select" => Declaration::Select(fields[2]),
                _ => {
                    entity_rows.push(fields);
                    continue;
                }
            };
            declarations.insert(fields[1].to_ascii_uppercase(), (fields[1], declaration));
        }
        let by_name = entity_rows.iter().map(|row| (row[1], row.as_slice())).collect();
        let entities: Vec<_> =
            entity_rows.iter().map(|row| Entity::inherit(row[1], &by_name)).collect();
        let keywords = entities.iter().map(|entity| entity.name.as_bytes().to_ascii_uppercase());
        let entity_numbers = keywords.map(Vec::into_boxed_slice).zip(0..).collect();
        Self { entities, entity_numbers, declarations }
    }
}

impl Entity {
    pub fn is_a(&self, name: &str) -> bool {
        self.lineage.contains(&name)
    }

    pub fn position(&self, attribute: &str) -> Option<usize> {
        self.attributes.iter().position(|candidate| candidate.name == attribute)
    }

    pub fn inverse(&self, name: &str) -> Option<&Inverse> {
        self.inverses.iter().find(|inverse| inverse.name == name)
    }

    fn inherit(name: &'static str, rows: &HashMap<&str, &[&'static str]>) -> Self {
        let row = rows[name];
        let is_abstract = row[3] == "abstract";
        let mut entity = match row[2] {
            "" => Self { name, is_abstract, lineage: vec![], attributes: vec![], inverses: vec![] },
            supertype => Self { name, is_abstract, ..Self::inherit(supertype, rows) },
        };
        let pairs = |field: usize| {
            let items = row.get(field).copied().unwrap_or_default();
            items.split(' ').filter_map(|item| item.split_once('='))
        };
        entity.lineage.insert(0, name);
        entity.attributes.extend(pairs(4).map(|(attribute, spelled)| Attribute {
            name: attribute,
            declared_by: name,
            value_type: Type::parse(spelled.trim_start_matches('?')),
            is_optional: spelled.starts_with('?'),
            is_derived: false,
            fewest:
                spelled.split(['[', ':']).nth(1).and_then(|bound| bound.parse().ok()).unwrap_or(1),
        }));
        let derived = || row.get(6).copied().unwrap_or_default().split(' ');
        entity
            .attributes
            .iter_mut()
            .for_each(|own| own.is_derived |= derived().any(|name| name == own.name));
        entity.inverses.extend(pairs(5).filter_map(|(name, target)| {
            target.split_once('.').map(|(entity, attribute)| Inverse { name, entity, attribute })
        }));
        entity
    }
}

impl Type {
    pub fn is_aggregate(&self) -> bool {
        matches!(self, Self::Aggregate(..))
    }

    fn parse(spelled: &'static str) -> Self {
        let Some((bounds, element)) = spelled.split_once(']') else {
            return Self::Named(spelled);
        };
        let ordered = bounds.starts_with("list") || bounds.starts_with("array");
        let aggregation = if ordered { Aggregation::Ordered } else { Aggregation::Unordered };
        Self::Aggregate(aggregation, Box::new(Self::parse(element)))
    }
}
