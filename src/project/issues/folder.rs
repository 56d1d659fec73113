//! Where a topic and its parts lie, or would.

use super::{Placed, View};
use crate::bcf::owl::{Addresses, Labels, Reader};
use crate::bcf::{Guid, Topic};
use crate::identity::BaseUrl;
use crate::pod::PodError;
use crate::store::ResourcePath;
use foldhash::HashMap;
use std::sync::Arc;

/// An IRI, and the resource that describes it.
#[derive(Clone)]
pub struct Spot {
    pub iri: String,
    pub path: ResourcePath,
}

/// What a commit needs to know from the index.
#[derive(Clone)]
pub struct Folder {
    pub local: ResourcePath,
    pub topic: Spot,
    pub comments: ResourcePath,
    pub viewpoints: ResourcePath,
    /// For changes to a partner's topic.
    pub changes: ResourcePath,
    /// For a snippet and attachments.
    pub files: ResourcePath,
    /// The comments and viewpoints that lie elsewhere than they would.
    pub(super) parts: HashMap<Guid, Spot>,
    pub(super) labels: Arc<Labels>,
    pub(super) highest_number: u64,
}

impl Spot {
    fn at(path: ResourcePath, base: &BaseUrl) -> Self {
        Self { iri: base.url(&path), path }
    }
}

impl Folder {
    pub fn comment(&self, guid: Guid, base: &BaseUrl) -> Spot {
        self.part(guid, &self.comments, "", base)
    }

    pub fn viewpoint(&self, guid: Guid, base: &BaseUrl) -> Spot {
        self.part(guid, &self.viewpoints, "/", base)
    }

    pub(super) fn change(&self, guid: Guid, base: &BaseUrl) -> Spot {
        self.part(guid, &self.changes, "", base)
    }

    pub(super) fn addresses(&self, base: &BaseUrl) -> Addresses {
        Addresses {
            project: base.url(&self.local),
            topic: self.topic.iri.clone(),
            comments: base.url(&self.comments),
            viewpoints: base.url(&self.viewpoints),
            elsewhere: self.parts.iter().map(|(guid, spot)| (*guid, spot.iri.clone())).collect(),
        }
    }

    fn part(&self, guid: Guid, container: &ResourcePath, end: &str, base: &BaseUrl) -> Spot {
        match self.parts.get(&guid) {
            Some(spot) => spot.clone(),
            None => Spot::at(container.join(&format!("{}{end}", guid.lower_case())), base),
        }
    }
}

impl<'a> View<'a> {
    /// Of a topic that is yet to be made.
    pub fn new_folder(&self, guid: Guid) -> Folder {
        let container = self.local().join(&format!("topics/{}/", guid.lower_case()));
        self.folder_in(&container, Spot::at(container.clone(), &self.access.pods.base))
    }

    /// As usual for where the topic lies, without reading it.
    pub fn usual_folder(&self, topic: &Placed<Topic>) -> Folder {
        let container = match &topic.spot.path {
            // We keep our parts of a partner's topic where the topic would lie if it were ours.
            _ if topic.home.is_some() => self.new_folder(topic.value.guid).topic.path,
            own if own.is_container() && !topic.spot.iri.contains('#') && !self.is_root(own) => {
                own.clone()
            }
            // A document may have the name that its folder would have.
            _ => self.local().join(&format!("topics/{}.parts/", topic.value.guid.lower_case())),
        };
        self.folder_in(&container, topic.spot.clone())
    }

    /// Follows the topic's own links, and knows the parts that lie elsewhere than they would.
    pub fn folder(&self, topic: &'a Placed<Topic>) -> Result<Folder, PodError> {
        let (mut folder, base) = (self.usual_folder(topic), &self.access.pods.base);
        let resource = self.access.snapshot.resource(&topic.spot.path)?;
        let triples = resource.map_or(Ok(Vec::new()), |own| self.access.triples(&own))?;
        let links = Reader::new(&triples, &folder.labels).node(&topic.spot.iri).part_containers();
        for (container, link) in
            [&mut folder.comments, &mut folder.viewpoints].into_iter().zip(links)
        {
            let linked = link.and_then(|url| base.path_of(&url));
            if let Some(linked) = linked
                .filter(|path| path.is_container() && self.index.is_under_a_root(self.access, path))
            {
                *container = linked;
            }
        }
        let comments = self
            .comments(topic)
            .into_iter()
            .map(|own| (own.value.guid, &own.spot, folder.comment(own.value.guid, base)));
        let viewpoints = self
            .viewpoints(topic)
            .into_iter()
            .map(|own| (own.value.guid, &own.spot, folder.viewpoint(own.value.guid, base)));
        let unusual = comments
            .chain(viewpoints)
            .filter(|(_, spot, usual)| spot.iri != usual.iri || spot.path != usual.path);
        folder.parts = unusual.map(|(guid, spot, _)| (guid, spot.clone())).collect();
        Ok(folder)
    }

    fn is_root(&self, container: &ResourcePath) -> bool {
        self.index.contents.settings.roots.contains(&self.access.pods.base.url(container))
    }

    fn folder_in(&self, container: &ResourcePath, topic: Spot) -> Folder {
        Folder {
            local: self.local().clone(),
            topic,
            comments: container.join("comments/"),
            viewpoints: container.join("viewpoints/"),
            changes: container.join("changes/"),
            files: container.join("files/"),
            parts: HashMap::default(),
            labels: self.index.contents.settings.labels.clone(),
            highest_number: self.index.highest_number,
        }
    }
}
