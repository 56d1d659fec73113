//! Changes to one topic and its parts, within a commit. Each takes the modes that the same change
//! takes through LDP.

use super::documents::StoredFile;
use super::index::MAX_DOCUMENT_BYTES;
use super::{Folder, Spot, history};
use crate::bcf::owl::{self, Addresses, Described, Reader};
use crate::bcf::{Comment, Date, Event, Stamp, Topic, Tracked, User, Viewpoint};
use crate::identity::Agent;
use crate::pod::{Edit, Modes, PodError, Preconditions, Validators};
use crate::rdf::vocab::bimpod;
use crate::rdf::{self, Syntax};
use crate::store::{self, Body, Kind, Resource, ResourcePath};
use oxrdf::{Term, Triple};

pub struct Writer<'a> {
    pub edit: &'a Edit<'a>,
    pub folder: &'a Folder,
    addresses: Addresses,
}

/// Something as it is stored now.
pub(super) struct Opened<T> {
    /// With the creation that is assumed for it.
    pub value: T,
    pub history: Vec<Event>,
    pub resource: Resource,
    iri: String,
    triples: Vec<Triple>,
}

impl<T: Tracked> Opened<T> {
    /// A write through LDP is on record even if it left the thing's own date alone.
    pub fn note_last_change(&mut self) {
        let changes = self.history.iter().filter(|event| event.is_a_change());
        let latest = changes.max_by_key(|event| &event.date);
        if let Some(event) =
            latest.filter(|event| Some(&event.date) > self.value.modified().date.as_ref())
        {
            *self.value.modified_mut() =
                Stamp { date: Some(event.date.clone()), author: Some(event.author.clone()) };
        }
    }
}

impl<'a> Writer<'a> {
    pub fn new(edit: &'a Edit<'a>, folder: &'a Folder) -> Result<Self, PodError> {
        if !edit.snapshot.has(&folder.local)? {
            return Err(PodError::NotFound);
        }
        Ok(Self { edit, folder, addresses: folder.addresses(&edit.pods.base) })
    }

    pub fn now(&self) -> Stamp {
        now(self.edit.agent)
    }

    /// Gives it the next number, unless it has an id. Returns its id.
    pub fn add_topic(&self, mut topic: Topic) -> Result<String, PodError> {
        self.edit.check_add(&self.folder.topic.path)?;
        let id = self.count(topic.server_assigned_id.take())?;
        topic.server_assigned_id = Some(id.clone());
        self.put(&self.folder.topic, &topic)?;
        self.edit.put_container(&self.folder.comments, &[])?;
        self.edit.put_container(&self.folder.viewpoints, &[])?;
        Ok(id)
    }

    pub fn add_comment(&self, comment: &Comment) -> Result<(), PodError> {
        let spot = self.folder.comment(comment.guid, &self.edit.pods.base);
        self.check_add_part(&spot)?;
        self.put(&spot, comment)
    }

    /// `images` are those of its locations, in their order.
    pub fn add_viewpoint(
        &self,
        mut viewpoint: Viewpoint,
        images: &[StoredFile],
    ) -> Result<(), PodError> {
        let spot = self.folder.viewpoint(viewpoint.guid, &self.edit.pods.base);
        self.check_add_part(&spot)?;
        let paths = self.place_images(&mut viewpoint, images);
        self.put(&spot, &viewpoint)?;
        paths.iter().zip(images).try_for_each(|(path, image)| image.put(self.edit, path))
    }

    /// If anything changes, it is marked as modified by the agent, now.
    pub fn update<T: Tracked + Described + Clone + PartialEq>(
        &self,
        spot: &Spot,
        preconditions: &Preconditions,
        change: impl FnOnce(&mut T) -> Result<(), PodError>,
    ) -> Result<(), PodError> {
        self.edit.require(Modes::READ | Modes::WRITE, &spot.path)?;
        let opened = self.open::<T>(spot)?.ok_or(PodError::NotFound)?;
        preconditions.check_write(Some(Validators::of(&opened.resource)))?;
        let mut value = opened.value.clone();
        change(&mut value)?;
        if value == opened.value {
            return Ok(());
        }
        // It must come after all that its author has seen, even if a partner's clock is ahead.
        let after_all = opened
            .history
            .iter()
            .filter(|event| event.change.is_some())
            .map(|event| event.date.next())
            .max();
        *value.modified_mut() = Stamp { date: self.now().date.max(after_all), ..self.now() };
        self.save(&opened, &value, value.modified(), false)
    }

    /// Keeps a snippet or an attachment under the hash of its content. Returns its URL.
    pub fn put_file(&self, file: &StoredFile) -> Result<String, PodError> {
        let path = self.file_path(file);
        if !self.edit.snapshot.has(&path)? {
            self.edit.check_add(&path)?;
            file.put(self.edit, &path)?;
        }
        Ok(self.edit.pods.base.url(&path))
    }

    pub(super) fn file_path(&self, file: &StoredFile) -> ResourcePath {
        self.folder.files.join(&blake3::Hash::from(file.body.hash).to_hex()[..32])
    }

