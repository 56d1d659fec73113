//! Who refers to whom, as compact rows in both directions.

use super::record::{Record, Records};
use super::{WarningKind, Warnings};
use foldhash::HashMap;
use rayon::prelude::*;
use std::mem::take;

const MISSING: u32 = u32::MAX;

/// From an instance number to the position of its record.
pub enum Numbering {
    Dense(Vec<u32>),
    Sparse(HashMap<u64, u32>),
}

impl Numbering {
    pub fn new(records: &[Record], warnings: &mut Warnings) -> Self {
        let highest = records.par_iter().map(|record| record.id).max().unwrap_or(0);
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
    row_ends: Vec<u32>,
    others: Vec<u32>,
    attributes: Vec<u8>,
}

impl References {
    /// Drops references to missing instances, with a warning, and marks their records as flawed.
    pub fn resolve(found: &mut Records, numbering: &Numbering) -> Self {
        let ids = take(&mut found.referenced_ids);
        let mut references = Self {
            row_ends: take(&mut found.reference_ends),
            others: ids.par_iter().map(|&id| numbering.position(id).unwrap_or(MISSING)).collect(),
            attributes: take(&mut found.referring_attributes),
        };
        if references.others.contains(&MISSING) {
            references.drop_missing(|position, at| {
                let record = found.list[position];
                found.kinds[position].flawed = true;
                found.warnings.add(WarningKind::MissingInstance, record.start, || {
                    format!("#{} refers to #{}, which is not in the file", record.id, ids[at])
                });
            });
        }
        references
    }

    /// Calls `dropped` with the record, and the reference's place among all.
    fn drop_missing(&mut self, mut dropped: impl FnMut(usize, usize)) {
        let (mut first, mut kept) = (0, 0);
        for (record, end) in self.row_ends.iter_mut().enumerate() {
            for at in first..*end as usize {
                if self.others[at] == MISSING {
                    dropped(record, at);
                } else {
                    (self.others[kept], self.attributes[kept]) =
                        (self.others[at], self.attributes[at]);
                    kept += 1;
                }
            }
            first = std::mem::replace(end, kept as u32) as usize;
        }
        self.others.truncate(kept);
        self.attributes.truncate(kept);
    }

    #[inline]
    pub fn row(&self, record: u32) -> (&[u32], &[u8]) {
        let start = record.checked_sub(1).map_or(0, |before| self.row_ends[before as usize]);
        let row = start as usize..self.row_ends[record as usize] as usize;
        (&self.others[row.clone()], &self.attributes[row])
    }

    pub fn inverted(&self) -> Self {
        // Each begins as its row's size, becomes its start, and moves to its end as the row fills.
        let mut row_ends = vec![0; self.row_ends.len()];
        for &target in &self.others {
            row_ends[target as usize] += 1;
        }
        row_ends.iter_mut().fold(0, |start, size| start + std::mem::replace(size, start));
        let (mut others, mut attributes) = (vec![0; self.others.len()], vec![0; self.others.len()]);
        for source in 0..self.row_ends.len() as u32 {
            let (targets, holders) = self.row(source);
            for (&target, &attribute) in targets.iter().zip(holders) {
                let slot = &mut row_ends[target as usize];
                (others[*slot as usize], attributes[*slot as usize]) = (source, attribute);
                *slot += 1;
            }
        }
        Self { row_ends, others, attributes }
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
