//! The whole model in ifcOWL, one record at a time, so that its size costs no memory.
//!
//! Follows Pauwels and Terkaj, "EXPRESS to OWL for construction industry": values are nodes of
//! their type, ordered lists are chains of nodes, and a set is a repeated property.

use super::literals::double_literal;
use super::names::Names;
use super::predicates::attribute_name;
use crate::ifc::{Aggregation, Declaration, Instance, Model, Release, Type, Value, Warnings};
use crate::rdf::vocab::{self, owl, rdf};
use crate::rdf::{RdfWriter, Syntax};
use oxrdf::vocab::xsd;
use oxrdf::{Literal, NamedNode, NamedNodeRef, Term, TripleRef};
use std::io::{self, Write};

const EXPRESS: &str = "https://w3id.org/express#";
const LIST: &str = "https://w3id.org/list#";

/// Instances become `{base}ifcowl#IfcWall_12`, and objects are `owl:sameAs` their linked-data IRIs.
pub fn write_ifcowl<W: Write>(model: &Model, base: &str, syntax: Syntax, out: W) -> io::Result<W> {
    let ifc = match model.header.release {
        Release::Ifc2x3 => "https://standards.buildingsmart.org/IFC/DEV/IFC2x3/TC1/OWL#",
        Release::Ifc4 => "https://standards.buildingsmart.org/IFC/DEV/IFC4/ADD2_TC1/OWL#",
        Release::Ifc4x3 => "https://w3id.org/ifc/IFC4X3_ADD2#",
    };
    let own = format!("{base}ifcowl#");
    let prefixes = [
        ("inst", &*own),
        ("ifc", ifc),
        ("express", EXPRESS),
        ("list", LIST),
        vocab::xsd::PREFIX,
        owl::PREFIX,
    ];
    let writer = RdfWriter::new(out, syntax, &prefixes);
    let mut ifcowl = IfcOwl { model, ifc, own: &own, writer, record: 0, nodes: 0 };
    let names = Names::of(model, &mut Warnings::default());
    for instance in model.instances() {
        let same_as = names.iri(instance).map(|[folder, name]| iri(&[base, folder, name]));
        ifcowl.instance(instance, same_as)?;
    }
    ifcowl.writer.finish()
}

struct IfcOwl<'a, W: Write> {
    model: &'a Model,
    ifc: &'static str,
    own: &'a str,
    writer: RdfWriter<W>,
    /// The current record's number and its nodes so far, which together name the next node.
    record: u64,
    nodes: u64,
}

