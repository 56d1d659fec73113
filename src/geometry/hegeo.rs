//! HeGeo: the graph of what a product's geometry needs. Its nodes are the positions of records.
//!
//! A reference edge is a reference in the file. A decomposition edge is one in a list whose members
//! can go separate ways. An association edge runs against a reference, as from an item to its style.

use crate::ifc::{Entity, Instance, Model, Release};
use foldhash::HashMap;
use rayon::prelude::*;
use std::ops::Range;

/// What an entity's references mean.
#[derive(Clone, Copy, PartialEq)]
pub enum Role {
    Plain,
    /// The members of this attribute can be parted.
    Decomposed(&'static str),
    /// It can be cut wherever the target of this attribute can.
    Through(&'static str),
    /// Its faces are numbers, so cutting it means writing it anew.
    FaceSet,
    /// The target of this attribute needs it.
    Association(&'static str),
    /// The objects in this attribute need it, but not each other.
    Relationship(&'static str),
    /// A product, a type or the project. Others need it without its [`OWN_GEOMETRY`].
    Object,
}

pub const OWN_GEOMETRY: [&str; 3] = ["Representation", "RepresentationMaps", "HasPropertySets"];

/// The first that an entity is decides.
const ROLES: [(&str, Role); 26] = [
    ("IfcProductDefinitionShape", Role::Decomposed("Representations")),
    ("IfcShapeModel", Role::Decomposed("Items")),
    ("IfcGeometricSet", Role::Decomposed("Elements")),
    ("IfcShellBasedSurfaceModel", Role::Decomposed("SbsmBoundary")),
    ("IfcFaceBasedSurfaceModel", Role::Decomposed("FbsmFaces")),
    ("IfcConnectedFaceSet", Role::Decomposed("CfsFaces")),
    ("IfcMappedItem", Role::Through("MappingSource")),
    ("IfcRepresentationMap", Role::Through("MappedRepresentation")),
    ("IfcFacetedBrepWithVoids", Role::Plain),
    ("IfcAdvancedBrepWithVoids", Role::Plain),
    ("IfcManifoldSolidBrep", Role::Through("Outer")),
    ("IfcTessellatedFaceSet", Role::FaceSet),
    ("IfcStyledItem", Role::Association("Item")),
    ("IfcIndexedColourMap", Role::Association("MappedTo")),
    ("IfcIndexedTextureMap", Role::Association("MappedTo")),
    ("IfcMaterialDefinitionRepresentation", Role::Association("RepresentedMaterial")),
    ("IfcCoordinateOperation", Role::Association("SourceCRS")),
    ("IfcRelAggregates", Role::Relationship("RelatedObjects")),
    ("IfcRelContainedInSpatialStructure", Role::Relationship("RelatedElements")),
    ("IfcRelVoidsElement", Role::Relationship("RelatedOpeningElement")),
    ("IfcRelProjectsElement", Role::Relationship("RelatedFeatureElement")),
    ("IfcRelAdheresToElement", Role::Relationship("RelatedSurfaceFeatures")),
    ("IfcRelConnectsPortToElement", Role::Relationship("RelatingPort")),
    ("IfcRelAssociatesMaterial", Role::Relationship("RelatedObjects")),
    ("IfcRelDefinesByType", Role::Relationship("RelatedObjects")),
    ("IfcObjectDefinition", Role::Object),
];

/// A record as one slice has it, in the place of the file's.
pub struct Cut {
    pub node: u32,
    /// It may begin with new records that only this one refers to.
    pub text: Vec<u8>,
    pub edges: Vec<u32>,
}

pub struct HeGeo<'m> {
    pub model: &'m Model,
    /// For each entity, with a bit for each attribute whose references are no edges.
    roles: Vec<(Role, u64)>,
    /// What each node adds to a slice, in bytes.
    weights: Vec<u32>,
    /// Spares most nodes the look into the two maps.
    is_special: Vec<bool>,
    associations: HashMap<u32, Vec<u32>>,
    /// Those that hold in every slice.
    cuts: HashMap<u32, Cut>,
    /// Where each relationship lists its objects.
    pub lists: HashMap<u32, Range<usize>>,
}

impl<'m> HeGeo<'m> {
    pub fn of(model: &'m Model, cuts: Vec<Cut>) -> Self {
        let (count, roles) =
            (model.instances().len(), model.schema().entities().iter().map(role_of).collect());
        let weights = (0..count as u32)
            .into_par_iter()
            .map(|node| model.at(node).repaired().len() as u32 + 1)
            .collect();
        let (associations, lists) = Default::default();
        let cuts = cuts.into_iter().map(|cut| (cut.node, cut)).collect();
        let mut graph = Self {
            model,
            roles,
            weights,
            is_special: vec![false; count],
            associations,
            cuts,
            lists,
        };
        for cut in graph.cuts.values() {
            (graph.weights[cut.node as usize], graph.is_special[cut.node as usize]) =
                (cut.text.len() as u32 + 1, true);
        }
        for instance in model.instances() {
            // Most are plain, and are spared the call.
            match graph.role(instance.position()) {
                Role::Plain => {}
                role => graph.associate(instance, role),
            }
        }
        graph
    }

    pub fn len(&self) -> usize {
        self.weights.len()
    }

    pub fn role(&self, node: u32) -> Role {
        self.roles.get(self.model.at(node).entity_number()).map_or(Role::Plain, |own| own.0)
    }

    pub fn weight(&self, node: u32) -> usize {
        self.weights[node as usize] as usize
    }

    pub fn cut(&self, node: u32) -> Option<&Cut> {
        self.is_special[node as usize].then(|| self.cuts.get(&node))?
    }

    pub fn associated(&self, node: u32) -> &[u32] {
        self.is_special[node as usize]
            .then(|| self.associations.get(&node))
            .flatten()
            .map_or(&[], Vec::as_slice)
    }

    /// Appends the ends of all its edges.
    #[inline(always)]
    pub fn edges(&self, node: u32, ends: &mut Vec<u32>) {
        let instance = self.model.at(node);
        let skipped = self.roles.get(instance.entity_number()).map_or(0, |own| own.1);
        if skipped == 0 && !self.is_special[node as usize] {
            // Most have one to three, which are pushed sooner than a call to copy them returns.
            return instance.targets().0.iter().for_each(|&target| ends.push(target));
        }
        self.unusual_edges(instance, skipped, ends);
    }

    fn unusual_edges(&self, instance: Instance<'_>, skipped: u64, ends: &mut Vec<u32>) {
        if let Some(cut) = self.cut(instance.position()) {
            return ends.extend(&cut.edges);
        }
        let (targets, attributes) = instance.targets();
        let kept =
            targets.iter().zip(attributes).filter(|(_, own)| skipped >> (**own).min(63) & 1 == 0);
        ends.extend(kept.map(|(target, _)| target));
        ends.extend(self.associated(instance.position()));
    }

    /// The targets of its decomposition edges, or of the edge that it is cut through.
    pub fn members(&self, node: u32) -> Vec<u32> {
        match (self.cut(node), self.role(node)) {
            (Some(cut), _) => cut.edges.clone(),
            (_, Role::Decomposed(attribute) | Role::Through(attribute)) => {
                self.model.at(node).references(attribute).map(Instance::position).collect()
            }
            _ => Vec::new(),
        }
    }

    fn associate(&mut self, instance: Instance<'m>, role: Role) {
        let node = instance.position();
        match role {
            Role::Association(attribute) => {
                instance.references(attribute).for_each(|subject| self.link(subject, node))
            }
            // A type matters only for the colour of its material.
            Role::Relationship(_)
                if instance.reference("RelatingType").is_some_and(|own| {
                    own.referrers("IfcRelAssociatesMaterial", "RelatedObjects").next().is_none()
                }) => {}
            Role::Relationship(attribute) => {
                let text = instance.repaired();
                if let Some(list) = instance
                    .span_in(&text, attribute)
                    .filter(|span| text[span.clone()].contains(&b'('))
                {
                    self.weights[node as usize] -= list.len() as u32 - 1;
                    self.lists.insert(node, list);
                }
                for object in instance.references(attribute) {
                    self.weights[object.position() as usize] += reference_bytes(object) as u32;
                    self.link(object, node);
                }
            }
            Role::Object => {
                // IFC2X3 demands that each placement places a product, and every schema that each axis is a grid's.
                let placement = instance.reference("ObjectPlacement");
                let is_first = |own: &Instance<'_>| self.associated(own.position()).is_empty();
                if let Some(placement) = placement
                    .filter(|own| self.model.header.release == Release::Ifc2x3 && is_first(own))
                {
                    self.link(placement, node);
                }
                for axis in ["UAxes", "VAxes", "WAxes"]
                    .into_iter()
                    .flat_map(|axes| instance.references(axes))
                {
                    [instance]
                        .into_iter()
                        .chain(placement)
                        .for_each(|needed| self.link(axis, needed.position()));
                }
            }
            _ => {}
        }
    }

    fn link(&mut self, from: Instance<'_>, to: u32) {
        self.is_special[from.position() as usize] = true;
        self.associations.entry(from.position()).or_default().push(to);
    }
}

/// In a list, with its comma.
pub fn reference_bytes(instance: Instance<'_>) -> usize {
    instance.id().checked_ilog10().unwrap_or(0) as usize + 3
}

pub fn spell_references(model: &Model, nodes: &[u32]) -> String {
    let references: Vec<_> =
        nodes.iter().map(|&node| format!("#{}", model.at(node).id())).collect();
    format!("({})", references.join(","))
}

fn role_of(entity: &Entity) -> (Role, u64) {
    let role = ROLES.iter().find(|(name, _)| entity.is_a(name)).map_or(Role::Plain, |own| own.1);
    let skipped = match &role {
        Role::Object => &OWN_GEOMETRY[..],
        Role::Relationship(attribute) => std::slice::from_ref(attribute),
        _ => &[],
    };
    (
        role,
        skipped
            .iter()
            .filter_map(|name| entity.position(name))
            .fold(0, |bits, own| bits | 1 << own),
    )
}
