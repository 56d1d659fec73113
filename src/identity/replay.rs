//! Remembers each DPoP proof for as long as it could be accepted, so that none is accepted twice.

use super::jwt::CLOCK_SKEW_SECONDS;
use foldhash::HashSet;
use parking_lot::Mutex;
use std::collections::BTreeMap;

/// Proofs are forgotten a whole slice at a time, by when they were issued.
const SLICE_SECONDS: i64 = 10;
/// About 60 MB. When it is full, proofs are refused: forgetting one early would allow its replay.
const MAX_PROOFS: usize = if cfg!(test) { 1000 } else { 4_000_000 };

pub const USED_BEFORE: &str = "has been used before; replay is refused";

pub fn fingerprint(key: &str, proof_id: &str) -> u64 {
    let hash = blake3::Hasher::new().update(key.as_bytes()).update(proof_id.as_bytes()).finalize();
    bytemuck::pod_read_unaligned(&hash.as_bytes()[..8])
}

pub struct SeenProofs {
    /// What came before this start is not known.
    known_since: i64,
    slices: Mutex<BTreeMap<i64, HashSet<u64>>>,
}

impl SeenProofs {
    pub fn new(known_since: i64) -> Self {
        Self { known_since, slices: Mutex::default() }
    }

    /// The error completes the sentence "the DPoP proof ...".
    pub fn accept(
        &self,
        key: &str,
        proof_id: &str,
        issued: i64,
        now: i64,
    ) -> Result<(), &'static str> {
        if (issued - now).abs() > CLOCK_SKEW_SECONDS {
            return Err(
                "is too old or from the future; its iat must be within 60 seconds of the server's clock",
            );
        }
        if issued < self.known_since {
            return Err("is from before the server started");
        }
        let fingerprint = fingerprint(key, proof_id);
        let mut slices = self.slices.lock();
        // One slice more, for a request that read the clock just before this one.
        slices.retain(|slice, _| (slice + 2) * SLICE_SECONDS > now - CLOCK_SKEW_SECONDS);
        if slices.values().any(|slice| slice.contains(&fingerprint)) {
            return Err(USED_BEFORE);
        }
        if slices.values().map(HashSet::len).sum::<usize>() >= MAX_PROOFS {
            return Err("cannot be checked now, because too many others came in the last minutes");
        }
        slices.entry(issued / SLICE_SECONDS).or_default().insert(fingerprint);
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn under_sustained_load_no_replay_passes_and_memory_stays_flat() {
        let seen = SeenProofs::new(0);
        for now in 1000..3000 {
            for number in 0..4 {
                assert_eq!(seen.accept("key", &format!("{now}-{number}"), now + 60, now), Ok(()));
            }
            for earlier in (1000..=now).rev().take(200).step_by(7) {
                assert!(seen.accept("key", &format!("{earlier}-0"), earlier + 60, now).is_err());
            }
        }
    }

    #[test]
    fn a_flood_is_refused_and_pushes_nothing_out() {
        let seen = SeenProofs::new(0);
        let accepted =
            (0..2000).filter(|number| seen.accept("key", &number.to_string(), 500, 500).is_ok());
        assert_eq!(accepted.count(), MAX_PROOFS);
        assert!(seen.accept("key", "0", 500, 560).unwrap_err().contains("used before"));
        assert_eq!(seen.accept("key", "later", 600, 600), Ok(()));
    }
}
