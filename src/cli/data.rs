//! The data folder, for the commands that work on it beside a running server.

use super::serve::BASE_URL_SETTING;
use crate::identity::Agent;
use crate::jobs::Triggers;
use crate::net;
use crate::pod::{Limits, Pods};
use crate::store::{DataFolder, ResourcePath, Store, StoreError};
use std::error::Error;
use std::path::PathBuf;
use std::sync::Arc;

#[derive(clap::Args)]
pub struct Data {
    /// The folder that holds everything the server keeps
    #[arg(long = "data", env = "BIMPOD_DATA", value_name = "DIR", default_value = "bimpod-data")]
    pub folder: PathBuf,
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
    /// With the base URL, which is not known before the first start.
    pub fn open(&self) -> Result<(Arc<Pods>, Option<String>), Box<dyn Error>> {
        if !self.folder.exists() {
            return Err(format!(
                "there is no data folder {}; name yours with --data",
                self.folder.display()
            )
            .into());
        }
        let store = Store::open(&DataFolder::open(&self.folder)?)?;
        let known_base = store.catalog.read(|snapshot| snapshot.setting(BASE_URL_SETTING))?;
        // A new pod stores no base URL, so any will do until there is one.
        let base = known_base.as_deref().unwrap_or("http://localhost").parse()?;
        let net = net::Client::new(net::Policy::default());
        Ok((Pods::new(store.into(), net, base, Limits::default(), Box::new(Triggers)), known_base))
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
