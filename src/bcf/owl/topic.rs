//! Topics and comments.

use super::project::list_terms;
use super::terms::{ASSUMED, StampTerms, owl, own};
use super::{Addresses, Described, Node, Statements};
use crate::bcf::{
    Attachment, Comment, DocumentReference, Imported, List, ModelFile, Snippet, Topic,
};

const TOPIC_CREATED: StampTerms = [owl!("hasCreationDate"), owl!("hasCreationAuthor")];
const TOPIC_MODIFIED: StampTerms = [owl!("hasTopicModifiedDate"), owl!("hasTopicModifiedAuthor")];
const COMMENT_CREATED: StampTerms = [owl!("hasCommentDate"), owl!("hasAuthor")];
const COMMENT_MODIFIED: StampTerms =
    [owl!("hasCommentModifiedDate"), owl!("hasCommentModifiedAuthor")];

impl Described for Topic {
    const CLASS: &str = owl!("Topic");

    fn read(node: Node<'_>) -> Self {
        let values = |list| node.values(list_terms(list).0);
        Self {
            guid: node.guid(),
            server_assigned_id: node.text(own!("serverAssignedId")),
            source_id: node.text(own!("sourceId")),
            title: node.text(owl!("hasTitle")).unwrap_or_default(),
            topic_type: values(List::Type).next(),
            topic_status: values(List::Status).next(),
            priority: values(List::Priority).next(),
            stage: values(List::Stage).next(),
            description: node.text(owl!("hasDescription")),
            index: node.parsed(owl!("hasIndex")),
            labels: values(List::Label).collect(),
            reference_links: node.texts(own!("referenceLink")).collect(),
            due_date: node.date(owl!("hasDueDate")),
            assigned_to: node.users(owl!("hasAssignedTo")).next(),
            created: node.stamp(TOPIC_CREATED),
            assumed: node.stamp(ASSUMED),
            modified: node.stamp(TOPIC_MODIFIED),
            bim_snippet: node.nodes(own!("hasSnippet")).next().map(read_snippet),
            files: node.nodes(own!("hasModelFile")).map(read_model_file).collect(),
            document_references: node
                .nodes(own!("hasDocumentReference"))
                .map(read_reference)
                .collect(),
            related_topics: node.links(own!("relatedTopic")).collect(),
            attachments: node.nodes(own!("hasAttachment")).filter_map(read_attachment).collect(),
            imported: node.text(own!("importedFields")).map(|fingerprints| Imported {
                date: node.date(own!("importedState")),
                fingerprints,
                first_at: node.imported(),
            }),
        }
    }

    fn describe(&self, about: &mut Statements<'_>) {
        let addresses = about.addresses;
        about.texts(owl!("hasGuid"), [self.guid]);
        about.texts(own!("serverAssignedId"), &self.server_assigned_id);
        about.texts(own!("sourceId"), &self.source_id);
        about.texts(owl!("hasTitle"), [&self.title]);
        about.texts(owl!("hasDescription"), &self.description);
        for list in List::ALL.into_iter().filter(|&list| list != List::SnippetType) {
            let (predicate, class) = list_terms(list);
            about.values(predicate, (list.name(), class), list.values_in(self));
        }
        about.literals(owl!("hasIndex"), self.index);
        about.date(owl!("hasDueDate"), &self.due_date);
        about.users(owl!("hasAssignedTo"), &self.assigned_to);
        about.stamp(TOPIC_CREATED, &self.created);
        about.stamp(ASSUMED, &self.assumed);
        about.stamp(TOPIC_MODIFIED, &self.modified);
        about.links(owl!("hasProject"), [&addresses.project]);
        about.links(owl!("hasCommentsContainer"), [&addresses.comments]);
        about.links(owl!("hasViewpointsContainer"), [&addresses.viewpoints]);
        about.texts(own!("referenceLink"), &self.reference_links);
        about.guid_links(own!("relatedTopic"), &self.related_topics, Addresses::topic);
        about.parts(own!("hasSnippet"), ("snippet", own!("Snippet")), &self.bim_snippet, snippet);
        about.parts(own!("hasModelFile"), ("model", own!("ModelFile")), &self.files, model_file);
        let references = &self.document_references;
        about.parts(
            own!("hasDocumentReference"),
            ("reference", own!("DocumentReference")),
            references,
            reference,
        );
        about.parts(
            own!("hasAttachment"),
            ("attachment", own!("Attachment")),
            &self.attachments,
            |about, one| {
                about.texts(own!("fileName"), [&one.filename]);
                about.links(own!("file"), [&one.location]);
            },
        );
        if let Some(imported) = &self.imported {
            about.date(own!("importedState"), &imported.date);
            about.date(own!("importedAt"), &imported.first_at);
            about.texts(own!("importedFields"), [&imported.fingerprints]);
        }
    }
}

