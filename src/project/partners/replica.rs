//! A partner's `local/` as one kind of reader may see it: its resources as they came, and parsed.

use super::vetting::Vetter;
use super::wire::{Batch, Entry, EntryKind, Head, MAX_BYTES, MAX_ENTRIES, hashed};
use crate::bcf::{Date, Directory, Stamp};
use crate::project::issues::contents::{Contents, Origin, Parsed, Settings, subject_of_events};
use crate::project::issues::index::WORTH_THREADS;
use crate::rdf::{self, Syntax};
use crate::store::ResourcePath;
use foldhash::{HashMap, HashSet};
use oxrdf::Triple;
use parking_lot::Mutex;
use rayon::prelude::*;
use std::collections::BTreeMap;
use std::convert::Infallible;
use std::sync::Arc;

/// A crawl has no cursor.
pub const CRAWLED: &str = "";

pub struct Replica {
    pub(super) root: Arc<str>,
    pub(super) head: Head,
    pub(super) entries: HashMap<String, Entry>,
    /// Those of the entries that are models.
    pub(super) graphs: BTreeMap<String, Entry>,
    pub contents: Contents,
    pub(super) vetter: Arc<Vetter>,
    /// Each author that it names, so that a change of staff rarely means reading it anew.
    authors: HashSet<String>,
    /// By the URL of each document that could not be read.
    pub(super) problems: BTreeMap<String, String>,
    bytes: u64,
    pub(super) query_index: Mutex<super::query::Layers>,
}

/// Changes that are parsed, and only have to be put in.
pub struct Update {
    head: Head,
    entries: Vec<Entry>,
    gone: Vec<String>,
    settings: Settings,
    read: Vec<Read>,
}

struct Read {
    url: String,
    parsed: Result<Parsed, String>,
    authors: Vec<String>,
}

impl Replica {
    pub(super) fn new(root: Arc<str>, vetter: Arc<Vetter>) -> Self {
        let (head, entries, graphs, contents, authors, problems, query_index) = Default::default();
        Self {
            root,
            head,
            entries,
            graphs,
            contents,
            vetter,
            authors,
            problems,
            bytes: 0,
            query_index,
        }
    }

    /// Vetted. Nothing for a document that is missing or damaged.
    pub fn triples(&self, url: &str) -> Vec<Triple> {
        self.entries
            .get(url)
            .and_then(|entry| self.parse(entry, &mut Vec::new()).ok())
            .unwrap_or_default()
    }

    pub fn triples_at(&self, path: &ResourcePath) -> Vec<Triple> {
        self.triples(&path.as_str()[path_of("").as_str().len()..])
    }

    pub fn file(&self, url: &str) -> Option<&Entry> {
        self.entries
            .get(url)
            .filter(|entry| entry.kind == EntryKind::File || self.is_document(entry))
    }

    pub fn documents(&self) -> impl Iterator<Item = &Entry> {
        self.entries.values().filter(|entry| self.is_document(entry))
    }

    /// Does the slow part of taking `batch` in. `Err` has the whole of what the replica would then
    /// be, if that must be read from nothing.
    pub(super) fn prepare(&self, Batch { head, mut entries }: Batch) -> Result<Update, Box<Batch>> {
        let is_crawled = head.cursor == CRAWLED;
        let gone: HashSet<_> = entries
            .extract_if(.., |entry| entry.kind == EntryKind::Gone)
            .map(|entry| entry.url)
            .collect();
        let gone = Vec::from_iter(
            self.entries
                .keys()
                .filter(|url| !gone.is_empty() && gone.contains(&hashed(url)))
                .cloned(),
        );
        // A feed speaks only for its own `local/`. A crawl has checked each URL that it asked for.
        entries.retain(|entry| is_crawled || is_plain_url_under(&entry.url, &self.root));
        let settings = match entries.iter().find(|entry| *entry.url == *self.root) {
            Some(local) => {
                Settings::read(&self.root, &self.parse(local, &mut Vec::new()).unwrap_or_default())
            }
            None if self.entries.is_empty() => Settings::read(&self.root, &[]),
            None => self.contents.settings.clone(),
        };
        if !self.entries.is_empty() && !settings.reads_like(&self.contents.settings) {
            let mut whole = self.entries.clone();
            gone.iter().for_each(|url| _ = whole.remove(url));
            whole.extend(entries.into_iter().map(|entry| (entry.url.clone(), entry)));
            return Err(Box::new(Batch { head, entries: whole.into_values().collect() }));
        }
        let read = entries
            .par_iter()
            .with_min_len(WORTH_THREADS)
            .filter_map(|entry| self.read(entry, &settings, is_crawled));
        Ok(Update { read: read.collect(), head, entries, gone, settings })
    }

