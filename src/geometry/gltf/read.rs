//! Reads back a file of our own.

use super::document::{self, Document, Node};
use super::{HEAD_BYTES, UNSIGNED_SHORT, Y_UP};
use crate::geometry::mesh::{Mesh, Primitive};
use foldhash::{HashMap, HashSet};
use glam::DVec3;
use std::sync::Arc;

/// `None` for a file that we did not write.
pub fn meshes_by_fingerprint(file: &[u8]) -> Option<Vec<(u64, Mesh)>> {
    let json_bytes = u32::from_le_bytes(*file.get(12..)?.first_chunk()?) as usize;
    let (json, rest) = file.get(HEAD_BYTES..)?.split_at_checked(json_bytes)?;
    let (document, data) =
        (serde_json::from_slice::<Document>(json).ok()?, rest.get(8..).unwrap_or_default());
    let origin: DVec3 = serde_json::from_value(document.asset["extras"]["origin"].clone()).ok()?;
    let all = document.meshes.iter().flat_map(|mesh| &mesh.primitives).collect::<HashSet<_>>();
    let read: HashMap<_, _> = all
        .into_iter()
        .filter_map(|own| Some((own, Arc::new(document.primitive(own, data)?))))
        .collect();
    let mesh = |node: &Node| {
        let (DVec3 { x, y, z }, primitives) =
            (node.translation, &document.meshes.get(node.mesh)?.primitives);
        let primitives =
            primitives.iter().map(|own| read.get(own).cloned()).collect::<Option<_>>()?;
        let mesh = Mesh {
            rotation: Y_UP.inverse() * node.rotation,
            translation: origin + DVec3::new(x, -z, y),
            primitives,
        };
        Some((u64::from_str_radix(node.extras.fingerprint.as_ref()?, 16).ok()?, mesh))
    };
    Some(document.nodes.iter().filter_map(mesh).collect())
}

impl Document {
    fn primitive(&self, own: &document::Primitive, data: &[u8]) -> Option<Primitive> {
        let indices = match self.accessors.get(own.indices)?.component_type {
            UNSIGNED_SHORT => {
                self.values::<u16>(own.indices, data)?.into_iter().map(u32::from).collect()
            }
            _ => self.values(own.indices, data)?,
        };
        let colour = serde_json::from_value(
            self.materials.get(own.material)?["pbrMetallicRoughness"]["baseColorFactor"].clone(),
        );
        Some(Primitive {
            colour: colour.ok()?,
            corners: self.values(own.attributes.position, data)?,
            indices,
        })
    }

    fn values<T: bytemuck::Pod>(&self, accessor: usize, data: &[u8]) -> Option<Vec<T>> {
        let accessor = self.accessors.get(accessor)?;
        let start = self.buffer_views.get(accessor.buffer_view)?["byteOffset"].as_u64()? as usize
            + accessor.byte_offset;
        let bytes = data.get(start..)?.get(..accessor.count * size_of::<T>())?;
        Some(bytes.chunks_exact(size_of::<T>()).map(bytemuck::pod_read_unaligned).collect())
    }
}
