//! Group commit: the writes that arrive during one `fsync` share the next.

use super::catalog::Effects;
use super::{Blobs, StoreError, Transaction};
use rusqlite::Connection;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Arc, mpsc};
use tokio::sync::{oneshot, watch};

const MAX_GROUP: usize = 256;

/// Runs in the transaction, or learns why there is none. Returns whether to keep its changes.
type Write = Box<dyn FnOnce(Result<&Transaction<'_>, StoreError>) -> (bool, Answer) + Send>;
/// Called with the fate of the commit.
type Answer = Box<dyn FnOnce(Result<(), StoreError>)>;

pub struct Committer {
    writes: mpsc::Sender<Write>,
    pub jobs_changed: watch::Sender<()>,
    pub resources_changed: watch::Sender<()>,
}

impl Committer {
    pub fn start(connection: Connection, blobs: Arc<Blobs>) -> Result<Self, StoreError> {
        let (writes, queue) = mpsc::channel::<Write>();
        let (jobs_changed, resources_changed) = (watch::Sender::new(()), watch::Sender::new(()));
        let announcers = [jobs_changed.clone(), resources_changed.clone()];
        std::thread::Builder::new().name("committer".into()).spawn(move || {
            while let Ok(first) = queue.recv() {
                let effects = Effects::default();
                commit_group(
                    &connection,
                    &blobs,
                    &effects,
                    [first].into_iter().chain(queue.try_iter()),
                );
                blobs.release(effects.released_blobs.take());
                for (announcer, changed) in
                    announcers.iter().zip([effects.jobs_changed, effects.resources_changed])
                {
                    announcer.send_if_modified(|()| changed.get());
                }
            }
        })?;
        Ok(Self { writes, jobs_changed, resources_changed })
    }

    pub fn submit<T, E, Work>(
        &self,
        work: Work,
    ) -> impl Future<Output = Result<T, E>> + Send + use<T, E, Work>
    where
        T: Send + 'static,
        E: From<StoreError> + Send + 'static,
        Work: FnOnce(&Transaction<'_>) -> Result<T, E> + Send + 'static,
    {
        let (reply, answer) = oneshot::channel();
        _ = self.writes.send(Box::new(move |transaction| {
            let outcome = transaction.map_err(E::from).and_then(work);
            let keep = outcome.is_ok();
            (keep, Box::new(move |commit| _ = reply.send(commit.map_err(E::from).and(outcome))))
        }));
        async {
            answer
                .await
                .unwrap_or_else(|_| Err(StoreError::Failed("a write was abandoned".into()).into()))
        }
    }
}

fn commit_group(
    connection: &Connection,
    blobs: &Blobs,
    effects: &Effects,
    writes: impl Iterator<Item = Write>,
) {
    let transaction = Transaction::new(connection, blobs, effects);
    let run = |sql| transaction.execute(sql, []).map(drop);
    let mut health = run("BEGIN IMMEDIATE");
    let mut answers = Vec::new();
    for write in writes.take(MAX_GROUP) {
        health = health.and_then(|()| run("SAVEPOINT one"));
        let done = catch_unwind(AssertUnwindSafe(|| write(health.clone().map(|()| &transaction))));
        let keep = done.as_ref().is_ok_and(|(keep, _)| *keep);
        answers.extend(done.map(|(_, answer)| answer));
        if connection.is_autocommit() {
            // SQLite undoes the whole transaction when, for one, the disk fills up.
            health = health.and(Err(StoreError::Failed("the transaction was rolled back".into())));
        }
        health = health.and_then(|()| if keep { Ok(()) } else { run("ROLLBACK TO one") });
        health = health.and_then(|()| run("RELEASE one"));
        if health.is_err() {
            break;
        }
    }
    health = health.and_then(|()| run("COMMIT"));
    if !connection.is_autocommit() {
        _ = run("ROLLBACK");
    }
    answers.into_iter().for_each(|answer| answer(health.clone()));
}
