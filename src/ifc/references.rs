//! Who refers to whom, as compact rows in both directions.

use super::record::{Record, Records};
use super::{WarningKind, Warnings};
use foldhash::HashMap;
use rayon::prelude::*;

const MISSING: u32 = u32::MAX;

/// From an instance number to the position of its record.
pub enum Numbering {
    Dense(Vec<u32>),
    Sparse(HashMap<u64, u32>),
}

impl Numbering {
    pub fn new(records: &[Record], warnings: &mut Warnings) -> Self {
        let highest = records.iter().map(|record| record.id).max().unwrap_or(0);
        let mut numbering = if highest / 8 <= records.len() as u64 {
            Self::Dense(vec![MISSING; highest as usize + 1])
        } else {
            Self::Sparse(HashMap::default())
        };
        for (position, record) in (0..).zip(records) {
            let slot = match &mut numbering {
                Self::Dense(slots) => &mut slots[record.id as usize],
                Self::Sparse(slots) => slots.entry(record.id).or_insert(MISSING),
            };
            if *slot == MISSING {
                *slot = position;
            } else {
                warnings.add(WarningKind::DuplicateInstance, record.start, || {
                    format!("#{} is defined twice; references lead to the first", record.id)
                });
            }
        }
        numbering
    }

    pub fn position(&self, id: u64) -> Option<u32> {
        let slot = match self {
            Self::Dense(slots) => slots.get(usize::try_from(id).ok()?),
            Self::Sparse(slots) => slots.get(&id),
        };
        slot.copied().filter(|&position| position != MISSING)
    }
}

/// One row for each record: the records at the other end, and the attribute that holds each reference.
pub struct References {
    row_starts: Vec<u32>,
    others: Vec<u32>,
    attributes: Vec<u8>,
}

impl References {
    /// Drops references to missing instances, with a warning, and marks their records as flawed.
    pub fn resolve(
        stretches: Vec<Records>,
        records: &mut [Record],
        numbering: &Numbering,
        warnings: &mut Warnings,
    ) -> Self {
        let position = |id: &u64| numbering.position(*id).unwrap_or(MISSING);
        let positions: Vec<Vec<u32>> = stretches
            .par_iter()
            .map(|stretch| stretch.referenced_ids.iter().map(position).collect())
            .collect();
        let total = positions.iter().map(Vec::len).sum();
        let mut row_starts = Vec::with_capacity(records.len() + 1);
        let (mut others, mut attributes) = (Vec::with_capacity(total), Vec::with_capacity(total));
        let mut records = records.iter_mut();
        for (stretch, positions) in stretches.into_iter().zip(positions) {
            let mut first = 0;
            for (&end, record) in stretch.reference_ends.iter().zip(&mut records) {
                row_starts.push(others.len() as u32);
                for (at, &position) in (first..).zip(&positions[first..end as usize]) {
                    if position == MISSING {
                        record.flawed = true;
                        warnings.add(WarningKind::MissingInstance, record.start, || {
                            let missing = stretch.referenced_ids[at];
                            format!("#{} refers to #{missing}, which is not in the file", record.id)
                        });
                    } else {
                        others.push(position);
                        attributes.push(stretch.referring_attributes[at]);
                    }
                }
                first = end as usize;
            }
        }
        row_starts.push(others.len() as u32);
        Self { row_starts, others, attributes }
    }

    pub fn row(&self, record: u32) -> (&[u32], &[u8]) {
        let record = record as usize;
        let row = self.row_starts[record] as usize..self.row_starts[record + 1] as usize;
        (&self.others[row.clone()], &self.attributes[row])
    }

    pub fn inverted(&self) -> Self {
        let mut row_starts = vec![0; self.row_starts.len()];
        for &target in &self.others {
            row_starts[target as usize + 1] += 1;
        }
        for row in 1..row_starts.len() {
            row_starts[row] += row_starts[row - 1];
        }
        let mut next = row_starts.clone();
        let (mut others, mut attributes) = (vec![0; self.others.len()], vec![0; self.others.len()]);
        for source in 0..self.row_starts.len() as u32 - 1 {
            let (targets, holders) = self.row(source);
            for (&target, &attribute) in targets.iter().zip(holders) {
                let slot = &mut next[target as usize];
                (others[*slot as usize], attributes[*slot as usize]) = (source, attribute);
                *slot += 1;
            }
        }
        Self { row_starts, others, attributes }
    }

    pub fn warn_of_cycles(&self, records: &[Record], warnings: &mut Warnings) {
        let targets = |record| self.row(record).0.iter().copied();
        find_cycles(records.len(), 0..records.len() as u32, targets, |from, to| {
            let (from, to) = (records[from as usize], records[to as usize]);
            warnings.add(WarningKind::ReferenceCycle, from.start, || {
                format!("#{} closes a cycle of references through #{}", from.id, to.id)
            });
        });
    }
}

/// Calls `closing_edge` for each edge that closes a cycle. No recursion: chains can be very long.
pub fn find_cycles<Edges: Iterator<Item = u32>>(
    nodes: usize,
    roots: impl Iterator<Item = u32>,
    edges_from: impl Fn(u32) -> Edges,
    mut closing_edge: impl FnMut(u32, u32),
) {
    #[derive(Clone, Copy, PartialEq)]
    enum Visit {
        Pending,
        OnPath,
        Finished,
    }
    let mut visits = vec![Visit::Pending; nodes];
    let mut path = Vec::new();
    for root in roots {
        if visits[root as usize] == Visit::Pending {
            visits[root as usize] = Visit::OnPath;
            path.push((root, edges_from(root)));
        }
        while let Some((node, edges)) = path.last_mut() {
            match edges.next().map(|next| (next, visits[next as usize])) {
                Some((next, Visit::Pending)) => {
                    visits[next as usize] = Visit::OnPath;
                    path.push((next, edges_from(next)));
                }
                Some((next, Visit::OnPath)) => closing_edge(*node, next),
                Some((_, Visit::Finished)) => {}
                None => {
                    visits[*node as usize] = Visit::Finished;
                    path.pop();
                }
            }
        }
    }
}
