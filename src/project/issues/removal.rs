//! Deleting a topic, a comment or a viewpoint, and nothing else that its resource holds.

use super::writer::put_triples;
use super::{Placed, Spot, View, Writer, history};
use crate::bcf::{Guid, Topic, owl};
use crate::pod::{Modes, PodError, Preconditions, Validators};
use crate::store::ResourcePath;
use foldhash::HashSet;

#[derive(Clone)]
pub struct Doomed {
    spot: Spot,
    guid: Guid,
    /// Its container has topics, comments or viewpoints inside that are not its own.
    holds_others: bool,
}

impl<'a> View<'a> {
    /// The topic first, and then its parts that we hold.
    pub fn topic_to_remove(&self, topic: &'a Placed<Topic>) -> Result<Vec<Doomed>, PodError> {
        self.require(Modes::WRITE, &topic.spot.path)?;
        let comments =
            self.parts(|contents| &contents.comments, topic).map(|own| (&own.spot, own.value.guid));
        let viewpoints = self
            .parts(|contents| &contents.viewpoints, topic)
            .map(|own| (&own.spot, own.value.guid));
        let all = [(&topic.spot, topic.value.guid)].into_iter().chain(comments).chain(viewpoints);
        let all: Vec<_> = all.filter(|(spot, _)| !spot.path.is_outside_pods()).collect();
        let own_keys = HashSet::from_iter([topic.value.guid, topic.key]);
        let others = self.documents_with(|key| !own_keys.contains(key));
        Ok(all.into_iter().map(|(spot, guid)| Doomed::new(spot, guid, &others)).collect())
    }

    pub fn part_to_remove(&self, spot: &Spot, guid: Guid) -> Result<Doomed, PodError> {
        self.require(Modes::WRITE, &spot.path)?;
        let others =
            if spot.path.is_container() { self.documents_with(|_| true) } else { Vec::new() };
        Ok(Doomed::new(spot, guid, &others))
    }

    /// In order.
    fn documents_with(&self, is_wanted: impl Fn(&Guid) -> bool) -> Vec<&'a ResourcePath> {
        let documents =
            self.index.contents.keys.iter().filter(|(_, keys)| keys.iter().any(&is_wanted));
        let mut paths: Vec<_> = documents.map(|(path, _)| path).collect();
        paths.sort_unstable();
        paths
    }
}

impl Doomed {
    fn new(spot: &Spot, guid: Guid, others: &[&ResourcePath]) -> Self {
        let next = others.get(others.partition_point(|&other| *other <= spot.path));
        let holds_others = spot.path.is_container()
            && next.is_some_and(|next| next.as_str().starts_with(spot.path.as_str()));
        Self { spot: spot.clone(), guid, holds_others }
    }
}

impl Writer<'_> {
    /// The preconditions are for the first of `all`.
    pub fn remove(&self, all: &[Doomed], preconditions: &Preconditions) -> Result<(), PodError> {
        let first =
            all.first().map(|first| self.edit.snapshot.resource(&first.spot.path)).transpose()?;
        preconditions
            .check_write(Some(Validators::of(&first.flatten().ok_or(PodError::NotFound)?)))?;
        all.iter().try_for_each(|doomed| self.remove_one(doomed))?;
        // The folder that we made for a topic which is no container.
        let is_topic = all.first().is_some_and(|first| first.spot.iri == self.folder.topic.iri);
        match self
            .folder
            .files
            .parent()
            .filter(|folder| is_topic && *folder != self.folder.topic.path)
        {
            Some(folder) if self.edit.snapshot.has(&folder)? => self.remove_resource(&folder),
            _ => Ok(()),
        }
    }

    /// The topic counts as modified, so that a client which asks by date learns of it.
    pub fn remove_part(
        &self,
        part: &Doomed,
        preconditions: &Preconditions,
    ) -> Result<(), PodError> {
        self.remove(std::slice::from_ref(part), preconditions)?;
        let spot = &self.folder.topic;
        if !spot.path.is_outside_pods()
            && self.edit.may(Modes::WRITE, &spot.path)?
            && let Some(topic) = self.open::<Topic>(spot)?
            && self.now().date > topic.value.modified.date
        {
            self.store(&topic, &Topic { modified: self.now(), ..topic.value.clone() })?;
        }
        Ok(())
    }

    fn remove_one(&self, Doomed { spot, guid, holds_others }: &Doomed) -> Result<(), PodError> {
        let Some(resource) = self.edit.snapshot.resource(&spot.path)? else { return Ok(()) };
        self.edit.require(Modes::WRITE, &spot.path)?;
        let rest = owl::without(&self.edit.triples(&resource)?, &spot.iri);
        let is_the_resource =
            spot.iri.trim_end_matches(".meta") == self.edit.pods.base.url(&spot.path);
        let is_alone = match is_the_resource {
            true => !holds_others && !owl::describes_issues(&rest),
            false => rest.is_empty() && !spot.path.is_container(),
        };
        if is_alone && spot.path.parent().as_ref() != Some(&self.folder.local) {
            return self.remove_resource(&spot.path);
        }
        put_triples(self.edit, &spot.path, resource.kind, &rest)?;
        history::forget_subject(self.edit, &spot.path, *guid)
    }

    fn remove_resource(&self, path: &ResourcePath) -> Result<(), PodError> {
        self.edit.check_remove(path)?;
        self.edit.remove(path)?;
        history::forget_history(self.edit, path)
    }
}
