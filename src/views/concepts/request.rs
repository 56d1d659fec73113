//! The entities and attributes that an exchange needs: as lists, or found in a requirement's text.

use crate::ifc::Release;
use crate::text::{self, Refusal, nearest_few};
use crate::views::names;
use foldhash::HashMap;
use itertools::Itertools;
use serde::Serialize;
use std::sync::LazyLock;

const MAX_NAMES: usize = 1000;
const MAX_WORDS_IN_A_NAME: usize = 5;
/// A single plain word stands for an object, or for one of these. Most other classes are common words too.
const RESOURCES: [(&str, &str); 20] = [
    ("duct", "IfcDuctSegment"),
    ("pipe", "IfcPipeSegment"),
    ("cable", "IfcCableSegment"),
    ("classified", "IfcClassificationReference"),
    ("pset", "IfcPropertySet"),
    ("qto", "IfcElementQuantity"),
    ("material", "IfcMaterial"),
    ("classification", "IfcClassificationReference"),
    ("property", "IfcPropertySingleValue"),
    ("quantity", "IfcElementQuantity"),
    ("area", "IfcQuantityArea"),
    ("length", "IfcQuantityLength"),
    ("volume", "IfcQuantityVolume"),
    ("weight", "IfcQuantityWeight"),
    ("storey", "IfcBuildingStorey"),
    ("room", "IfcSpace"),
    ("opening", "IfcOpeningElement"),
    ("placement", "IfcLocalPlacement"),
    ("coordinate", "IfcCartesianPoint"),
    ("direction", "IfcDirection"),
];

/// Each by its name in lower case.
struct Names {
    entities: HashMap<String, &'static str>,
    attributes: HashMap<String, &'static str>,
}

