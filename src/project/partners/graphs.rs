//! A partner's models as linked data. Each is fetched once, checked, and kept like one of our own.
//! Of a later version, only the difference is fetched.

use super::wire::{Entry, EntryKind, GRAPH_TYPE, hashed};
use super::{Replica, Source, vetting};
use crate::identity::Agent;
use crate::pod::{NamedGraph, PodError, Request};
use crate::rdf::Graph;
use crate::store::{Kind, ResourcePath, StoredBody};
use bytes::Bytes;
use foldhash::HashMap;
use parking_lot::Mutex;
use std::sync::Arc;
use std::time::{Duration, Instant};

const MAX_MODELS: usize = 1000;
/// The owner compares a large graph before it answers.
const PATIENCE: Duration = Duration::from_secs(30);
const RETRY_AFTER: Duration = Duration::from_secs(10);

#[derive(Default)]
pub struct Graphs {
    /// By where each is kept.
    open: Mutex<HashMap<ResourcePath, Arc<Graph>>>,
    /// By URL, the version that was last used, while any version is listed.
    latest: Mutex<HashMap<String, Arc<Graph>>>,
    /// Why one could not be fetched, and when.
    failures: Mutex<HashMap<ResourcePath, (String, Instant)>>,
    /// One at a time, since each takes the memory of a conversion.
    turn: tokio::sync::Mutex<()>,
}

impl Source {
    /// Those that `reader` may see, each under its name, and whether that is all of them.
    pub(super) fn graphs_at_hand(
        &self,
        reader: &Agent,
    ) -> Result<(Vec<NamedGraph>, bool), PodError> {
        let (listed, mut graphs) = (self.listed_graphs(reader), Vec::new());
        for entry in &listed {
            graphs.extend(self.open_graph(entry)?.map(|graph| (entry.url.clone(), graph)));
        }
        let is_all = graphs.len() == listed.len();
        Ok((graphs, is_all))
    }

    pub(super) async fn fetch_graphs(self: Arc<Self>, reader: Agent) {
        let _turn = self.graphs.turn.lock().await;
        for entry in self.listed_graphs(&reader) {
            let path = self.graph_path(&entry);
            let has_just_failed = self
                .graphs
                .failures
                .lock()
                .get(&path)
                .is_some_and(|(_, time)| time.elapsed() < RETRY_AFTER);
            if has_just_failed || matches!(self.open_graph(&entry), Ok(Some(_))) {
                continue;
            }
            match self.fetch_graph(&reader, &entry).await {
                Ok(()) => {
                    self.graphs.failures.lock().remove(&path);
                    _ = self.open_graph(&entry);
                }
                Err(cause) => {
                    _ = self
                        .graphs
                        .failures
                        .lock()
                        .insert(path, (format!("{}: {cause}", entry.url), Instant::now()))
                }
            }
        }
    }

    pub(super) fn graph_problems(&self, replica: &Replica) -> Vec<String> {
        let failures = self.graphs.failures.lock();
        replica
            .graphs
            .values()
            .filter_map(|entry| Some(failures.get(&self.graph_path(entry))?.0.clone()))
            .collect()
    }

