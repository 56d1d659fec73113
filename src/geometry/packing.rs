//! Fills slices with products, and with the pieces of those that are too large for one.

use super::closure::Closure;
use super::hegeo::Cut;
use super::products::{Product, storey_of};
use super::segmentation::{Piece, Segmentation, Slice};
use super::split::{Splitter, sort_by_lowest_cut};
use std::sync::Arc;

/// The smallest thing that a slice never parts.
#[derive(Clone, Copy, PartialEq, Debug)]
pub enum Level {
    Part,
    Product,
    /// One slice for each storey, whatever its size, and one for all that is in none.
    Storey,
}

/// Of a slice: what is next to no room, and next to nothing added.
const SLIVER: usize = 8;
/// Of a shape that is left whole, in slices, where no cut would bring it under the limit.
const HOPELESS_SHAPE: usize = 4;

/// From here on the first slice is kept small, so that a viewer soon has something to draw.
const MANY_SLICES: usize = 16;

struct Bin {
    closure: Closure,
    pieces: Vec<Piece>,
}

struct Packer<'a> {
    plan: &'a Segmentation<'a>,
    /// For records, without the file's start and end.
    limit: usize,
    current: Bin,
    /// For pieces that are too large, with the size of its first.
    large: (Bin, usize),
    trial: Closure,
    slices: Vec<Slice>,
}

impl Segmentation<'_> {
    /// In the order in which a viewer should load them. Only a piece that cannot be cut makes one larger than `max_bytes`.
    pub fn slices(&self, level: Level, max_bytes: usize) -> Vec<Slice> {
        self.slices_showing_the_first(level, max_bytes, |_| {})
    }

    /// `show` is called as soon as there is a slice, unless that is only at the end.
    pub fn slices_showing_the_first(
        &self,
        level: Level,
        max_bytes: usize,
        show: impl FnOnce(&Slice),
    ) -> Vec<Slice> {
        let limit = if level == Level::Storey {
            usize::MAX
        } else {
            max_bytes.saturating_sub(self.file_bytes())
        };
        let mut packer = Packer::new(self, limit);
        let mut order: Vec<_> = self.sound_products().collect();
        if level == Level::Storey {
            let storey = |place: &usize| storey_of(self.graph.model.at(self.products[*place].node));
            order.sort_by_cached_key(|place| {
                let elevation = |own: crate::ifc::Instance<'_>| {
                    own.attributes().get("Elevation").as_number().unwrap_or_default()
                };
                storey(place)
                    .map_or((i64::MAX, 0), |own| ((1000.0 * elevation(own)) as i64, own.position()))
            });
            for group in order.chunk_by(|a, b| {
                storey(a).map(|own| own.position()) == storey(b).map(|own| own.position())
            }) {
                group.iter().for_each(|&product| packer.add(Piece { product, cuts: Vec::new() }));
                packer.close();
            }
            return packer.slices;
        }
        // The users of one map go together, so that few slices repeat it.
        order.sort_by_key(|&place| (self.products[place].rank, self.products[place].map));
        let (mut splitter, mut show) = (Splitter::new(&self.graph, &self.survey), Some(show));
        for group in order.chunk_by(|&a, &b| self.products[a].rank == self.products[b].rank) {
            let mut cut_pieces = Vec::new();
            for &product in group {
                if let Some(first) = packer.slices.first()
                    && let Some(show) = show.take()
                {
                    show(first);
                }
                let (whole, own) = (Piece { product, cuts: Vec::new() }, &self.products[product]);
                let may_fit = self.survey.size(own.shape) <= limit
                    && !own.map.is_some_and(|map| splitter.has_split(map));
                if may_fit && packer.try_add(&whole) {
                    continue;
                }
                match (level == Level::Part).then(|| packer.split(&mut splitter, own)).flatten() {
                    Some(all) => {
                        cut_pieces.extend(all.into_iter().map(|cuts| Piece { product, cuts }))
                    }
                    None => packer.add(whole),
                }
            }
            sort_by_lowest_cut(&mut cut_pieces, |piece| piece.cuts.first());
            cut_pieces.into_iter().for_each(|piece| packer.add(piece));
        }
        packer.close();
        packer.slices
    }

    /// With just these pieces of one slice.
    pub fn slice_of(&self, pieces: impl Iterator<Item = Piece>) -> Slice {
        let mut bin = Bin::new(self);
        pieces.for_each(|piece| _ = bin.try_add(self, &piece, usize::MAX));
        bin.take(self)
    }
}

