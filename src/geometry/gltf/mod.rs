//! Binary [glTF 2.0](https://registry.khronos.org/glTF/specs/2.0/glTF-2.0.html), with one node for each element.

mod document;
mod read;
mod write;

pub use read::meshes_by_fingerprint;
pub use write::write;

use glam::DQuat;
use std::f64::consts::FRAC_1_SQRT_2;

pub const MEDIA_TYPE: &str = "model/gltf-binary";
/// From IFC, where Z is up, to glTF, where Y is.
const Y_UP: DQuat = DQuat::from_xyzw(-FRAC_1_SQRT_2, 0.0, 0.0, FRAC_1_SQRT_2);
const UNSIGNED_SHORT: u32 = 5123;
const UNSIGNED_INT: u32 = 5125;
const FLOAT: u32 = 5126;
/// The file's header, and that of its first chunk.
const HEAD_BYTES: usize = 20;
