//! The products that have a shape, and which of their representations are their geometry.

use super::hegeo::{Cut, spell_references};
use crate::ifc::{Instance, Model};
use rayon::prelude::*;

const MAX_NESTING: usize = 32;
/// What a viewer needs first comes first: the envelope, then what stands in it, then all the rest.
const RANKS: [&[&str]; 3] = [
    &["IfcSite", "IfcSlab", "IfcRoof", "IfcWall", "IfcCurtainWall"],
    &["IfcWindow", "IfcDoor", "IfcPlate", "IfcColumn", "IfcBeam", "IfcStair", "IfcStairFlight"],
    &["IfcBuildingElement", "IfcBuiltElement"],
];
/// Representation types that are solids or surfaces, or may map to some.
const BODY_TYPES: [&str; 14] = [
    "SweptSolid",
    "AdvancedSweptSolid",
    "Brep",
    "AdvancedBrep",
    "CSG",
    "Clipping",
    "SolidModel",
    "SurfaceModel",
    "Tessellation",
    "Surface3D",
    "AdvancedSurface",
    "SectionedSpine",
    "MappedRepresentation",
    "",
];
/// The first so many of those are the ones that ifc-lite knows.
const USUAL_TYPES: usize = 10;
const OTHER_PURPOSES: [&str; 9] =
    ["Axis", "Box", "FootPrint", "Plan", "Annotation", "Profile", "Clearance", "Lighting", "CoG"];

/// A structural analysis is no geometry, and an alignment's segments only repeat its curve.
const LEFT_OUT: [&str; 3] = ["IfcStructuralItem", "IfcStructuralActivity", "IfcAlignmentSegment"];

pub struct Product {
    pub node: u32,
    pub shape: u32,
    /// Whether it is triangulated. A space, a grid or an annotation is only put into a slice.
    pub is_drawn: bool,
    /// Its own and those of the wholes that it is a part of: each opening, and its shape if it has one.
    pub openings: Vec<(u32, Option<u32>)>,
    /// Its body is not one representation with the usual name for its type.
    pub is_unusual: bool,
    pub rank: usize,
    /// The first representation map that it uses.
    pub map: Option<u32>,
}

/// In the order of the file. The cuts leave a shape that has a body with nothing else.
pub fn find(model: &Model) -> (Vec<Product>, Vec<Cut>) {
    let is_rightful = |product: &Instance<'_>| {
        model.instance(product.id()).is_some_and(|own| own.position() == product.position())
    };
    let all: Vec<_> = model.instances_of("IfcProduct").filter(is_rightful).collect();
    let (products, cuts): (Vec<_>, Vec<_>) = all.into_par_iter().filter_map(describe).unzip();
    (products.into_iter().flatten().collect(), cuts.into_iter().flatten().collect())
}

