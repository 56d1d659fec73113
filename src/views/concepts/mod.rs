//! A library of concept templates, after Shariatfar and Lee, *Similarity Evaluation of the Predeveloped
//! MVD Concepts for Improving Reusability of Existing MVDs*.

mod composing;
mod ranking;
mod request;

pub use composing::Plan;
pub use request::Request;

use super::mvd::{key, nested, references, top_of};
use super::names;
use crate::text::xml::Element;
use crate::text::{Refusal, nearest};
use foldhash::HashMap;
use itertools::Itertools;
use serde::Serialize;
use std::sync::Arc;
use xxhash_rust::xxh3::xxh3_64;

/// References may lead in a circle, and multiply without end.
const REFERENCES_FOLLOWED: usize = 3;

/// The templates of one file.
pub struct Shelf {
    templates: Vec<Template>,
}

#[derive(Default)]
pub struct Library {
    /// A template that several files have alike is here once.
    concepts: Vec<Concept>,
    by_key: HashMap<String, usize>,
    by_structure: HashMap<u64, Vec<usize>>,
}

struct Concept {
    shelf: Arc<Shelf>,
    place: usize,
    sources: Vec<String>,
}

struct Template {
    /// Tells it from all others, also from another edition under its UUID.
    key: String,
    uuid: String,
    name: String,
    classes: Vec<String>,
    schemas: String,
    rules: Vec<Rule>,
    /// Of its own rules, as often as they occur.
    entities: Vec<String>,
    attributes: Vec<String>,
    /// The same for the same rules under any name.
    structure: u64,
}

/// An attribute rule or an entity rule. The two take turns down the tree.
struct Rule {
    name: String,
    id: Option<String>,
    constraints: Vec<String>,
    /// Each UUID with its prefix.
    references: Vec<(String, String)>,
    children: Vec<Rule>,
}

#[derive(Serialize)]
pub struct Listed<'a> {
    pub key: &'a str,
    pub name: &'a str,
    pub uuid: &'a str,
    pub class: &'a [String],
    pub files: &'a [String],
    pub entities: Vec<&'a str>,
    pub attributes: Vec<&'a str>,
    /// The keys of the others that have the same rules.
    pub duplicates: Vec<&'a str>,
}

impl Shelf {
    pub fn read(file: &[u8]) -> Result<Self, Refusal> {
        let top = top_of(file)?;
        let mut templates: Vec<_> = nested(&top, "Templates", "ConceptTemplate", "SubTemplates")
            .into_iter()
            .map(Template::read)
            .collect();
        for _ in 0..=REFERENCES_FOLLOWED {
            let known: HashMap<_, _> =
                templates.iter().rev().map(|own| (own.uuid.clone(), own.structure)).collect();
            templates.iter_mut().for_each(|own| own.structure = structure(&own.rules, &known));
        }
        for own in &mut templates {
            own.key = format!(
                "{:016x}",
                xxh3_64(
                    format!("{} {} {:?} {}", own.uuid, own.name, own.classes, own.structure)
                        .as_bytes()
                )
            );
        }
        Ok(Self { templates })
    }

    fn find(&self, uuid: &str) -> Option<&Template> {
        self.templates.iter().find(|own| own.uuid == uuid)
    }
}

impl Template {
    fn read(element: &Element) -> Self {
        let rules =
            Vec::from_iter(element.items("Rules", "AttributeRule").into_iter().map(Rule::read));
        let mut lists = [Vec::new(), Vec::new()];
        rules.iter().for_each(|own| own.collect_names(&mut lists, 0));
        let [attributes, entities] = lists;
        Self {
            key: String::new(),
            uuid: key(element, "uuid"),
            name: element.attribute("name").unwrap_or_default().into(),
            classes: element
                .attribute("applicableEntity")
                .unwrap_or_default()
                .split_whitespace()
                .map(String::from)
                .collect(),
            schemas: element.attribute("applicableSchema").unwrap_or("IFC4").into(),
            rules,
            entities,
            attributes,
            structure: 0,
        }
    }
}

impl Rule {
    fn read(element: &Element) -> Self {
        let (name, children) = match element.attribute("EntityName") {
            Some(name) => (
                names::entity_or_type(name).unwrap_or(name),
                element.items("AttributeRules", "AttributeRule"),
            ),
            None => (
                element.attribute("AttributeName").unwrap_or_default(),
                element.items("EntityRules", "EntityRule"),
            ),
        };
        let constraints = element.items("Constraints", "Constraint").into_iter();
        Self {
            name: name.into(),
            id: element.attribute("RuleID").map(String::from),
            constraints: constraints
                .filter_map(|own| own.attribute("Expression"))
                .map(String::from)
                .collect(),
            references: references(element),
            children: children.into_iter().map(Self::read).collect(),
        }
    }

