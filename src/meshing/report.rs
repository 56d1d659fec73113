//! What came of all slices together.

use super::Finished;
use crate::geometry::{Bounds, Element, Point, Problem, Segmentation};
use serde::Serialize;

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
pub struct Report {
    /// Those that have a mesh.
    pub elements: usize,
    pub triangles: usize,
    pub slices: usize,
    /// How many products, or pieces of one, took their mesh from the version before, and how many got a new one.
    pub reused: usize,
    pub triangulated: usize,
    pub origin: Point,
    pub bounding_box: Option<Bounds>,
    pub problems: Vec<Problem>,
}

impl Report {
    /// With one element for each product. Without an `origin`, one is chosen.
    pub fn of(
        plan: &Segmentation<'_>,
        mut slices: Vec<Finished>,
        origin: Option<Point>,
    ) -> (Vec<Element>, Self) {
        slices.sort_by_key(|slice| slice.place);
        let problems = Problem::listed(
            slices.iter().flat_map(|slice| slice.problems.clone()).chain(plan.problems()),
        );
        let (count, reused) = (slices.len(), slices.iter().map(|slice| slice.reused).sum());
        let pieces: Vec<_> = slices.into_iter().flat_map(|slice| slice.elements).collect();
        let (triangulated, elements) = (pieces.len() - reused, Element::join(pieces));
        let report = Self {
            elements: elements.len(),
            triangles: elements.iter().map(|own| own.mesh.triangles()).sum(),
            slices: count,
            reused,
            triangulated,
            origin: origin.unwrap_or_else(|| Element::origin_for(&elements)),
            bounding_box: Bounds::of(&elements),
            problems,
        };
        (elements, report)
    }
}
