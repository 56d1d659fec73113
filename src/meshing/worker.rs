//! Takes one slice after another through its child, and finds out which product stopped one.

use super::clock::Clock;
use super::messages::{Reply, Request};
use super::process::Process;
use super::{Finished, Meshing};
use crate::geometry::triangulate::{Triangulated, Wanted};
use crate::geometry::{Element, Piece, Problem, ProblemKind, Slice};
use foldhash::HashMap;
use std::io;
use std::time::Duration;

/// A product's time grows in step with a slice that is larger than this.
const USUAL_SLICE_BYTES: f64 = 2e6;

/// A piece that is yet to be triangulated, with its fingerprint.
pub type Open<'a> = (&'a Piece, Option<u64>);

/// A slice, and the pieces that it still waits for.
pub struct Waiting<'a> {
    pub slice: Finished,
    pub slow: Vec<Open<'a>>,
}

pub struct Worker<'a, 'c> {
    meshing: &'a Meshing<'a>,
    clock: &'c Clock,
    process: Option<Process>,
}

/// For the products that the child got through, and why it then stopped.
type Answer = (Vec<Triangulated>, Option<ProblemKind>);

impl<'a, 'c> Worker<'a, 'c> {
    pub fn new(meshing: &'a Meshing<'a>, clock: &'c Clock) -> Self {
        Self { meshing, clock, process: None }
    }