static NAMES: LazyLock<Names> = LazyLock::new(|| {
    let (schemas, keyed) =
        (Release::ALL.map(Release::schema), |own: &'static str| (own.to_ascii_lowercase(), own));
    let entities = || schemas.iter().flat_map(|own| own.entities());
    let attributes = entities().flat_map(|own| {
        own.attributes.iter().map(|own| own.name).chain(own.inverses.iter().map(|own| own.name))
    });
    let types = schemas.iter().flat_map(|own| own.declared_names());
    Names {
        entities: entities().map(|own| own.name).chain(types).map(keyed).collect(),
        attributes: attributes.map(keyed).collect(),
    }
});

#[derive(Debug, Default, Serialize)]
pub struct Request {
    pub entities: Vec<&'static str>,
    pub attributes: Vec<&'static str>,
}

impl Request {
    /// Each text is a list with commas, in any letter case.
    pub fn of(entities: &[String], attributes: &[String]) -> Result<Self, Refusal> {
        let read =
            |lists: &[String], kind: &str, known: &HashMap<String, &'static str>, prefix: &str| {
                let names = lists
                    .iter()
                    .flat_map(|own| own.split([',', ';', ' ', '\n']))
                    .filter(|own| !own.is_empty())
                    .collect_vec();
                if names.len() > MAX_NAMES {
                    return Err(Refusal::new(format!(
                        "a request can have {MAX_NAMES} names of each kind"
                    )));
                }
                let spelled = |name: &str| {
                    let whole =
                        format!("{prefix}{}", name.to_ascii_lowercase().trim_start_matches(prefix));
                    known.get(&whole).copied().ok_or_else(|| unknown(kind, name, &whole, known))
                };
                names.into_iter().map(spelled).collect()
            };
        Ok(Self {
            entities: read(entities, "entity", &NAMES.entities, "ifc")?,
            attributes: read(attributes, "attribute", &NAMES.attributes, "")?,
        })
    }

    /// Adds those that plain text or CSV names, each once.
    pub fn with_text(mut self, file: &[u8]) -> Result<Self, Refusal> {
        // Spreadsheets and word processors put no-break spaces between words.
        let (text, mut plain_attributes) = (text::decode(file).replace('\u{a0}', " "), Vec::new());
        for (line, number) in text.lines().zip(1..) {
            for phrase in
                line.split(|own: char| !own.is_alphanumeric() && !matches!(own, ' ' | '-' | '_'))
            {
                let words =
                    phrase.split([' ', '-', '_']).filter(|own| !own.is_empty()).collect_vec();
                let mut rest = &words[..];
                while !rest.is_empty() {
                    let taken = self.take(rest, &mut plain_attributes, words.len() == 1);
                    rest = &rest[taken.map_err(|own| Refusal { line: Some(number), ..own })?..];
                }
            }
        }
        // A common word counts only if one of the entities has such an attribute.
        let is_theirs = |name: &&str| {
            self.entities
                .iter()
                .filter_map(|own| names::known_entity(own))
                .any(|own| own.position(name).is_some())
        };
        let attributes = plain_attributes.into_iter().filter(is_theirs).collect_vec();
        attributes.into_iter().for_each(|own| add(&mut self.attributes, own));
        Ok(self)
    }

    pub fn check_is_given(&self) -> Result<(), Refusal> {
        let cause = "the request names no entity or attribute of IFC";
        if self.entities.is_empty() && self.attributes.is_empty() {
            Err(Refusal::new(cause))
        } else {
            Ok(())
        }
    }

    /// The longest name that `words` start with. Returns how many it took.
    fn take(
        &mut self,
        words: &[&str],
        plain_attributes: &mut Vec<&'static str>,
        is_alone: bool,
    ) -> Result<usize, Refusal> {
        for count in (1..=words.len().min(MAX_WORDS_IN_A_NAME)).rev() {
            let (written, joined) = (words[0], words[..count].concat().to_lowercase());
            let is_plain = count == 1 && !written.chars().skip(1).any(char::is_uppercase);
            let attribute = NAMES.attributes.get(&joined).copied();
            let singulars = [
                Some(joined.clone()),
                joined.strip_suffix('s').map(Into::into),
                joined.strip_suffix("es").map(Into::into),
                joined.strip_suffix("ies").map(|own| format!("{own}y")),
            ];
            let entity = singulars.iter().flatten().find_map(|own| entity(own, is_plain));
            match (entity, attribute) {
                (_, Some(attribute))
                    if count == 1
                        && written == attribute
                        && (!is_plain
                            || (is_alone && entity.is_none_or(|own| own[3..] != *written))) =>
                {
                    if is_plain {
                        add(plain_attributes, attribute)
                    } else {
                        add(&mut self.attributes, attribute)
                    }
                }
                (Some(entity), attribute) => {
                    add(&mut self.entities, entity);
                    attribute.into_iter().for_each(|own| add(plain_attributes, own));
                }
                (None, Some(attribute)) => add(plain_attributes, attribute),
                (None, None) if count == 1 && joined == "ifcguid" => {
                    add(&mut self.attributes, "GlobalId")
                }
                (None, None) if count == 1 && is_misspelt_entity(&joined) => {
                    return Err(unknown("entity", written, &joined, &NAMES.entities));
                }
                (None, None) => continue,
            }
            return Ok(count);
        }
        Ok(1)
    }
}

/// Rather than the name of a schema or a program.
fn is_misspelt_entity(word: &str) -> bool {
    word.starts_with("ifc")
        && word.len() > 5
        && !word.ends_with(char::is_numeric)
        && NAMES.entities.keys().any(|own| strsim::osa_distance(own, word) <= 1 + word.len() / 12)
}

fn entity(word: &str, is_plain: bool) -> Option<&'static str> {
    let is_object = |name: &&str| {
        names::known_entity(name)
            .is_some_and(|own| !is_plain || (own.is_a("IfcObject") && !own.is_abstract))
    };
    let by_word = || NAMES.entities.get(&format!("ifc{word}")).copied().filter(is_object);
    NAMES
        .entities
        .get(word)
        .copied()
        .or_else(|| RESOURCES.iter().find(|own| own.0 == word).map(|own| own.1))
        .or_else(by_word)
}

fn add(list: &mut Vec<&'static str>, name: &'static str) {
    list.extend((!list.contains(&name)).then_some(name));
}

fn unknown(
    kind: &str,
    written: &str,
    whole: &str,
    known: &HashMap<String, &'static str>,
) -> Refusal {
    Refusal::new(format!(
        "no IFC schema has the {kind} {written:.80}{}",
        nearest_few(whole, known.values().copied())
    ))
}
