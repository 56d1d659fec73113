//! Triangles, in metres. Corners are small numbers around the mesh's own centre, so they stay
//! precise wherever on earth the model lies, and the same shape has the same ones in any place.

use super::problem::identity_of;
use crate::ifc::Instance;
use foldhash::HashMap;
use glam::{DAffine3, DQuat, DVec3, Vec3};
use serde::{Deserialize, Serialize};
use std::sync::Arc;

/// Models that lie closer to their own origin are not shifted.
const NEAR_METRES: f64 = 1000.0;
const ORIGIN_STEP_METRES: f64 = 100.0;

#[derive(Clone, Serialize, Deserialize)]
pub struct Mesh {
    /// These two lead into the model's coordinates, where Z is up.
    pub rotation: DQuat,
    pub translation: DVec3,
    pub primitives: Vec<Arc<Primitive>>,
}

/// The triangles of one colour.
#[derive(Serialize, Deserialize)]
pub struct Primitive {
    /// Red, green, blue and opacity.
    pub colour: [f32; 4],
    pub corners: Vec<[f32; 3]>,
    pub indices: Vec<u32>,
}

/// A product's mesh, or that of one piece of it.
pub struct Element {
    /// Of its record.
    pub position: u32,
    pub global_id: String,
    pub ifc_class: &'static str,
    /// Of a piece that a later version may take over.
    pub fingerprint: Option<u64>,
    pub bounds: Bounds,
    pub mesh: Mesh,
}

/// In the model's coordinates.
#[derive(Clone, Copy, Serialize)]
pub struct Point {
    pub x: f64,
    pub y: f64,
    pub z: f64,
}

/// Along the model's axes.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Bounds {
    pub min: DVec3,
    pub max: DVec3,
}

/// So that the copies of a shape in several pieces still share it: by a primitive and its shift, that
/// primitive, which keeps its address taken, and the shifted one.
type Shifted = HashMap<(*const Primitive, [i64; 12]), (Arc<Primitive>, Arc<Primitive>)>;

impl Mesh {
    pub fn placement(&self) -> DAffine3 {
        DAffine3::from_rotation_translation(self.rotation, self.translation)
    }

    pub fn triangles(&self) -> usize {
        self.primitives.iter().map(|own| own.indices.len() / 3).sum()
    }

    /// Along with its product, from one placement to another.
    pub fn moved(&self, from: &Self, to: &Self) -> Self {
        let turn = to.rotation * from.rotation.inverse();
        let translation = to.translation + turn * (self.translation - from.translation);
        Self {
            rotation: (turn * self.rotation).normalize(),
            translation,
            primitives: self.primitives.clone(),
        }
    }

    fn absorb(&mut self, other: Self, shifted: &mut Shifted) {
        let into_ours = self.placement().inverse() * other.placement();
        let shift = |corner: &[f32; 3]| {
            into_ours.transform_point3(Vec3::from(*corner).as_dvec3()).as_vec3().into()
        };
        for own in other.primitives {
            let key = (
                Arc::as_ptr(&own),
                into_ours.to_cols_array().map(|own| (own * 1e6).round() as i64),
            );
            let make = || {
                let made = Primitive {
                    corners: own.corners.iter().map(shift).collect(),
                    indices: own.indices.clone(),
                    colour: own.colour,
                };
                (own.clone(), Arc::new(made))
            };
            self.primitives.push(shifted.entry(key).or_insert_with(make).1.clone());
        }
    }
}

impl Element {
    pub fn new(product: Instance<'_>, mesh: Mesh, fingerprint: Option<u64>) -> Self {
        let (placement, (global_id, ifc_class)) = (mesh.placement(), identity_of(product));
        let corners = mesh.primitives.iter().flat_map(|own| &own.corners);
        let bounds = Bounds::around(
            corners.map(|&own| placement.transform_point3(Vec3::from(own).as_dvec3())),
        );
        Self { position: product.position(), global_id, ifc_class, fingerprint, bounds, mesh }
    }

    /// One for each product, in the order of the file.
    pub fn join(mut pieces: Vec<Self>) -> Vec<Self> {
        pieces.sort_by_key(|piece| piece.position);
        let (mut elements, mut shifted) =
            (Vec::<Self>::with_capacity(pieces.len()), Shifted::default());
        for piece in pieces {
            match elements.last_mut().filter(|last| last.position == piece.position) {
                Some(last) => {
                    last.bounds = last.bounds.with(piece.bounds);
                    last.mesh.absorb(piece.mesh, &mut shifted);
                }
                None => elements.push(Self { fingerprint: None, ..piece }),
            }
        }
        elements
    }

    /// A round point amid them, or zero if they are near that. A few strays do not move it.
    pub fn origin_for(elements: &[Self]) -> Point {
        let median = |axis: usize| {
            let mut centres: Vec<_> =
                elements.iter().map(|own| own.bounds.centre()[axis]).collect();
            centres.sort_by(f64::total_cmp);
            centres.get(centres.len() / 2).copied().unwrap_or_default()
        };
        let shift = |own: f64| {
            if own.abs() < NEAR_METRES {
                0.0
            } else {
                (own / ORIGIN_STEP_METRES).round() * ORIGIN_STEP_METRES
            }
        };
        let [x, y, z] = [0, 1, 2].map(median).map(shift);
        Point { x, y, z }
    }
}

impl Bounds {
    pub fn around(points: impl Iterator<Item = DVec3>) -> Self {
        points.fold(Self { min: DVec3::INFINITY, max: DVec3::NEG_INFINITY }, |own, point| {
            own.with(Self { min: point, max: point })
        })
    }

    pub fn of(elements: &[Element]) -> Option<Self> {
        elements.iter().map(|own| own.bounds).reduce(Self::with)
    }

    pub fn centre(&self) -> DVec3 {
        self.min.midpoint(self.max)
    }

    /// Each limit under its name, such as `x-min`, to a tenth of a millimetre.
    pub fn limits(&self) -> [(&'static str, f64); 6] {
        let Self { min, max } = self;
        [
            ("x-min", min.x),
            ("x-max", max.x),
            ("y-min", min.y),
            ("y-max", max.y),
            ("z-min", min.z),
            ("z-max", max.z),
        ]
        .map(|(name, metres)| (name, (metres * 1e4).round() / 1e4 + 0.0))
    }

    fn with(self, other: Self) -> Self {
        Self { min: self.min.min(other.min), max: self.max.max(other.max) }
    }
}

impl Serialize for Bounds {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let [x_min, x_max, y_min, y_max, z_min, z_max] = self.limits().map(|(_, metres)| metres);
        serializer.collect_map([
            ("min", Point { x: x_min, y: y_min, z: z_min }),
            ("max", Point { x: x_max, y: y_max, z: z_max }),
        ])
    }
}
