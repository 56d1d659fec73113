//! Taking over the issues of an office that leaves, so that the project's record stays whole.

use super::roster::Handover;
use super::wire::{Entry, EntryKind, hashed};
use super::{Federation, Shown, Source};
use crate::bcf::Guid;
use crate::pod::{Edit, PodError, Preconditions};
use crate::project::issues::{self, Scope, StoredFile, View, put_triples};
use crate::project::place::EVENTS_SUFFIX;
use crate::store::{Kind, ResourcePath};
use oxrdf::vocab::xsd;
use oxrdf::{Literal, NamedNode, NamedOrBlankNode, Term, Triple};
use std::sync::Arc;
use std::time::Duration;
use tokio::task::spawn_blocking;

const RESOURCES_IN_ONE_COMMIT: usize = 200;

/// From URLs in one office's `local/` to those in another's. Every office works out the same.
#[derive(Clone)]
struct Move {
    from: String,
    to: String,
}

enum Copied {
    Triples(Vec<Triple>),
    File(StoredFile),
}

impl Federation {
    /// Copies what our office may read of the partner's topics, their history, its lists and its documents.
    /// Nothing of ours is replaced, so it is safe to run twice.
    pub(super) async fn adopt(
        self: &Arc<Self>,
        project: &ResourcePath,
        office: &str,
        handover: &Handover,
    ) -> Result<(), PodError> {
        let source = self.partnership(project)?.source_of(office).ok_or(PodError::NotFound)?;
        let unread = || {
            PodError::Conflict(format!("the topics of {office} cannot be read, to take them over"))
        };
        source.sync(&source.us, Duration::ZERO).await.map_err(|_| unread())?;
        let replica = source.permits.lock().replica_of(&source.us).ok_or_else(unread)?;
        let local = project.join("local/");
        let the_move = Move { from: source.root.to_string(), to: self.pods.base.url(&local) };
        let root = source.root.clone();
        let outranked = move |view: &View<'_>| {
            Ok(view
                .partners
                .iter()
                .find(|held| held.source.root == root)
                .map(|held| view.outranked(held)))
        };
        let outranked = self.view_as_office(project, outranked).await?.unwrap_or_default();
        let mut entries: Vec<_> = {
            let replica = replica.read();
            let (settings, events) =
                (&replica.contents.settings, format!("{}events/", source.root));
            let is_part = |url: &String| {
                let told_of =
                    url.strip_prefix(&events).and_then(|rest| rest.strip_suffix(EVENTS_SUFFIX));
                let url = told_of.map_or(url.clone(), |rest| format!("{}{rest}", source.root));
                settings.is_under_a_root(&url)
                    && !settings.roots.contains(&url)
                    && handover.includes(&url)
                    && !outranked.contains(&ResourcePath::outside_pods(&url))
            };
            replica.entries.values().filter(|entry| is_part(&entry.url)).cloned().collect()
        };
        entries.sort_by_key(|entry| entry.revision);
        for some in entries.chunks(RESOURCES_IN_ONE_COMMIT) {
            let mut copies = Vec::new();
            for entry in some {
                let path = the_move
                    .url(&entry.url)
                    .and_then(|url| self.pods.base.path_of(&url))
                    .filter(|path| !path.is_acl());
                let Some(path) = path else { continue };
                copies.push(match entry.kind {
                    EntryKind::Rdf => (
                        path,
                        Copied::Triples(the_move.triples(replica.read().triples(&entry.url))),
                    ),
                    _ => (path, Copied::File(self.fetch_file(&source, entry).await?)),
                });
            }
            self.pods
                .edit(&source.us, move |edit| {
                    copies.iter().try_for_each(|(path, copy)| put_unless_ours(edit, path, copy))
                })
                .await?;
        }
        let extensions = replica.read().contents.settings.project.extensions.clone();
        let ours = local.clone();
        self.pods
            .edit(&source.us, move |edit| {
                issues::change_project(edit, &ours, &Preconditions::default(), |own| {
                    own.extensions.add(&extensions)
                })
            })
            .await?;
        self.adopt_documents(Shown { source, replica }, local, handover).await?;
        let key = handover.key.clone();
        self.change_roster(project, move |roster| roster.adopted.push(key)).await
    }

    /// Points our own comments, viewpoints and changes at where their topics now lie.
    pub(super) async fn relink(
        &self,
        project: &ResourcePath,
        from: String,
        to: String,
    ) -> Result<(), PodError> {
        let (topics, the_move) = (project.join("local/topics/"), Move { from, to });
        self.pods
            .edit(&self.office(project), move |edit| {
                for resource in edit.snapshot.subtree(&topics, &[])? {
                    if matches!(resource.kind, Kind::Document | Kind::Container)
                        && memchr::memmem::find(
                            &edit.snapshot.bytes(&resource)?,
                            the_move.from.as_bytes(),
                        )
                        .is_some()
                    {
                        put_triples(
                            edit,
                            &resource.path,
                            resource.kind,
                            &the_move.triples(edit.triples(&resource)?),
                        )?;
                    }
                }
                Ok(())
            })
            .await
    }

    async fn adopt_documents(
        &self,
        shown: Shown,
        local: ResourcePath,
        handover: &Handover,
    ) -> Result<(), PodError> {
        let (issues, mut scope) =
            (self.issues.clone(), Scope::without_partners(&shown.source.us, &local));
        scope.partners.push(shown.clone());
        for listed in spawn_blocking(move || issues.view(&scope, |view| view.documents())).await?? {
            let entry = shown.replica.read().file(&listed.document.location).cloned();
            let Some(entry) = entry.filter(|entry| handover.includes(&entry.url)) else { continue };
            let (file, local) = (self.fetch_file(&shown.source, &entry).await?, local.clone());
            self.pods
                .edit(&shown.source.us, move |edit| {
                    issues::add_document(edit, &local, &listed.document, &file)
                })
                .await?;
        }
        Ok(())
    }

    async fn fetch_file(&self, source: &Source, entry: &Entry) -> Result<StoredFile, PodError> {
        let (bytes, pods) = (source.relay(&source.us, entry).await?, self.pods.clone());
        spawn_blocking(move || StoredFile::of(&pods, bytes.into())).await?
    }
}

