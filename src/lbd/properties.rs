//! Attributes, properties and quantities: each as a direct value, and as a node with its details.

use super::describer::{Describer, Fact};
use super::predicates::{attribute_name, local_name, xml_ending};
use crate::ifc::{Attributes, Instance, Property, PropertyShape, Reading, Value};
use crate::rdf::TermId;
use crate::rdf::vocab::{opm, props};
use foldhash::{HashMap, HashSet};
use std::rc::Rc;

/// Complex properties can share their members, so that a few records unfold into millions.
const MAX_MEMBERS: usize = 1000;

#[derive(Default)]
pub struct PropertyCache {
    sets: HashMap<u32, Rc<[Rc<Described>]>>,
    /// By the set's name and the property's position.
    properties: HashMap<(TermId, u32), Option<Rc<Described>>>,
}

struct Described {
    /// The names of the set and the property, by which an occurrence overrides its type.
    identity: [TermId; 2],
    node: Fact,
    direct: Vec<Fact>,
}

impl Describer<'_> {
    pub fn add_attributes(
        &mut self,
        instance: Instance<'_>,
        attributes: &Attributes<'_>,
        facts: &mut Vec<Fact>,
    ) {
        for (declared_by, attribute) in Property::from_attributes(instance, attributes, self.units)
        {
            let PropertyShape::Values(readings) = &attribute.shape else { continue };
            let local = match &*attribute.name {
                // IFCtoLBD's name for the authoring tool's own id.
                "Tag" => "batid".into(),
                name => attribute_name(name, "", declared_by),
            };
            let direct = self.graph.iri(&[props::PREFIX.1, &local, "_attribute_simple"]);
            for reading in readings {
                if reading.value.as_str() == Some("") && attribute.name != "GlobalId" {
                    continue;
                }
                facts.push([direct, self.literal(&reading.value, reading.ifc_type)]);
                if reading.unit.is_some() {
                    let mut details =
                        vec![self.class(opm::PREFIX, "Property"), self.label(&attribute.name)];
                    self.add_reading(reading, &mut details);
                    facts
                        .push([self.term(props::PREFIX, &local), self.node("attribute", &details)]);
                }
            }
        }
    }

    pub fn add_properties(
        &mut self,
        instance: Instance<'_>,
        type_object: Option<Instance<'_>>,
        facts: &mut Vec<Fact>,
    ) {
        let own_sets = self.sets_of(instance);
        let own = || own_sets.iter().flat_map(|set| set.iter());
        if instance.is_a("IfcTypeObject") {
            // A type is no element: with the same predicates it would be counted among them.
            return facts
                .extend(own().map(|property| self.fact("definesProperty", property.node[1])));
        }
        let type_sets =
            type_object.map(|type_object| self.sets_of(type_object)).unwrap_or_default();
        let inherited = || type_sets.iter().flat_map(|set| set.iter());
        let mut add = |property: &Described| {
            facts.push(property.node);
            facts.extend(&property.direct);
        };
        if type_sets.is_empty() {
            return own().for_each(|property| add(property));
        }
        // An own value overrides the type's; a property without a value overrides nothing.
        let with_value = own().filter(|property| !property.direct.is_empty());
        let overridden: HashSet<_> = with_value.map(|property| property.identity).collect();
        let mut from_type = HashSet::default();
        for property in inherited().filter(|property| !overridden.contains(&property.identity)) {
            from_type.insert(property.identity);
            add(property);
        }
        own()
            .filter(|property| !from_type.contains(&property.identity))
            .for_each(|property| add(property));
    }

    fn sets_of(&mut self, instance: Instance<'_>) -> Vec<Rc<[Rc<Described>]>> {
        instance.property_sets().map(|set| self.set(set)).collect()
    }

    fn set(&mut self, set: Instance<'_>) -> Rc<[Rc<Described>]> {
        if let Some(known) = self.property_cache.sets.get(&set.position()) {
            return known.clone();
        }
        let attributes = set.attributes();
        let name = attributes.text("Name").or_else(|| Some(set.entity()?.name.into()));
        let name = self.text(&name.unwrap_or_default());
        let described: Rc<[_]> = match set.property_members() {
            Some(members) => members.filter_map(|member| self.member(name, member)).collect(),
            None => Property::from_attributes(set, &attributes, self.units)
                .into_iter()
                .filter(|(declared_by, _)| *declared_by != "IfcRoot")
                .map(|(_, property)| self.property(name, &property))
                .collect(),
        };
        self.property_cache.sets.insert(set.position(), described.clone());
        described
    }

    fn member(&mut self, set_name: TermId, member: Instance<'_>) -> Option<Rc<Described>> {
        let key = (set_name, member.position());
        if let Some(known) = self.property_cache.properties.get(&key) {
            return known.clone();
        }
        let described =
            Property::read(member, self.units).map(|property| self.property(set_name, &property));
        self.property_cache.properties.insert(key, described.clone());
        described
    }

    fn property(&mut self, set_name: TermId, property: &Property<'_>) -> Rc<Described> {
        let mut unfolding = Unfolding { set_name, direct: Vec::new(), members_left: MAX_MEMBERS };
        let local = local_name(&property.name);
        let node = self.property_node(property, &local, 0, &mut unfolding);
        Rc::new(Described {
            identity: [set_name, self.text(&property.name)],
            node: [self.graph.iri(&[props::PREFIX.1, &local, xml_ending(&local)]), node],
            direct: unfolding.direct,
        })
    }

    fn property_node(
        &mut self,
        property: &Property<'_>,
        local: &str,
        depth: usize,
        unfolding: &mut Unfolding,
    ) -> TermId {
        let mut details = Vec::with_capacity(10);
        details.push(self.class(opm::PREFIX, "Property"));
        details.push(self.label(&property.name));
        details.push(self.fact("propertySet", unfolding.set_name));
        match &property.shape {
            PropertyShape::Values(readings) => {
                for reading in readings {
                    let value = self.add_reading(reading, &mut details);
                    unfolding.direct.push([self.direct_predicate(local, ""), value]);
                    // The values on the node itself are a set, without order or repetition.
                    if readings.len() > 1 {
                        let position = self.literal(&Value::Integer(reading.position), None);
                        let position = self.fact("position", position);
                        details.push(self.reading_node("item", reading, vec![position]));
                    }
                }
            }
            PropertyShape::Bounded(parts) => {
                let names =
                    [("lowerBound", "LowerBound"), ("upperBound", "UpperBound"), ("setPoint", "")];
                for (reading, (link, suffix)) in parts.iter().zip(names) {
                    let Some(reading) = reading else { continue };
                    details.push(self.reading_node(link, reading, Vec::new()));
                    let value = self.literal(&reading.value, reading.ifc_type);
                    unfolding.direct.push([self.direct_predicate(local, suffix), value]);
                }
            }
            PropertyShape::Table(rows) => {
                for [defining, defined] in rows {
                    let cells = [
                        self.reading_node("definingValue", defining, Vec::new()),
                        self.reading_node("definedValue", defined, Vec::new()),
                    ];
                    let row = self.node("row", &cells);
                    details.push(self.fact("row", row));
                }
            }
            PropertyShape::Complex(complex) => {
                for member in Property::members(*complex, depth) {
                    let Some(left) = unfolding.members_left.checked_sub(1) else { break };
                    unfolding.members_left = left;
                    let Some(member) = Property::read(member, self.units) else { continue };
                    let local = format!("{local}_{}", local_name(&member.name));
                    let node = self.property_node(&member, &local, depth + 1, unfolding);
                    details.push(self.fact("hasPart", node));
                }
            }
        }
        self.node("property", &details)
    }

    fn reading_node(&mut self, link: &str, reading: &Reading<'_>, mut details: Vec<Fact>) -> Fact {
        self.add_reading(reading, &mut details);
        let node = self.node("value", &details);
        self.fact(link, node)
    }

    fn direct_predicate(&mut self, local: &str, suffix: &str) -> TermId {
        self.graph.iri(&[props::PREFIX.1, local, suffix, "_property_simple"])
    }
}

/// What is gathered while a property and its members are described.
struct Unfolding {
    set_name: TermId,
    direct: Vec<Fact>,
    members_left: usize,
}
