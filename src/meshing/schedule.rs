//! Each product first gets a short try, so that a slow one holds up no other. The slow ones then
//! share the time that is left.

use super::Budget;
use super::messages::{Reply, Request};
use super::process::Process;
use crate::geometry::{Element, Mesh, Piece, Problem, ProblemKind, Segmentation, Slice};
use parking_lot::Mutex;
use std::collections::VecDeque;
use std::io;
use std::time::{Duration, Instant};

/// The share of the budget's time that a product gets at first, and at most.
const FIRST_TRY: u32 = 90;
const LAST_TRY: u32 = 3;
/// For a first try once the time is up.
const HURRIED: Duration = Duration::from_millis(100);
/// Times grow in step with a model or a slice that is larger than this.
const USUAL_MODEL_BYTES: f64 = 200e6;
const USUAL_SLICE_BYTES: f64 = 2e6;

pub struct Meshing<'a> {
    pub plan: &'a Segmentation<'a>,
    pub slices: &'a [Slice],
    pub budget: Budget,
    /// A piece's fingerprint, and its mesh if that is known already.
    pub recall: &'a (dyn Fn(&Piece) -> (Option<u64>, Option<Mesh>) + Sync),
    /// Called by the workers, for each slice as soon as it is done. An error ends all work.
    pub deliver: &'a (dyn Fn(Finished) -> io::Result<()> + Sync),
    pub is_wanted: &'a (dyn Fn() -> bool + Sync),
}

#[derive(Default)]
pub struct Finished {
    /// Among the slices.
    pub place: usize,
    /// The slice as IFC.
    pub file: Vec<u8>,
    /// In the order of the file.
    pub elements: Vec<Element>,
    pub problems: Vec<Problem>,
    /// How many of the elements were recalled.
    pub reused: usize,
}

/// A piece that is yet to be triangulated, with its fingerprint.
type Open<'a> = (&'a Piece, Option<u64>);

/// A slice that waits for its slow products.
struct Waiting<'a> {
    slice: Finished,
    slow: Vec<Open<'a>>,
}

struct Worker<'a> {
    meshing: &'a Meshing<'a>,
    process: Option<Process>,
    deadline: Instant,
}

impl<'a> Meshing<'a> {
    /// Blocks. Fails with `Interrupted` once it is not wanted any more.
    pub fn run(&'a self) -> io::Result<()> {
        let scale = (self.plan.geometry_bytes() as f64 / USUAL_MODEL_BYTES).max(1.0);
        let deadline = Instant::now() + self.budget.time.mul_f64(scale);
        let (waiting, slow) = (Mutex::new(Vec::new()), Mutex::new(VecDeque::new()));
        self.share_out((0..self.slices.len()).collect(), deadline, |worker, place| {
            let own = worker.first_try(place)?;
            if own.slow.is_empty() {
                return self.finish(own.slice);
            }
            let mut waiting = waiting.lock();
            slow.lock().extend(own.slow.iter().map(|&open| (waiting.len(), open)));
            waiting.push(Mutex::new((own.slice, own.slow.len())));
            Ok(())
        })?;
        let waiting = waiting.into_inner();
        self.share_out(slow.into_inner(), deadline, |worker, (place, open)| {
            let found = worker.last_try(open)?;
            let (slice, left) = &mut *waiting[place].lock();
            slice.elements.extend(found.elements);
            slice.problems.extend(found.problems);
            *left -= 1;
            if *left == 0 { self.finish(std::mem::take(slice)) } else { Ok(()) }
        })
    }

    fn finish(&self, mut slice: Finished) -> io::Result<()> {
        slice.elements.sort_by_key(|element| element.position);
        (self.deliver)(slice)
    }

