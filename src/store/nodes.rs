//! What lets several nodes work on one catalog. With the embedded one there is only one node.

use super::{Catalog, StoreError, now};
use std::sync::atomic::Ordering;
use std::time::Duration;

const LEADER: &str = "leader";
/// A node that has not renewed its hold on a job, or on the lead, for this long counts as gone.
pub const LEASE: Duration = Duration::from_secs(10);

pub fn lease_end() -> i64 {
    now() + LEASE.as_millis() as i64
}

impl Catalog {
    pub fn is_shared(&self) -> bool {
        self.database.is_shared()
    }

    /// Whether this is the node that does what only one may do.
    pub fn leads(&self) -> bool {
        !self.is_shared() || self.leads_until.load(Ordering::Relaxed) > now()
    }

    /// Takes or keeps the lead if nobody else has it. It blocks.
    pub fn seek_lead(&self, node: &str) -> Result<(), StoreError> {
        let (node, until) = (node.to_owned(), lease_end());
        let is_ours = self.write_and_wait(move |transaction| {
            let held = transaction.setting(LEADER)?.unwrap_or_default();
            let is_free =
                lease_in(&held).is_none_or(|(holder, until)| holder == node || until < now());
            if is_free {
                transaction.set_setting(LEADER, &format!("{node} {until}"))?;
                transaction.execute("DELETE FROM proofs WHERE expires < ?", [now()])?;
            }
            Ok::<_, StoreError>(is_free)
        })?;
        self.leads_until.store(if is_ours { until } else { 0 }, Ordering::Relaxed);
        Ok(())
    }

    pub fn has_live_node(&self) -> Result<bool, StoreError> {
        let held = self.read(|snapshot| snapshot.setting(LEADER))?.unwrap_or_default();
        Ok(self.is_shared() && lease_in(&held).is_some_and(|own| own.1 > now()))
    }

    /// Wakes the watchers for what others have committed since `seen`.
    pub fn look_for_news(&self, seen: &mut [i64; 2]) -> Result<(), StoreError> {
        let sql = "SELECT (SELECT coalesce(max(revision), 0) FROM changes), (SELECT CAST(coalesce(sum(number + modified), 0) AS BIGINT) FROM jobs WHERE state IN ('queued', 'running'))";
        let latest: (i64, i64) =
            self.read(|snapshot| snapshot.row(sql, (), |row| row.try_into()))?.unwrap_or_default();
        self.committer.resources_changed.send_if_modified(|()| seen[0] != latest.0);
        self.committer.jobs_changed.send_if_modified(|()| seen[1] != latest.1);
        *seen = latest.into();
        Ok(())
    }

    /// Whether no node has seen this proof. Only for a shared catalog.
    pub fn is_first_use(&self, fingerprint: u64, expires: i64) -> Result<bool, StoreError> {
        self.read(|snapshot| {
            // Outside the turns of the writers, and without waiting for the disk.
            for sql in ["COMMIT", "BEGIN", "SET LOCAL synchronous_commit = off"] {
                snapshot.execute(sql, ())?;
            }
            let sql = "INSERT INTO proofs VALUES (?, ?) ON CONFLICT DO NOTHING";
            Ok(snapshot.execute(sql, (fingerprint as i64, expires))? == 1)
        })
    }

    /// While no other node works under `name`.
    pub fn exclusively<T, E: From<StoreError>>(
        &self,
        name: &str,
        work: impl FnOnce() -> Result<T, E>,
    ) -> Result<T, E> {
        if !self.is_shared() {
            return work();
        }
        self.read(|snapshot| {
            let key = xxhash_rust::xxh3::xxh3_64(name.as_bytes()) as i64 | 1;
            snapshot.execute("SELECT pg_advisory_xact_lock(?)", [key])?;
            work()
        })
    }
}

fn lease_in(text: &str) -> Option<(&str, i64)> {
    let (holder, until) = text.split_once(' ')?;
    Some((holder, until.parse().ok()?))
}
