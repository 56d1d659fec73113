//! Slows down the guessing of passwords.

use foldhash::HashMap;
use parking_lot::Mutex;
use std::time::{Duration, Instant};

const FREE_ATTEMPTS: u32 = 5;
const FIRST_WAIT: Duration = Duration::from_secs(15);
/// Anyone can cause a wait, so it must not lock the account's owner out for long.
const LONGEST_WAIT: Duration = Duration::from_mins(5);
/// Names without an account are throttled too, so that they look alike, but only so many are kept.
const MAX_UNKNOWN_NAMES: usize = 10_000;

#[derive(Default)]
pub struct Throttle(Mutex<HashMap<blake3::Hash, Attempts>>);

struct Attempts {
    count: u32,
    next_allowed: Instant,
    has_account: bool,
}

impl Throttle {
    /// Counts an attempt before it is checked, so that parallel ones gain nothing.
    /// The error is the time to wait.
    pub fn admit(&self, name: &str, has_account: bool, now: Instant) -> Result<(), Duration> {
        let mut all = self.0.lock();
        if all.len() >= MAX_UNKNOWN_NAMES {
            all.retain(|_, attempts| attempts.has_account);
        }
        let attempts = all.entry(blake3::hash(name.as_bytes())).or_insert(Attempts {
            count: 0,
            next_allowed: now,
            has_account,
        });
        if attempts.count >= FREE_ATTEMPTS && now < attempts.next_allowed {
            return Err(attempts.next_allowed - now);
        }
        attempts.count += 1;
        let doublings = attempts.count.saturating_sub(FREE_ATTEMPTS).min(10);
        attempts.next_allowed = now + (FIRST_WAIT * (1 << doublings)).min(LONGEST_WAIT);
        Ok(())
    }

    pub fn forgive(&self, name: &str) {
        self.0.lock().remove(&blake3::hash(name.as_bytes()));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_wait_doubles_up_to_a_limit_and_outlasts_a_flood_of_other_names() {
        let (throttle, mut now) = (Throttle::default(), Instant::now());
        let mut waits = Vec::new();
        while waits.len() < 7 {
            if let Err(wait) = throttle.admit("ada", true, now) {
                waits.push(wait.as_secs());
                now += wait;
            }
        }
        assert_eq!(waits, [15, 30, 60, 120, 240, 300, 300]);
        assert!(throttle.admit("ada", true, now).is_ok());
        (0..2 * MAX_UNKNOWN_NAMES)
            .for_each(|number| _ = throttle.admit(&number.to_string(), false, now));
        assert!(throttle.admit("ada", true, now).is_err());
    }
}
