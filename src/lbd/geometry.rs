//! Where each element lies, and where its mesh is: OMG and FOG, with IFCtoLBD's bounding box.

use super::names::Names;
use crate::ifc::{Model, Warnings};
use crate::rdf::vocab::{bimpod, fog, lbd, omg, rdf};
use crate::rdf::{Graph, GraphBuilder};
use oxrdf::vocab::xsd;
use oxrdf::{Literal, NamedNode, Triple};

/// Each under its name in the vocabulary, such as `x-min`, in metres.
pub type Limits = [(&'static str, f64); 6];

pub struct Meshed {
    /// Of its record.
    pub position: u32,
    pub limits: Limits,
    /// The IRIs of those that have a part of it.
    pub segments: Vec<String>,
}

/// `base` is that of the model's conversion, and `mesh` the URL of the glTF file.
pub fn describe_geometry(
    model: &Model,
    base: &str,
    mesh: &str,
    elements: impl Iterator<Item = Meshed>,
) -> Graph {
    let (names, mut graph) = (Names::of(model, &mut Warnings::default()), GraphBuilder::default());
    for Meshed { position, limits, segments } in elements {
        let Some([folder, name]) = names.iri(model.at(position)) else { continue };
        let geometry = NamedNode::new_unchecked(format!("{base}geometry#{name}"));
        let mut triples = vec![
            Triple::new(
                NamedNode::new_unchecked([base, folder, name].concat()),
                omg::HAS_GEOMETRY,
                geometry.clone(),
            ),
            Triple::new(geometry.clone(), rdf::TYPE, omg::GEOMETRY),
            Triple::new(
                geometry.clone(),
                fog::AS_GLB,
                Literal::new_typed_literal(mesh, xsd::ANY_URI),
            ),
        ];
        triples.extend(segments.into_iter().map(|own| {
            Triple::new(geometry.clone(), bimpod::SEGMENT, NamedNode::new_unchecked(own))
        }));
        triples
            .into_iter()
            .chain(describe_box(&geometry, limits))
            .for_each(|triple| _ = graph.insert(triple.as_ref()));
    }
    graph.finish()
}

/// The IRI of `subject` has a fragment.
pub fn describe_box(subject: &NamedNode, limits: Limits) -> Vec<Triple> {
    let node = NamedNode::new_unchecked(format!("{}/box", subject.as_str()));
    let mut triples = vec![
        Triple::new(subject.clone(), lbd::HAS_BOUNDING_BOX, node.clone()),
        Triple::new(node.clone(), rdf::TYPE, lbd::BOUNDING_BOX),
    ];
    triples.extend(limits.map(|(name, metres)| {
        Triple::new(
            node.clone(),
            NamedNode::new_unchecked([lbd::PREFIX.1, name].concat()),
            Literal::from(metres),
        )
    }));
    triples
}
