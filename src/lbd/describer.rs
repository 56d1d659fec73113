//! Describes one batch of objects. The other files of this module each add one subject matter.

use super::names::Names;
use super::properties::PropertyCache;
use crate::ifc::{Instance, Units};
use crate::rdf::vocab::{Prefix, bimpod, rdf, rdfs};
use crate::rdf::{GraphBuilder, TermId};
use foldhash::{HashMap, HashSet};
use oxrdf::LiteralRef;

/// A predicate and its object.
pub type Fact = [TermId; 2];

pub struct Describer<'a> {
    pub graph: GraphBuilder,
    pub units: &'a Units,
    pub property_cache: PropertyCache,
    /// What an element gains from each material or classification that it is associated with.
    pub association_facts: HashMap<u32, Vec<Fact>>,
    base: &'a str,
    names: &'a Names<'a>,
    nodes: HashSet<TermId>,
}

impl<'a> Describer<'a> {
    pub fn new(base: &'a str, names: &'a Names<'a>, units: &'a Units) -> Self {
        Self {
            graph: GraphBuilder::default(),
            units,
            property_cache: PropertyCache::default(),
            association_facts: HashMap::default(),
            base,
            names,
            nodes: HashSet::default(),
        }
    }

    pub fn describe(&mut self, instance: Instance<'_>) {
        let (Some(subject), Some(entity)) = (self.subject(instance), instance.entity()) else {
            return;
        };
        let attributes = instance.attributes();
        let type_object = instance.type_object();
        let mut facts = self.classes(instance, &attributes, type_object);
        facts.push(self.label(&attributes.text("Name").unwrap_or_default()));
        facts.push(self.text_fact("ifcClass", entity.name));
        facts.extend(attributes.text("LongName").map(|name| self.text_fact("longName", &name)));
        self.add_attributes(instance, &attributes, &mut facts);
        self.add_properties(instance, type_object, &mut facts);
        self.add_materials(instance, &mut facts);
        self.add_classifications(instance, &mut facts);
        self.add_links(instance, &mut facts);
        self.add_task_times(instance, &mut facts);
        for [predicate, object] in facts {
            self.graph.add(subject, predicate, object);
        }
    }

    /// The IRI of an object, a type or a space boundary.
    pub fn subject(&mut self, instance: Instance<'_>) -> Option<TermId> {
        let [folder, name] = self.names.iri(instance)?;
        Some(self.graph.iri(&[self.base, folder, name]))
    }

    /// A node without a GlobalId. It is named by what it says, so equal ones are one, in every
    /// version of the model and however the exporter numbered or shared them.
    pub fn node(&mut self, kind: &str, facts: &[Fact]) -> TermId {
        let fingerprint = self.graph.fingerprint(facts.as_flattened().iter().copied());
        let node = self.graph.iri(&[self.base, "lbd#", kind, &format!("-{fingerprint:016x}")]);
        if self.nodes.insert(node) {
            facts.iter().for_each(|&[predicate, object]| self.graph.add(node, predicate, object));
        }
        node
    }

    pub fn term(&mut self, (_, namespace): Prefix, local: &str) -> TermId {
        self.graph.iri(&[namespace, local])
    }

    pub fn class(&mut self, vocabulary: Prefix, name: &str) -> Fact {
        [self.graph.term(rdf::TYPE), self.term(vocabulary, name)]
    }

    pub fn label(&mut self, text: &str) -> Fact {
        [self.term(rdfs::PREFIX, "label"), self.text(text)]
    }

    pub fn text(&mut self, text: &str) -> TermId {
        self.graph.term(LiteralRef::new_simple_literal(text))
    }

    /// With a predicate of our own vocabulary.
    pub fn fact(&mut self, predicate: &str, object: TermId) -> Fact {
        [self.term(bimpod::PREFIX, predicate), object]
    }

    pub fn text_fact(&mut self, predicate: &str, text: &str) -> Fact {
        let object = self.text(text);
        self.fact(predicate, object)
    }
}