    pub fn first_try(&mut self, place: usize, slice: &'a Slice) -> io::Result<Waiting<'a>> {
        let Meshing { plan, recall, .. } = *self.meshing;
        let (file, mut open) = (plan.write(slice), Vec::new());
        let mut waiting =
            Waiting { slice: Finished { place, ..Finished::default() }, slow: Vec::new() };
        for piece in slice.pieces.iter().filter(|piece| plan.is_drawn(piece)) {
            match recall(piece) {
                (fingerprint, Some(mesh)) => waiting.slice.elements.push(Element::new(
                    plan.product(piece),
                    mesh,
                    fingerprint,
                )),
                (fingerprint, None) => open.push((piece, fingerprint)),
            }
        }
        waiting.slice.reused = waiting.slice.elements.len();
        open.sort_by_key(|(piece, _)| plan.product(piece).position());
        let (mut originals, mut copies) = (HashMap::default(), HashMap::default());
        for (piece, _) in &open {
            let position = plan.product(piece).position();
            let original = plan
                .likeness(piece)
                .map_or(position, |own| *originals.entry(own).or_insert(position));
            copies.extend((original != position).then_some((position, original)));
        }
        let distinct =
            open.iter().filter(|(piece, _)| !copies.contains_key(&plan.product(piece).position()));
        self.triangulate(&Vec::from_iter(distinct.copied()), &file, &mut waiting)?;
        let rest = self.place_copies(&open, &copies, &file, &mut waiting.slice)?;
        self.triangulate(&rest, &file, &mut waiting)?;
        waiting.slice.file = file;
        Ok(waiting)
    }

    pub fn last_try(&mut self, open: Open<'a>) -> io::Result<Finished> {
        let mut found = Finished::default();
        let (done, stop) =
            self.ask(Wanted::Meshes, &[open], &self.file_of(&[open]), self.clock.last_try())?;
        done.into_iter().for_each(|own| self.record(open, own, &mut found));
        found.problems.extend(stop.map(|kind| self.overrun(open, kind)));
        Ok(found)
    }

    fn triangulate(
        &mut self,
        all: &[Open<'a>],
        whole_file: &[u8],
        into: &mut Waiting<'a>,
    ) -> io::Result<()> {
        let mut groups = vec![(all, true)];
        while let Some((group, is_first)) = groups.pop() {
            let Some(time) = self.clock.first_try().filter(|_| !group.is_empty()) else {
                into.slice
                    .problems
                    .extend(group.iter().map(|&open| self.overrun(open, ProblemKind::TooSlow)));
                continue;
            };
            // What stopped the child may lie anywhere in the file, so the rest gets a file without it.
            let own_file = (!is_first).then(|| self.file_of(group));
            let (done, stop) = self.ask(
                Wanted::Meshes,
                group,
                own_file.as_deref().unwrap_or(whole_file),
                Some(time),
            )?;
            let rest = &group[done.len()..];
            group.iter().zip(done).for_each(|(&open, own)| self.record(open, own, &mut into.slice));
            let Some(kind) = stop else { continue };
            groups.push((&rest[1..], false));
            match kind {
                ProblemKind::TooSlow => into.slow.push(rest[0]),
                // Only when it is alone is it sure to be the cause.
                _ if is_first || group.len() > 1 => groups.push((&rest[..1], false)),
                _ => into.slice.problems.push(self.overrun(rest[0], kind)),
            }
        }
        Ok(())
    }

    /// A copy shares its original's triangles. Returns the copies that must be triangulated after all.
    fn place_copies(
        &mut self,
        open: &[Open<'a>],
        copies: &HashMap<u32, u32>,
        file: &[u8],
        into: &mut Finished,
    ) -> io::Result<Vec<Open<'a>>> {
        if copies.is_empty() {
            return Ok(Vec::new());
        }
        let plan = self.meshing.plan;
        let position = |(piece, _): &Open<'a>| plan.product(piece).position();
        let (placements, _) = self.ask(Wanted::Placements, open, file, self.clock.first_try())?;
        let placements: HashMap<_, _> = open
            .iter()
            .zip(placements)
            .filter_map(|(own, found)| Some((position(own), found.mesh?)))
            .collect();
        let has_problem: foldhash::HashSet<_> =
            into.problems.iter().map(|own| own.instance).collect();
        let sound = into
            .elements
            .iter()
            .filter(|own| !has_problem.contains(&plan.model().at(own.position).id()));
        let meshes: HashMap<_, _> = sound.map(|own| (own.position, own.mesh.clone())).collect();
        let mut rest = Vec::new();
        for (copy, original) in
            open.iter().filter_map(|own| Some((own, copies.get(&position(own))?)))
        {
            match (meshes.get(original), placements.get(original), placements.get(&position(copy)))
            {
                (Some(mesh), Some(from), Some(to)) => into.elements.push(Element::new(
                    plan.product(copy.0),
                    mesh.moved(from, to),
                    copy.1,
                )),
                _ => rest.push(*copy),
            }
        }
        Ok(rest)
    }

    /// With no `time`, the first product is too slow at once.
    fn ask(
        &mut self,
        wanted: Wanted,
        group: &[Open<'a>],
        file: &[u8],
        time: Option<Duration>,
    ) -> io::Result<Answer> {
        let Meshing { plan, budget, is_wanted, .. } = *self.meshing;
        if !is_wanted() {
            return Err(io::ErrorKind::Interrupted.into());
        }
        let Some(time) = time else { return Ok((Vec::new(), Some(ProblemKind::TooSlow))) };
        let time = time.mul_f64((file.len() as f64 / USUAL_SLICE_BYTES).max(1.0));
        let hints = plan.hints(group.iter().map(|(piece, _)| *piece));
        let products = group.iter().map(|(piece, _)| plan.product(piece).id()).collect();
        let (mut process, mut done) =
            (self.process.take().map_or_else(Process::start, Ok)?, Vec::new());
        // If this fails, so does the first reply.
        _ = process.ask(
            &Request { wanted, hints, products, time, memory_bytes: budget.memory_bytes },
            file,
        );
        while done.len() < group.len() {
            let (reply, spent) = process.next_reply();
            self.clock.spend(spent);
            match reply {
                Reply::Done(own) => done.push(own),
                Reply::Stopped(kind) => return Ok((done, Some(kind))),
            }
        }
        self.process = Some(process);
        Ok((done, None))
    }

    fn record(
        &self,
        (piece, fingerprint): Open<'a>,
        Triangulated { mesh, fault }: Triangulated,
        into: &mut Finished,
    ) {
        let (product, kind) = (
            self.meshing.plan.product(piece),
            if mesh.is_some() { ProblemKind::Incomplete } else { ProblemKind::Failed },
        );
        let fault = fault.or(mesh.is_none().then(|| "its body gave no surface".into()));
        into.elements.extend(
            mesh.map(|mesh| Element::new(product, mesh, fingerprint.filter(|_| fault.is_none()))),
        );
        into.problems.extend(fault.map(|message| Problem::of(product, kind, message)));
    }

    fn file_of(&self, group: &[Open<'a>]) -> Vec<u8> {
        let plan = self.meshing.plan;
        plan.write(&plan.slice_of(group.iter().map(|(piece, _)| (*piece).clone())))
    }

    fn overrun(&self, (piece, _): Open<'a>, kind: ProblemKind) -> Problem {
        let message = match kind {
            ProblemKind::TooSlow => "it was not triangulated within --mesh-time".into(),
            ProblemKind::TooMuchMemory => format!(
                "its triangulation took more than {} MiB",
                self.meshing.budget.memory_bytes >> 20
            ),
            _ => "its triangulation crashed".into(),
        };
        Problem::of(self.meshing.plan.product(piece), kind, message)
    }
}