impl Described for Comment {
    const CLASS: &str = owl!("Comment");

    fn read(node: Node<'_>) -> Self {
        Self {
            guid: node.guid(),
            text: node.text(owl!("hasCommentText")).unwrap_or_default(),
            created: node.stamp(COMMENT_CREATED),
            assumed: node.stamp(ASSUMED),
            modified: node.stamp(COMMENT_MODIFIED),
            viewpoint: node.links(owl!("hasViewpoint")).next(),
            reply_to: node.links(own!("replyTo")).next(),
            status: node.text(own!("commentStatus")),
            verbal_status: node.text(own!("verbalStatus")),
        }
    }

    fn describe(&self, about: &mut Statements<'_>) {
        let addresses = about.addresses;
        about.texts(owl!("hasGuid"), [self.guid]);
        about.links(owl!("hasTopic"), [&addresses.topic]);
        about.texts(owl!("hasCommentText"), [&self.text]);
        about.stamp(COMMENT_CREATED, &self.created);
        about.stamp(ASSUMED, &self.assumed);
        about.stamp(COMMENT_MODIFIED, &self.modified);
        about.guid_links(owl!("hasViewpoint"), self.viewpoint.as_slice(), Addresses::viewpoint);
        about.guid_links(own!("replyTo"), self.reply_to.as_slice(), Addresses::comment);
        about.texts(own!("commentStatus"), &self.status);
        about.texts(own!("verbalStatus"), &self.verbal_status);
    }
}

fn read_snippet(node: Node<'_>) -> Snippet {
    Snippet {
        snippet_type: node.values(list_terms(List::SnippetType).0).next().unwrap_or_default(),
        is_external: node.flag(own!("isExternal")) == Some(true),
        reference: node.text(own!("reference")).unwrap_or_default(),
        reference_schema: node.text(own!("referenceSchema")).unwrap_or_default(),
        location: node.iri(own!("file")),
    }
}

fn snippet(about: &mut Statements<'_>, snippet: &Snippet) {
    let (predicate, class) = list_terms(List::SnippetType);
    if !snippet.snippet_type.is_empty() {
        about.values(
            predicate,
            (List::SnippetType.name(), class),
            std::slice::from_ref(&snippet.snippet_type),
        );
    }
    about.literals(own!("isExternal"), [snippet.is_external]);
    about.texts(own!("reference"), [&snippet.reference]);
    about.texts(own!("referenceSchema"), [&snippet.reference_schema]);
    about.links(own!("file"), &snippet.location);
}

fn read_model_file(node: Node<'_>) -> ModelFile {
    ModelFile {
        ifc_project: node.text(own!("ifcProject")),
        ifc_spatial_structure_element: node.text(own!("ifcSpatialStructureElement")),
        filename: node.text(own!("fileName")),
        date: node.date(own!("fileDate")),
        reference: node.text(own!("reference")),
        is_external: node.flag(own!("isExternal")) != Some(false),
        document: node.links(own!("document")).next(),
    }
}

fn model_file(about: &mut Statements<'_>, file: &ModelFile) {
    about.texts(own!("ifcProject"), &file.ifc_project);
    about.texts(own!("ifcSpatialStructureElement"), &file.ifc_spatial_structure_element);
    about.texts(own!("fileName"), &file.filename);
    about.date(own!("fileDate"), &file.date);
    about.texts(own!("reference"), &file.reference);
    about.literals(own!("isExternal"), [file.is_external]);
    about.guid_links(own!("document"), file.document.as_slice(), Addresses::document);
}

fn read_reference(node: Node<'_>) -> DocumentReference {
    let url = node.text(own!("reference"));
    DocumentReference {
        guid: node.guid(),
        document: node.links(own!("document")).next(),
        is_external: node.flag(own!("isExternal")).unwrap_or(url.is_some()),
        url,
        description: node.text(own!("description")),
    }
}

fn reference(about: &mut Statements<'_>, reference: &DocumentReference) {
    about.texts(owl!("hasGuid"), [reference.guid]);
    about.guid_links(own!("document"), reference.document.as_slice(), Addresses::document);
    about.texts(own!("reference"), &reference.url);
    about.literals(own!("isExternal"), [reference.is_external]);
    about.texts(own!("description"), &reference.description);
}

fn read_attachment(node: Node<'_>) -> Option<Attachment> {
    Some(Attachment { filename: node.text(own!("fileName"))?, location: node.iri(own!("file"))? })
}
