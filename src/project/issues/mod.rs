//! A project's issues. The truth is the bcfOWL resources in its `local/`; an index that follows the
//! change log makes them quick to list.
//!
//! A read goes through a [`View`]. A write finds its [`Folder`] in a view, and then reads and
//! checks again in its commit, through a [`Writer`].

mod actions;
mod documents;
mod export;
mod folder;
mod history;
mod import;
mod index;
mod lookup;
mod models;
mod numbers;
mod people;
mod settings;
mod view;
mod writer;

pub use actions::project_actions;
pub use documents::{StoredFile, add_document};
pub use export::Format;
pub use folder::{Folder, Spot};
pub use history::{forget_history, record_rewrite};
pub use index::{Placed, ViewpointSummary};
pub use lookup::{Found, find_project, list_projects};
pub use settings::change_project;
pub use view::View;
pub use writer::Writer;

use super::Place;
use crate::bcf::Invalid;
use crate::identity::Agent;
use crate::pod::{Access, PodError, Pods};
use crate::store::ResourcePath;
use index::Index;
use parking_lot::{RwLock, RwLockWriteGuard};
use quick_cache::sync::Cache;
use std::convert::Infallible;
use std::sync::Arc;

const PROJECTS_IN_MEMORY: usize = 256;

pub struct Issues {
    pub pods: Arc<Pods>,
    /// By each project's `local/`.
    indexes: Cache<ResourcePath, Arc<RwLock<Index>>>,
    people: people::People,
}

impl Issues {
    pub fn new(pods: Arc<Pods>) -> Arc<Self> {
        let people = people::People::new(pods.limits.remote_lifetime);
        Arc::new(Self { pods, indexes: Cache::new(PROJECTS_IN_MEMORY), people })
    }

    /// Blocks while the index catches up, which after a start means reading every topic.
    pub fn view<T>(
        &self,
        agent: &Agent,
        local: &ResourcePath,
        work: impl Fn(&View<'_>) -> Result<T, PodError>,
    ) -> Result<T, PodError> {
        let Ok(index) = self.indexes.get_or_insert_with(local, || {
            Ok::<_, Infallible>(Arc::new(RwLock::new(Index::new(local.clone()))))
        });
        let look = |access: &Access<'_>, index: &Index| {
            let view = View::new(access, index, self.people.directory(access)?);
            work(&view).and_then(|outcome| view.finish().map(|()| outcome))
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