    pub(super) fn update(&mut self, Update { head, entries, gone, settings, read }: Update) {
        let mut replaced = HashSet::default();
        for url in gone.iter().chain(entries.iter().map(|entry| &entry.url)) {
            if let Some(earlier) = self.entries.remove(url) {
                self.bytes -= earlier.body.len() as u64;
                self.problems.remove(url);
                self.graphs.remove(url);
                replaced.insert(path_of(url));
            }
        }
        self.contents.forget(&path_of(&self.root), &replaced);
        for Read { url, parsed, authors } in read {
            self.authors.extend(authors);
            match parsed {
                Ok(parsed) => self.contents.insert(parsed),
                Err(cause) => _ = self.problems.insert(url, cause),
            }
        }
        self.bytes += entries.iter().map(|entry| entry.body.len() as u64).sum::<u64>();
        let graphs = entries.iter().filter(|entry| entry.kind == EntryKind::Graph);
        self.graphs.extend(graphs.map(|entry| (entry.url.clone(), entry.clone())));
        self.entries.extend(entries.into_iter().map(|entry| (entry.url.clone(), entry)));
        let problems = if head.is_whole {
            head.problems.clone()
        } else {
            std::mem::take(&mut self.head.problems)
        };
        (self.head, self.contents.settings) = (Head { problems, ..head }, settings);
    }

    /// A partner could otherwise grow it without end, a little at a time.
    pub(super) fn has_room_for(&self, batch: &Batch) -> bool {
        let bytes: usize = batch.entries.iter().map(|entry| entry.body.len()).sum();
        self.bytes + bytes as u64 <= MAX_BYTES
            && self.entries.len() + batch.entries.len() <= MAX_ENTRIES
    }

    pub(super) fn whole(&self) -> Batch {
        Batch {
            head: Head { is_whole: true, ..self.head.clone() },
            entries: self.entries.values().cloned().collect(),
        }
    }

    pub(super) fn reads_the_same_with(&self, vetter: &Vetter) -> bool {
        self.authors.iter().all(|author| self.vetter.disputes(author) == vetter.disputes(author))
    }

    fn is_document(&self, entry: &Entry) -> bool {
        entry.url.strip_prefix(&*self.root).is_some_and(|rest| rest.starts_with("documents/"))
            && matches!(entry.kind, EntryKind::File | EntryKind::Rdf)
            && !(entry.url.ends_with('/') || entry.url.ends_with(".meta"))
    }

    fn parse(&self, entry: &Entry, authors: &mut Vec<String>) -> Result<Vec<Triple>, String> {
        let syntax = Syntax::readable(&entry.media_type).ok_or("it is not RDF")?;
        let mut triples =
            rdf::parse(&entry.body, syntax, &entry.url).map_err(|error| error.to_string())?;
        self.vetter.vet(&entry.url, &mut triples, authors);
        Ok(triples)
    }

    fn read(&self, entry: &Entry, settings: &Settings, is_crawled: bool) -> Option<Read> {
        let path = path_of(&entry.url);
        let subject = subject_of_events(&path_of(&self.root), &path);
        let is_wanted = subject.is_some()
            || settings.is_under_a_root(&entry.url)
            || (is_crawled && !self.is_document(entry));
        if entry.kind != EntryKind::Rdf || !is_wanted {
            return None;
        }
        let (date, author) = entry.first_write.clone().unzip();
        let mut authors = Vec::from_iter(author.flatten());
        let author = authors.first().map(|own| {
            Directory::default().user(&self.vetter.attributed(own).unwrap_or(own.clone()))
        });
        let first_write = Stamp {
            date: date.as_deref().and_then(Date::parse).or_else(|| Some(Date::at(entry.modified))),
            author,
        };
        let parsed = self.parse(entry, &mut authors).map(|triples| match subject {
            Some(subject) => Parsed::of_events(path, subject, &triples),
            None => {
                let origin = Origin {
                    path,
                    home: Some(self.root.clone()),
                    validators: entry.validators(),
                    revision: entry.revision,
                };
                let mut parsed = Parsed::of_things(origin, &triples, &settings.labels);
                let Ok(()) = parsed.complete(|_| Ok::<_, Infallible>(first_write.clone()));
                parsed
            }
        });
        Some(Read { url: entry.url.clone(), parsed, authors })
    }
}

impl Update {
    pub fn guids(&self) -> impl Iterator<Item = crate::bcf::Guid> {
        self.read.iter().flat_map(|read| &read.parsed).flat_map(Parsed::guids)
    }
}

/// Views tell a partner's resources from ours by this path, which no pod has.
fn path_of(url: &str) -> ResourcePath {
    ResourcePath::outside_pods(url)
}

/// It is a valid IRI, and no client would take it to mean a place outside `root`.
pub(super) fn is_plain_url_under(url: &str, root: &str) -> bool {
    let is_dots = |name: &str| {
        name.len() <= 6
            && matches!(name.to_ascii_lowercase().replace("%2e", ".").as_str(), "." | "..")
    };
    url.strip_prefix(root)
        .is_some_and(|rest| !rest.contains(['?', '#']) && !rest.split('/').any(is_dots))
        && oxrdf::NamedNodeRef::new(url).is_ok()
}
