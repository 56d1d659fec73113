//! Tells a piece whose mesh is known: from an earlier version, however its file was numbered, or from another piece.

use super::hegeo::{HeGeo, Role};
use super::survey::Survey;
use super::triangulate::TRIANGULATOR;
use super::{Piece, Segmentation};
use crate::ifc::Instance;
use foldhash::HashMap;
use rayon::prelude::*;
use xxhash_rust::xxh3::{xxh3_64, xxh3_64_with_seed};

/// Of a shape, down to its maps.
const MAX_LIKENESS_NODES: usize = 1000;

pub struct Fingerprints<'a> {
    plan: &'a Segmentation<'a>,
    /// Of each node, with all that it needs.
    hashes: Vec<u64>,
    /// Of what counts for every piece.
    seed: u64,
}

impl Segmentation<'_> {
    pub fn fingerprints(&self) -> Fingerprints<'_> {
        let (graph, model) = (&self.graph, self.graph.model);
        let units = self
            .context
            .map(|own| model.at(own))
            .map(|own| own.reference("UnitsInContext").unwrap_or(own).position());
        let materials = self.products.iter().flat_map(|own| materials_of(model.at(own.node)));
        let rest = Survey::of(graph, materials.chain(units));
        let (mut hashes, mut edges) = (vec![0; graph.len()], Vec::new());
        for order in [&rest.order, &self.survey.order] {
            let own: Vec<_> = order
                .par_iter()
                .map_init(Vec::new, |buffer, &node| own_hash(graph, node, buffer))
                .collect();
            for (&node, own) in order.iter().zip(own) {
                if hashes[node as usize] == 0 {
                    edges.clear();
                    graph.edges(node, &mut edges);
                    hashes[node as usize] =
                        edges.iter().map(|&end| hashes[end as usize]).fold(own, mix);
                }
            }
        }
        let seed =
            xxh3_64_with_seed(TRIANGULATOR.as_bytes(), units.map_or(0, |own| hashes[own as usize]));
        Fingerprints { plan: self, hashes, seed }
    }

    /// The same for two pieces of one slice that use the same maps in the same way, and so differ
    /// only in their placements. `None` where that is unlikely, or costly to tell.
    pub fn likeness(&self, piece: &Piece) -> Option<u64> {
        let (product, instance) = (&self.products[piece.product], self.product(piece));
        product.map.filter(|_| product.openings.is_empty())?;
        let mut hash =
            materials_of(instance).map(u64::from).fold(instance.entity_number() as u64, mix);
        let (mut waiting, mut buffer) = (vec![product.shape], Vec::new());
        for _ in 0..MAX_LIKENESS_NODES {
            let Some(node) = waiting.pop() else { return Some(hash) };
            let (own, before) = (self.model().at(node), waiting.len());
            hash = match piece.cuts.iter().find(|cut| cut.node == node) {
                // One slice has a map in only one way.
                _ if own.is_a("IfcRepresentationMap") || own.is_a("IfcRepresentationContext") => {
                    mix(hash, node.into())
                }
                _ if self.graph.role(node) == Role::Association("Item") => {
                    own.references("Styles").map(Instance::id).fold(hash, mix)
                }
                Some(cut) => {
                    waiting.extend(&cut.edges);
                    mix(hash, text_hash(&cut.text, &mut buffer))
                }
                None => {
                    self.graph.edges(node, &mut waiting);
                    mix(hash, own_hash(&self.graph, node, &mut buffer))
                }
            };
            hash = mix(hash, (waiting.len() - before) as u64);
        }
        None
    }
}

impl Fingerprints<'_> {
    pub fn of(&self, piece: &Piece) -> u64 {
        let (product, instance) = (&self.plan.products[piece.product], self.plan.product(piece));
        // Each cut comes after those below it.
        let mut cut = HashMap::default();
        for own in &piece.cuts {
            let ends =
                own.edges.iter().map(|end| *cut.get(end).unwrap_or(&self.hashes[*end as usize]));
            cut.insert(own.node, ends.fold(text_hash(&own.text, &mut Vec::new()), mix));
        }
        let shape = *cut.get(&product.shape).unwrap_or(&self.hashes[product.shape as usize]);
        let others =
            product.placements_and_openings(instance.model()).chain(materials_of(instance));
        // Its class gives it a colour where nothing else does.
        let class = xxh3_64(instance.entity().map_or("", |own| own.name).as_bytes());
        others.map(|node| self.hashes[node as usize]).chain([class, shape]).fold(self.seed, mix)
    }
}

fn materials_of(product: Instance<'_>) -> impl Iterator<Item = u32> {
    let objects = [product].into_iter().chain(product.type_object());
    let relationships =
        objects.flat_map(|own| own.referrers("IfcRelAssociatesMaterial", "RelatedObjects"));
    relationships.filter_map(|own| own.reference("RelatingMaterial")).map(Instance::position)
}

fn own_hash(graph: &HeGeo<'_>, node: u32, buffer: &mut Vec<u8>) -> u64 {
    text_hash(graph.cut(node).map_or(graph.model.at(node).source(), |cut| &cut.text), buffer)
}

/// Without the numbers of records, and without blanks.
fn text_hash(text: &[u8], buffer: &mut Vec<u8>) -> u64 {
    let mut is_in_reference = false;
    buffer.clear();
    buffer.extend(text.iter().filter(|&&byte| {
        is_in_reference = byte == b'#' || (is_in_reference && byte.is_ascii_digit());
        byte == b'#' || !(is_in_reference || byte.is_ascii_whitespace())
    }));
    xxh3_64(buffer)
}

fn mix(seed: u64, hash: u64) -> u64 {
    xxh3_64_with_seed(&hash.to_le_bytes(), seed)
}
