//! Group commit: the writes that arrive during one `fsync` share the next.

use super::catalog::Effects;
use super::sql::{Connection, Database, Purpose};
use super::{Blobs, StoreError, Transaction};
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
    pub fn start(
        database: Database,
        mut connection: Box<dyn Connection>,
        blobs: Arc<Blobs>,
    ) -> Result<Self, StoreError> {
        let (writes, queue) = mpsc::channel::<Write>();
        let (jobs_changed, resources_changed) = (watch::Sender::new(()), watch::Sender::new(()));
        let announcers = [jobs_changed.clone(), resources_changed.clone()];
        std::thread::Builder::new().name("committer".into()).spawn(move || {
            while let Ok(first) = queue.recv() {
                let effects = Effects::default();
                let mut begun = connection.begin();
                if begun.is_err() && database.is_shared() {
                    begun = database.connect(Purpose::Writing).and_then(|fresh| {
                        connection = fresh;
                        connection.begin()
                    });
                }
                let transaction = Transaction::new(&*connection, &blobs, &effects);
                commit_group(&transaction, begun, [first].into_iter().chain(queue.try_iter()));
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
            (
                keep,
                Box::new(move |commit| {
                    _ = reply.send(outcome.and_then(|own| commit.map(|()| own).map_err(E::from)))
                }),
            )
        }));
        async {
            answer
                .await
                .unwrap_or_else(|_| Err(StoreError::Failed("a write was abandoned".into()).into()))
        }
    }
}

fn commit_group(
    transaction: &Transaction<'_>,
    mut health: Result<(), StoreError>,
    writes: impl Iterator<Item = Write>,
) {
    let (run, connection) = (|sql| transaction.execute(sql, ()).map(drop), transaction.connection);
    let mut answers = Vec::new();
    for write in writes.take(MAX_GROUP) {
        health = health.and_then(|()| run("SAVEPOINT one"));
        transaction.act_as(None);
        let done = catch_unwind(AssertUnwindSafe(|| write(health.clone().map(|()| transaction))));
        let keep = done.as_ref().is_ok_and(|(keep, _)| *keep);
        answers.extend(done.map(|(_, answer)| answer));
        if !connection.is_in_transaction() {
            health = health.and(Err(StoreError::Failed("the transaction was rolled back".into())));
        }
        health = health.and_then(|()| if keep { Ok(()) } else { run("ROLLBACK TO one") });
        health = health.and_then(|()| run("RELEASE one"));
        if health.is_err() {
            break;
        }
    }
    health = health.and_then(|()| run("COMMIT"));
    if connection.is_in_transaction() {
        _ = run("ROLLBACK");
    }
    answers.into_iter().for_each(|answer| answer(health.clone()));
}
