//! A project with its extensions, and the description of a document.

use super::reader::{name_in, subject_id, text};
use super::terms::{self, owl, own};
use super::{Described, Node, Statements};
use crate::bcf::{Document, Extensions, Guid, List, Project};
use foldhash::HashMap;
use oxrdf::Triple;

/// The names of values, by their IRIs.
pub type Labels = HashMap<String, String>;

/// The predicate, on a topic and on the project alike, and the class of its values.
pub(super) fn list_terms(list: List) -> (&'static str, &'static str) {
    match list {
        List::Type => (owl!("hasTopicType"), owl!("TopicType")),
        List::Status => (owl!("hasTopicStatus"), owl!("TopicStatus")),
        List::Priority => (owl!("hasPriority"), owl!("Priority")),
        List::Label => (owl!("hasLabels"), owl!("Label")),
        List::SnippetType => (own!("hasSnippetType"), own!("SnippetType")),
        List::Stage => (owl!("hasStage"), owl!("Stage")),
    }
}

/// Only those that cannot be told from their IRIs.
pub fn labels(project: &[Triple]) -> Labels {
    let labelled = project.iter().filter(|triple| triple.predicate.as_str() == terms::LABEL);
    let pairs = labelled.rev().map(|triple| (subject_id(triple), text(&triple.object)));
    pairs
        .filter(|(iri, label)| name_in(iri) != *label)
        .map(|(iri, label)| (iri.into(), label.into()))
        .collect()
}

pub fn topic_containers(project: Node<'_>) -> impl Iterator<Item = String> {
    project.texts(owl!("hasTopicsContainer"))
}

impl Described for Project {
    const CLASS: &str = owl!("Project");

    /// bcfOWL puts the lists on a schema node, and the paper on federated BCF on the project itself.
    fn read(node: Node<'_>) -> Self {
        let mut extensions = Extensions::default();
        for holder in [node].into_iter().chain(node.nodes(owl!("hasExtensionSchema"))) {
            let mut held = Extensions::default();
            for list in List::ALL {
                held[list] = holder.values(list_terms(list).0).collect();
            }
            held.users = holder.users(own!("user")).collect();
            extensions.add(&held);
        }
        Self {
            id: node.text(owl!("hasProjectId")),
            name: node.text(owl!("hasName")),
            extensions,
            open_fields: node.texts(own!("partnersMayChange")).collect(),
        }
    }

    fn describe(&self, about: &mut Statements<'_>) {
        about.texts(owl!("hasProjectId"), &self.id);
        about.texts(owl!("hasName"), &self.name);
        about.links(owl!("hasTopicsContainer"), [format!("{}topics/", about.addresses.project)]);
        for list in List::ALL {
            let (predicate, class) = list_terms(list);
            about.values(predicate, (list.name(), class), &self.extensions[list]);
        }
        about.texts(own!("partnersMayChange"), &self.open_fields);
        about.users(own!("user"), &self.extensions.users);
    }
}

impl Described for Document {
    const CLASS: &str = own!("Document");

    fn read(node: Node<'_>) -> Self {
        Self {
            guid: Guid::in_iri(node.id),
            filename: node.text(own!("fileName")).unwrap_or_else(|| name_in(node.id)),
            description: node.text(own!("description")),
            location: node.id.into(),
        }
    }

    fn describe(&self, about: &mut Statements<'_>) {
        about.texts(own!("fileName"), [&self.filename]);
        about.texts(own!("description"), &self.description);
    }
}
