//! Each product first gets a short try, so that a slow one holds up no other. The slow ones then
//! share the time that is left.

use super::Budget;
use super::clock::Clock;
use super::worker::{Waiting, Worker};
use crate::geometry::{Element, Mesh, Piece, Problem, Segmentation, Slice};
use parking_lot::Mutex;
use std::collections::VecDeque;
use std::io;

/// A piece's fingerprint, and its mesh if that is known already.
type Recalled = (Option<u64>, Option<Mesh>);

pub struct Meshing<'a> {
    pub plan: &'a Segmentation<'a>,
    pub slices: &'a [Slice],
    pub budget: Budget,
    pub recall: &'a (dyn Fn(&Piece) -> Recalled + Sync),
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

impl<'a> Meshing<'a> {
    /// Blocks. Fails with `Interrupted` once it is not wanted any more.
    pub fn run(&'a self) -> io::Result<()> {
        let clock = Clock::new(self.budget, self.plan.geometry_bytes());
        let (waiting, slow) = (Mutex::new(Vec::new()), Mutex::new(VecDeque::new()));
        self.share_out((0..self.slices.len()).collect(), &clock, |worker, place| {
            let Waiting { slice, slow: own } = worker.first_try(place)?;
            if own.is_empty() {
                return self.finish(slice);
            }
            let mut waiting = waiting.lock();
            slow.lock().extend(own.iter().map(|&open| (waiting.len(), open)));
            waiting.push(Mutex::new((slice, own.len())));
            Ok(())
        })?;
        let waiting = waiting.into_inner();
        self.share_out(slow.into_inner(), &clock, |worker, (place, open)| {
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
        clock: &Clock,
        work: impl Fn(&mut Worker<'a, '_>, Task) -> io::Result<()> + Sync,
    ) -> io::Result<()> {
        let (count, tasks) = (self.budget.workers.min(tasks.len()), Mutex::new(tasks));
        let take_tasks = || {
            let mut worker = Worker::new(self, clock);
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
