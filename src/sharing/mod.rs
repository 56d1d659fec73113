//! Cross-party sharing, after Zhang, Liu, Hu, Lin and Yu: replicas, owners, transfers and the index.
//!
//! Each office publishes a [`talk::Statement`] and a ledger of the objects that it holds, and keeps
//! those of its partners. Who owns what follows from these alone, so every step can be repeated after
//! a crash, and none needs the coordinator to be up. The work blocks, and runs off the request threads.

mod coordination;
mod desk;
mod gathering;
mod index;
mod keeper;
mod owners;
mod replicas;
mod shared_models;
mod status;
mod storage;
mod talk;

pub use desk::Desk;
pub use index::Search;
pub use owners::Offered;
pub use replicas::{Need, check_need};
pub use talk::{ANSWER_TYPE, MAX_QUESTION_BYTES};

use crate::pod::{Edit, PodError};
use crate::project::Share;
use crate::project::partners::Federation;
use crate::store::ResourcePath;
use foldhash::HashMap;
use parking_lot::Mutex;
use std::sync::Arc;

/// Has a share published anew, in the commit that learns that the coordinator changed its mind.
pub type Republish = fn(&Edit<'_>, &Share) -> Result<(), PodError>;

pub struct Sharing {
    pub federation: Arc<Federation>,
    republish: Republish,
    /// By each project's access point.
    desks: Mutex<HashMap<ResourcePath, Arc<Desk>>>,
}

impl Sharing {
    /// Begins to keep every project's ledger, replicas and index current.
    pub fn start(federation: Arc<Federation>, republish: Republish) -> Arc<Self> {
        let sharing = Arc::new(Self { federation, republish, desks: Mutex::default() });
        tokio::spawn(keeper::keep(sharing.clone()));
        sharing
    }

    pub fn desk(&self, project: &ResourcePath) -> Arc<Desk> {
        let new = || Arc::new(Desk::new(&self.federation, project, self.republish));
        self.desks.lock().entry(project.clone()).or_insert_with(new).clone()
    }

    /// For the request threads.
    pub async fn at_desk<T: Send + 'static>(
        &self,
        project: &ResourcePath,
        work: impl FnOnce(&Desk) -> Result<T, PodError> + Send + 'static,
    ) -> Result<T, PodError> {
        let desk = self.desk(project);
        tokio::task::spawn_blocking(move || work(&desk)).await?
    }
}
