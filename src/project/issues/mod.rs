//! A project's issues. The truth is the bcfOWL resources in its `local/`; an index that follows the
//! change log makes them quick to list.
//!
//! A read goes through a [`View`]. A write finds its [`Folder`] in a view, and then reads and
//! checks again in its commit, through a [`Writer`].

mod actions;
mod changes;
mod claims;
pub mod contents;
mod documents;
mod events;
mod export;
mod files;
mod folder;
mod history;
mod import;
pub mod index;
mod lookup;
mod models;
mod numbers;
mod people;
mod removal;
mod settings;
mod view;
mod writer;

pub use actions::project_actions;
pub use contents::{Placed, ViewpointSummary};
pub use documents::{StoredFile, add_document};
pub use export::Format;
pub use files::FileHandle;
pub use folder::{Folder, Spot};
pub use history::{forget_history, record_rewrite};
pub use lookup::{Found, find_project, list_projects};
pub use removal::Doomed;
pub use settings::change_project;
pub use view::View;
pub use writer::{Writer, put_triples};

use super::Place;
use super::partners::Shown;
use crate::bcf::{Directory, Invalid};
use crate::identity::Agent;
use crate::pod::{Access, PodError, Pods};
use crate::store::ResourcePath;
use index::Index;
use parking_lot::{RwLock, RwLockWriteGuard};
use quick_cache::sync::Cache;
use std::cell::OnceCell;
use std::convert::Infallible;
use std::sync::Arc;
use view::Held;

const PROJECTS_IN_MEMORY: usize = 256;

pub struct Issues {
    pub pods: Arc<Pods>,
    /// By each project's `local/`.
    indexes: Cache<ResourcePath, Arc<RwLock<Index>>>,
    people: people::People,
}

/// One agent's sight of one project.
#[derive(Clone)]
pub struct Scope {
    pub agent: Agent,
    pub local: ResourcePath,
    pub partners: Vec<Shown>,
    /// The URL of each partner's `local/` that is not known to be current.
    pub stale: Vec<String>,
    /// The WebIDs and e-mail addresses of the people of partners, past and present.
    pub addresses: Vec<(String, String)>,
}

impl Scope {
    pub fn without_partners(agent: &Agent, local: &ResourcePath) -> Self {
        let (partners, stale, addresses) = Default::default();
        Self { agent: agent.clone(), local: local.clone(), partners, stale, addresses }
    }
}

impl Issues {
    pub fn new(pods: Arc<Pods>) -> Arc<Self> {
        let people = people::People::new(pods.limits.remote_lifetime);
        Arc::new(Self { pods, indexes: Cache::new(PROJECTS_IN_MEMORY), people })
    }

    /// Of the people on this server.
    pub fn directory(&self, access: &Access<'_>) -> Result<Arc<Directory>, PodError> {
        self.people.directory(access)
    }

    /// Blocks while the index catches up, which after a start means reading every topic.
    pub fn view<T>(
        &self,
        Scope { agent, local, partners, addresses, .. }: &Scope,
        work: impl Fn(&View<'_>) -> Result<T, PodError>,
    ) -> Result<T, PodError> {
        let Ok(index) = self.indexes.get_or_insert_with(local, || {
            Ok::<_, Infallible>(Arc::new(RwLock::new(Index::new(local.clone()))))
        });
        let look = |access: &Access<'_>, index: &Index| {
            let mut directory = self.directory(access)?;
            if !addresses.is_empty() {
                directory = Arc::new(directory.extended(addresses.iter().cloned()));
            }
            let held = partners
                .iter()
                .map(|Shown { source, replica }| Held { source, replica: replica.read() });
            let (partners, pending, (rights, fault)) =
                (&held.collect::<Vec<_>>(), &OnceCell::new(), Default::default());
            let view = View { access, directory, index, partners, pending, rights, fault };
            if !partners.is_empty() {
                _ = pending.set(view.find_pending());
            }
            let outcome = work(&view)?;
            view.fault.take().map_or(Ok(outcome), Err)
        };
        // Each snapshot begins under the lock, so the index is never newer than the rights.
        let shared = index.read();
        let outcome = self.pods.inspect(agent, |access| {
            shared.is_current(access)?.then(|| look(access, &shared)).transpose()
        })?;
        drop(shared);
        outcome.map(Ok).unwrap_or_else(|| {
            let mut own = index.write();
            self.pods.inspect(agent, move |access| {
                own.catch_up(access)?;
                look(access, &RwLockWriteGuard::downgrade(own))
            })
        })
    }
}

/// The `local/` of the project that `path` lies in.
pub fn local_of(path: &ResourcePath) -> Option<ResourcePath> {
    match Place::of(path) {
        Place::InProject { project, .. } => Some(project.join("local/")),
        _ => None,
    }
}

impl From<Invalid> for PodError {
    fn from(Invalid(cause): Invalid) -> Self {
        Self::malformed(cause)
    }
}
