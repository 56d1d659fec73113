//! The fields by which each collection is filtered and sorted.

use crate::bcf::odata::{Fields, Kind, Query, Row, Value};
use crate::bcf::{Comment, Date, Directory, Event, Guid, Topic, User};

pub struct TopicRow<'a> {
    pub topic: &'a Topic,
    /// Of the latest change to the topic, its comments or its viewpoints (BCF API 3.0, 3.2.1).
    pub modified_date: Option<&'a Date>,
    pub modified_author: Option<&'a User>,
    pub directory: &'a Directory,
}

pub struct CommentRow<'a> {
    pub comment: Comment,
    /// In the collection before it was filtered and sorted.
    pub place: usize,
    pub directory: &'a Directory,
}

pub struct EventRow<'a> {
    pub event: Event,
    pub topic: Guid,
    pub comment: Option<Guid>,
    pub directory: &'a Directory,
}

/// An item of a collection for which the specification names no fields.
pub struct NamedRow(pub serde_json::Value);

impl Row for TopicRow<'_> {
    const FIELDS: Fields = &[
        ("guid", Kind::Guid),
        ("server_assigned_id", Kind::Identifier),
        ("title", Kind::Text),
        ("description", Kind::Text),
        ("topic_type", Kind::Text),
        ("topic_status", Kind::Text),
        ("priority", Kind::Text),
        ("stage", Kind::Text),
        ("labels", Kind::Texts),
        ("reference_links", Kind::Texts),
        ("index", Kind::Integer),
        ("assigned_to", Kind::User),
        ("creation_author", Kind::User),
        ("modified_author", Kind::User),
        ("creation_date", Kind::Date),
        ("modified_date", Kind::Date),
        ("due_date", Kind::Date),
    ];

    fn value(&self, field: &str) -> Value<'_> {
        let topic = self.topic;
        match field {
            "guid" => Value::guid(Some(topic.guid)),
            "server_assigned_id" => Value::Text(topic.assigned_id().into()),
            "title" => Value::text(Some(&topic.title)),
            "description" => Value::text(topic.description.as_deref()),
            "topic_type" => Value::text(topic.topic_type.as_deref()),
            "topic_status" => Value::text(topic.topic_status.as_deref()),
            "priority" => Value::text(topic.priority.as_deref()),
            "stage" => Value::text(topic.stage.as_deref()),
            "labels" => Value::Texts(&topic.labels),
            "reference_links" => Value::Texts(&topic.reference_links),
            "index" => topic.index.map_or(Value::Null, |index| Value::Number(index.into())),
            "assigned_to" => user(topic.assigned_to.as_ref(), self.directory),
            "creation_author" => user(Some(topic.creation().1), self.directory),
            "modified_author" => user(self.modified_author, self.directory),
            "creation_date" => Value::date(Some(topic.creation().0)),
            // A client that asks what changed since its last visit wants the new topics too.
            "modified_date" => Value::date(self.modified_date.or(Some(topic.creation().0))),
            "due_date" => Value::date(topic.due_date.as_ref()),
            _ => Value::Null,
        }
    }
}

impl Row for CommentRow<'_> {
    const FIELDS: Fields = &[
        ("guid", Kind::Guid),
        ("comment", Kind::Text),
        ("viewpoint_guid", Kind::Guid),
        ("author", Kind::User),
        ("modified_author", Kind::User),
        ("date", Kind::Date),
        ("modified_date", Kind::Date),
    ];

    fn value(&self, field: &str) -> Value<'_> {
        let comment = &self.comment;
        match field {
            "guid" => Value::guid(Some(comment.guid)),
            "comment" => Value::text(Some(&comment.text)),
            "viewpoint_guid" => Value::guid(comment.viewpoint),
            "author" => user(Some(comment.creation().1), self.directory),
            "modified_author" => user(comment.modified.author.as_ref(), self.directory),
            "date" => Value::date(Some(comment.creation().0)),
            "modified_date" => {
                Value::date(comment.modified.date.as_ref().or(Some(comment.creation().0)))
            }
            _ => Value::Null,
        }
    }
}

impl Row for EventRow<'_> {
    const FIELDS: Fields = &[
        ("topic_guid", Kind::Guid),
        ("comment_guid", Kind::Guid),
        ("type", Kind::Text),
        ("author", Kind::User),
        ("date", Kind::Date),
    ];

    fn value(&self, field: &str) -> Value<'_> {
        match field {
            "topic_guid" => Value::guid(Some(self.topic)),
            "comment_guid" => Value::guid(self.comment),
            "type" => Value::text(self.event.actions.first().map(|action| action.kind.as_str())),
            "author" => user(Some(&self.event.author), self.directory),
            "date" => Value::date(Some(&self.event.date)),
            _ => Value::Null,
        }
    }
}

impl EventRow<'_> {
    /// An event has a `type` for each action, and keeps those that pass. Returns whether any did.
    pub fn narrow(&mut self, query: &Query) -> bool {
        let mut passed = Vec::new();
        for action in std::mem::take(&mut self.event.actions) {
            self.event.actions.push(action);
            let passes = query.matches(self);
            passed.extend(self.event.actions.pop().filter(|_| passes));
        }
        self.event.actions = passed;
        !self.event.actions.is_empty()
    }
}

impl NamedRow {
    pub const PROJECT: Fields = &[("project_id", Kind::Text), ("name", Kind::Text)];
    pub const VIEWPOINT: Fields = &[("guid", Kind::Guid), ("index", Kind::Integer)];
    pub const DOCUMENT: Fields = &[("guid", Kind::Guid), ("filename", Kind::Text)];
}

impl Row for NamedRow {
    const FIELDS: Fields = &[];

    fn value(&self, field: &str) -> Value<'_> {
        match &self.0[field] {
            serde_json::Value::String(guid) if field == "guid" => Value::guid(Guid::parse(guid)),
            serde_json::Value::Number(number) => {
                number.as_i128().map_or(Value::Null, Value::Number)
            }
            other => Value::text(other.as_str()),
        }
    }
}

fn user<'a>(user: Option<&'a User>, directory: &'a Directory) -> Value<'a> {
    Value::text(user.map(|user| directory.id_of(user)))
}
