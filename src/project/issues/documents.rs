//! The files that come with issues: the project's documents, and images and snippets.

use super::View;
use super::writer::put_triples;
use crate::bcf::owl::{Addresses, Described, Labels, Reader};
use crate::bcf::{Document, Guid, media};
use crate::pod::{Edit, Modes, PodError, Pods};
use crate::store::{Body, Kind, Resource, ResourcePath};

/// Bytes that are ready to be committed.
#[derive(Clone)]
pub struct StoredFile {
    pub body: Body,
    media_type: &'static str,
    /// If it is an image.
    pub extension: &'static str,
}

pub struct Listed {
    pub document: Document,
    pub resource: Resource,
    /// Whether it came through the API or in a BCF file.
    pub is_from_bcf: bool,
}

impl StoredFile {
    /// Blocks until a large one is on disk.
    pub fn of(pods: &Pods, bytes: Vec<u8>) -> Result<Self, PodError> {
        Self::of_body(pods.store.blobs.body_of(bytes)?)
    }

    /// Typed by its bytes, whatever it was sent as.
    pub fn of_body(body: Body) -> Result<Self, PodError> {
        let bytes = body.bytes()?;
        Ok(Self {
            media_type: media::media_type(&bytes),
            extension: media::image_format(&bytes),
            body,
        })
    }

    pub(super) fn put(&self, edit: &Edit<'_>, path: &ResourcePath) -> Result<(), PodError> {
        edit.put(path, Kind::Binary, self.media_type, &self.body).map(drop)
    }
}

/// It lies under its GUID, and its description has its name.
pub fn add_document(
    edit: &Edit<'_>,
    local: &ResourcePath,
    document: &Document,
    file: &StoredFile,
) -> Result<(), PodError> {
    let path = local.join(&format!("documents/{}", document.guid.lower_case()));
    edit.snapshot.resource(local)?.ok_or(PodError::NotFound)?;
    edit.check_add(&path)?;
    file.put(edit, &path)?;
    let triples = document.triples(&edit.pods.base.url(&path), &Addresses::default());
    put_triples(edit, &path.description(), Kind::Description, &triples)
}

impl View<'_> {
    /// Every file in `documents/`, however it got there, oldest first.
    pub fn documents(&self) -> Result<Vec<Listed>, PodError> {
        let mut files = self.access.snapshot.subtree(&self.local().join("documents/"), &[])?;
        files.retain(|file| self.is_readable_file(file));
        files.sort_by_key(|file| file.revision);
        files.into_iter().map(|file| self.listed(file)).collect()
    }

    pub fn document(&self, guid: Guid) -> Result<Option<Listed>, PodError> {
        let usual = self.local().join(&format!("documents/{}", guid.lower_case()));
        match self.access.snapshot.resource(&usual)?.filter(|file| self.is_readable_file(file)) {
            Some(file) => self.listed(file).map(Some),
            None => Ok(self.documents()?.into_iter().find(|listed| listed.document.guid == guid)),
        }
    }

    /// A link can lead anywhere, but BCF gives out only what lies with the topics or the documents.
    pub fn file(&self, location: &str) -> Result<Option<Resource>, PodError> {
        let documents = self.local().join("documents/");
        let is_within = |path: &ResourcePath| {
            self.index.is_under_a_root(path) || path.as_str().starts_with(documents.as_str())
        };
        let Some(path) = self.access.pods.base.path_of(location).filter(is_within) else {
            return Ok(None);
        };
        Ok(self.access.snapshot.resource(&path)?.filter(|file| self.is_readable_file(file)))
    }

    pub fn bytes(&self, location: &str) -> Result<Option<bytes::Bytes>, PodError> {
        Ok(self.file(location)?.map(|file| self.access.snapshot.bytes(&file)).transpose()?)
    }

    fn is_readable_file(&self, file: &Resource) -> bool {
        matches!(file.kind, Kind::Binary | Kind::Document) && self.may(Modes::READ, &file.path)
    }

    fn listed(&self, resource: Resource) -> Result<Listed, PodError> {
        let description = self.access.snapshot.resource(&resource.path.description())?;
        let triples = description.map_or(Ok(Vec::new()), |own| self.access.triples(&own))?;
        let (url, labels) = (self.access.pods.base.url(&resource.path), Labels::default());
        let reader = Reader::new(&triples, &labels);
        let node = reader.node(&url);
        Ok(Listed { document: Document::read(node), is_from_bcf: node.is::<Document>(), resource })
    }
}
