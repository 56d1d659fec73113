//! Resources, containers, access control and queries: the only door to what is stored.
//!
//! A request goes through [`Pods::read`], [`Pods::write`], [`Pods::patch`], [`Pods::delete`] or
//! [`Pods::query`], as an agent. The server's own work goes through [`Pods::edit`].

mod access;
mod accounts;
mod acl;
mod acl_holders;
mod caches;
mod container;
mod conventions;
mod derived_acl;
mod edit;
mod error;
mod evaluation;
mod grants;
mod groups;
mod modes;
mod patch;
mod preconditions;
mod profile;
mod query;
mod read;
mod rehearsal;
mod remote;
mod subjects;
mod upload;
mod write;
mod write_rules;

pub use access::{Access, Rights};
pub use acl_holders::{AclHolders, Governor};
pub use container::Listing;
pub use conventions::{Conventions, Traits};
pub use edit::Edit;
pub use error::PodError;
pub use grants::Grant;
pub use modes::Modes;
pub use preconditions::{EntityTags, Preconditions, Validators};
pub use profile::{Mailbox, Profile};
pub use query::{Beyond, NamedDocuments, NamedGraph, QueryRequest};
pub use read::{Content, Found};
pub use rehearsal::{REHEARSAL_COMMAND, rehearse_queries};
pub use remote::Request;
pub use upload::{Destination, Upload, UploadPlan};
pub use write::Written;

use crate::identity::{Agent, BaseUrl, Identity};
use crate::net;
use crate::store::{Snapshot, Store};
use caches::Caches;
use std::sync::{Arc, OnceLock};
use std::time::Duration;
use tokio::sync::Semaphore;

#[derive(Clone, Debug, Default)]
pub struct Limits {
    pub upload_bytes: u64,
    /// For each pod.
    pub quota_bytes: Option<u64>,
    /// Of each model, beside the current one.
    pub kept_versions: Option<std::num::NonZero<u64>>,
    pub query_time: Duration,
    pub query_memory_bytes: usize,
    pub result_bytes: usize,
    /// For the query indexes that stay loaded between queries.
    pub index_memory_bytes: u64,
    /// How long a group on another server is trusted after it was fetched.
    pub remote_lifetime: Duration,
    pub meshing: crate::meshing::Budget,
}

/// All pods of one server.
pub struct Pods {
    pub store: Arc<Store>,
    pub net: Arc<net::Client>,
    pub base: BaseUrl,
    pub limits: Limits,
    /// Signs the calls to other servers. Account commands make none.
    identity: OnceLock<Arc<Identity>>,
    conventions: Box<dyn Conventions>,
    caches: Caches,
    remote_groups: net::Recent<groups::Groups>,
    patch_turns: patch::Turns,
    query_slots: Arc<Semaphore>,
    rehearsals: rehearsal::Rehearsals,
}

impl Pods {
    pub fn new(
        store: Arc<Store>,
        net: Arc<net::Client>,
        base: BaseUrl,
        limits: Limits,
        conventions: Box<dyn Conventions>,
    ) -> Arc<Self> {
        let cores = std::thread::available_parallelism().map_or(2, usize::from);
        Arc::new(Self {
            store,
            net,
            remote_groups: groups::remote_cache(limits.remote_lifetime),
            patch_turns: patch::Turns::default(),
            identity: OnceLock::new(),
            base,
            caches: Caches::new(limits.index_memory_bytes),
            limits,
            conventions,
            rehearsals: rehearsal::Rehearsals::default(),
            query_slots: Arc::new(Semaphore::new(2 * cores)),
        })
    }

    /// Looks at one moment of the catalog, with the rights that `agent` has at that moment.
    pub fn inspect<T>(
        &self,
        agent: &Agent,
        work: impl FnOnce(&Access<'_>) -> Result<T, PodError>,
    ) -> Result<T, PodError> {
        self.store.catalog.read(|snapshot| {
            let access = self.access(snapshot, agent);
            access.unless_groups_are_missing(work(&access))
        })
    }

    /// Makes changes in the name of `agent`, all in one commit. `work` checks the rights it needs.
    pub fn edit<T, Work>(
        self: &Arc<Self>,
        agent: &Agent,
        work: Work,
    ) -> impl Future<Output = Result<T, PodError>> + use<T, Work>
    where
        T: Send + 'static,
        Work: FnOnce(&Edit<'_>) -> Result<T, PodError> + Send + 'static,
    {
        let (pods, agent) = (self.clone(), agent.clone());
        self.store.catalog.write(move |transaction| {
            transaction.act_as(agent.web_id());
            let edit = Edit::new(pods.access(transaction, &agent), transaction);
            edit.unless_groups_are_missing(work(&edit))
        })
    }

    fn access<'a>(&'a self, snapshot: &'a Snapshot<'a>, agent: &'a Agent) -> Access<'a> {
        Access { pods: self, snapshot, agent, missing_groups: Default::default() }
    }
}