impl<W: Write> IfcOwl<'_, W> {
    fn instance(&mut self, instance: Instance<'_>, same_as: Option<NamedNode>) -> io::Result<()> {
        let (Some(entity), Some(subject)) = (instance.entity(), self.instance_iri(instance)) else {
            return Ok(());
        };
        (self.record, self.nodes) = (instance.id(), 0);
        let mut facts: Vec<(NamedNode, Term)> =
            vec![(rdf::TYPE.into(), self.class(entity.name).into())];
        facts.extend(same_as.map(|object| (owl::SAME_AS.into(), object.into())));
        for (attribute, value) in entity.attributes.iter().zip(&instance.attributes().values) {
            let predicate =
                iri(&[self.ifc, &attribute_name(attribute.name, "_", attribute.declared_by)]);
            let objects = self.objects(value, &attribute.value_type)?;
            facts.extend(objects.into_iter().map(|object| (predicate.clone(), object.into())));
        }
        facts.iter().try_for_each(|(predicate, object)| {
            self.write(&subject, predicate.as_ref(), object.clone())
        })
    }

    /// Writes the nodes that `value` needs, and returns those that stand for it.
    fn objects(&mut self, value: &Value<'_>, declared: &Type) -> io::Result<Vec<NamedNode>> {
        Ok(match (value, declared) {
            (Value::Null | Value::Derived, _) => Vec::new(),
            (Value::Reference(id), _) => Vec::from_iter(
                self.model.instance(*id).and_then(|target| self.instance_iri(target)),
            ),
            (Value::Typed(name, inner), _) => match self.model.schema().declaration(name) {
                Some((name, _)) => self.objects(inner, &Type::Named(name))?,
                None => Vec::new(),
            },
            (_, Type::Aggregate(Aggregation::Unordered, element)) => {
                let members = value.items().iter().map(|item| self.objects(item, element));
                members.collect::<io::Result<Vec<_>>>()?.concat()
            }
            (_, Type::Aggregate(Aggregation::Ordered, element)) => {
                Vec::from_iter(self.chain(value.items(), element, &class_name(declared))?)
            }
            (_, Type::Named(name)) => self.named(value, name)?,
        })
    }

    fn named(&mut self, value: &Value<'_>, name: &'static str) -> io::Result<Vec<NamedNode>> {
        let schema = self.model.schema();
        let base = schema.base_type(name);
        let (predicate, object): (&str, Term) = match (schema.declaration(base), value) {
            (Some((_, Declaration::Enumeration(_))), Value::Enumeration(item)) => {
                return Ok(vec![iri(&[self.ifc, item])]);
            }
            (
                Some((_, Declaration::Defined(Type::Aggregate(Aggregation::Ordered, element)))),
                _,
            ) => {
                return Ok(Vec::from_iter(self.chain(value.items(), element, name)?));
            }
            (Some((_, Declaration::Defined(set))), _) => {
                let node = self.node(name)?;
                for member in self.objects(value, set)? {
                    self.write(&node, iri(&[EXPRESS, "hasSet"]).as_ref(), member)?;
                }
                return Ok(vec![node]);
            }
            (_, Value::Enumeration(item)) if base == "LOGICAL" => {
                let logical = match &**item {
                    "T" => "TRUE",
                    "F" => "FALSE",
                    _ => "UNKNOWN",
                };
                ("hasLogical", iri(&[EXPRESS, logical]).into())
            }
            (_, Value::Enumeration(item)) if base == "BOOLEAN" => {
                ("hasBoolean", Literal::from(item == "T").into())
            }
            (_, Value::Integer(whole)) if base == "INTEGER" => {
                ("hasInteger", Literal::from(*whole).into())
            }
            (_, Value::Text(text) | Value::Enumeration(text)) => {
                ("hasString", Literal::from(&**text).into())
            }
            // The first digit counts the unused bits.
            (_, Value::Binary(digits)) => {
                let digits = digits.get(1..).unwrap_or_default();
                let padded = format!("{digits:0>0$}", digits.len().next_multiple_of(2));
                ("hasHexBinary", Literal::new_typed_literal(padded, xsd::HEX_BINARY).into())
            }
            _ => match value.as_number() {
                Some(number) => ("hasDouble", double_literal(number).into()),
                None => return Ok(Vec::new()),
            },
        };
        let node = self.node(name)?;
        self.write(&node, iri(&[EXPRESS, predicate]).as_ref(), object)?;
        Ok(vec![node])
    }

    /// Built from its end, so that each link is written in one piece. Returns the first link.
    fn chain(
        &mut self,
        items: &[Value<'_>],
        element: &Type,
        first_class: &str,
    ) -> io::Result<Option<NamedNode>> {
        let class = class_name(element) + "_List";
        let (has_contents, has_next) = (iri(&[LIST, "hasContents"]), iri(&[LIST, "hasNext"]));
        let mut next = None;
        for (position, item) in items.iter().enumerate().rev() {
            let contents = self.objects(item, element)?;
            let link = self.node(if position == 0 { first_class } else { &class })?;
            contents
                .into_iter()
                .try_for_each(|content| self.write(&link, has_contents.as_ref(), content))?;
            next.into_iter()
                .try_for_each(|next: NamedNode| self.write(&link, has_next.as_ref(), next))?;
            next = Some(link);
        }
        Ok(next)
    }

    fn node(&mut self, class: &str) -> io::Result<NamedNode> {
        self.nodes += 1;
        let node =
            NamedNode::new_unchecked(format!("{}{class}_{}_{}", self.own, self.record, self.nodes));
        self.write(&node, rdf::TYPE, self.class(class))?;
        Ok(node)
    }

    fn class(&self, name: &str) -> NamedNode {
        iri(&[if name.starts_with("Ifc") { self.ifc } else { EXPRESS }, name])
    }

    fn instance_iri(&self, instance: Instance<'_>) -> Option<NamedNode> {
        Some(iri(&[
            self.own,
            instance.entity()?.name,
            "_",
            itoa::Buffer::new().format(instance.id()),
        ]))
    }

    fn write(
        &mut self,
        subject: &NamedNode,
        predicate: NamedNodeRef<'_>,
        object: impl Into<Term>,
    ) -> io::Result<()> {
        self.writer.write(TripleRef::new(subject, predicate, &object.into()))
    }
}

fn class_name(of: &Type) -> String {
    match of {
        Type::Named(name) => (*name).into(),
        Type::Aggregate(_, element) => class_name(element) + "_List",
    }
}

fn iri(parts: &[&str]) -> NamedNode {
    NamedNode::new_unchecked(parts.concat())
}
