//! A model's time. It runs with the children's use of the processor, so that a busy machine costs no elements.

use super::Budget;
use parking_lot::Mutex;
use std::time::Duration;

/// The share of the budget's time that a product gets at first, once the time is up, and at most.
const FIRST_TRY: u32 = 90;
const HURRIED_TRY: u32 = 900;
const LAST_TRY: u32 = 3;
/// Of the model's time: how long hurried tries go on.
const GRACE: f64 = 0.2;
/// The model's time grows in step with geometry that is larger than this.
const USUAL_BYTES: f64 = 50e6;

pub struct Clock {
    budget: Budget,
    whole: Duration,
    spent: Mutex<Duration>,
}

impl Clock {
    pub fn new(budget: Budget, geometry_bytes: usize) -> Self {
        Self {
            budget,
            whole: budget.time.mul_f64((geometry_bytes as f64 / USUAL_BYTES).max(1.0)),
            spent: Mutex::default(),
        }
    }

    /// By one of the workers.
    pub fn spend(&self, time: Duration) {
        *self.spent.lock() += time / self.budget.workers as u32;
    }

    /// `None` once nothing more is tried.
    pub fn first_try(&self) -> Option<Duration> {
        let spent = *self.spent.lock();
        let share = if spent < self.whole { FIRST_TRY } else { HURRIED_TRY };
        (spent < self.whole.mul_f64(1.0 + GRACE)).then(|| self.budget.time / share)
    }

    /// `None` if it would be no longer than the first.
    pub fn last_try(&self) -> Option<Duration> {
        let left = self.whole.saturating_sub(*self.spent.lock());
        (left > self.budget.time / FIRST_TRY).then(|| left.min(self.budget.time / LAST_TRY))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn tries_get_shorter_and_then_end() {
        let clock =
            Clock::new(Budget { workers: 2, time: Duration::from_secs(90), memory_bytes: 0 }, 1000);
        let after = |seconds| {
            clock.spend(Duration::from_secs(seconds));
            [clock.first_try(), clock.last_try()].map(|own| own.map(|own| own.as_millis()))
        };
        assert_eq!(
            [0, 160, 20, 36].map(after),
            [[Some(1000), Some(30_000)], [Some(1000), Some(10_000)], [Some(100), None], [None; 2]]
        );
    }
}