    fn collect_names(&self, lists: &mut [Vec<String>; 2], level: usize) {
        lists[level % 2].push(self.name.clone());
        self.children.iter().for_each(|own| own.collect_names(lists, level + 1));
    }
}

/// Neither order nor RuleIDs count. `known` has that of each template, by its UUID.
fn structure(rules: &[Rule], known: &HashMap<String, u64>) -> u64 {
    let of_rule = |own: &Rule| {
        let referred = own.references.iter().filter_map(|own| known.get(&own.0));
        let below =
            referred.fold(structure(&own.children, known), |sum, own| sum.wrapping_add(*own));
        xxh3_64(
            format!("{} {:?} {below}", own.name.to_ascii_lowercase(), own.constraints).as_bytes(),
        )
    };
    rules.iter().map(of_rule).fold(0, u64::wrapping_add)
}

impl Concept {
    fn template(&self) -> &Template {
        &self.shelf.templates[self.place]
    }
}

impl Library {
    /// Templates without rules only group others, and are left out.
    pub fn add(&mut self, source: &str, shelf: &Arc<Shelf>) {
        for (place, template) in
            shelf.templates.iter().enumerate().filter(|own| !own.1.rules.is_empty())
        {
            let number = *self.by_key.entry(template.key.clone()).or_insert(self.concepts.len());
            if number == self.concepts.len() {
                self.concepts.push(Concept { shelf: shelf.clone(), place, sources: Vec::new() });
                self.by_structure.entry(template.structure).or_default().push(number);
            }
            let sources = &mut self.concepts[number].sources;
            sources.extend((sources.last().is_none_or(|own| own != source)).then(|| source.into()));
        }
    }

    /// Those that have all of the request's entities and attributes, by name.
    pub fn search(&self, request: &Request) -> Vec<Listed<'_>> {
        let has_all = |own: &[String], wanted: &[&str]| {
            wanted.iter().all(|name| own.iter().any(|own| own.eq_ignore_ascii_case(name)))
        };
        let matches = |own: &Template| {
            has_all(&[&own.entities[..], &own.classes].concat(), &request.entities)
                && has_all(&own.attributes, &request.attributes)
        };
        let found = self.concepts.iter().filter(|own| matches(own.template()));
        found.map(|own| self.listed(own)).sorted_by_key(|own| (own.name, own.key)).collect()
    }

    pub fn describe(&self, wanted: &str) -> Result<Listed<'_>, Refusal> {
        self.find(wanted).map(|own| self.listed(own))
    }

    /// By its key, or by a UUID or a name that only one structure has.
    fn find(&self, wanted: &str) -> Result<&Concept, Refusal> {
        let is_meant = |own: &Template| {
            [&own.key, &own.uuid, &own.name]
                .iter()
                .any(|own| own.eq_ignore_ascii_case(wanted.trim()))
        };
        match &self
            .concepts
            .iter()
            .filter(|own| is_meant(own.template()))
            .unique_by(|own| own.template().structure)
            .collect_vec()[..]
        {
            [only] => Ok(only),
            [] => {
                let hint =
                    nearest(wanted, self.concepts.iter().map(|own| own.template().name.as_str()));
                Err(Refusal::new(format!("the library has no concept {wanted:.80}{hint}")))
            }
            several => {
                let keys = several
                    .iter()
                    .take(10)
                    .map(|own| format!("{} (in {})", own.template().key, own.sources[0]))
                    .join(", ");
                Err(Refusal::new(format!(
                    "several concepts are called {wanted:.80}; give one's key: {keys}"
                )))
            }
        }
    }

    fn listed<'a>(&'a self, concept: &'a Concept) -> Listed<'a> {
        let (own, once_each) = (concept.template(), |names: &'a [String]| {
            names.iter().map(String::as_str).unique().collect()
        });
        let alike = self.by_structure[&own.structure]
            .iter()
            .map(|&number| self.concepts[number].template().key.as_str());
        Listed {
            key: &own.key,
            name: &own.name,
            uuid: &own.uuid,
            class: &own.classes,
            files: &concept.sources,
            entities: once_each(&own.entities),
            attributes: once_each(&own.attributes),
            duplicates: alike.filter(|key| *key != own.key).take(100).collect(),
        }
    }
}
