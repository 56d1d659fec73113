//! The project's documents, and any file on its way into the pod.

use super::View;
use super::view::Held;
use super::writer::put_triples;
use crate::bcf::owl::{Addresses, Described, Labels, Reader};
use crate::bcf::{Document, Guid, media};
use crate::pod::{Edit, PodError, Pods};
use crate::store::{Body, ContentHash, Kind, Resource, ResourcePath};
use foldhash::HashSet;
use oxrdf::Triple;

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
    pub hash: ContentHash,
    modified: i64,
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

    pub fn put(&self, edit: &Edit<'_>, path: &ResourcePath) -> Result<(), PodError> {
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
    /// Every file in any office's `documents/`, however it got there, oldest first.
    pub fn documents(&self) -> Result<Vec<Listed>, PodError> {
        let files = self.access.snapshot.subtree(&self.local().join("documents/"), &[])?;
        let own =
            files.iter().filter(|file| self.is_readable_file(file)).map(|file| self.listed(file));
        let mut all = own.collect::<Result<Vec<_>, _>>()?;
        for Held { replica, .. } in self.partners {
            all.extend(replica.documents().map(|entry| {
                let hash = blake3::Hash::from_hex(&entry.tag).map(Into::into).unwrap_or_default();
                Listed::new(
                    &entry.url,
                    &replica.triples(&format!("{}.meta", entry.url)),
                    hash,
                    entry.modified,
                )
            }));
        }
        let mut seen = HashSet::default();
        all.retain(|listed| seen.insert(listed.document.guid));
        all.sort_by(|a, b| {
            (a.modified, &a.document.location).cmp(&(b.modified, &b.document.location))
        });
        Ok(all)
    }

    pub fn document(&self, guid: Guid) -> Result<Option<Listed>, PodError> {
        let usual = self.local().join(&format!("documents/{}", guid.lower_case()));
        match self.access.snapshot.resource(&usual)?.filter(|file| self.is_readable_file(file)) {
            Some(file) => self.listed(&file).map(Some),
            None => Ok(self.documents()?.into_iter().find(|listed| listed.document.guid == guid)),
        }
    }

    fn listed(&self, file: &Resource) -> Result<Listed, PodError> {
        let description = self.access.snapshot.resource(&file.path.description())?;
        let triples = description.map_or(Ok(Vec::new()), |own| self.access.triples(&own))?;
        Ok(Listed::new(&self.access.pods.base.url(&file.path), &triples, file.hash, file.modified))
    }
}

impl Listed {
    fn new(url: &str, description: &[Triple], hash: ContentHash, modified: i64) -> Self {
        let labels = Labels::default();
        let reader = Reader::new(description, &labels);
        let node = reader.node(url);
        Self { document: Document::read(node), is_from_bcf: node.is::<Document>(), hash, modified }
    }
}