    fn share_out<Task: Send>(
        &'a self,
        tasks: VecDeque<Task>,
        deadline: Instant,
        work: impl Fn(&mut Worker<'a>, Task) -> io::Result<()> + Sync,
    ) -> io::Result<()> {
        let (count, tasks) = (self.budget.workers.min(tasks.len()), Mutex::new(tasks));
        let take_tasks = || {
            let mut worker = Worker { meshing: self, process: None, deadline };
            let outcome = std::iter::from_fn(|| tasks.lock().pop_front())
                .try_for_each(|task| work(&mut worker, task));
            outcome.inspect_err(|_| tasks.lock().clear())
        };
        std::thread::scope(|scope| {
            let workers: Vec<_> = (0..count).map(|_| scope.spawn(take_tasks)).collect();
            workers.into_iter().try_for_each(|own| {
                own.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
            })
        })
    }
}

impl<'a> Worker<'a> {
    fn first_try(&mut self, place: usize) -> io::Result<Waiting<'a>> {
        let Meshing { plan, slices, recall, budget, .. } = *self.meshing;
        let mut slice = Finished { place, file: plan.write(&slices[place]), ..Finished::default() };
        let (mut open, mut slow) = (Vec::new(), Vec::new());
        for piece in slices[place].pieces.iter().filter(|piece| plan.is_drawn(piece)) {
            match recall(piece) {
                (fingerprint, Some(mesh)) => {
                    slice.elements.push(Element::new(plan.product(piece), mesh, fingerprint))
                }
                (fingerprint, None) => open.push((piece, fingerprint)),
            }
        }
        slice.reused = slice.elements.len();
        open.sort_by_key(|(piece, _)| plan.product(piece).position());
        let (mut groups, file) = (vec![&open[..]], std::mem::take(&mut slice.file));
        let mut is_whole = true;
        while let Some(group) = groups.pop() {
            if group.is_empty() {
                continue;
            }
            // What stopped the child may lie anywhere in the file, so the rest gets a file without it.
            let rest = (!std::mem::take(&mut is_whole)).then(|| self.file_of(group));
            let time = if Instant::now() < self.deadline {
                budget.time / FIRST_TRY
            } else {
                HURRIED.min(budget.time / FIRST_TRY)
            };
            let text = rest.as_ref().unwrap_or(&file);
            let Some((done, kind)) = self.triangulate(group, text, time, &mut slice)? else {
                continue;
            };
            groups.push(&group[done + 1..]);
            match kind {
                ProblemKind::TooSlow => slow.push(group[done]),
                // Only when it is alone is it sure to be the cause.
                _ if rest.is_none() || group.len() > 1 => groups.push(&group[done..=done]),
                _ => slice.problems.push(self.overrun(group[done], kind)),
            }
        }
        Ok(Waiting { slice: Finished { file, ..slice }, slow })
    }

    fn last_try(&mut self, open: Open<'a>) -> io::Result<Finished> {
        let (mut found, budget) = (Finished::default(), self.meshing.budget);
        let time =
            self.deadline.saturating_duration_since(Instant::now()).min(budget.time / LAST_TRY);
        let stop = match time > budget.time / FIRST_TRY {
            true => self
                .triangulate(&[open], &self.file_of(&[open]), time, &mut found)?
                .map(|(_, kind)| kind),
            false => Some(ProblemKind::TooSlow),
        };
        found.problems.extend(stop.map(|kind| self.overrun(open, kind)));
        Ok(found)
    }

    /// If the child stops, returns how many it has done, and why it stopped.
    fn triangulate(
        &mut self,
        group: &[Open<'a>],
        file: &[u8],
        time: Duration,
        into: &mut Finished,
    ) -> io::Result<Option<(usize, ProblemKind)>> {
        let Meshing { plan, budget, is_wanted, .. } = *self.meshing;
        let products = group.iter().map(|(piece, _)| plan.product(piece).id()).collect();
        let time = time.mul_f64((file.len() as f64 / USUAL_SLICE_BYTES).max(1.0));
        if !is_wanted() {
            return Err(io::ErrorKind::Interrupted.into());
        }
        let mut process = self.process.take().map_or_else(Process::start, Ok)?;
        // If this fails, so does the first reply.
        _ = process.ask(&Request { products, time, memory_bytes: budget.memory_bytes }, file);
        for (done, &(piece, fingerprint)) in group.iter().enumerate() {
            let (mesh, fault) = match process.next_reply() {
                Ok(Reply::Done { mesh, fault }) => (mesh, fault),
                Ok(Reply::Overran(kind)) => return Ok(Some((done, kind))),
                Err(_) => return Ok(Some((done, ProblemKind::Crashed))),
            };
            let (product, kind) = (
                plan.product(piece),
                if mesh.is_some() { ProblemKind::Incomplete } else { ProblemKind::Failed },
            );
            let fault = fault.or(mesh.is_none().then(|| "its body has no surface".into()));
            into.elements.extend(
                mesh.map(|mesh| {
                    Element::new(product, mesh, fingerprint.filter(|_| fault.is_none()))
                }),
            );
            into.problems.extend(fault.map(|message| Problem::of(product, kind, message)));
        }
        self.process = Some(process);
        Ok(None)
    }

    fn file_of(&self, group: &[Open<'a>]) -> Vec<u8> {
        let plan = self.meshing.plan;
        plan.write(&plan.slice_of(group.iter().map(|(piece, _)| (*piece).clone())))
    }

    fn overrun(&self, (piece, _): Open<'a>, kind: ProblemKind) -> Problem {
        let message = match kind {
            ProblemKind::TooSlow => "its triangulation took too long".into(),
            ProblemKind::TooMuchMemory => format!(
                "its triangulation took more than {} MiB",
                self.meshing.budget.memory_bytes >> 20
            ),
            _ => "its triangulation crashed".into(),
        };
        Problem::of(self.meshing.plan.product(piece), kind, message)
    }
}