    pub(super) fn open<T: Tracked + Described>(
        &self,
        spot: &Spot,
    ) -> Result<Option<Opened<T>>, PodError> {
        let Some(resource) = self.edit.snapshot.resource(&spot.path)? else { return Ok(None) };
        let triples = self.edit.triples(&resource)?;
        let reader = Reader::new(&triples, &self.folder.labels);
        let Some(node) = Some(reader.node(&spot.iri)).filter(|node| node.is::<T>()) else {
            return Ok(None);
        };
        let value: T = history::read_dated(self.edit, &resource, node)?;
        let history = history::events_of(self.edit, &spot.path, value.guid())?;
        Ok(Some(Opened { value, history, resource, iri: spot.iri.clone(), triples }))
    }

    /// Stores it, and records the event under `stamp`.
    pub(super) fn save<T: Tracked + Described>(
        &self,
        opened: &Opened<T>,
        value: &T,
        stamp: &Stamp,
        is_imported: bool,
    ) -> Result<(), PodError> {
        self.store(opened, value)?;
        let Some(event) = history::event_between(self.edit, [&opened.value, value], stamp) else {
            return Ok(());
        };
        history::append(
            self.edit,
            &opened.resource.path,
            &self.addresses.topic,
            &opened.value,
            Event { is_imported, ..event },
        )
    }

    pub(super) fn store<T: Described>(
        &self,
        opened: &Opened<T>,
        value: &T,
    ) -> Result<(), PodError> {
        self.revise(&opened.resource, opened.triples.clone(), &opened.iri, value)
    }

    /// Replaces only the triples of the fields that differ from what is written.
    pub(super) fn revise<T: Described>(
        &self,
        resource: &Resource,
        triples: Vec<Triple>,
        iri: &str,
        value: &T,
    ) -> Result<(), PodError> {
        self.edit.require(Modes::WRITE, &resource.path)?;
        let written = T::read(Reader::new(&triples, &self.folder.labels).node(iri));
        let [old, new] = [&written, value].map(|state| state.triples(iri, &self.addresses));
        put_triples(
            self.edit,
            &resource.path,
            resource.kind,
            &owl::revise(triples, iri, &old, &new),
        )?;
        self.remove_dropped_files(&old, &new)
    }

    /// Sets the viewpoint's locations to where `images` would lie.
    pub(super) fn place_images(
        &self,
        viewpoint: &mut Viewpoint,
        images: &[StoredFile],
    ) -> Vec<ResourcePath> {
        let container = self.folder.viewpoint(viewpoint.guid, &self.edit.pods.base).path;
        let snapshot = viewpoint.snapshot.iter().map(|_| "snapshot".into());
        let names: Vec<String> = snapshot
            .chain(viewpoint.bitmaps.iter().map(|bitmap| format!("bitmap-{}", bitmap.guid)))
            .collect();
        let paths: Vec<_> = names
            .iter()
            .zip(images)
            .map(|(name, image)| container.join(&format!("{name}.{}", image.extension)))
            .collect();
        for (location, path) in viewpoint.locations_mut().zip(&paths) {
            *location = self.edit.pods.base.url(path);
        }
        paths
    }

    pub(super) fn put(&self, spot: &Spot, value: &impl Described) -> Result<(), PodError> {
        let kind = if spot.path.is_container() { Kind::Container } else { Kind::Document };
        put_triples(self.edit, &spot.path, kind, &value.triples(&spot.iri, &self.addresses))
    }

    fn remove_dropped_files(&self, old: &[Triple], new: &[Triple]) -> Result<(), PodError> {
        for link in old.iter().filter(|link| link.predicate == bimpod::FILE) {
            if let Term::NamedNode(url) = &link.object
                && let Some(path) = self.edit.pods.base.path_of(url.as_str())
                && path.parent().as_ref() == Some(&self.folder.files)
                && !path.is_container()
                && new.iter().all(|kept| kept.object != link.object)
                && self.edit.may(Modes::WRITE, &path)?
            {
                self.edit.remove(&path)?;
            }
        }
        Ok(())
    }

    fn check_add_part(&self, spot: &Spot) -> Result<(), PodError> {
        let topic = &self.folder.topic.path;
        if !topic.is_outside_pods() && !self.edit.snapshot.has(topic)? {
            return Err(PodError::NotFound);
        }
        self.edit.check_add(&spot.path)
    }
}

pub(super) fn now(agent: &Agent) -> Stamp {
    let author = agent
        .web_id()
        .map_or_else(|| User::Named("anonymous".into()), |own| User::WebId(own.into()));
    Stamp { date: Some(Date::at(store::now())), author: Some(author) }
}

pub fn put_triples(
    edit: &Edit<'_>,
    path: &ResourcePath,
    kind: Kind,
    triples: &[Triple],
) -> Result<(), PodError> {
    let turtle = rdf::serialize_at(triples, Syntax::Turtle, &edit.pods.base.url(path))?;
    if turtle.len() as u64 > MAX_DOCUMENT_BYTES {
        return Err(PodError::TooLarge(format!(
            "as triples, this is larger than {} MiB",
            MAX_DOCUMENT_BYTES >> 20
        )));
    }
    edit.put(path, kind, Syntax::Turtle.media_type(), &Body::inline(turtle)).map(drop)
}
