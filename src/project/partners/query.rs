//! The partners' part in a query: their documents and models, and `SERVICE`.

use super::wire::EntryKind;
use super::{Federation, Replica};
use crate::identity::Agent;
use crate::pod::{Beyond, NamedDocuments, PodError, Pods, Request};
use crate::rdf::query::Endpoints;
use crate::rdf::vocab::ldp;
use crate::rdf::{DocumentSet, DocumentSetBuilder};
use crate::store::ResourcePath;
use foldhash::HashSet;
use futures_util::future::join_all;
use oxrdf::{NamedNodeRef, TripleRef};
use std::sync::Arc;
use std::time::Duration;
use tokio::runtime::Handle;

/// How long a query waits for models that are on their way.
const MODEL_PATIENCE: Duration = Duration::from_secs(10);
const MAX_SERVICE_BYTES: u64 = 64 << 20;

/// A replica's documents in a large index that is seldom made anew, and a small one with what changed since.
#[derive(Default)]
pub struct Layers([Option<Layer>; 2]);

struct Layer {
    set: Arc<DocumentSet>,
    /// Each one's URL and version.
    documents: Vec<(Arc<str>, u64)>,
}

struct Callable {
    pods: Arc<Pods>,
    agent: Agent,
    /// Any endpoint in these is called as the agent.
    access_points: Vec<String>,
    /// These are called anonymously.
    listed: Vec<String>,
    runtime: Handle,
}

impl Federation {
    /// For a query at a project's endpoint, or with no `project` at a pod's. Also gives the partners that are stale.
    pub async fn beyond(
        self: &Arc<Self>,
        agent: &Agent,
        project: Option<&ResourcePath>,
    ) -> Result<(Beyond, Vec<String>), PodError> {
        let (mut beyond, mut stale, mut access_points) =
            (Beyond::default(), Vec::new(), Vec::new());
        if let Some(project) = project {
            let scope = self.scope(agent, &project.join("local/")).await?;
            stale = scope.stale;
            let fetches = scope.partners.iter().map(|shown| async {
                if !shown.source.graphs_at_hand(agent)?.1
                    && !stale.iter().any(|own| **own == *shown.source.root)
                {
                    let fetch = tokio::spawn(shown.source.clone().fetch_graphs(agent.clone()));
                    _ = tokio::time::timeout(MODEL_PATIENCE, fetch).await;
                }
                let replica = shown.replica.clone();
                Ok::<_, PodError>((
                    shown.source.graphs_at_hand(agent)?,
                    tokio::task::spawn_blocking(move || replica.read().layers()).await?,
                ))
            });
            for (outcome, shown) in join_all(fetches).await.into_iter().zip(&scope.partners) {
                let (((graphs, is_all), documents), root) =
                    (outcome?, shown.source.root.to_string());
                beyond.graphs.extend(graphs);
                beyond.documents.extend(documents);
                stale.extend((!is_all && !stale.contains(&root)).then_some(root));
            }
            if self.is_member(agent, project).await? {
                let sources = self.partnership(project)?.sources();
                access_points
                    .extend(sources.iter().map(|source| super::vetting::home_of(&source.root)));
                access_points.push(self.pods.base.url(project));
            }
        }
        let (pods, agent, listed, runtime) =
            (self.pods.clone(), agent.clone(), self.endpoints.clone(), self.runtime.clone());
        beyond.endpoints = Some(Arc::new(Callable { pods, agent, access_points, listed, runtime }));
        Ok((beyond, stale))
    }
}

impl Replica {
    /// Each index, with the names of those of its documents that are current.
    fn layers(&self) -> Vec<NamedDocuments> {
        let is_current = |(url, version): &(Arc<str>, u64)| {
            self.entries.get(&**url).is_some_and(|own| own.validators().version == *version)
        };
        let covered = |layer: &Option<Layer>| -> HashSet<Arc<str>> {
            layer
                .iter()
                .flat_map(|layer| &layer.documents)
                .filter(|own| is_current(own))
                .map(|(url, _)| url.clone())
                .collect()
        };
        let Layers([large, small]) = &mut *self.query_index.lock();
        let documents = || {
            self.entries
                .values()
                .filter(|entry| entry.kind == EntryKind::Rdf)
                .map(|entry| entry.url.as_str())
        };
        let (in_large, in_small) = (covered(large), covered(small));
        let rest: Vec<_> = documents().filter(|&url| !in_large.contains(url)).collect();
        if rest.len() * 8 > in_large.len() {
            (*large, *small) = (Some(self.layer(documents())), None);
        } else if rest.iter().any(|&url| !in_small.contains(url)) {
            *small = Some(self.layer(rest.into_iter()));
        }
        let names = |layer: &Layer| {
            layer.documents.iter().map(|own| is_current(own).then(|| own.0.clone())).collect()
        };
        [&*large, &*small]
            .into_iter()
            .flatten()
            .map(|layer| (layer.set.clone(), names(layer)))
            .collect()
    }

    fn layer<'a>(&self, urls: impl Iterator<Item = &'a str>) -> Layer {
        let (mut set, mut documents) = (DocumentSetBuilder::default(), Vec::new());
        for url in urls {
            set.begin(url);
            self.triples(url).iter().for_each(|triple| set.insert(triple.as_ref()));
            // A feed has no listings.
            if let Some(slash) = url
                .trim_end_matches('/')
                .rfind('/')
                .filter(|_| !url.ends_with(".meta") && *url != *self.root)
            {
                let [container, member] = [&url[..=slash], url].map(NamedNodeRef::new_unchecked);
                set.insert(TripleRef::new(container, ldp::CONTAINS, member));
            }
            documents.push((url.into(), self.entries[url].validators().version));
        }
        Layer { set: Arc::new(set.finish()), documents }
    }
}

impl Endpoints for Callable {
    fn select(&self, endpoint: &str, query: &str, patience: Duration) -> Result<Vec<u8>, String> {
        let caller = if self
            .access_points
            .iter()
            .any(|own| super::replica::is_plain_url_under(endpoint, own))
        {
            &self.agent
        } else if self.listed.iter().any(|own| own == endpoint) {
            &Agent::ANONYMOUS
        } else {
            return Err("it is neither a partner's endpoint, nor one that the operator lists with --sparql-endpoint".into());
        };
        let request = Request::post(
            endpoint,
            "application/sparql-results+json",
            "application/sparql-query",
            query,
        );
        let call = async {
            let reply = self
                .pods
                .call(caller, Request { patience, max_bytes: MAX_SERVICE_BYTES, ..request });
            let reply = tokio::time::timeout(patience, reply)
                .await
                .map_err(|_| "it did not answer within the query's time")?;
            reply
                .and_then(|reply| reply.successful())
                .map(|reply| reply.body)
                .map_err(|error| error.0)
        };
        self.runtime.block_on(call)
    }
}
