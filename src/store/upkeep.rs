//! Checking what is stored, and collecting what nothing needs.

use super::catalog::starting_with;
use super::{ContentHash, ResourcePath, Snapshot, Store, StoreError, Transaction, now};
use foldhash::HashSet;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

/// Followed by a random name. Its value is when it ends.
pub(super) const HOLD: &str = "hold ";
const HOLD_TIME: Duration = Duration::from_secs(120);
const PAGE: u32 = 1000;

#[derive(Default)]
pub struct Findings {
    pub resources: usize,
    pub blobs: usize,
    pub unreferenced_blobs: usize,
    pub faults: Vec<String>,
}

impl Store {
    /// Deletes the blobs that nothing has needed for `grace`, which lets a reader that has just
    /// looked one up still open it. Returns how many.
    pub fn sweep(&self, grace: Duration) -> Result<usize, StoreError> {
        let (mut deleted, mut outcome) = (0, Ok(()));
        for hash in self.blobs.due(grace) {
            match outcome.clone().and_then(|()| self.collect(hash)) {
                Ok(Some(is_deleted)) => deleted += usize::from(is_deleted),
                later => {
                    self.blobs.release(vec![hash]);
                    outcome = later.map(drop);
                }
            }
        }
        outcome.map(|()| deleted)
    }

    /// `None` while blobs are held.
    fn collect(&self, hash: ContentHash) -> Result<Option<bool>, StoreError> {
        let is_garbage = move |snapshot: &Snapshot<'_>| match snapshot.refers_to_blob(&hash)? {
            true => Ok(Some(false)),
            false => snapshot.has_hold().map(|is_held| (!is_held).then_some(true)),
        };
        let deleted = self.blobs.delete_file_if(&hash, || self.catalog.read(is_garbage))?;
        if deleted != Some(true) || self.blobs.bucket.is_none() {
            return Ok(deleted);
        }
        // As a writer, since a commit on another node checks that its blob is there.
        self.catalog.write_and_wait(move |transaction| {
            let deleted = is_garbage(transaction)?;
            let bucket = transaction.blobs.bucket.as_ref().filter(|_| deleted == Some(true));
            bucket.map_or(Ok(()), |own| own.delete(&hash)).map(|()| deleted)
        })
    }

    /// One moment of the catalog, with all its blobs, however long `work` takes and whatever a server does.
    pub fn frozen<T>(
        &self,
        work: impl FnOnce(&Snapshot<'_>) -> Result<T, StoreError>,
    ) -> Result<T, StoreError> {
        self.holding_blobs(|| self.catalog.read(work))
    }

    /// No process deletes a blob meanwhile.
    pub fn holding_blobs<T>(&self, work: impl FnOnce() -> T) -> T {
        let name = format!("{HOLD}{}", uuid::Uuid::new_v4());
        let hold = |time: Duration| {
            let (name, until) = (name.clone(), now() + time.as_millis() as i64);
            self.catalog.write_and_wait(move |transaction| transaction.hold(&name, until))
        };
        // On a full disk a backup is needed most. It then fails only if a blob does go.
        _ = hold(HOLD_TIME);
        let (is_done, done) = mpsc::channel::<()>();
        std::thread::scope(|scope| {
            scope.spawn(move || {
                while done.recv_timeout(HOLD_TIME / 4) == Err(RecvTimeoutError::Timeout) {
                    _ = hold(HOLD_TIME);
                }
                _ = hold(Duration::ZERO);
            });
            let _is_done = is_done;
            work()
        })
    }

    /// Reads every body, and holds it against its hash.
    pub fn verify(&self) -> Result<Findings, StoreError> {
        self.frozen(|snapshot| {
            let mut findings =
                Findings { faults: snapshot.connection.damage()?, ..Findings::default() };
            let (mut sound, mut after) = (HashSet::default(), None);
            while let page @ [.., last] = &snapshot.resources_after(after.as_ref(), PAGE)?[..] {
                for resource in page {
                    let checked = match resource.is_blob() {
                        true if sound.contains(&resource.hash) => Ok(()),
                        true => self
                            .blobs
                            .original(&resource.hash)
                            .map(|_| _ = sound.insert(resource.hash))
                            .map_err(|error| resource.lost(&error)),
                        false => snapshot.stored_body(resource).map(drop),
                    };
                    match checked {
                        Err(StoreError::Failed(fault)) => findings.faults.push(fault),
                        other => other?,
                    }
                }
                (findings.resources, after) =
                    (findings.resources + page.len(), Some(last.path.clone()));
            }
            let orphans = snapshot.orphans()?.into_iter();
            findings.faults.extend(
                orphans.map(|own| format!("the container {own} is missing, but has members")),
            );
            let stored = self.blobs.hashes()?;
            findings.blobs = sound.len();
            findings.unreferenced_blobs =
                stored.iter().filter(|own| !snapshot.refers_to_blob(own).unwrap_or(true)).count();
            Ok(findings)
        })
    }
}

impl Snapshot<'_> {
    fn has_hold(&self) -> Result<bool, StoreError> {
        let (from, to) = starting_with(HOLD);
        let ends = self.rows(
            "SELECT value FROM settings WHERE name >= ? AND name < ?",
            (from, to),
            |row| row.get::<String>(0),
        )?;
        Ok(ends.iter().any(|own| own.parse().is_ok_and(|until: i64| until > now())))
    }

    fn orphans(&self) -> Result<Vec<ResourcePath>, StoreError> {
        let parents =
            self.rows("SELECT DISTINCT parent FROM resources WHERE parent != '/'", (), |row| {
                Ok(ResourcePath::from_catalog(row.get_ref(0)?.as_str()?, ""))
            })?;
        let in_pods = parents.into_iter().filter(|own| !own.is_outside_pods());
        in_pods
            .filter_map(|own| self.has(&own).map(|is_there| (!is_there).then_some(own)).transpose())
            .collect()
    }
}

impl Transaction<'_> {
    fn hold(&self, name: &str, until: i64) -> Result<(), StoreError> {
        self.set_setting(name, &until.to_string())?;
        let (from, to) = starting_with(HOLD);
        let sql = "DELETE FROM settings WHERE name >= ? AND name < ? AND value <= ?";
        self.execute(sql, (from, to, now().to_string())).map(drop)
    }

    /// In all that names a person or a resource outside the bodies. Sign-ins and channels were for
    /// the old address, and end.
    pub fn replace_base_url(&self, old: &str, new: &str) -> Result<(), StoreError> {
        for (table, column) in [
            ("resources", "author"),
            ("changes", "agent"),
            ("jobs", "submitter"),
            ("jobs", "task"),
            ("jobs", "outcome"),
        ] {
            let sql = format!(
                "UPDATE {table} SET {column} = replace({column}, ?1, ?2) WHERE instr({column}, ?1) > 0"
            );
            self.execute(&sql, (format!("{old}/"), format!("{new}/")))?;
        }
        self.execute("DELETE FROM credentials WHERE kind IN ('session', 'grant', 'consent')", ())?;
        self.execute("DELETE FROM channels", ()).map(drop)
    }
}
