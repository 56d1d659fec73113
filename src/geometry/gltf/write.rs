//! Elements of the same shape share their triangles.

use super::document::{self, Accessor, Attributes, Document, Extras, Node, Shape};
use super::{FLOAT, HEAD_BYTES, UNSIGNED_INT, UNSIGNED_SHORT, Y_UP};
use crate::geometry::mesh::Primitive;
use crate::geometry::{Element, Point};
use foldhash::HashMap;
use glam::{DQuat, DVec3, DVec4, Vec3};
use serde_json::json;
use std::io::{self, Write};
use std::sync::Arc;

/// Shapes count as the same if no corner differs by more.
const TOLERANCE_METRES: f32 = 5e-5;
/// Bounds the search among shapes that are much alike.
const CANDIDATES: usize = 16;
const ARRAY_BUFFER: u32 = 34962;
const ELEMENT_ARRAY_BUFFER: u32 = 34963;

/// Those of the corners and of the indices.
type Accessors = (usize, usize);
/// The number of indices, and the rough size.
type Likeness = (usize, [i32; 3]);

#[derive(Default)]
struct Builder<'a> {
    document: Document,
    /// The corners and the indices, which become one buffer view each.
    views: [Vec<u8>; 2],
    shapes: HashMap<Likeness, Vec<(&'a Primitive, Accessors)>>,
    by_address: HashMap<*const Primitive, Accessors>,
    indices: HashMap<&'a [u32], usize>,
    materials: HashMap<[u32; 4], usize>,
    meshes: HashMap<Vec<document::Primitive>, usize>,
}

/// `origin` is the point of the model that becomes zero.
pub fn write(elements: &[Element], origin: Point, out: &mut dyn Write) -> io::Result<()> {
    let (mut builder, origin) = (Builder::default(), DVec3::new(origin.x, origin.y, origin.z));
    elements.iter().for_each(|element| builder.add(element, origin));
    let Builder { mut document, views: [corners, indices], .. } = builder;
    document.asset =
        json!({ "version": "2.0", "generator": "bimpod", "extras": { "origin": origin } });
    document.scenes = vec![json!({})];
    let data_bytes = corners.len() + indices.len();
    if !elements.is_empty() {
        document.scenes = vec![json!({ "nodes": Vec::from_iter(0..elements.len()) })];
        document.buffers = vec![json!({ "byteLength": data_bytes })];
        document.buffer_views = vec![
            json!({ "buffer": 0, "byteOffset": 0, "byteLength": corners.len(), "byteStride": 12, "target": ARRAY_BUFFER }),
            json!({ "buffer": 0, "byteOffset": corners.len(), "byteLength": indices.len(), "target": ELEMENT_ARRAY_BUFFER }),
        ];
    }
    let mut json = serde_json::to_vec(&document)?;
    json.resize(json.len().next_multiple_of(4), b' ');
    let length = |bytes: usize| {
        u32::try_from(bytes).map(u32::to_le_bytes).map_err(|_| {
            io::Error::new(
                io::ErrorKind::FileTooLarge,
                "the mesh is larger than the 4 GiB that glTF allows",
            )
        })
    };
    let data_head =
        if elements.is_empty() { Vec::new() } else { [length(data_bytes)?, *b"BIN\0"].concat() };
    let head = [
        *b"glTF",
        length(2)?,
        length(HEAD_BYTES + json.len() + data_head.len() + data_bytes)?,
        length(json.len())?,
        *b"JSON",
    ];
    [head.as_flattened(), &json, &data_head, &corners, &indices]
        .into_iter()
        .try_for_each(|part| out.write_all(part))
}