impl<'a> Packer<'a> {
    fn new(plan: &'a Segmentation<'a>, limit: usize) -> Self {
        Self {
            plan,
            limit,
            current: Bin::new(plan),
            large: (Bin::new(plan), 0),
            trial: Closure::new(&plan.graph),
            slices: Vec::new(),
        }
    }

    /// To this slice or to the next. Returns false if it is too large for any.
    fn try_add(&mut self, piece: &Piece) -> bool {
        let (plan, limit) = (self.plan, self.limit);
        if self.current.try_add(plan, piece, limit) {
            let is_opening = self.slices.is_empty() && plan.geometry_bytes() / MANY_SLICES > limit;
            if is_opening && self.current.closure.bytes > limit / SLIVER {
                self.slices.push(self.current.take(plan));
            }
            return true;
        } else if self.current.pieces.is_empty()
            || self.room_for(&plan.products[piece.product]).is_none()
            || !self.trial.try_add(&plan.graph, plan.roots(piece), &piece.cuts, limit)
        {
            return false;
        }
        self.slices.push(self.current.take(plan));
        std::mem::swap(&mut self.current.closure, &mut self.trial);
        self.current.pieces.push(piece.clone());
        true
    }

    /// Pieces that are too large only by what they share, such as a railway's alignment, go
    /// together. A slice for each would repeat it thousands of times.
    fn add(&mut self, piece: Piece) {
        if self.try_add(&piece) {
            return;
        }
        let (large, first) = &mut self.large;
        if large.pieces.is_empty()
            || !large.try_add(
                self.plan,
                &piece,
                (large.closure.bytes + *first / SLIVER).min(2 * *first),
            )
        {
            self.slices.extend((!large.pieces.is_empty()).then(|| large.take(self.plan)));
            large.try_add(self.plan, &piece, usize::MAX);
            *first = large.closure.bytes;
        }
    }

    fn split(
        &mut self,
        splitter: &mut Splitter<'_>,
        product: &Product,
    ) -> Option<Vec<Vec<Arc<Cut>>>> {
        let hopeless = HOPELESS_SHAPE * (self.limit + self.plan.file_bytes());
        let room = match self.room_for(product) {
            Some(room) => room,
            None if self.trial.measure(&self.plan.graph, [product.shape], hopeless).is_some() => {
                return None;
            }
            None => hopeless,
        };
        splitter.split_shape(product.shape, room, !product.openings.is_empty())
    }

    /// What a slice has left for its shape, unless that is next to nothing. Leaves the rest in `trial`.
    fn room_for(&mut self, product: &Product) -> Option<usize> {
        let frame = self.plan.context.into_iter().chain(product.frame());
        Some(
            self.limit
                - self.trial.measure(&self.plan.graph, frame, self.limit - self.limit / SLIVER)?,
        )
    }

    fn close(&mut self) {
        for bin in
            [&mut self.current, &mut self.large.0].into_iter().filter(|bin| !bin.pieces.is_empty())
        {
            self.slices.push(bin.take(self.plan));
        }
    }
}

impl Bin {
    fn new(plan: &Segmentation<'_>) -> Self {
        Self { closure: Closure::new(&plan.graph), pieces: Vec::new() }
    }

    fn try_add(&mut self, plan: &Segmentation<'_>, piece: &Piece, limit: usize) -> bool {
        let fits = self.closure.try_add(&plan.graph, plan.roots(piece), &piece.cuts, limit);
        self.pieces.extend(fits.then(|| piece.clone()));
        fits
    }

    fn take(&mut self, plan: &Segmentation<'_>) -> Slice {
        let Closure { nodes, cuts, bytes, .. } = &self.closure;
        let slice = Slice {
            pieces: std::mem::take(&mut self.pieces),
            nodes: nodes.clone(),
            cuts: cuts.clone(),
            bytes: bytes + plan.file_bytes(),
        };
        self.closure.clear();
        slice
    }
}
