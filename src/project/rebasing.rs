//! Moving all that is stored to another base URL.

use super::partners::Roster;
use super::{Area, Place};
use crate::identity::{Agent, BaseUrl};
use crate::pod::{Edit, PodError, Pods};
use crate::rdf::{Graph, GraphBuilder};
use crate::store::{Body, ContentHash, Kind, Resource, ResourcePath};
use foldhash::HashMap;
use oxrdf::{Literal, NamedNode, Term, TermRef};
use regex::bytes::{Captures, Regex};
use std::borrow::Cow;
use std::collections::hash_map::Entry;
use std::sync::Arc;

const PAGE: u32 = 1000;

/// Replaces the start of URLs in text.
pub struct Respelling {
    old: Regex,
    new: String,
}

impl Respelling {
    /// Both are without a final slash. A longer host, port or name is left alone.
    pub fn new(old: &str, new: &str) -> Self {
        let slashes = regex::escape(old).replace('/', r"\\?/");
        let old = Regex::new(&format!(r"(?-u){slashes}([^\w.:@~%-]|$)")).expect("it is escaped");
        Self { old, new: new.into() }
    }

    pub fn apply<'t>(&self, text: &'t [u8]) -> Cow<'t, [u8]> {
        self.old.replace_all(text, |found: &Captures<'_>| [self.new.as_bytes(), &found[1]].concat())
    }

    fn term(&self, term: TermRef<'_>) -> Term {
        let moved = |text: &str| String::from_utf8_lossy(&self.apply(text.as_bytes())).into_owned();
        match term {
            TermRef::NamedNode(own) => NamedNode::new_unchecked(moved(own.as_str())).into(),
            TermRef::Literal(own) if own.datatype() == oxrdf::vocab::xsd::ANY_URI => {
                Literal::new_typed_literal(moved(own.value()), own.datatype()).into()
            }
            other => other.into(),
        }
    }
}

/// In one commit. Returns the projects that have partners.
pub async fn rebase(pods: &Arc<Pods>, new: BaseUrl) -> Result<Vec<ResourcePath>, PodError> {
    let commit = pods.edit(&Agent::ANONYMOUS, move |edit| {
        let (respelling, mut graphs) =
            (Respelling::new(edit.pods.base.as_str(), new.as_str()), HashMap::default());
        let (mut federated, mut last) = (Vec::new(), None);
        edit.transaction.replace_base_url(edit.pods.base.as_str(), new.as_str())?;
        while let page @ [_, ..] = &edit.snapshot.resources_after(last.as_ref(), PAGE)?[..] {
            for resource in page {
                if let Place::InProject { project, area: Area::Roster } = Place::of(&resource.path)
                {
                    let is_federated = Roster::stored(edit, &project)?
                        .is_some_and(|own| own.active().next().is_some());
                    federated.extend(is_federated.then_some(project));
                }
                if let Some(body) = respelled(edit, resource, &respelling, &mut graphs)? {
                    edit.transaction.respell(resource, &body)?;
                }
                last = Some(resource.path.clone());
            }
        }
        edit.transaction.set_setting(BaseUrl::SETTING, new.as_str())?;
        edit.transaction.audit("rebase", "/", &format!("from {} to {new}", edit.pods.base))?;
        Ok(federated)
    });
    commit.await
}

/// `None` if it stays as it is, as people's own files do.
fn respelled(
    edit: &Edit<'_>,
    resource: &Resource,
    respelling: &Respelling,
    graphs: &mut HashMap<ContentHash, Body>,
) -> Result<Option<Body>, PodError> {
    let (blobs, read) = (&edit.pods.store.blobs, || edit.snapshot.bytes(resource));
    let is_text = match resource.kind {
        Kind::Graph | Kind::Subjects if resource.path.is_outside_pods() => false,
        Kind::Graph | Kind::Subjects => {
            if let Entry::Vacant(place) = graphs.entry(resource.hash) {
                let (old, mut new, mut writer) =
                    (Graph::from_file(read()?)?, GraphBuilder::default(), blobs.writer()?);
                for own in old.triples() {
                    let [subject, predicate, object] =
                        [own.subject.into(), own.predicate.into(), own.object]
                            .map(|term| new.term(&respelling.term(term)));
                    new.add(subject, predicate, object);
                }
                new.finish().write_file(&mut writer)?;
                place.insert(writer.finish()?);
            }
            return Ok(graphs.get(&resource.hash).cloned());
        }
        // The books, as far as they are JSON, and the views that name partners.
        Kind::Binary if resource.path.is_outside_pods() => {
            serde_json::from_slice::<serde::de::IgnoredAny>(&read()?).is_ok()
        }
        Kind::Binary => super::traits(&resource.path).is_interpreted,
        Kind::Rendering | Kind::Service => false,
        Kind::Container | Kind::Document | Kind::Acl | Kind::Description | Kind::Report => true,
    };
    let text = is_text.then(read).transpose()?.unwrap_or_default();
    match respelling.apply(&text) {
        Cow::Borrowed(_) => Ok(None),
        Cow::Owned(moved) => Ok(Some(blobs.body_of(moved)?)),
    }
}
