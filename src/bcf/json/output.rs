//! What the API answers, but for viewpoints.

use super::{EventRow, TopicRow};
use crate::bcf::{
    Comment, Directory, Document, DocumentReference, Extensions, Guid, List, ModelFile, User,
    Version,
};
use serde_json::{Value, json};

/// In characters (BCF API, 3.9.1).
const MAX_EVENT_TITLE: usize = 128;
const MAX_EVENT_TEXT: usize = 1024;

#[derive(Clone, Copy)]
pub struct Output<'a> {
    pub version: Version,
    pub directory: &'a Directory,
}

impl Output<'_> {
    pub fn extensions(self, extensions: &Extensions) -> Value {
        let mut users: Vec<_> =
            extensions.users.iter().map(|user| self.directory.id_of(user)).collect();
        let mut seen = foldhash::HashSet::default();
        users.retain(|&id| seen.insert(id));
        json!({
            "topic_type": extensions[List::Type],
            "topic_status": extensions[List::Status],
            "topic_label": extensions[List::Label],
            "snippet_type": extensions[List::SnippetType],
            "priority": extensions[List::Priority],
            self.version.choose("user_id_type", "users"): users,
            "stage": extensions[List::Stage],
        })
    }

    pub fn topic(self, row: &TopicRow<'_>) -> Value {
        let topic = row.topic;
        let (creation_date, creation_author) = topic.creation();
        let snippet = topic.bim_snippet.as_ref().map(|snippet| {
            json!({
                "snippet_type": snippet.snippet_type,
                "is_external": snippet.is_external,
                "reference": snippet.reference,
                "reference_schema": snippet.reference_schema,
            })
        });
        let mut json = json!({
            "guid": topic.guid,
            "server_assigned_id": topic.assigned_id(),
            "title": topic.title,
            "topic_type": topic.topic_type,
            "topic_status": topic.topic_status,
            "priority": topic.priority,
            "stage": topic.stage,
            "index": topic.index,
            "labels": topic.labels,
            "reference_links": topic.reference_links,
            "creation_date": creation_date,
            "creation_author": self.directory.id_of(creation_author),
            "assigned_to": self.user(topic.assigned_to.as_ref()),
            "due_date": topic.due_date,
            "description": topic.description,
            "bim_snippet": snippet,
            "modified_author": self.user(row.modified_author),
        });
        // The schema allows no null here.
        if let Some(date) = row.modified_date {
            json["modified_date"] = date.as_str().into();
        }
        json
    }

    pub fn comment(self, comment: &Comment, topic: Guid) -> Value {
        let (date, author) = comment.creation();
        let mut json = json!({
            "guid": comment.guid,
            "date": date,
            "author": self.directory.id_of(author),
            "comment": comment.text,
            "topic_guid": topic,
            "viewpoint_guid": comment.viewpoint,
            "modified_date": comment.modified.date,
            "modified_author": self.user(comment.modified.author.as_ref()),
        });
        if self.version == Version::V2_1 {
            json["reply_to_comment_guid"] = json!(comment.reply_to);
        }
        json
    }

    pub fn file(self, file: &ModelFile) -> Value {
        json!({
            "ifc_project": file.ifc_project,
            "ifc_spatial_structure_element": file.ifc_spatial_structure_element,
            self.version.choose("file_name", "filename"): file.filename,
            "date": file.date,
            "reference": file.shown_reference(),
        })
    }

    pub fn reference(self, reference: &DocumentReference) -> Value {
        json!({
            "guid": reference.guid,
            "document_guid": reference.document,
            "url": reference.url,
            "description": reference.description,
        })
    }

    pub fn document(self, document: &Document) -> Value {
        json!({ "guid": document.guid, "filename": document.filename })
    }

    /// The schemas call the list `actions`, and the specification's examples `events`.
    pub fn event(self, row: &EventRow<'_>) -> Value {
        let actions = row.event.actions.iter().map(|action| {
            let value = action.value.clone().map(|value| match action.kind.as_str() {
                "assigned_to_updated" => self.directory.id_of(&self.directory.user(&value)).into(),
                "title_updated" => value.chars().take(MAX_EVENT_TITLE).collect(),
                _ => value.chars().take(MAX_EVENT_TEXT).collect::<String>(),
            });
            json!({ "type": action.kind, "value": value })
        });
        let actions: Vec<_> = actions.collect();
        let mut json = json!({
            "topic_guid": row.topic,
            "date": row.event.date,
            "author": self.directory.id_of(&row.event.author),
            "actions": actions,
            "events": actions,
        });
        if let Some(comment) = row.comment {
            json["comment_guid"] = json!(comment);
        }
        json
    }

    fn user(self, user: Option<&User>) -> Value {
        user.map(|user| self.directory.id_of(user)).into()
    }
}
