//! Each product first gets a short try, so that a slow one holds up no other. The slow ones then
//! share the time that is left.

use super::clock::Clock;
use super::worker::{Waiting, Worker};
use super::{Budget, slice_bytes_for};
use crate::geometry::{Element, Level, Mesh, Piece, Problem, Segmentation, Slice};
use parking_lot::Mutex;
use std::io;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{OnceLock, mpsc};

/// A piece's fingerprint, and its mesh if that is known already.
type Recalled = (Option<u64>, Option<Mesh>);

pub struct Meshing<'a> {
    pub plan: &'a Segmentation<'a>,
    /// Called with the number of slices. The first may be done by then.
    pub announce: &'a (dyn Fn(usize) + Sync),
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

impl Meshing<'_> {
    /// Blocks. Fails with `Interrupted` once it is not wanted any more.
    pub fn run(&self) -> io::Result<()> {
        let clock = Clock::new(self.budget, self.plan.geometry_bytes());
        let (first, all) = (OnceLock::new(), OnceLock::new());
        let (waiting, slow) = (Mutex::new(Vec::new()), Mutex::new(Vec::new()));
        self.share_out(
            |give| self.pack(&first, &all, give),
            &clock,
            |worker, (place, slice)| {
                let Waiting { slice, slow: own } = worker.first_try(place, slice)?;
                if own.is_empty() {
                    return self.finish(slice);
                }
                let mut waiting = waiting.lock();
                slow.lock().extend(own.iter().map(|&open| (waiting.len(), open)));
                waiting.push(Mutex::new((slice, own.len())));
                Ok(())
            },
        )?;
        let waiting = waiting.into_inner();
        self.share_out(
            |give| slow.into_inner().into_iter().for_each(give),
            &clock,
            |worker, (place, open)| {
                let found = worker.last_try(open)?;
                let (slice, left) = &mut *waiting[place].lock();
                slice.elements.extend(found.elements);
                slice.problems.extend(found.problems);
                *left -= 1;
                if *left == 0 { self.finish(std::mem::take(slice)) } else { Ok(()) }
            },
        )
    }

    fn finish(&self, mut slice: Finished) -> io::Result<()> {
        slice.elements.sort_by_key(|element| element.position);
        (self.deliver)(slice)
    }

    /// The first is given out while the rest are still being packed, so that a viewer has it sooner.
    fn pack<'s>(
        &self,
        first: &'s OnceLock<Slice>,
        all: &'s OnceLock<Vec<Slice>>,
        give: &dyn Fn((usize, &'s Slice)),
    ) {
        let max_bytes = slice_bytes_for(self.plan.geometry_bytes());
        let give_first = |slice: &Slice| give((0, first.get_or_init(|| slice.clone())));
        let all = all
            .get_or_init(|| self.plan.slices_showing_the_first(Level::Part, max_bytes, give_first));
        (self.announce)(all.len());
        all.iter().enumerate().skip(usize::from(first.get().is_some())).for_each(give);
    }

    /// The workers begin while `find` is still giving out tasks.
    fn share_out<'s, Task: Send>(
        &'s self,
        find: impl FnOnce(&dyn Fn(Task)),
        clock: &Clock,
        work: impl Fn(&mut Worker<'s, '_>, Task) -> io::Result<()> + Sync,
    ) -> io::Result<()> {
        let (sender, tasks) = mpsc::channel();
        let (tasks, has_failed) = (Mutex::new(tasks), AtomicBool::new(false));
        let take_tasks = || {
            let mut worker = Worker::new(self, clock);
            let outcome = std::iter::from_fn(|| tasks.lock().recv().ok())
                .take_while(|_| !has_failed.load(Relaxed))
                .try_for_each(|task| work(&mut worker, task));
            outcome.inspect_err(|_| has_failed.store(true, Relaxed))
        };
        std::thread::scope(|scope| {
            let workers: Vec<_> =
                (0..self.budget.workers).map(|_| scope.spawn(take_tasks)).collect();
            find(&|task| _ = sender.send(task));
            drop(sender);
            workers.into_iter().try_for_each(|own| {
                own.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
            })
        })
    }
}
