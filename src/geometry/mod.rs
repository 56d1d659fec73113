//! A model's geometry: cut into slices that are IFC files of their own, triangulated, and written as glTF.
//!
//! The cutting is GeoSeg, from Zhou, Wang, Liu, Wang, Guo and Zhao, *Heterogeneous network modeling
//! and segmentation of building information modeling data for parallel triangulation and visualization*.

mod closure;
mod face_sets;
mod fingerprints;
pub mod gltf;
mod hegeo;
mod mesh;
mod packing;
mod problem;
mod products;
mod segmentation;
mod slice_file;
mod split;
mod survey;
pub mod triangulate;

pub use mesh::{Bounds, Element, Mesh, Point};
pub use packing::Level;
pub use problem::{Problem, ProblemKind, identity_of};
pub use segmentation::{Piece, Segmentation, Slice};

#[cfg(test)]
mod tests;
pub use slice_file::slice_name;