/// The storey that it lies in, through any containers and wholes.
pub fn storey_of(product: Instance<'_>) -> Option<Instance<'_>> {
    fn above(own: Instance<'_>) -> Option<Instance<'_>> {
        let containment =
            own.referrers("IfcRelContainedInSpatialStructure", "RelatedElements").next();
        containment.and_then(|own| own.reference("RelatingStructure")).or_else(|| whole_of(own))
    }
    std::iter::successors(Some(product), |&own| above(own))
        .take(MAX_NESTING)
        .find(|own| own.is_a("IfcBuildingStorey"))
}

/// An opening goes wherever its host goes, so it is no product here.
fn describe(product: Instance<'_>) -> Option<(Option<Product>, Option<Cut>)> {
    let shape = product
        .reference("Representation")
        .filter(|_| !LEFT_OUT.iter().any(|own| product.is_a(own)))?;
    let (bodies, is_unusual) = bodies_of(shape);
    let is_trimmed =
        !bodies.is_empty() && bodies.len() < shape.references("Representations").count();
    let cut = is_trimmed.then(|| Cut {
        node: shape.position(),
        text: shape.with(&[("Representations", &spell_references(product.model(), &bodies))]),
        edges: bodies.clone(),
    });
    if product.is_a("IfcFeatureElementSubtraction") {
        return Some((None, cut));
    }
    let is_room = ["IfcSpace", "IfcSpatialZone", "IfcExternalSpatialElement", "IfcAnnotation"]
        .iter()
        .any(|name| product.is_a(name));
    let is_drawn = !bodies.is_empty() && !is_room;
    let rank = RANKS.iter().position(|names| names.iter().any(|name| product.is_a(name)));
    let first_item = bodies.first().and_then(|&body| product.model().at(body).reference("Items"));
    let described = Product {
        node: product.position(),
        shape: shape.position(),
        is_drawn,
        is_unusual,
        openings: openings_of(product),
        rank: if is_drawn { rank.unwrap_or(RANKS.len()) } else { RANKS.len() + 1 },
        map: first_item.and_then(|item| item.reference("MappingSource")).map(Instance::position),
    };
    Some((Some(described), cut))
}

/// Those that are called `Body`, or else those of a type that could be one; and whether they are unusual.
fn bodies_of(shape: Instance<'_>) -> (Vec<u32>, bool) {
    let (mut named, mut likely) = (Vec::new(), Vec::new());
    for representation in
        shape.references("Representations").filter(|own| own.is_a("IfcShapeRepresentation"))
    {
        let attributes = representation.attributes();
        let is_among = |attribute: &str, names: &[&str]| {
            let text = attributes.text(attribute).unwrap_or_default();
            names.iter().any(|name| text.trim().eq_ignore_ascii_case(name))
        };
        let kind = attributes.text("RepresentationType").unwrap_or_default();
        let is_usual =
            kind == "MappedRepresentation" || BODY_TYPES[..USUAL_TYPES].contains(&&*kind);
        if is_among("RepresentationIdentifier", &["Body"]) {
            named.push((representation.position(), is_usual));
        } else if is_among("RepresentationType", &BODY_TYPES)
            && !is_among("RepresentationIdentifier", &OTHER_PURPOSES)
        {
            likely.push((representation.position(), is_usual));
        }
    }
    let bodies = if named.is_empty() { likely } else { named };
    (bodies.iter().map(|own| own.0).collect(), !matches!(bodies[..], [(_, true)]))
}

fn whole_of(part: Instance<'_>) -> Option<Instance<'_>> {
    part.referrers("IfcRelAggregates", "RelatedObjects").next()?.reference("RelatingObject")
}

fn openings_of(product: Instance<'_>) -> Vec<(u32, Option<u32>)> {
    let hosts = std::iter::successors(Some(product), |&part| {
        whole_of(part).filter(|own| own.is_a("IfcElement"))
    });
    let voids = hosts
        .take(MAX_NESTING)
        .flat_map(|host| host.referrers("IfcRelVoidsElement", "RelatingBuildingElement"));
    let openings = voids.filter_map(|own| own.reference("RelatedOpeningElement"));
    openings
        .map(|own| (own.position(), own.reference("Representation").map(Instance::position)))
        .collect()
}

impl Product {
    /// All that it needs but its own shape.
    pub fn frame(&self) -> impl Iterator<Item = u32> {
        let openings =
            self.openings.iter().flat_map(|&(opening, shape)| [opening].into_iter().chain(shape));
        [self.node].into_iter().chain(openings)
    }

    /// All that decides where its surface lies, but its own shape.
    pub fn placements_and_openings(&self, model: &Model) -> impl Iterator<Item = u32> {
        let placed = [self.node].into_iter().chain(self.openings.iter().map(|own| own.0));
        let placements = placed.filter_map(|node| model.at(node).reference("ObjectPlacement"));
        placements.map(Instance::position).chain(self.openings.iter().filter_map(|own| own.1))
    }
}
