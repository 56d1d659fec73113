//! A topic and its comments, with every field of every version.
//!
//! A `location` says where a file's bytes are: at an entry of an archive, or at a URL in a pod.

use super::{Date, Guid, User, Viewpoint};
use serde::Serialize;
use std::sync::LazyLock;

static NOBODY: LazyLock<User> = LazyLock::new(|| User::Named("unknown".into()));
static NEVER: LazyLock<Date> = LazyLock::new(|| Date::at(0));

/// All that one folder of an archive holds.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Issue {
    pub topic: Topic,
    pub comments: Vec<Comment>,
    pub viewpoints: Vec<Viewpoint>,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Topic {
    pub guid: Guid,
    pub server_assigned_id: Option<String>,
    /// The id in an imported file, where another topic had it already.
    pub source_id: Option<String>,
    pub title: String,
    pub topic_type: Option<String>,
    pub topic_status: Option<String>,
    pub priority: Option<String>,
    pub stage: Option<String>,
    pub description: Option<String>,
    pub index: Option<i32>,
    pub labels: Vec<String>,
    pub reference_links: Vec<String>,
    pub due_date: Option<Date>,
    pub assigned_to: Option<User>,
    pub created: Stamp,
    /// Stands in for what `created` lacks, wherever a schema demands it.
    pub assumed: Stamp,
    pub modified: Stamp,
    pub bim_snippet: Option<Snippet>,
    pub files: Vec<ModelFile>,
    pub document_references: Vec<DocumentReference>,
    pub related_topics: Vec<Guid>,
    pub attachments: Vec<Attachment>,
    pub imported: Option<Imported>,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Comment {
    pub guid: Guid,
    pub text: String,
    pub created: Stamp,
    pub assumed: Stamp,
    pub modified: Stamp,
    pub viewpoint: Option<Guid>,
    pub reply_to: Option<Guid>,
    /// Until 2.0, each comment carried the topic's type and status of its day.
    pub status: Option<String>,
    pub verbal_status: Option<String>,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Stamp {
    pub date: Option<Date>,
    pub author: Option<User>,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize)]
pub struct Snippet {
    pub snippet_type: String,
    pub is_external: bool,
    pub reference: String,
    pub reference_schema: String,
    pub location: Option<String>,
}

/// A model that a viewer should load for the topic.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
pub struct ModelFile {
    pub ifc_project: Option<String>,
    pub ifc_spatial_structure_element: Option<String>,
    pub filename: Option<String>,
    pub date: Option<Date>,
    pub reference: Option<String>,
    pub is_external: bool,
    /// In place of a `reference`, for a model that came inside an archive.
    pub document: Option<Guid>,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize)]
pub struct DocumentReference {
    pub guid: Guid,
    pub document: Option<Guid>,
    /// Or the path of a file that its archive lacked.
    pub url: Option<String>,
    pub is_external: bool,
    pub description: Option<String>,
}

/// A file in a topic's folder that nothing refers to.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Attachment {
    pub filename: String,
    pub location: String,
}

/// What the last imported copy of a topic said, so that the next can tell whose change is whose.
#[derive(Clone, Debug, PartialEq)]
pub struct Imported {
    pub date: Option<Date>,
    /// `field=hash`, separated by spaces.
    pub fingerprints: String,
    /// When an import made the topic, if one did.
    pub first_at: Option<Date>,
}

impl Topic {
    pub fn is_open(&self) -> bool {
        let status = self.topic_status.as_deref().unwrap_or_default();
        !["closed", "resolved", "done"].iter().any(|own| own.eq_ignore_ascii_case(status))
    }

    pub fn creation(&self) -> (&Date, &User) {
        self.created.or(&self.assumed)
    }

    /// A topic that was written as triples may have none, and the API demands one.
    pub fn assigned_id(&self) -> String {
        self.server_assigned_id.clone().unwrap_or_else(|| self.guid.to_string())
    }

    pub fn locations(&self) -> impl Iterator<Item = &String> {
        let snippet = self.bim_snippet.iter().filter_map(|snippet| snippet.location.as_ref());
        snippet.chain(self.attachments.iter().map(|attachment| &attachment.location))
    }

    pub fn locations_mut(&mut self) -> impl Iterator<Item = &mut String> {
        let snippet = self.bim_snippet.iter_mut().filter_map(|snippet| snippet.location.as_mut());
        snippet.chain(self.attachments.iter_mut().map(|attachment| &mut attachment.location))
    }

    pub fn documents_mut(&mut self) -> impl Iterator<Item = &mut Option<Guid>> {
        let models = self.files.iter_mut().map(|file| &mut file.document);
        models.chain(self.document_references.iter_mut().map(|reference| &mut reference.document))
    }
}

impl Comment {
    pub fn creation(&self) -> (&Date, &User) {
        self.created.or(&self.assumed)
    }
}

impl ModelFile {
    /// The API allows an id of the server's own as a reference.
    pub fn shown_reference(&self) -> Option<String> {
        self.document.map(|guid| guid.to_string()).or_else(|| self.reference.clone())
    }
}

impl Issue {
    pub fn users_mut(&mut self) -> impl Iterator<Item = &mut User> {
        let Topic { created, modified, assigned_to, .. } = &mut self.topic;
        let of_comments = self
            .comments
            .iter_mut()
            .flat_map(|comment| [&mut comment.created.author, &mut comment.modified.author]);
        [&mut created.author, &mut modified.author, assigned_to]
            .into_iter()
            .chain(of_comments)
            .flatten()
    }
}

impl Stamp {
    pub fn is_whole(&self) -> bool {
        self.date.is_some() && self.author.is_some()
    }

    /// The parts of `fallback` that this lacks.
    pub fn lacking(&self, fallback: &Self) -> Self {
        Self {
            date: fallback.date.clone().filter(|_| self.date.is_none()),
            author: fallback.author.clone().filter(|_| self.author.is_none()),
        }
    }

    pub fn completed(&self, fallback: &Self) -> Self {
        Self {
            date: self.date.clone().or_else(|| fallback.date.clone()),
            author: self.author.clone().or_else(|| fallback.author.clone()),
        }
    }

    pub fn or<'a>(&'a self, fallback: &'a Self) -> (&'a Date, &'a User) {
        (
            self.date.as_ref().or(fallback.date.as_ref()).unwrap_or(&NEVER),
            self.author.as_ref().or(fallback.author.as_ref()).unwrap_or(&NOBODY),
        )
    }
}
