//! Stops a query that is past its limits.
//!
//! The evaluator's own cancellation is an error value, which its joins, groups and sorts collect
//! and then carry on. Unwinding the stack really ends the work, and frees what it held.

use super::{QueryError, memory};
use std::cell::{Cell, RefCell};
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Instant;

/// Reading the clock costs as much as a few steps.
const STEPS_BETWEEN_CHECKS: usize = 1024;
const BYTES_OF_TEXT_IN_A_STEP: usize = 64;

#[derive(Clone)]
pub struct Budget {
    pub deadline: Instant,
    pub memory_bytes: usize,
    pub result_bytes: usize,
    pub cancellation: Cancellation,
}

#[derive(Clone, Default)]
pub struct Cancellation(Arc<AtomicBool>);

impl Cancellation {
    pub fn cancel(&self) {
        self.0.store(true, Ordering::Relaxed);
    }
}

thread_local! {
    static STEPS_LEFT: Cell<usize> = const { Cell::new(0) };
    /// With the memory that the thread held when it began.
    static RUNNING: RefCell<Option<(Budget, isize)>> = const { RefCell::new(None) };
}

impl Budget {
    pub fn enforce<T>(
        &self,
        work: impl FnOnce() -> Result<T, QueryError>,
    ) -> Result<T, QueryError> {
        RUNNING.set(Some((self.clone(), memory::held_by_this_thread())));
        STEPS_LEFT.set(0);
        let outcome = catch_unwind(AssertUnwindSafe(work));
        RUNNING.set(None);
        outcome.unwrap_or_else(|panic| {
            Err(*panic.downcast().unwrap_or_else(|other| resume_unwind(other)))
        })
    }

    fn overrun(&self, memory_used: isize) -> Option<QueryError> {
        if self.cancellation.0.load(Ordering::Relaxed) {
            Some(QueryError::Cancelled)
        } else if Instant::now() > self.deadline {
            Some(QueryError::TimeLimit)
        } else if memory_used > self.memory_bytes as isize {
            let megabytes = self.memory_bytes >> 20;
            Some(QueryError::TooLarge(format!(
                "the query was stopped at its memory limit of {megabytes} MiB"
            )))
        } else {
            None
        }
    }
}

/// Counts one small step of the query on this thread.
#[inline]
pub fn spend() {
    spend_on_text(0);
}

/// Counts a step that handles this much text.
#[inline]
pub fn spend_on_text(bytes: usize) {
    match STEPS_LEFT.get().checked_sub(1 + bytes / BYTES_OF_TEXT_IN_A_STEP) {
        Some(left) => STEPS_LEFT.set(left),
        None => check(),
    }
}

fn stop(error: QueryError) -> ! {
    resume_unwind(Box::new(error))
}

#[cold]
fn check() {
    let held = memory::held_by_this_thread();
    STEPS_LEFT.set(STEPS_BETWEEN_CHECKS);
    let overrun = RUNNING.with_borrow(|running| {
        running.as_ref().and_then(|(budget, held_before)| budget.overrun(held - held_before))
    });
    if let Some(error) = overrun.filter(|_| !std::thread::panicking()) {
        stop(error);
    }
}
