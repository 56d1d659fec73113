//! Tells people of a merge's conflicts, with one BCF topic for each person, and closes those topics
//! once the conflicts are settled.

use super::failure::Failure;
use super::inputs::{Inputs, stored_file};
use crate::bcf::{Component, Guid, Topic, User, Viewpoint};
use crate::pod::{Access, Edit, Modes, PodError, Preconditions};
use crate::project::issues::{Folder, Scope, Writer};
use crate::project::partners::Federation;
use crate::project::{self, ModelHistory};
use crate::revisions::{Conflict, Merged, version_name};
use crate::store::ResourcePath;
use percent_encoding::percent_decode_str;
use serde_json::{Value, json};
use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;
use tokio::runtime::Handle;

const MAX_CONFLICTS_IN_A_TOPIC: usize = 100;
const LABEL: &str = "Merge conflict";

pub struct Parties<'a> {
    pub federation: &'a Arc<Federation>,
    pub inputs: &'a Inputs<'a>,
    pub project: &'a ResourcePath,
    /// What the merge is to become.
    pub model: ResourcePath,
    /// The other files whose values a conflict shows, unless they were handed in for the model.
    pub sources: Vec<ResourcePath>,
    /// Of each version.
    pub authors: Vec<Option<String>>,
    pub wants_topics: Option<bool>,
    /// The URL of the check-out that is being checked in.
    pub checkout: Option<String>,
}

impl Parties<'_> {
    /// Returns the job's result, or fails with the conflicts that are open.
    pub fn settle(&self, merged: &Merged) -> Result<Value, Failure> {
        let all: Vec<_> = merged.conflicts.iter().chain(&merged.resolved).collect();
        let wants_topics = !all.is_empty()
            && self.wants_topics.map_or_else(
                || self.inputs.inspect(|access| self.is_as_open_as_topics(access)),
                Ok,
            )?;
        let topics = if wants_topics {
            self.write_topics(&all, merged.conflicts.is_empty())?
        } else {
            Vec::new()
        };
        if merged.conflicts.is_empty() {
            return Ok(json!(merged));
        }
        let detail = format!(
            "nothing was written, for there are conflicts: {}. Start the job again with resolutions for them.",
            merged.conflicts.len()
        );
        Err(Failure::permanent(409, detail)
            .with(json!({ "conflicts": merged.conflicts, "topics": topics })))
    }

    /// Else a topic would show the model's values to people who may not read it.
    fn is_as_open_as_topics(&self, access: &Access<'_>) -> Result<bool, PodError> {
        let (local, mut is_open) = (self.project.join("local/"), true);
        for file in self.sources.iter().chain([&self.model, &local.join("topics/")]) {
            let file = project::source(access.snapshot, file)?.unwrap_or_else(|| file.clone());
            is_open &= file.as_str().starts_with(local.as_str());
            for place in file.ancestors().take_while(|own| *own != local).chain([file.clone()]) {
                is_open &= !access.snapshot.has(&place.acl())?;
            }
        }
        Ok(is_open)
    }

    /// The authors of the versions in a conflict, and those whose views hold its object.
    fn concerned<'c>(
        &self,
        access: &Access<'_>,
        conflicts: &[&'c Conflict],
    ) -> Result<BTreeMap<String, Vec<&'c Conflict>>, PodError> {
        let mut places = BTreeMap::<String, BTreeSet<usize>>::new();
        for (version, author) in self
            .authors
            .iter()
            .enumerate()
            .filter_map(|(place, own)| Some((version_name(place), own.clone()?)))
        {
            places.entry(author).or_default().extend(
                (0..conflicts.len())
                    .filter(|&own| conflicts[own].values.iter().any(|own| own.version == version)),
            );
        }
        let history = ModelHistory::of(&self.model);
        for (person, path) in history
            .map(|own| own.sub_models_by_person(access, self.project))
            .transpose()?
            .unwrap_or_default()
        {
            let Some(file) =
                stored_file(access, &path)?.map(|own| access.snapshot.bytes(&own)).transpose()?
            else {
                continue;
            };
            let quoted: foldhash::HashSet<_> =
                file.split(|&own| own == b'\'').filter(|own| own.len() == 22).collect();
            places.entry(person).or_default().extend(
                (0..conflicts.len())
                    .filter(|&own| quoted.contains(conflicts[own].object.global_id.as_bytes())),
            );
        }
        let people = places.into_iter().filter(|own| !own.1.is_empty());
        Ok(people
            .map(|(person, own)| (person, own.into_iter().map(|own| conflicts[own]).collect()))
            .collect())
    }

    /// Returns their URLs.
    fn write_topics(
        &self,
        conflicts: &[&Conflict],
        are_settled: bool,
    ) -> Result<Vec<String>, PodError> {
        let (pods, url) = (self.inputs.pods, self.inputs.pods.base.url(&self.model));
        let concerned = self.inputs.inspect(|access| self.concerned(access, conflicts))?;
        let topics: Vec<_> =
            concerned.into_iter().map(|(person, own)| self.topic(&url, person, &own)).collect();
        let scope = Scope::without_partners(&self.inputs.submitter, &self.project.join("local/"));
        let folders = self.federation.issues.view(&scope, |view| {
            let folder = |own: &(Topic, Viewpoint)| {
                view.topic(own.0.guid)
                    .map_or_else(|| Ok(view.new_folder(own.0.guid)), |own| view.folder(own))
            };
            topics.iter().map(folder).collect::<Result<Vec<_>, _>>()
        })?;
        let urls = folders.iter().map(|own| own.topic.iri.clone()).collect();
        let write = move |edit: &Edit<'_>| {
            folders
                .iter()
                .zip(topics)
                .try_for_each(|(folder, own)| raise_or_close(edit, folder, own, are_settled))
        };
        match Handle::current().block_on(pods.edit(&self.inputs.submitter, write)) {
            // Who may merge need not be allowed to raise topics.
            Err(PodError::Forbidden(_)) if self.wants_topics.is_none() => Ok(Vec::new()),
            outcome => outcome.map(|()| urls),
        }
    }

    /// The same conflicts give the same topic again.
    fn topic(&self, url: &str, person: String, conflicts: &[&Conflict]) -> (Topic, Viewpoint) {
        let ids: BTreeSet<_> = conflicts.iter().map(|own| own.id.as_bytes()).collect();
        let guid = Guid::derived(
            &[url.as_bytes(), person.as_bytes()].into_iter().chain(ids).collect::<Vec<_>>(),
        );
        let versions = self.authors.iter().enumerate().map(|(place, own)| {
            format!("{} is by {}.", version_name(place), own.as_deref().unwrap_or("nobody known"))
        });
        let lines = conflicts
            .iter()
            .take(MAX_CONFLICTS_IN_A_TOPIC)
            .map(ToString::to_string)
            .chain(versions);
        let topic = Topic {
            guid,
            title: format!(
                "Merge conflicts in {}: {}",
                percent_decode_str(self.model.split().1).decode_utf8_lossy(),
                conflicts.len()
            ),
            topic_type: Some("Issue".into()),
            topic_status: Some("Open".into()),
            labels: vec![LABEL.into()],
            reference_links: [url.into()].into_iter().chain(self.checkout.clone()).collect(),
            description: Some(lines.collect::<Vec<_>>().join("\n")),
            assigned_to: Some(User::WebId(person)),
            ..Topic::default()
        };
        let elements: BTreeSet<_> =
            conflicts.iter().map(|own| own.object.global_id.clone()).collect();
        let selection = elements
            .into_iter()
            .map(|own| Component { ifc_guid: Some(own), ..Component::default() })
            .collect();
        (
            topic,
            Viewpoint {
                guid: Guid::derived(&[guid.as_bytes()]),
                selection,
                ..Viewpoint::default()
            },
        )
    }
}

