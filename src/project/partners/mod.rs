//! Several offices on one project, each with its own `local/`.
//!
//! The [`Roster`] says who the partners are, and gives them their rights. For each partner's
//! `local/`, a [`Source`] keeps a [`Replica`] of what each reader may see there: from its feed if it
//! is a bimpod, and by a crawl if it is not.

mod crawl;
mod discovery;
mod feed;
mod follower;
mod graph_feed;
mod graphs;
mod handover;
pub mod inbox;
mod introductions;
mod leaving;
mod membership;
mod partnership;
mod permits;
mod query;
mod relay;
mod replica;
mod roster;
mod saved;
mod signs;
mod source;
pub mod staff;
mod status;
mod vetting;
mod wire;

pub use discovery::is_refusal;
pub use feed::FeedRequest;
pub use graph_feed::{MAX_DIGEST_BYTES, graph_difference};
pub use replica::Replica;
pub use roster::{Partner, RULE, Roster, Standing, check_may_manage};
pub use signs::{Signs, books_of};
pub use source::{BEFORE_US, Source};
pub use wire::{Entry, FEED_TYPE, GRAPH_TYPE, read_line, write_line};

use super::issues::{Issues, Scope, View};
use super::{Area, Place};
use crate::identity::Agent;
use crate::pod::{Modes, PodError, Pods};
use crate::store::ResourcePath;
use foldhash::HashMap;
use futures_util::future::join_all;
use parking_lot::{Mutex, RwLock};
use partnership::Partnership;
use std::sync::Arc;
use std::time::Duration;
use tokio::runtime::Handle;

/// Commands in another process commit without announcing it.
const POLL: Duration = Duration::from_secs(1);
/// Lets a burst of commits pass as one.
const SETTLING_TIME: Duration = Duration::from_millis(10);

pub struct Federation {
    pub issues: Arc<Issues>,
    pub pods: Arc<Pods>,
    /// That `SERVICE` may call beside the partners'.
    endpoints: Vec<String>,
    /// By each project's access point.
    partnerships: Mutex<HashMap<ResourcePath, Arc<Partnership>>>,
    /// Wakes when the [`Signs`] of a partner may have changed.
    pub has_signs: tokio::sync::Notify,
    vetting: tokio::sync::Mutex<()>,
    runtime: Handle,
}

/// What one reader may see of one partner.
#[derive(Clone)]
pub struct Shown {
    pub source: Arc<Source>,
    pub replica: Arc<RwLock<Replica>>,
}

impl Federation {
    /// Begins to follow the partners of every project.
    pub fn start(pods: Arc<Pods>, endpoints: Vec<String>) -> Arc<Self> {
        let (issues, (partnerships, has_signs, vetting)) =
            (Issues::new(pods.clone()), Default::default());
        let federation = Arc::new(Self {
            issues,
            pods,
            endpoints,
            partnerships,
            has_signs,
            vetting,

            runtime: Handle::current(),
        });
        tokio::spawn(federation.clone().watch());
        federation
    }

    /// Asks the partners, in parallel, wherever it is not known what `agent` may see of them now.
    pub async fn scope(
        self: &Arc<Self>,
        agent: &Agent,
        local: &ResourcePath,
    ) -> Result<Scope, PodError> {
        let mut scope = Scope::without_partners(agent, local);
        let project = local.parent().ok_or(PodError::NotFound)?;
        let partnership = self.partnership(&project)?;
        let (sources, partners) = (partnership.sources(), &partnership.roster.partners);
        scope.addresses.extend(partners.iter().flat_map(|former| former.addresses.clone()));
        if sources.is_empty() || !self.is_member(agent, &project).await? {
            return Ok(scope);
        }
        let sights = join_all(sources.iter().map(|source| source.show(agent))).await;
        for (source, (replica, is_stale)) in sources.into_iter().zip(sights) {
            scope.stale.extend(is_stale.then(|| source.root.to_string()));
            scope.stale.extend(source.permits.lock().unreached.clone());
            scope.addresses.extend(replica.iter().flat_map(|_| source.people().addresses));
            scope.partners.extend(replica.map(|replica| Shown { source, replica }));
        }
        Ok(scope)
    }

    async fn view_as_office<T: Send + 'static>(
        self: &Arc<Self>,
        project: &ResourcePath,
        work: impl FnOnce(&View<'_>) -> Result<T, PodError> + Clone + Send + 'static,
    ) -> Result<T, PodError> {
        let (issues, scope) = (
            self.issues.clone(),
            self.scope(&self.office(project), &project.join("local/")).await?,
        );
        tokio::task::spawn_blocking(move || issues.view(&scope, |view| work.clone()(view))).await?
    }

    /// Partners' data is for those who may read `external/`. So one partner gets none of another's from us.
    async fn is_member(&self, agent: &Agent, project: &ResourcePath) -> Result<bool, PodError> {
        let decide = || {
            std::future::ready(
                self.pods
                    .inspect(agent, |access| access.may(Modes::READ, &project.join("external/"))),
            )
        };
        Ok(agent.web_id().is_some() && self.pods.with_groups(decide).await?)
    }

    fn office(&self, project: &ResourcePath) -> Agent {
        Agent::new(Some(&self.pods.base.web_id(project.pod())))
    }

    /// Follows the change log for what starts, stops or wakes a follower.
    async fn watch(self: Arc<Self>) {
        let (mut commits, mut seen) = (self.pods.store.catalog.watch_resources(), None);
        loop {
            commits.mark_unchanged();
            match self.react(seen) {
                Ok(revision) => seen = Some(revision),
                Err(error) => tracing::error!("cannot follow the projects' partners: {error}"),
            }
            _ = tokio::time::timeout(POLL, commits.changed()).await;
            tokio::time::sleep(5 * SETTLING_TIME).await;
        }
    }

    /// Returns the revision that it has got to.
    fn react(self: &Arc<Self>, seen: Option<i64>) -> Result<i64, PodError> {
        let (revision, changes) = self.pods.store.catalog.read(|snapshot| {
            let mut changes = Vec::new();
            if let Some(seen) = seen {
                for pattern in ["/*/projects/*[/s]", "/*/inbox/?*"] {
                    changes.extend(snapshot.changes_like(seen, pattern)?);
                }
            } else {
                for account in snapshot.accounts()? {
                    let registry = ResourcePath::parse(&format!("/{}/projects/", account.name))?;
                    changes.extend(
                        snapshot
                            .members(&registry)?
                            .iter()
                            .map(|member| (registry.join(&member.name), None)),
                    );
                }
            }
            Ok::<_, PodError>((snapshot.revision()?, changes))
        })?;
        for (path, sender) in changes.into_iter().filter(|(path, _)| !path.is_outside_pods()) {
            match Place::of(&path) {
                Place::InProject {
                    project,
                    area: Area::AccessPoint | Area::Roster | Area::Fixture,
                } => {
                    _ = self
                        .partnership(&project)
                        .inspect_err(|error| tracing::error!("cannot read {project}: {error}"));
                }
                Place::Elsewhere => self.heard_in_pod(path.pod(), sender.as_deref()),
                _ => {}
            }
        }
        Ok(revision)
    }

    /// A message is never believed. One from a partner, as its token proves, has us look at that partner's pod.
    fn heard_in_pod(&self, pod: &str, sender: Option<&str>) {
        let partnerships = self.partnerships.lock();
        partnerships
            .values()
            .filter(|own| own.project.pod() == pod)
            .for_each(|own| own.heard_from(sender));
    }
}
