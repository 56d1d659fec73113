//! Groups, on this server and on others.
//!
//! An access decision never waits: it runs inside a snapshot or a commit. Where it needs a document
//! from another server it notes that, its outcome is dropped, and it runs again after the fetch.

use super::{Access, Edit, PodError, Pods, Request};
use crate::identity::Agent;
use crate::net::{self, NetError, RDF_TYPES, Recent};
use crate::rdf::vocab::vcard;
use crate::store::Kind;
use foldhash::{HashMap, HashSet};
use oxrdf::{NamedOrBlankNode, Term, Triple};
use reqwest::Method;
use std::sync::Arc;
use std::time::Duration;

const MAX_FETCHES_AT_ONCE: usize = 64;
const MAX_ROUNDS: usize = 4;

/// The members of each group in a document.
pub type Groups = HashMap<String, HashSet<String>>;

pub fn groups_in(triples: Vec<Triple>) -> Groups {
    let mut groups = Groups::default();
    for triple in triples.into_iter().filter(|triple| triple.predicate == vcard::HAS_MEMBER) {
        if let (NamedOrBlankNode::NamedNode(group), Term::NamedNode(member)) =
            (triple.subject, triple.object)
        {
            groups.entry(group.into_string()).or_default().insert(member.into_string());
        }
    }
    groups
}

pub fn remote_cache(lifetime: Duration) -> Recent<Groups> {
    Recent::new(lifetime, |groups| {
        groups
            .iter()
            .flat_map(|(group, members)| members.iter().chain([group]))
            .map(|iri| iri.len() + 48)
            .sum()
    })
}

impl Pods {
    /// Runs `attempt`, and again once the groups that it lacked have been fetched.
    pub async fn with_groups<T, Attempt>(
        &self,
        mut attempt: impl FnMut() -> Attempt,
    ) -> Result<T, PodError>
    where
        Attempt: Future<Output = Result<T, PodError>>,
    {
        for _ in 0..MAX_ROUNDS {
            match attempt().await {
                Err(PodError::GroupsMissing(urls)) => self.fetch_groups(&urls).await,
                outcome => return outcome,
            }
        }
        // With no URLs, so that no caller tries yet again with a body that it has used up.
        attempt().await.map_err(|error| {
            if matches!(error, PodError::GroupsMissing(_)) {
                PodError::GroupsMissing(Vec::new())
            } else {
                error
            }
        })
    }

    /// [`Pods::edit`], and again once the groups that it lacked have been fetched.
    pub async fn edit_with_groups<T: Send + 'static>(
        self: &Arc<Self>,
        agent: &Agent,
        work: Arc<impl Fn(&Edit<'_>) -> Result<T, PodError> + Send + Sync + 'static>,
    ) -> Result<T, PodError> {
        let attempt = || {
            let work = work.clone();
            self.edit(agent, move |edit| work(edit))
        };
        self.with_groups(attempt).await
    }

    /// [`Pods::inspect`] with the groups that it needs, for a thread that may block.
    pub fn inspect_blocking<T>(
        &self,
        agent: &Agent,
        work: impl Fn(&Access<'_>) -> Result<T, PodError>,
    ) -> Result<T, PodError> {
        tokio::runtime::Handle::current()
            .block_on(self.with_groups(|| async { self.inspect(agent, &work) }))
    }

    /// `keys` are those of [`PodError::GroupsMissing`].
    pub async fn fetch_groups(&self, keys: &[String]) {
        let fetches = keys.iter().take(MAX_FETCHES_AT_ONCE).map(|key| {
            self.remote_groups.get(key, async move {
                let (pod, url) = key.split_once(' ').unwrap_or_default();
                let triples = self.group_triples(pod, url).await;
                triples
                    .map(groups_in)
                    .inspect_err(|error| tracing::info!("the group {url} grants nothing: {error}"))
            })
        });
        futures_util::future::join_all(fetches).await;
    }

    /// Has the next decision in `pod` fetch the group anew, unless that was done within `age`.
    pub fn forget_group(&self, pod: &str, group: &str, age: Duration) -> bool {
        self.remote_groups.forget_if_older(&key(pod, group), age)
    }

    /// A group that is not public is asked for as the owner of the pod whose ACL names it.
    async fn group_triples(&self, pod: &str, url: &str) -> Result<Vec<Triple>, NetError> {
        let mut reply = self
            .net
            .send(Method::GET, url, net::headers([("accept", RDF_TYPES.into())]), Vec::new())
            .await?;
        if matches!(reply.status.as_u16(), 401 | 403) {
            let owner = Agent::new(Some(&self.base.web_id(pod)));
            reply = self.call(&owner, Request::get(reply.url.as_str(), RDF_TYPES)).await?;
        }
        let parse =
            tokio::task::spawn_blocking(move || reply.successful()?.triples(&[vcard::HAS_MEMBER]));
        parse.await.map_err(|error| NetError(error.to_string()))?
    }
}

/// What one pod's owner may read of a group, another's may not.
fn key(pod: &str, group: &str) -> String {
    format!("{pod} {}", group.split('#').next().unwrap_or_default())
}

impl Access<'_> {
    /// A group that is no RDF document, or cannot be fetched, has no members.
    pub(super) fn is_in_any(
        &self,
        pod: &str,
        web_id: &str,
        groups: &[String],
    ) -> Result<bool, PodError> {
        let mut missing = Vec::new();
        for group in groups {
            let url = group.split('#').next().unwrap_or_default();
            let document = match self.pods.base.path_of(url) {
                Some(path) => {
                    let is_rdf = |kind| {
                        matches!(
                            kind,
                            Kind::Document | Kind::Acl | Kind::Description | Kind::Container
                        )
                    };
                    let document =
                        self.snapshot.resource(&path)?.filter(|found| is_rdf(found.kind));
                    document.map(|document| self.pods.caches.groups(self, &document)).transpose()?
                }
                None => {
                    let known = self.pods.remote_groups.peek(&key(pod, url));
                    missing.extend(known.is_none().then(|| key(pod, url)));
                    known.and_then(Result::ok)
                }
            };
            if document.is_some_and(|document| {
                document.get(group).is_some_and(|members| members.contains(web_id))
            }) {
                return Ok(true);
            }
        }
        self.missing_groups.borrow_mut().extend(missing);
        Ok(false)
    }

    pub(super) fn unless_groups_are_missing<T>(
        &self,
        outcome: Result<T, PodError>,
    ) -> Result<T, PodError> {
        let mut missing = self.missing_groups.take();
        missing.sort_unstable();
        missing.dedup();
        if missing.is_empty() { outcome } else { Err(PodError::GroupsMissing(missing)) }
    }
}
