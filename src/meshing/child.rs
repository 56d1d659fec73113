//! The child: one thread triangulates, and another ends the process if a product overruns.

use super::messages::{self, Reply, Request};
use crate::geometry::ProblemKind;
use crate::geometry::triangulate::{STACK_BYTES, Triangulated, Triangulation, plainly_spelled};
use cpu_time::ProcessTime;
use std::io;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::time::{Duration, Instant};

/// The hidden command that runs [`serve_triangulations`].
pub const TRIANGULATION_COMMAND: &str = "triangulate-slices";
const WATCH_INTERVAL: Duration = Duration::from_millis(10);
/// Time counts on the processor. This ends a wait that uses none.
const LONGEST_WAIT: Duration = Duration::from_secs(600);

/// Ends with its parent's pipe.
pub fn serve_triangulations() -> io::Result<()> {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(1).stack_size(STACK_BYTES);
    let (pool, mut input) = (pool.build().map_err(io::Error::other)?, io::stdin().lock());
    loop {
        let mut request: Request = messages::receive(&mut input)?;
        let file = plainly_spelled(messages::receive_bytes(&mut input)?, &mut request.products);
        let report = |done| reply(&Reply::Done(done));
        let (triangulation, (running, ended)) =
            (Triangulation::new(request.products.clone(), report), mpsc::channel());
        pool.in_place_scope(|scope| {
            scope.spawn(|_| {
                triangulation.run(request.wanted, &file, request.hints);
                drop(running);
            });
            watch(&triangulation, &request, &ended);
        });
    }
}

fn watch(
    triangulation: &Triangulation<impl FnMut(Triangulated)>,
    request: &Request,
    ended: &Receiver<()>,
) {
    let (mut place, mut began) = (0, (ProcessTime::now(), Instant::now()));
    while ended.recv_timeout(WATCH_INTERVAL) == Err(RecvTimeoutError::Timeout) {
        let current = triangulation.current();
        if current != place {
            (place, began) = (current, (ProcessTime::now(), Instant::now()));
        }
        let memory_bytes = memory_stats::memory_stats().map_or(0, |own| own.physical_mem as u64);
        let is_slow =
            began.0.elapsed() > request.time || began.1.elapsed() > request.time + LONGEST_WAIT;
        let overrun = (memory_bytes > request.memory_bytes).then_some(ProblemKind::TooMuchMemory);
        if let Some(kind) = overrun.or(is_slow.then_some(ProblemKind::TooSlow)) {
            triangulation.abandon_at(place, || {
                reply(&Reply::Stopped(kind));
                std::process::exit(0)
            });
        }
    }
}

fn reply(reply: &Reply) {
    if messages::send(&mut io::stdout().lock(), &(reply, ProcessTime::now().as_duration())).is_err()
    {
        std::process::exit(0);
    }
}
