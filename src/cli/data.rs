//! The data folder, for the commands that work on it beside a running server.

use crate::identity::{Agent, BaseUrl};
use crate::jobs::Triggers;
use crate::net;
use crate::pod::{Limits, Pods};
use crate::store::{DataFolder, Location, ResourcePath, Store, StoreError};
use std::error::Error;
use std::path::PathBuf;
use std::sync::Arc;

#[derive(clap::Args)]
pub struct Data {
    /// The folder that holds everything the server keeps
    #[arg(long = "data", env = "BIMPOD_DATA", value_name = "DIR", default_value = "bimpod-data")]
    pub folder: PathBuf,
    /// Keep the catalog in PostgreSQL, for several nodes; better given as the variable
    #[arg(long, env = "BIMPOD_DATABASE", value_name = "postgres://…", hide_env_values = true)]
    pub database: Option<String>,
    /// Keep large bodies in S3, with the keys in the usual AWS_ variables
    #[arg(long, env = "BIMPOD_BLOBS", value_name = "s3://BUCKET/PREFIX")]
    pub blobs: Option<String>,
}

#[derive(clap::Args)]
pub struct ProjectName {
    /// The project's id, or POD/ID if several pods have it
    project: String,
    #[command(flatten)]
    pub data: Data,
}

/// A project, and the office that it belongs to.
pub struct OpenProject {
    pub pods: Arc<Pods>,
    pub path: ResourcePath,
    pub office: Agent,
}

impl Data {
    /// Creates the folder if need be.
    pub fn location(&self) -> Result<Location, StoreError> {
        let database =
            self.database.as_deref().map(str::parse).transpose().map_err(StoreError::Unusable)?;
        Ok(Location {
            folder: DataFolder::open(&self.folder)?,
            database,
            bucket: self.blobs.clone(),
        })
    }

    fn open_store(&self) -> Result<Store, StoreError> {
        if self.database.is_none() && !self.folder.exists() {
            return Err(StoreError::Unusable(format!(
                "there is no data folder {}; name yours with --data",
                self.folder.display()
            )));
        }
        Store::open(&self.location()?)
    }

    /// A volume that is not mounted must not pass for a sound server without data.
    pub fn open_used_store(&self) -> Result<Store, StoreError> {
        let unused = || {
            StoreError::Unusable(format!(
                "no server has kept data in {}",
                if self.database.is_some() {
                    "this database".into()
                } else {
                    self.folder.display().to_string()
                }
            ))
        };
        if self.database.is_none() && self.folder.exists() && !DataFolder::is_at(&self.folder) {
            return Err(unused());
        }
        let store = self.open_store()?;
        let accounts = store.catalog.read(|snapshot| snapshot.accounts())?;
        if accounts.is_empty() { Err(unused()) } else { Ok(store) }
    }

    /// With the base URL, which is not known before the first start.
    pub fn open(&self) -> Result<(Arc<Pods>, Option<String>), Box<dyn Error>> {
        let store = self.open_store()?;
        let known_base = store.catalog.read(|snapshot| snapshot.setting(BaseUrl::SETTING))?;
        // A new pod stores no base URL, so any will do until there is one.
        let base = known_base.as_deref().unwrap_or("http://localhost").parse()?;
        let net = net::Client::new(net::Policy::default());
        // A command only queues the jobs for geometry. A server that makes none skips them.
        let meshing = crate::meshing::Budget { workers: 1, ..Default::default() };
        let limits = Limits { upload_bytes: u64::MAX, meshing, ..Limits::default() };
        Ok((Pods::new(store.into(), net, base, limits, Box::new(Triggers)), known_base))
    }
}

impl ProjectName {
    pub fn open(&self) -> Result<OpenProject, Box<dyn Error>> {
        let (pods, _) = self.data.open()?;
        let (pod, id) = self
            .project
            .split_once('/')
            .map_or((None, self.project.as_str()), |(pod, id)| (Some(pod), id));
        let found = pods.store.catalog.read(|snapshot| {
            let accounts = snapshot
                .accounts()?
                .into_iter()
                .filter(|account| pod.is_none_or(|pod| pod == account.name));
            let paths = accounts.filter_map(|account| {
                ResourcePath::parse(&format!("/{}/projects/{id}/", account.name)).ok()
            });
            paths
                .filter_map(|path| {
                    snapshot.has(&path).map(|exists| exists.then_some(path)).transpose()
                })
                .collect::<Result<Vec<_>, StoreError>>()
        })?;
        match <[_; 1]>::try_from(found) {
            Ok([path]) => Ok(OpenProject {
                office: Agent::new(Some(&pods.base.web_id(path.pod()))),
                pods,
                path,
            }),
            Err(found) if found.is_empty() => Err(format!(
                "there is no project `{}`; create it with a PUT to /POD/projects/{id}/",
                self.project
            )
            .into()),
            Err(found) => Err(format!(
                "several pods have that project; name one, such as {}/{id}",
                found[0].pod()
            )
            .into()),
        }
    }
}
