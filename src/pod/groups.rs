//! Groups, on this server and on others.
//!
//! An access decision never waits: it runs inside a snapshot or a commit. Where it needs a document
//! from another server it notes that, its outcome is dropped, and it runs again after the fetch.

use super::{Access, Edit, PodError, Pods};
use crate::identity::Agent;
use crate::net::Recent;
use crate::rdf::vocab::vcard;
use crate::store::Kind;
use foldhash::{HashMap, HashSet};
use oxrdf::{NamedOrBlankNode, Term, Triple};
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

    pub async fn fetch_groups(&self, urls: &[String]) {
        let fetches = urls.iter().take(MAX_FETCHES_AT_ONCE).map(|url| {
            self.remote_groups.get(url, async move {
                let triples = self.net.triples(url, &[vcard::HAS_MEMBER]).await;
                triples
                    .map(groups_in)
                    .inspect_err(|error| tracing::warn!("the group {url} grants nothing: {error}"))
            })
        });
        futures_util::future::join_all(fetches).await;
    }
}

impl Access<'_> {
    /// A group that is no RDF document, or cannot be fetched, has no members.
    pub(super) fn is_in_any(&self, web_id: &str, groups: &[String]) -> Result<bool, PodError> {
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
                    let known = self.pods.remote_groups.peek(url);
                    missing.extend(known.is_none().then(|| url.to_owned()));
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
