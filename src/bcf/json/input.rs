//! What clients send. Unknown fields are ignored, and an empty text is no value (Foundation API, 1.8).

use crate::bcf::{
    Comment, Date, Directory, DocumentReference, Guid, Invalid, ModelFile, Snippet, Topic, Version,
};
use serde::de::{DeserializeOwned, IntoDeserializer};
use serde::{Deserialize, Deserializer};

pub fn parse<T: DeserializeOwned>(body: &[u8]) -> Result<T, Invalid> {
    let body = body.strip_prefix(b"\xef\xbb\xbf").unwrap_or(body);
    let json: serde_json::Value = serde_json::from_slice(body)
        .map_err(|error| Invalid(format!("the body is not JSON: {error}")))?;
    serde_path_to_error::deserialize(json).map_err(|error| {
        match error.path().to_string().as_str() {
            "." => Invalid(format!("the body: {}", error.inner())),
            field => Invalid(format!("{field}: {}", error.inner())),
        }
    })
}

#[derive(Deserialize)]
#[serde(expecting = "a project")]
pub struct ProjectInput {
    name: String,
}

#[derive(Clone, Deserialize)]
#[serde(expecting = "a topic")]
pub struct TopicInput {
    #[serde(default, deserialize_with = "unless_blank")]
    pub guid: Option<Guid>,
    title: String,
    topic_type: Option<String>,
    topic_status: Option<String>,
    priority: Option<String>,
    stage: Option<String>,
    description: Option<String>,
    assigned_to: Option<String>,
    index: Option<i32>,
    labels: Option<Vec<Option<String>>>,
    reference_links: Option<Vec<Option<String>>>,
    #[serde(default, deserialize_with = "unless_blank")]
    due_date: Option<Date>,
    bim_snippet: Option<SnippetInput>,
}

#[derive(Clone, Deserialize)]
#[serde(expecting = "a snippet")]
struct SnippetInput {
    snippet_type: String,
    #[serde(default)]
    is_external: bool,
    reference: String,
    reference_schema: String,
}

#[derive(Clone, Deserialize)]
#[serde(expecting = "a comment")]
pub struct CommentInput {
    #[serde(default, deserialize_with = "unless_blank")]
    pub guid: Option<Guid>,
    comment: Option<String>,
    #[serde(default, deserialize_with = "unless_blank")]
    pub viewpoint_guid: Option<Guid>,
    #[serde(default, deserialize_with = "unless_blank")]
    pub reply_to_comment_guid: Option<Guid>,
}

#[derive(Clone, Deserialize)]
#[serde(expecting = "a file")]
pub struct FileInput {
    ifc_project: Option<String>,
    ifc_spatial_structure_element: Option<String>,
    filename: Option<String>,
    file_name: Option<String>,
    #[serde(default, deserialize_with = "unless_blank")]
    date: Option<Date>,
    reference: Option<String>,
}

#[derive(Clone, Deserialize)]
#[serde(expecting = "a document reference")]
pub struct ReferenceInput {
    #[serde(default, deserialize_with = "unless_blank")]
    pub guid: Option<Guid>,
    #[serde(default, deserialize_with = "unless_blank")]
    document_guid: Option<Guid>,
    url: Option<String>,
    description: Option<String>,
}

#[derive(Deserialize)]
#[serde(expecting = "a related topic")]
pub struct RelatedTopic {
    pub related_topic_guid: Guid,
}

impl ProjectInput {
    pub fn name(self) -> Result<String, Invalid> {
        required("name", self.name)
    }
}

impl TopicInput {
    /// Sets every field that the API can, and leaves the others.
    pub fn apply(self, topic: &mut Topic, directory: &Directory) -> Result<(), Invalid> {
        let texts = |texts: Option<Vec<_>>| {
            let mut seen = foldhash::HashSet::default();
            texts
                .into_iter()
                .flatten()
                .filter_map(filled)
                .filter(|text| seen.insert(text.clone()))
                .collect()
        };
        let earlier = topic.bim_snippet.take();
        topic.bim_snippet = self.bim_snippet.map(|snippet| Snippet {
            location: earlier.and_then(|earlier| earlier.location).filter(|_| !snippet.is_external),
            snippet_type: snippet.snippet_type,
            is_external: snippet.is_external,
            reference: snippet.reference,
            reference_schema: snippet.reference_schema,
        });
        // An imported topic may have none, and must be able to go back as it came.
        if topic.imported.is_none() || self.title != topic.title {
            topic.title = required("title", self.title)?;
        }
        topic.topic_type = filled(self.topic_type);
        topic.topic_status = filled(self.topic_status);
        topic.priority = filled(self.priority);
        topic.stage = filled(self.stage);
        topic.description = filled(self.description);
        topic.index = self.index;
        topic.labels = texts(self.labels);
        topic.reference_links = texts(self.reference_links);
        topic.due_date = self.due_date;
        topic.assigned_to = filled(self.assigned_to).map(|id| directory.user(id.trim()));
        Ok(())
    }
}

impl CommentInput {
    pub fn apply(self, comment: &mut Comment, version: Version) -> Result<(), Invalid> {
        comment.text = match (filled(self.comment), self.viewpoint_guid) {
            (None, None) => {
                return Err(Invalid("comment: it needs a text, or else a viewpoint_guid".into()));
            }
            (text, _) => text.unwrap_or_default(),
        };
        comment.viewpoint = self.viewpoint_guid;
        // A client of 3.0 has never seen this field, so its PUT does not mean to clear it.
        if version == Version::V2_1 {
            comment.reply_to = self.reply_to_comment_guid;
        }
        Ok(())
    }
}

impl FileInput {
    /// `earlier` are the topic's files, whose models stay attached if the client sends them back.
    pub fn file(self, earlier: &[ModelFile]) -> ModelFile {
        let reference = filled(self.reference);
        let same = earlier.iter().find(|file| file.shown_reference() == reference);
        ModelFile {
            ifc_project: filled(self.ifc_project),
            ifc_spatial_structure_element: filled(self.ifc_spatial_structure_element),
            filename: filled(self.filename).or(filled(self.file_name)),
            date: self.date,
            reference: same.map_or(reference, |same| same.reference.clone()),
            is_external: same.is_none_or(|same| same.is_external),
            document: same.and_then(|same| same.document),
        }
    }
}

impl ReferenceInput {
    pub fn reference(self, guid: Guid) -> Result<DocumentReference, Invalid> {
        let (document, url) = (self.document_guid, filled(self.url));
        if document.is_some() == url.is_some() {
            return Err(Invalid(
                "document_guid, url: a reference needs exactly one of the two".into(),
            ));
        }
        let description = filled(self.description);
        Ok(DocumentReference { guid, document, is_external: url.is_some(), url, description })
    }
}

pub(super) fn filled(text: Option<String>) -> Option<String> {
    text.filter(|text| !text.trim().is_empty())
}

fn required(field: &str, text: String) -> Result<String, Invalid> {
    filled(Some(text)).ok_or_else(|| Invalid(format!("{field}: it cannot be empty")))
}

pub(super) fn unless_blank<'de, D: Deserializer<'de>, T: Deserialize<'de>>(
    deserializer: D,
) -> Result<Option<T>, D::Error> {
    let text = filled(Option::deserialize(deserializer)?);
    text.map(|text| T::deserialize(text.into_deserializer())).transpose()
}
