//! A source's replicas on disk, so that a partner that is down is still known after our own restart.
//! It is only a copy: whatever cannot be read is fetched again.

use super::permits::Permit;
use super::source::{Claim, Source};
use super::wire::{self, Batch, People, hashed};
use crate::bcf::Guid;
use crate::identity::Agent;
use crate::pod::{PodError, Pods};
use crate::store::{Body, Kind, ResourcePath, StoreError};
use parking_lot::RwLock;
use serde::{Deserialize, Serialize};
use std::io::{BufWriter, Write};
use std::sync::Arc;
use std::time::{Duration, Instant};

/// Lets a request that is waiting for the data go first.
const DELAY: Duration = Duration::from_millis(500);
/// Saving may take this share of the time at most.
const PAUSE_FACTOR: u32 = 20;

/// The first line. A batch follows for each view.
#[derive(Serialize, Deserialize)]
struct Saved {
    /// Each reader's WebID and origin, and their view.
    permits: Vec<(Option<String>, Option<String>, String)>,
    claims: Vec<(Guid, Claim)>,
    people: People,
    rights: (String, i64),
    last_contact: Option<i64>,
}

/// Where all that is kept of a project's partners lies.
fn folder_of(project: &ResourcePath) -> ResourcePath {
    ResourcePath::outside_pods(&project.as_str()[1..])
}

/// Deletes what is kept of any source but `sources`.
pub async fn keep_only(
    pods: &Pods,
    project: ResourcePath,
    sources: Vec<Arc<Source>>,
) -> Result<(), StoreError> {
    let kept: Vec<_> = sources.iter().map(|source| source.folder()).collect();
    let unwanted = move |snapshot: &crate::store::Snapshot<'_>| {
        let mut saved = snapshot.subtree(&folder_of(&project), &[])?;
        saved.retain(|own| {
            kept.iter().all(|folder| !own.path.as_str().starts_with(folder.as_str()))
        });
        Ok::<_, StoreError>(saved)
    };
    if pods.store.catalog.read(&unwanted)?.is_empty() {
        return Ok(());
    }
    pods.store
        .catalog
        .write(move |transaction| {
            unwanted(transaction)?.iter().try_for_each(|own| transaction.delete(own, None))
        })
        .await
}

impl Source {
    pub(super) fn folder(&self) -> ResourcePath {
        folder_of(&self.project).join(&format!("{}/", hashed(&self.root)))
    }

    pub(super) async fn load(self: &Arc<Self>) {
        let load = async {
            let (_vetted, source) = (self.is_vetted.acquire().await, self.clone());
            if let Ok(Err(cause)) = tokio::task::spawn_blocking(move || source.read_saved()).await {
                tracing::warn!("the saved copy of {} is left unused: {cause}", self.root);
            }
        };
        self.loaded.get_or_init(|| load).await;
    }

    pub(super) async fn keep_saving(self: Arc<Self>) {
        loop {
            self.unsaved.notified().await;
            tokio::time::sleep(DELAY).await;
            let began = Instant::now();
            self.save().await;
            tokio::time::sleep(began.elapsed() * PAUSE_FACTOR).await;
        }
    }

    /// Also deletes the graphs that no replica lists any more.
    pub(super) async fn save(self: &Arc<Self>) {
        let (_saving, source) = (self.saving.lock().await, self.clone());
        let outcome = async {
            let (body, graphs) =
                tokio::task::spawn_blocking(move || source.write_saved()).await??;
            let folder = self.folder();
            let commit = self.pods.store.catalog.write(move |transaction| {
                transaction.put(
                    &folder.join("replicas"),
                    Kind::Binary,
                    wire::FEED_TYPE,
                    &body,
                    None,
                )?;
                let saved = transaction.subtree(&folder, &[])?;
                let mut unlisted = saved
                    .iter()
                    .filter(|own| own.kind == Kind::Graph && !graphs.contains(&own.path));
                unlisted.try_for_each(|graph| transaction.delete(graph, None))
            });
            Ok::<_, PodError>(commit.await?)
        };
        if let Err(error) = outcome.await {
            tracing::error!("cannot save the copy of {}: {error}", self.root);
        }
    }

    fn write_saved(&self) -> Result<(Body, Vec<ResourcePath>), PodError> {
        let claims = self.claims.lock().iter().map(|(&guid, &claim)| (guid, claim)).collect();
        let (saved, replicas) = {
            let own = self.permits.lock();
            let permits = own.by_reader.iter().filter_map(|(reader, permit)| {
                Some((
                    reader.web_id().map(Into::into),
                    reader.origin().map(Into::into),
                    permit.view.clone()?,
                ))
            });
            let (people, rights, last_contact) =
                (own.people.clone(), own.rights.clone(), own.last_contact);
            (
                Saved { permits: permits.collect(), claims, people, rights, last_contact },
                Vec::from_iter(own.replicas.values().cloned()),
            )
        };
        let batches: Vec<_> = replicas.iter().map(|replica| replica.read().whole()).collect();
        let graphs = self.keep_graphs_of(batches.iter().flat_map(|batch| &batch.entries));
        let mut out = BufWriter::with_capacity(1 << 20, self.pods.store.blobs.writer()?);
        wire::write_line(&mut out, &saved)?;
        batches.into_iter().try_for_each(|batch| batch.write(&mut out))?;
        out.flush()?;
        Ok((out.into_parts().0.finish()?, graphs))
    }

    fn read_saved(&self) -> Result<(), String> {
        let stored = self.pods.store.catalog.read(|snapshot| {
            snapshot
                .resource(&self.folder().join("replicas"))?
                .map(|own| snapshot.bytes(&own))
                .transpose()
        });
        let Some(file) = stored.map_err(|error: StoreError| error.to_string())? else {
            return Ok(());
        };
        // A copy, so that the file can go when it is replaced.
        let mut bytes = bytes::Bytes::copy_from_slice(&file);
        let saved: Saved = wire::read_line(&mut bytes)?;
        self.claims.lock().extend(saved.claims);
        let (_changing, mut replicas) = (self.changing.lock(), Vec::new());
        while !bytes.is_empty() {
            let batch = Batch::read(&mut bytes)?;
            replicas.push((batch.head.view.clone(), Arc::new(RwLock::new(self.build(batch)))));
        }
        let mut own = self.permits.lock();
        for (web_id, origin, view) in saved.permits {
            let permit =
                Permit { view: Some(view), checked: None, effort: Duration::ZERO, news: 0 };
            own.by_reader.insert(Agent::new(web_id.as_deref()).through(origin.as_deref()), permit);
        }
        own.replicas.extend(replicas);
        (own.people, own.rights, own.last_contact) =
            (saved.people, saved.rights, saved.last_contact);
        Ok(())
    }
}
