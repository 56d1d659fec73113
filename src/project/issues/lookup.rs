//! The projects that an agent has on this server, under the ids that the BCF API gives them.

use crate::bcf::Project;
use crate::bcf::owl::{Described, Labels, Reader};
use crate::pod::{Access, Modes, PodError, Validators};
use crate::store::ResourcePath;
use percent_encoding::{NON_ALPHANUMERIC, percent_decode_str, utf8_percent_encode};

pub struct Found {
    /// As in its URL, or `{pod}~{id}` where that alone would mean another project.
    pub id: String,
    pub local: ResourcePath,
}

impl Found {
    pub fn name(&self, access: &Access<'_>) -> Result<(String, Validators), PodError> {
        let local = access.snapshot.resource(&self.local)?.ok_or(PodError::NotFound)?;
        let triples = if access.may(Modes::READ, &self.local)? {
            access.triples(&local)?
        } else {
            Vec::new()
        };
        let labels = Labels::default();
        let reader = Reader::new(&triples, &labels);
        let own = access.pods.base.url(&self.local);
        let mut nodes = [reader.node(&own)].into_iter().chain(reader.instances::<Project>());
        let name = nodes.find_map(|node| Project::read(node).name);
        Ok((name.unwrap_or_else(|| plain_id(&self.local)), Validators::of(&local)))
    }
}

pub fn list_projects(access: &Access<'_>) -> Result<Vec<Found>, PodError> {
    let mut projects = Vec::new();
    for account in access.snapshot.accounts()? {
        let registry = ResourcePath::parse(&format!("/{}/projects/", account.name))?;
        for member in
            access.snapshot.members(&registry)?.iter().filter(|member| member.name.ends_with('/'))
        {
            let local = registry.join(&member.name).join("local/");
            if rank(access, &local)?.is_some() {
                let id = plain_id(&local);
                let is_plain = find_project(access, &id)?.is_some_and(|found| found.local == local);
                projects.push(Found {
                    id: if is_plain { id } else { format!("{}~{id}", account.name) },
                    local,
                });
            }
        }
    }
    Ok(projects)
}

/// Only a project whose issues the agent may read is found.
pub fn find_project(access: &Access<'_>, id: &str) -> Result<Option<Found>, PodError> {
    let found = |local| Found { id: id.into(), local };
    if let Some(local) = id.split_once('~').and_then(|(pod, id)| local_in(pod, id))
        && rank(access, &local)?.is_some()
    {
        return Ok(Some(found(local)));
    }
    let mut candidates = Vec::new();
    for local in
        access.snapshot.accounts()?.iter().filter_map(|account| local_in(&account.name, id))
    {
        candidates.extend(rank(access, &local)?.map(|rank| (rank, local)));
    }
    Ok(candidates.into_iter().min().map(|(_, local)| found(local)))
}

pub(super) fn plain_id(local: &ResourcePath) -> String {
    percent_decode_str(local.as_str().rsplit('/').nth(2).unwrap_or_default())
        .decode_utf8_lossy()
        .into()
}

fn local_in(pod: &str, id: &str) -> Option<ResourcePath> {
    let [pod, id] = [pod, id].map(|name| utf8_percent_encode(name, NON_ALPHANUMERIC));
    ResourcePath::parse(&format!("/{pod}/projects/{id}/local/")).ok()
}

/// The agent's own comes first, then one that they may add to, and among equals the oldest: anyone
/// could make a project of the same id and let the agent in.
fn rank(access: &Access<'_>, local: &ResourcePath) -> Result<Option<(bool, bool, i64)>, PodError> {
    let endpoint = local.parent().ok_or(PodError::NotFound)?.join("sparql");
    let Some(made_with_project) = access.snapshot.resource(&endpoint)? else { return Ok(None) };
    let on_topics = access.rights(&local.join("topics/"))?.user;
    if !on_topics.includes(Modes::READ) && !access.may(Modes::READ, local)? {
        return Ok(None);
    }
    let is_own = access.agent.web_id() == Some(&access.pods.base.web_id(local.pod()));
    Ok(Some((!is_own, !on_topics.includes(Modes::APPEND), made_with_project.revision)))
}
