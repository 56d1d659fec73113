//! A topic's `markup.bcf`. It goes by the elements that are there, never by the version: tools mix them.

use super::read::{Folder, MARKUP};
use super::{Archive, ArchiveError, REMARK_MARK};
use crate::bcf::{
    Attachment, Comment, Date, Document, DocumentReference, Guid, Issue, ModelFile, Snippet, Stamp,
    Topic, User,
};
use crate::text::xml::Element;
use foldhash::HashSet;
use serde_json::Value;

pub(super) struct Reading<'a> {
    pub archive: &'a mut Archive,
    pub folder: &'a str,
    pub topic: Guid,
    pub warnings: Vec<String>,
    /// The files that this topic refers to.
    pub used: HashSet<String>,
    documents: Vec<Document>,
    guids: HashSet<(&'static str, Guid)>,
}

pub fn read(archive: &mut Archive, folder: &str) -> Result<Folder, ArchiveError> {
    let key = format!("{folder}{MARKUP}");
    let tree = archive.entries.xml(&key)?;
    let markup = &tree.root;
    let element = markup.child("Topic");
    let element =
        element.ok_or_else(|| ArchiveError::Damaged(format!("{MARKUP} has no <Topic>")))?;
    let mut reading = Reading {
        archive,
        folder,
        topic: Guid::default(),
        warnings: Vec::new(),
        used: HashSet::from_iter([key]),
        documents: Vec::new(),
        guids: HashSet::default(),
    };
    reading.identify(element);
    let mut topic = reading.topic(element);
    let files = markup.child("Header").map(|header| header.items("Files", "File"));
    topic.files = files.into_iter().flatten().map(|file| reading.model_file(file)).collect();

    let remark = tree.remarks.iter().find_map(|remark| remark.strip_prefix(REMARK_MARK));
    let dropped: Value =
        remark.and_then(|json| serde_json::from_str(json).ok()).unwrap_or_default();
    let comments =
        [markup, element].into_iter().flat_map(|holder| holder.items("Comments", "Comment"));
    let comments: Vec<_> = comments.map(|comment| reading.comment(comment, &dropped)).collect();
    if let Some(latest) = comments.iter().max_by_key(|comment| &comment.created.date) {
        // As the implementation agreements of BCF 2.0 say.
        topic.topic_type = topic.topic_type.or_else(|| latest.status.clone());
        topic.topic_status = topic.topic_status.or_else(|| latest.verbal_status.clone());
    }
    let viewpoints = reading.viewpoints(markup, element);
    topic.attachments = reading.attachments();
    let Reading { documents, warnings, .. } = reading;
    Ok(Folder { issue: Issue { topic, comments, viewpoints }, documents, warnings })
}

