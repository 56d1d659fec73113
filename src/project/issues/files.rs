//! The bytes of images, snippets and documents, from our own pod or relayed from a partner's.

use super::View;
use crate::bcf::media;
use crate::identity::Agent;
use crate::pod::{Modes, PodError, Validators};
use crate::project::partners::{Entry, Source};
use crate::store::{Kind, Resource};
use std::sync::Arc;

/// A file that the agent may read. It outlasts the view, which must not wait for another server.
pub struct FileHandle {
    pub content_type: String,
    pub validators: Validators,
    place: FilePlace,
}

enum FilePlace {
    Here(bytes::Bytes),
    AtPartner(Arc<Source>, Entry),
}

impl FileHandle {
    pub async fn bytes(&self, agent: &Agent) -> Result<bytes::Bytes, PodError> {
        match &self.place {
            FilePlace::Here(bytes) => Ok(bytes.clone()),
            FilePlace::AtPartner(source, entry) => source.relay(agent, entry).await,
        }
    }

    /// The URL of the `local/` that it comes from, if that is a partner's.
    pub fn partner(&self) -> Option<&str> {
        match &self.place {
            FilePlace::Here(_) => None,
            FilePlace::AtPartner(source, _) => Some(&source.root),
        }
    }

    pub fn image_format(&self) -> &'static str {
        match &self.place {
            FilePlace::Here(bytes) => media::image_format(bytes),
            FilePlace::AtPartner(..) if self.content_type == "image/jpeg" => "jpg",
            FilePlace::AtPartner(..) => "png",
        }
    }
}

impl View<'_> {
    /// A link can lead anywhere, but BCF gives out only what lies with the topics or the documents.
    pub fn file(&self, location: &str) -> Result<Option<FileHandle>, PodError> {
        for partner in self.partners {
            if let Some(entry) = partner.replica.file(location) {
                let place = FilePlace::AtPartner(partner.source.clone(), entry.clone());
                return Ok(Some(FileHandle {
                    content_type: entry.media_type.clone(),
                    validators: entry.validators(),
                    place,
                }));
            }
        }
        let path = self.access.pods.base.path_of(location);
        let resource = path.map(|path| self.access.snapshot.resource(&path)).transpose()?.flatten();
        let Some(resource) = resource.filter(|resource| self.is_readable_file(resource)) else {
            return Ok(None);
        };
        let place = FilePlace::Here(self.access.snapshot.bytes(&resource)?);
        Ok(Some(FileHandle {
            validators: Validators::of(&resource),
            content_type: resource.content_type,
            place,
        }))
    }

    pub fn is_readable_file(&self, file: &Resource) -> bool {
        let in_local = file.path.as_str().strip_prefix(self.local().as_str()).unwrap_or_default();
        matches!(file.kind, Kind::Binary | Kind::Document)
            && (in_local.starts_with("documents/")
                || self.index.is_under_a_root(self.access, &file.path))
            && self.may(Modes::READ, &file.path)
    }
}