impl<'a> Builder<'a> {
    fn add(
        &mut self,
        Element { global_id, ifc_class, fingerprint, mesh, .. }: &'a Element,
        origin: DVec3,
    ) {
        let primitive = |own: &'a Arc<Primitive>| {
            let (position, indices) =
                self.by_address.get(&Arc::as_ptr(own)).copied().unwrap_or_else(|| self.shape(own));
            self.by_address.insert(Arc::as_ptr(own), (position, indices));
            document::Primitive {
                attributes: Attributes { position },
                indices,
                material: self.material(own.colour),
            }
        };
        let primitives: Vec<_> = mesh.primitives.iter().map(primitive).collect();
        let meshes = &mut self.document.meshes;
        let shared = *self
            .meshes
            .entry(primitives)
            .or_insert_with_key(|own| push(meshes, document::Mesh { primitives: own.clone() }));
        let DVec3 { x, y, z } = mesh.translation - origin;
        self.document.nodes.push(Node {
            name: global_id.clone(),
            mesh: shared,
            translation: DVec3::new(x, z, -y),
            rotation: DQuat::from_vec4(
                DVec4::from(Y_UP * mesh.rotation).clamp(DVec4::NEG_ONE, DVec4::ONE),
            ),
            extras: Extras {
                ifc_class: (*ifc_class).into(),
                fingerprint: fingerprint.map(|own| format!("{own:016x}")),
            },
        });
    }

    fn shape(&mut self, own: &'a Primitive) -> Accessors {
        let corners = own.corners.iter().map(|&corner| Vec3::from(corner));
        let (min, max) = corners.fold((Vec3::INFINITY, Vec3::NEG_INFINITY), |(min, max), own| {
            (min.min(own), max.max(own))
        });
        // An odd step, so that round sizes do not lie on its edges.
        let key = (own.indices.len(), ((max - min) * 317.3).round().as_ivec3().into());
        // By triangles, since rounding joins corners in one copy that it leaves apart in another.
        let is_same = |known: &Primitive| {
            let corner = |of: &Primitive, index: &u32| Vec3::from(of.corners[*index as usize]);
            known
                .indices
                .iter()
                .zip(&own.indices)
                .all(|(a, b)| corner(known, a).abs_diff_eq(corner(own, b), TOLERANCE_METRES))
        };
        let mut alike = self.shapes.get(&key).into_iter().flatten().rev().take(CANDIDATES);
        if let Some(&(_, accessors)) = alike.find(|(known, _)| is_same(known)) {
            return accessors;
        }
        let (min, max, byte_offset) = (Some(min.into()), Some(max.into()), self.views[0].len());
        self.views[0].extend_from_slice(bytemuck::cast_slice(&own.corners));
        let accessor = Accessor {
            buffer_view: 0,
            byte_offset,
            component_type: FLOAT,
            count: own.corners.len(),
            r#type: Shape::Vec3,
            min,
            max,
        };
        let accessors = (push(&mut self.document.accessors, accessor), self.indices(own));
        self.shapes.entry(key).or_default().push((own, accessors));
        accessors
    }

    fn indices(&mut self, Primitive { corners, indices, .. }: &'a Primitive) -> usize {
        *self.indices.entry(indices).or_insert_with(|| {
            let (view, is_short) = (&mut self.views[1], corners.len() <= usize::from(u16::MAX));
            let (byte_offset, component_type) =
                (view.len(), if is_short { UNSIGNED_SHORT } else { UNSIGNED_INT });
            match is_short {
                true => view.extend(indices.iter().flat_map(|&own| (own as u16).to_le_bytes())),
                false => view.extend_from_slice(bytemuck::cast_slice(indices)),
            }
            view.resize(view.len().next_multiple_of(4), 0);
            let accessor = Accessor {
                buffer_view: 1,
                byte_offset,
                component_type,
                count: indices.len(),
                r#type: Shape::Scalar,
                min: None,
                max: None,
            };
            push(&mut self.document.accessors, accessor)
        })
    }

    /// Two-sided, since exporters do not agree on which side of a face is outside.
    fn material(&mut self, colour: [f32; 4]) -> usize {
        *self.materials.entry(colour.map(f32::to_bits)).or_insert_with(|| {
            let surface =
                json!({ "baseColorFactor": colour, "metallicFactor": 0, "roughnessFactor": 0.9 });
            let mode = if colour[3] < 1.0 { "BLEND" } else { "OPAQUE" };
            push(
                &mut self.document.materials,
                json!({ "pbrMetallicRoughness": surface, "alphaMode": mode, "doubleSided": true }),
            )
        })
    }
}

/// Returns its place.
fn push<T>(list: &mut Vec<T>, item: T) -> usize {
    list.push(item);
    list.len() - 1
}