impl Reading<'_> {
    fn identify(&mut self, topic: &Element) {
        let folder = Archive::folder_name(self.folder);
        let written = topic.attribute("Guid");
        self.topic = match written.or(Guid::parse(folder).map(|_| folder)) {
            Some(id) => Guid::of(id),
            None => Guid::of(&format!(
                "{folder} {:?}",
                [topic.text("Title"), topic.text("CreationDate")]
            )),
        };
        if written.and_then(Guid::parse).is_none() {
            self.warnings.push(format!("the topic has no valid GUID, and gets {}", self.topic));
        }
        if !self.archive.topics_read.insert(self.topic) {
            self.topic = Guid::derived(&[self.topic.as_bytes(), self.folder.as_bytes()]);
            self.warnings
                .push(format!("another topic has the same GUID; this one gets {}", self.topic));
        }
    }

    /// The GUID of a part of the topic. `identity` tells it from the others, if it has none.
    pub fn guid(&mut self, part: &'static str, written: Option<&str>, identity: &str) -> Guid {
        let derived =
            |from: Guid| Guid::derived(&[from.as_bytes(), part.as_bytes(), identity.as_bytes()]);
        let mut guid = written.map_or_else(|| derived(self.topic), Guid::of);
        let mut is_changed = written.is_some_and(|written| Guid::parse(written).is_none());
        if !self.guids.insert((part, guid)) {
            let count = self.guids.len().to_le_bytes();
            guid = derived(Guid::derived(&[guid.as_bytes(), &count]));
            is_changed = self.guids.insert((part, guid)) && written.is_some();
        }
        if is_changed || (written.is_none() && part != "document reference") {
            self.warnings.push(format!("a {part} has no valid GUID of its own, and gets {guid}"));
        }
        guid
    }

    /// The location of a file that the topic names.
    pub fn file(&mut self, what: &str, reference: &str) -> Option<String> {
        let found = self.archive.entries.find(&[self.folder, &self.archive.root], reference);
        match &found {
            Some(key) => {
                self.archive.used.insert(key.clone());
                self.used.insert(key.clone());
            }
            None => {
                self.warnings.push(format!("the {what} {reference:.200} is not in the archive"))
            }
        }
        found
    }

    pub fn integer(&mut self, holder: &Element, name: &str) -> Option<i32> {
        self.parsed(holder, name, "a whole number", |text| text.parse().ok())
    }

    fn date(&mut self, holder: &Element, name: &str) -> Option<Date> {
        self.parsed(holder, name, "a date", Date::parse)
    }

    fn parsed<T>(
        &mut self,
        holder: &Element,
        name: &str,
        kind: &str,
        parse: fn(&str) -> Option<T>,
    ) -> Option<T> {
        let text = holder.text(name)?;
        parse(text).or_else(|| {
            self.warnings.push(format!("the {name} \"{text:.60}\" is not {kind}, and is left out"));
            None
        })
    }

    fn stamp(&mut self, holder: &Element, date: &str, author: &str) -> Stamp {
        Stamp { date: self.date(holder, date), author: owned(holder.text(author)).map(User::Named) }
    }

    fn topic(&mut self, topic: &Element) -> Topic {
        let texts = |list, item| {
            topic
                .items(list, item)
                .into_iter()
                .filter_map(Element::own_text)
                .map(String::from)
                .collect()
        };
        let either = |name| owned(topic.attribute(name).or(topic.text(name)));
        let references = topic.items("DocumentReferences", "DocumentReference");
        let related = topic.items("RelatedTopics", "RelatedTopic");
        if topic.text("Title").is_none() {
            self.warnings.push("the topic has no title".into());
        }
        Topic {
            guid: self.topic,
            server_assigned_id: either("ServerAssignedId"),
            title: owned(topic.text("Title")).unwrap_or_default(),
            topic_type: either("TopicType"),
            topic_status: either("TopicStatus"),
            priority: either("Priority"),
            stage: either("Stage"),
            description: topic.prose("Description"),
            index: self.integer(topic, "Index"),
            labels: texts("Labels", "Label"),
            reference_links: texts("ReferenceLinks", "ReferenceLink"),
            due_date: self.date(topic, "DueDate"),
            assigned_to: either("AssignedTo").map(User::Named),
            created: self.stamp(topic, "CreationDate", "CreationAuthor"),
            modified: self.stamp(topic, "ModifiedDate", "ModifiedAuthor"),
            bim_snippet: topic.child("BimSnippet").and_then(|snippet| self.snippet(snippet)),
            document_references: references
                .iter()
                .map(|one| self.document_reference(one))
                .collect(),
            related_topics: related
                .iter()
                .filter_map(|one| one.attribute("Guid"))
                .map(Guid::of)
                .collect(),
            ..Topic::default()
        }
    }

    fn snippet(&mut self, element: &Element) -> Option<Snippet> {
        let (reference, is_external) =
            (element.text("Reference"), element.flag("IsExternal") == Some(true));
        let location =
            reference.filter(|_| !is_external).and_then(|path| self.file("snippet", path));
        let name = location.as_ref().map(|key| self.archive.entries.name(key));
        let snippet = Snippet {
            snippet_type: owned(element.attribute("SnippetType")).unwrap_or_default(),
            is_external,
            reference: owned(name.or(reference)).unwrap_or_default(),
            reference_schema: owned(element.text("ReferenceSchema")).unwrap_or_default(),
            location,
        };
        (snippet != Snippet::default()).then_some(snippet)
    }

    fn model_file(&mut self, file: &Element) -> ModelFile {
        let (reference, is_external) =
            (file.text("Reference"), file.flag("IsExternal") != Some(false));
        let document =
            reference.filter(|_| !is_external).and_then(|path| self.document("model", path));
        ModelFile {
            ifc_project: owned(file.attribute("IfcProject")),
            ifc_spatial_structure_element: owned(file.attribute("IfcSpatialStructureElement")),
            filename: owned(file.text("Filename")),
            date: self.date(file, "Date"),
            reference: owned(reference).filter(|_| document.is_none()),
            is_external,
            document,
        }
    }

    fn document_reference(&mut self, element: &Element) -> DocumentReference {
        let path = element.text("ReferencedDocument");
        let is_external = element.text("Url").is_some() || element.flag("IsExternal") == Some(true);
        let listed = element.text("DocumentGuid");
        let is_web = |path: &str| path.contains("://");
        let inside = path.filter(|path| !is_external && !is_web(path));
        let document = listed.map(Guid::of).or_else(|| self.document("document", inside?));
        let url = element.text("Url").or(path).filter(|_| document.is_none());
        let identity = [url, path, listed].into_iter().flatten().next().unwrap_or_default();
        DocumentReference {
            guid: self.guid("document reference", element.attribute("Guid"), identity),
            document,
            url: owned(url),
            is_external: url.is_some_and(|url| is_external || is_web(url)),
            description: owned(element.text("Description")),
        }
    }

    fn document(&mut self, what: &str, path: &str) -> Option<Guid> {
        let location = self.file(what, path)?;
        if let Some(listed) =
            self.archive.documents.iter().find(|listed| listed.location == location)
        {
            return Some(listed.guid);
        }
        let (guid, filename) =
            (Guid::derived(&[location.as_bytes()]), self.archive.entries.name(&location).into());
        self.documents.push(Document { guid, filename, description: None, location });
        Some(guid)
    }

    fn comment(&mut self, comment: &Element, dropped: &Value) -> Comment {
        let identity =
            format!("{:?}", ["Date", "Author", "Comment"].map(|name| comment.text(name)));
        let written = comment.attribute("Guid");
        let dropped = |name| dropped[written.unwrap_or_default()][name].as_str();
        let link = |name| comment.child(name).and_then(|link| link.attribute("Guid"));
        Comment {
            guid: self.guid("comment", written, &identity),
            text: comment.prose("Comment").unwrap_or_default(),
            created: self.stamp(comment, "Date", "Author"),
            assumed: Stamp::default(),
            modified: self.stamp(comment, "ModifiedDate", "ModifiedAuthor"),
            viewpoint: link("Viewpoint").map(Guid::of),
            reply_to: link("ReplyToComment").or(dropped("replyTo")).map(Guid::of),
            status: owned(comment.text("Status").or(dropped("status"))),
            verbal_status: owned(comment.text("VerbalStatus").or(dropped("verbalStatus"))),
        }
    }

    fn attachments(&self) -> Vec<Attachment> {
        let entries = &self.archive.entries;
        let is_own = |key: &String| self.folder != self.archive.root && !self.used.contains(key);
        let others = entries.keys_in(self.folder).into_iter().filter(is_own);
        others
            .map(|key| Attachment { filename: entries.name(&key).into(), location: key })
            .collect()
    }
}

pub(super) fn owned(text: Option<&str>) -> Option<String> {
    text.map(String::from)
}
