//! All that is known of a model's geometry before it is cut.

use super::closure::Cuts;
use super::hegeo::{Cut, HeGeo};
use super::products::{self, Product};
use super::survey::{Defect, Survey};
use super::triangulate::Hints;
use super::{Problem, ProblemKind};
use crate::ifc::{FILE_END, Instance, Model, Units, Warnings};
use std::sync::Arc;

pub struct Segmentation<'m> {
    pub(super) graph: HeGeo<'m>,
    pub(super) survey: Survey,
    pub(super) products: Vec<Product>,
    /// What every slice has: the project, or else the units.
    pub(super) context: Option<u32>,
    metres_per_unit: f64,
}

/// A product, or a part of one.
#[derive(Clone)]
pub struct Piece {
    pub(super) product: usize,
    pub(super) cuts: Vec<Arc<Cut>>,
}

/// It has each product at most once.
#[derive(Clone)]
pub struct Slice {
    pub pieces: Vec<Piece>,
    pub(super) nodes: Vec<u32>,
    pub(super) cuts: Cuts,
    /// At least the size of its file.
    pub bytes: usize,
}

impl<'m> Segmentation<'m> {
    pub fn of(model: &'m Model) -> Self {
        let surveyed = || {
            let (products, cuts) = products::find(model);
            let graph = HeGeo::of(model, cuts);
            let roots = products
                .iter()
                .flat_map(|own| own.placements_and_openings(model).chain([own.shape]));
            (Survey::of(&graph, roots), graph, products)
        };
        let length =
            || Units::of(model, &mut Warnings::default()).resolve("IfcLengthMeasure", None);
        let ((survey, graph, products), length) = rayon::join(surveyed, length);
        let context = ["IfcProject", "IfcUnitAssignment"]
            .iter()
            .find_map(|name| model.instances_of(name).next());
        let metres_per_unit = length.and_then(|unit| unit.to_si(1.0)).unwrap_or(1.0);
        Self { graph, survey, products, context: context.map(Instance::position), metres_per_unit }
    }

    /// Of all shapes and placements, with each record counted once.
    pub fn geometry_bytes(&self) -> usize {
        self.survey.total_bytes
    }

    pub fn model(&self) -> &'m Model {
        self.graph.model
    }

    pub fn product(&self, piece: &Piece) -> Instance<'m> {
        self.graph.model.at(self.products[piece.product].node)
    }

    /// Whether it is to be triangulated.
    pub fn is_drawn(&self, piece: &Piece) -> bool {
        self.products[piece.product].is_drawn
    }

    pub fn hints<'a>(&self, mut pieces: impl Iterator<Item = &'a Piece>) -> Hints {
        let has_project = self.context.is_some_and(|own| self.model().at(own).is_a("IfcProject"));
        let is_unusual = !has_project || pieces.any(|own| self.products[own.product].is_unusual);
        Hints { metres_per_unit: self.metres_per_unit, is_unusual }
    }

    /// The products that the file's own faults have cost their geometry, or a part of it.
    pub fn problems(&self) -> Vec<Problem> {
        let model = self.graph.model;
        let with_defect = self
            .products
            .iter()
            .filter_map(|product| Some((model.at(product.node), self.defect(product)?)));
        let described = with_defect.map(|(product, defect)| match defect {
            Defect::Cycle(node) => Problem::of(
                product,
                ProblemKind::Cyclic,
                format!("#{} is in a cycle of references", model.at(node).id()),
            ),
            Defect::Flaw(node) => Problem::of(
                product,
                ProblemKind::Incomplete,
                format!(
                    "#{} lacks a value, or refers to a record that is not in the file",
                    model.at(node).id()
                ),
            ),
        });
        let is_shapeless = |own: &&Product| {
            let mut representations = model.at(own.shape).references("Representations");
            !own.is_drawn && !representations.any(|own| own.is_a("IfcRepresentation"))
        };
        let lost = model
            .instances_of("IfcProduct")
            .filter(|&own| own.is_flawed() && lacks_its_target(own, "Representation"));
        let lost =
            lost.chain(self.products.iter().filter(is_shapeless).map(|own| model.at(own.node)));
        described
            .chain(lost.map(|own| {
                Problem::of(
                    own,
                    ProblemKind::Failed,
                    "the file has no representation for its shape".into(),
                )
            }))
            .collect()
    }

    /// The places of those that can be put into a slice.
    pub(super) fn sound_products(&self) -> impl Iterator<Item = usize> {
        (0..self.products.len())
            .filter(|&place| !matches!(self.defect(&self.products[place]), Some(Defect::Cycle(_))))
    }

    pub(super) fn roots(&self, piece: &Piece) -> impl Iterator<Item = u32> {
        let product = &self.products[piece.product];
        [product.shape].into_iter().chain(self.context).chain(product.frame())
    }

    /// Of a slice without any record.
    pub(super) fn file_bytes(&self) -> usize {
        self.graph.model.file_start().len() + 1 + FILE_END.len()
    }

    fn defect(&self, product: &Product) -> Option<Defect> {
        let instance = self.graph.model.at(product.node);
        let is_misplaced = instance.is_flawed() && lacks_its_target(instance, "ObjectPlacement");
        let mut voids = instance.referrers("IfcRelVoidsElement", "RelatingBuildingElement");
        let lost_opening = voids.find(|own| own.reference("RelatedOpeningElement").is_none());
        let needed = product.placements_and_openings(self.graph.model).chain([product.shape]);
        needed
            .filter_map(|node| self.survey.defect(node))
            .chain(is_misplaced.then_some(Defect::Flaw(product.node)))
            .chain(lost_opening.map(|own| Defect::Flaw(own.position())))
            .max()
    }
}

fn lacks_its_target(instance: Instance<'_>, attribute: &str) -> bool {
    matches!(instance.attributes().get(attribute), crate::ifc::Value::Reference(_))
        && instance.reference(attribute).is_none()
}