fn raise_or_close(
    edit: &Edit<'_>,
    folder: &Folder,
    (topic, viewpoint): (Topic, Viewpoint),
    is_settled: bool,
) -> Result<(), PodError> {
    let writer = Writer::new(edit, folder)?;
    match (edit.snapshot.has(&folder.topic.path)?, is_settled) {
        (false, false) => {
            writer.add_topic(Topic { created: writer.now(), ..topic })?;
            writer.add_viewpoint(Viewpoint { created: writer.now(), ..viewpoint }, &[])
        }
        (true, true) => close(&writer),
        _ => Ok(()),
    }
}

/// Those that tell of this check-out's conflicts. Once it is closed, there are none.
pub fn topics_of(
    federation: &Federation,
    scope: &Scope,
    checkout: &str,
) -> Result<Vec<Folder>, PodError> {
    federation.issues.view(scope, |view| {
        let open = view.topics().into_iter().filter(|own| {
            own.value.is_open()
                && own.value.reference_links.iter().any(|link| link == checkout)
                && view.may(Modes::WRITE, &own.spot.path)
        });
        open.map(|own| view.folder(own)).collect()
    })
}

pub fn close(writer: &Writer<'_>) -> Result<(), PodError> {
    writer.update(&writer.folder.topic, &Preconditions::default(), |own: &mut Topic| {
        own.topic_status = Some("Closed".into());
        Ok(())
    })
}