    /// Closes all other graphs. Returns where these are kept.
    pub(super) fn keep_graphs_of<'a>(
        &self,
        entries: impl Iterator<Item = &'a Entry>,
    ) -> Vec<ResourcePath> {
        let entries: Vec<_> = entries.filter(|entry| entry.kind == EntryKind::Graph).collect();
        let kept: Vec<_> = entries.iter().map(|entry| self.graph_path(entry)).collect();
        self.graphs.latest.lock().retain(|url, _| entries.iter().any(|own| own.url == *url));
        self.graphs.open.lock().retain(|path, _| kept.contains(path));
        self.graphs.failures.lock().retain(|path, _| kept.contains(path));
        kept
    }

    fn listed_graphs(&self, reader: &Agent) -> Vec<Entry> {
        let replica = self.permits.lock().replica_of(reader);
        replica
            .map(|replica| replica.read().graphs.values().take(MAX_MODELS).cloned().collect())
            .unwrap_or_default()
    }

    fn graph_path(&self, entry: &Entry) -> ResourcePath {
        self.folder().join(&hashed(&format!("{} {}", entry.url, entry.tag)))
    }

    fn open_graph(&self, entry: &Entry) -> Result<Option<Arc<Graph>>, PodError> {
        let (path, mut open) = (self.graph_path(entry), self.graphs.open.lock());
        if !open.contains_key(&path) {
            let file = self.pods.store.catalog.read(|snapshot| {
                snapshot.resource(&path)?.map(|own| snapshot.bytes(&own)).transpose()
            })?;
            open.extend(
                file.map(Graph::from_file)
                    .transpose()?
                    .map(|graph| (path.clone(), Arc::new(graph))),
            );
        }
        let graph = open.get(&path).cloned();
        self.graphs.latest.lock().extend(graph.clone().map(|own| (entry.url.clone(), own)));
        Ok(graph)
    }

    async fn fetch_graph(&self, reader: &Agent, entry: &Entry) -> Result<(), PodError> {
        let feed = self
            .feed
            .lock()
            .clone()
            .flatten()
            .ok_or_else(|| PodError::Conflict("the partner has not answered yet".into()))?;
        let url = url::Url::parse_with_params(&feed, [("graph", &entry.url)])
            .map_err(std::io::Error::other)?;
        let earlier = self.graphs.latest.lock().get(&entry.url).cloned();
        let (earlier, digests) = tokio::task::spawn_blocking(move || {
            let digests = earlier.as_ref().map(|own| own.digests()).unwrap_or_default();
            (earlier, digests)
        })
        .await?;
        let request = match earlier {
            None => Request::get(url.as_str(), GRAPH_TYPE),
            Some(_) => Request::post(
                url.as_str(),
                GRAPH_TYPE,
                GRAPH_TYPE,
                Vec::from_iter(digests.iter().flat_map(|own| own.to_le_bytes())),
            ),
        };
        let request =
            Request { max_bytes: self.pods.limits.upload_bytes, patience: PATIENCE, ..request };
        let mut file = self.pods.store.blobs.scratch_file()?;
        self.pods.call_into(&self.caller_for(reader), request, &mut file).await?.successful()?;
        let (blobs, listed) = (self.pods.store.blobs.clone(), entry.clone());
        let check = move || {
            let (file, mut writer) = (StoredBody::File(file).into_bytes()?, blobs.writer()?);
            received(&listed, file, earlier.as_deref().map(|own| (own, digests.len())))?
                .write_file(&mut writer)?;
            writer.finish()
        };
        let (path, body) = (self.graph_path(entry), tokio::task::spawn_blocking(check).await??);
        Ok(self
            .pods
            .store
            .catalog
            .write(move |transaction| {
                transaction.put(&path, Kind::Graph, "", &body, None).map(drop)
            })
            .await?)
    }
}

/// With an `earlier` graph and the number of its buckets, `file` is a [`super::graph_difference`].
fn received(
    entry: &Entry,
    mut file: Bytes,
    earlier: Option<(&Graph, usize)>,
) -> std::io::Result<Graph> {
    let rest =
        file.split_off(file.len().saturating_sub(earlier.map_or(0, |own| own.1 + blake3::OUT_LEN)));
    let (differs, hash) = rest
        .split_last_chunk()
        .map_or_else(|| (&[][..], blake3::hash(&file)), |(flags, hash)| (flags, (*hash).into()));
    // A newer version may be one that this reader must not see.
    if *hash.to_hex() != *entry.tag {
        return Err(std::io::Error::other("it changed while it was fetched"));
    }
    let own = &entry.url[..entry.url.rfind('/').map_or(0, |slash| slash + 1)];
    let graph =
        Graph::from_foreign_file(file, |subject| subject.starts_with(own), vetting::is_for_models)?;
    let differs = Vec::from_iter(differs.iter().map(|&own| own != 0));
    Ok(match earlier {
        Some((earlier, _)) => earlier.with_difference(&differs, &graph),
        None => graph,
    })
}