/// We have an empty container wherever we have commented on one of their topics.
fn put_unless_ours(edit: &Edit<'_>, path: &ResourcePath, copy: &Copied) -> Result<(), PodError> {
    let taken =
        edit.snapshot.resource(path)?.is_some_and(|own| own.size > 0 || !path.is_container());
    match copy {
        _ if taken || edit.snapshot.has(&path.twin())? => Ok(()),
        Copied::File(_) if path.is_container() || path.is_auxiliary() => Ok(()),
        Copied::File(file) => file.put(edit, path),
        Copied::Triples(triples) => match path.described() {
            Some(subject) if subject.is_container() => Ok(()),
            Some(_) => put_triples(edit, path, Kind::Description, triples),
            None => put_triples(
                edit,
                path,
                if path.is_container() { Kind::Container } else { Kind::Document },
                triples,
            ),
        },
    }
}

impl Handover {
    fn includes(&self, url: &str) -> bool {
        let subject = url.trim_end_matches(".meta");
        !self
            .except
            .iter()
            .any(|kept| subject == kept || (kept.ends_with('/') && url.starts_with(kept)))
    }
}

impl Move {
    /// `None` for what does not move, such as a model's element.
    fn url(&self, url: &str) -> Option<String> {
        Some(format!("{}{}", self.to, self.inside(url.strip_prefix(&self.from)?)?))
    }

    /// A topic under its GUID keeps its place. Any other name could be one of the heir's own.
    fn inside(&self, path: &str) -> Option<String> {
        match path.split_once('/').filter(|_| !path.starts_with('#')) {
            None | Some(("documents", _)) => Some(path.into()),
            Some(("models" | "derived", _)) => None,
            Some(("events", rest)) => Some(format!("events/{}", self.inside(rest)?)),
            Some((_, rest)) => Some(
                match rest.split_once('/').and_then(|(name, tail)| Some((Guid::parse(name)?, tail)))
                {
                    Some((guid, tail)) => format!("topics/{}/{tail}", guid.lower_case()),
                    None => format!("topics/from-{}/{path}", &hashed(&self.from)[..8]),
                },
            ),
        }
    }

    fn triples(&self, mut triples: Vec<Triple>) -> Vec<Triple> {
        let moved = |iri: &mut NamedNode| {
            self.url(iri.as_str()).into_iter().for_each(|url| *iri = NamedNode::new_unchecked(url))
        };
        for triple in &mut triples {
            if let NamedOrBlankNode::NamedNode(iri) = &mut triple.subject {
                moved(iri);
            }
            match &mut triple.object {
                Term::NamedNode(iri) => moved(iri),
                Term::Literal(link) if link.datatype() == xsd::ANY_URI => {
                    self.url(link.value())
                        .into_iter()
                        .for_each(|url| *link = Literal::new_typed_literal(url, xsd::ANY_URI));
                }
                _ => {}
            }
        }
        triples
    }
}
