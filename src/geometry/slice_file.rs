//! A slice as an IFC file. Records keep their numbers, their order and, unless they are cut, their bytes.

use super::hegeo::{OWN_GEOMETRY, Role, spell_references};
use super::{Problem, ProblemKind, Segmentation, Slice};
use crate::ifc::FILE_END;
use foldhash::{HashMap, HashSet};

/// Without an extension.
pub fn slice_name(place: usize) -> String {
    format!("{:04}", place + 1)
}

impl Segmentation<'_> {
    pub fn write(&self, slice: &Slice) -> Vec<u8> {
        let (graph, model) = (&self.graph, self.graph.model);
        let mut nodes = slice.nodes.clone();
        nodes.sort_unstable();
        let with_geometry: HashSet<_> =
            slice.pieces.iter().flat_map(|piece| self.products[piece.product].frame()).collect();
        let mut related = HashMap::<u32, Vec<u32>>::default();
        for &node in &nodes {
            for &relationship in
                graph.associated(node).iter().filter(|own| graph.lists.contains_key(own))
            {
                related.entry(relationship).or_default().push(node);
            }
        }
        let mut file = Vec::with_capacity(slice.bytes);
        file.extend(model.file_start());
        for node in nodes {
            file.push(b'\n');
            let (instance, cut) =
                (model.at(node), slice.cuts.get(&node).map(|own| &**own).or(graph.cut(node)));
            match (cut, graph.role(node)) {
                (Some(cut), _) => file.extend(&cut.text),
                (_, Role::Object) if !with_geometry.contains(&node) => {
                    file.extend(instance.with(&OWN_GEOMETRY.map(|name| (name, "$"))))
                }
                (_, Role::Relationship(_)) if let Some(objects) = related.get(&node) => {
                    let (text, list) = (instance.repaired(), &graph.lists[&node]);
                    file.extend(
                        [
                            &text[..list.start],
                            spell_references(model, objects).as_bytes(),
                            &text[list.end..],
                        ]
                        .concat(),
                    );
                }
                _ => file.extend_from_slice(&instance.repaired()),
            }
        }
        file.push(b'\n');
        file.extend(FILE_END);
        file
    }

    /// The pieces of a slice whose file has `bytes`, if that is more than `max_bytes`.
    pub fn oversized(&self, slice: &Slice, bytes: usize, max_bytes: usize) -> Vec<Problem> {
        let message = format!(
            "a piece that cannot be cut smaller, with its placement and any openings, makes a slice of {bytes} bytes"
        );
        let pieces = slice.pieces.iter().filter(|_| bytes > max_bytes);
        pieces
            .map(|piece| Problem::of(self.product(piece), ProblemKind::Oversized, message.clone()))
            .collect()
    }
}
