//! `markup.bcf`, in the order of each version's schema.

use super::REMARK_MARK;
use super::write::spelled;
use crate::bcf::{
    Comment, Date, Directory, DocumentReference, Guid, ModelFile, Snippet, Stamp, Topic, Version,
};
use crate::text::xml_out::Xml;
use serde_json::{Map, Value, json};

pub struct Markup<'a> {
    pub version: Version,
    pub directory: &'a Directory,
}

/// A viewpoint, by the names of its files.
pub struct Listed {
    pub guid: Guid,
    pub index: Option<i32>,
    pub scene: Option<String>,
    pub snapshot: Option<String>,
}

impl Markup<'_> {
    pub fn write(&self, topic: &Topic, comments: &[Comment], viewpoints: &[Listed]) -> String {
        let id = topic.server_assigned_id.clone();
        let attributes = [
            self.guid(topic.guid),
            ("ServerAssignedId", self.version.choose(None, id)),
            ("TopicType", topic.topic_type.clone()),
            ("TopicStatus", topic.topic_status.clone()),
        ];
        let parts = |xml: &mut Xml| {
            xml.list(self.wrapper("Comments"), comments, |xml, comment| self.comment(xml, comment));
            xml.list(self.wrapper("Viewpoints"), viewpoints, |xml, listed| {
                self.viewpoint(xml, listed)
            });
        };
        let markup = Xml::document("Markup", &[], |xml| {
            if !topic.files.is_empty() {
                xml.element("Header", &[], |xml| {
                    xml.list(self.wrapper("Files"), &topic.files, |xml, file| self.file(xml, file))
                });
            }
            xml.element("Topic", &attributes, |xml| {
                self.fields(xml, topic);
                if self.version == Version::V3_0 {
                    parts(xml);
                }
            });
            if self.version == Version::V2_1 {
                parts(xml);
            }
        });
        markup + &self.dropped_fields(comments).unwrap_or_default()
    }

    fn fields(&self, xml: &mut Xml, topic: &Topic) {
        let links = &topic.reference_links;
        xml.list(self.wrapper("ReferenceLinks"), links, |xml, link| {
            xml.text("ReferenceLink", link)
        });
        xml.text("Title", &topic.title);
        xml.optional("Priority", topic.priority.as_ref());
        xml.optional("Index", topic.index);
        let label = self.version.choose("Labels", "Label");
        xml.list(self.wrapper("Labels"), &topic.labels, |xml, text| xml.text(label, text));
        let (date, author) = topic.creation();
        xml.text("CreationDate", date.as_str());
        xml.text("CreationAuthor", self.directory.id_of(author));
        self.modification(xml, &topic.modified);
        xml.optional("DueDate", topic.due_date.as_ref().map(Date::as_str));
        xml.optional(
            "AssignedTo",
            topic.assigned_to.as_ref().map(|user| self.directory.id_of(user)),
        );
        xml.optional("Stage", topic.stage.as_ref());
        xml.optional("Description", topic.description.as_ref());
        xml.list(None, topic.bim_snippet.as_slice(), |xml, snippet| self.snippet(xml, snippet));
        xml.list(
            self.wrapper("DocumentReferences"),
            &topic.document_references,
            |xml, reference| self.document_reference(xml, reference),
        );
        xml.list(self.wrapper("RelatedTopics"), &topic.related_topics, |xml, &guid| {
            xml.element("RelatedTopic", &[self.guid(guid)], |_| {})
        });
    }

    fn file(&self, xml: &mut Xml, file: &ModelFile) {
        let attributes = [
            ("IfcProject", file.ifc_project.clone()),
            ("IfcSpatialStructureElement", file.ifc_spatial_structure_element.clone()),
            self.is_external(file.is_external),
        ];
        xml.element("File", &attributes, |xml| {
            xml.optional("Filename", file.filename.as_ref());
            xml.optional("Date", file.date.as_ref().map(Date::as_str));
            xml.optional("Reference", file.reference.as_ref());
        });
    }

    fn snippet(&self, xml: &mut Xml, snippet: &Snippet) {
        let attributes = [
            ("SnippetType", Some(snippet.snippet_type.clone())),
            self.is_external(snippet.is_external),
        ];
        xml.element("BimSnippet", &attributes, |xml| {
            xml.text("Reference", &snippet.reference);
            xml.text("ReferenceSchema", &snippet.reference_schema);
        });
    }

    fn document_reference(&self, xml: &mut Xml, reference: &DocumentReference) {
        let attributes = [self.guid(reference.guid), self.is_external(reference.is_external)];
        xml.element("DocumentReference", &attributes[..self.version.choose(2, 1)], |xml| {
            match (self.version, reference.document) {
                (Version::V2_1, _) => xml.optional("ReferencedDocument", reference.url.as_ref()),
                (Version::V3_0, Some(document)) => xml.text("DocumentGuid", document.lower_case()),
                (Version::V3_0, None) => xml.optional("Url", reference.url.as_ref()),
            }
            xml.optional("Description", reference.description.as_ref());
        });
    }

    fn comment(&self, xml: &mut Xml, comment: &Comment) {
        xml.element("Comment", &[self.guid(comment.guid)], |xml| {
            let (date, author) = comment.creation();
            xml.text("Date", date.as_str());
            xml.text("Author", self.directory.id_of(author));
            if self.version == Version::V2_1 || !comment.text.trim().is_empty() {
                xml.text("Comment", &comment.text);
            }
            if let Some(viewpoint) = comment.viewpoint {
                xml.element("Viewpoint", &[self.guid(viewpoint)], |_| {});
            }
            self.modification(xml, &comment.modified);
        });
    }

    fn viewpoint(&self, xml: &mut Xml, listed: &Listed) {
        xml.element(
            self.version.choose("Viewpoints", "ViewPoint"),
            &[self.guid(listed.guid)],
            |xml| {
                xml.optional("Viewpoint", listed.scene.as_ref());
                xml.optional("Snapshot", listed.snapshot.as_ref());
                xml.optional("Index", listed.index);
            },
        );
    }

    fn modification(&self, xml: &mut Xml, stamp: &Stamp) {
        xml.optional("ModifiedDate", stamp.date.as_ref().map(Date::as_str));
        xml.optional(
            "ModifiedAuthor",
            stamp.author.as_ref().map(|user| self.directory.id_of(user)),
        );
    }

    fn dropped_fields(&self, comments: &[Comment]) -> Option<String> {
        let mut all = Map::new();
        for comment in comments {
            let reply_to = comment.reply_to.map(|guid| spelled(guid, self.version));
            let mut fields = json!({ "status": comment.status, "verbalStatus": comment.verbal_status, "replyTo": reply_to });
            fields.as_object_mut()?.retain(|_, value| !value.is_null());
            if fields != json!({}) {
                all.insert(spelled(comment.guid, self.version).to_string(), fields);
            }
        }
        let json = Value::from(Some(all).filter(|all| !all.is_empty())?).to_string();
        // An XML comment cannot hold two hyphens in a row, nor these two characters.
        let json = json.replace("--", "-\\u002d").replace("--", "-\\u002d");
        let json = json.replace('\u{fffe}', "\\ufffe").replace('\u{ffff}', "\\uffff");
        Some(format!("<!--{REMARK_MARK}{json}-->\n"))
    }

    /// 3.0 puts an element around each list.
    fn wrapper(&self, name: &'static str) -> Option<&'static str> {
        self.version.choose(None, Some(name))
    }

    fn guid(&self, guid: Guid) -> (&'static str, Option<String>) {
        ("Guid", Some(spelled(guid, self.version).to_string()))
    }

    fn is_external(&self, value: bool) -> (&'static str, Option<String>) {
        (self.version.choose("isExternal", "IsExternal"), Some(value.to_string()))
    }
}
