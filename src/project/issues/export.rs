//! A project's issues as one file.

use super::files::FileHandle;
use super::lookup::plain_id;
use super::{Issues, Scope, View};
use crate::bcf::archive::ArchiveWriter;
use crate::bcf::odata::Query;
use crate::bcf::{Document, Guid, Issue, Version, csv};
use crate::pod::PodError;
use foldhash::HashMap;
use std::cell::RefCell;
use std::fs::File;
use std::io::{self, BufWriter, Write};
use tokio::runtime::Handle;

/// Other requests wait for a view whenever the index has to catch up, so none is held for long.
const TOPICS_IN_ONE_VIEW: usize = 50;

#[derive(Clone, Copy)]
pub enum Format {
    Archive(Version),
    Csv,
}

pub struct Export {
    /// It has no name.
    pub file: File,
    /// The partners whose files could not be fetched, and are missing from it.
    pub unreached: Vec<String>,
}

/// By their locations.
type Files = HashMap<String, FileHandle>;

impl Issues {
    /// Of the topics that the query selects. Blocks, on a thread of the runtime's.
    pub fn export(
        &self,
        scope: &Scope,
        format: Format,
        query: impl Fn(&View<'_>) -> Result<Query, PodError>,
    ) -> Result<Export, PodError> {
        let (guids, is_whole, mut project, listed, directory) = self.view(scope, |view| {
            let query = query(view)?;
            let guids: Vec<_> = view.rows(&query).iter().map(|row| row.topic.guid).collect();
            Ok((
                guids,
                query.selects_all(),
                view.project()?,
                view.documents()?,
                view.directory.clone(),
            ))
        })?;
        let mut out = BufWriter::new(self.pods.store.blobs.scratch_file()?);
        let Format::Archive(version) = format else {
            out.write_all(csv::HEADER.as_bytes())?;
            for some in guids.chunks(TOPICS_IN_ONE_VIEW) {
                for issue in self.view(scope, |view| {
                    Ok(Vec::from_iter(some.iter().filter_map(|&guid| thread(view, guid))))
                })? {
                    out.write_all(csv::row(&issue.topic, &issue.comments, &directory).as_bytes())?;
                }
            }
            return Ok(Export {
                file: out.into_inner().map_err(io::Error::from)?,
                unreached: Vec::new(),
            });
        };
        let documents: HashMap<_, _> =
            listed.iter().map(|own| (own.document.guid, own.document.clone())).collect();
        let mut archive = ArchiveWriter::new(out, version, &directory, &documents)?;
        let unreached = RefCell::new(Vec::new());
        let fetch = |files: &Files, location: &str| {
            bytes_of(files.get(location), scope, &mut unreached.borrow_mut())
        };
        for some in guids.chunks(TOPICS_IN_ONE_VIEW) {
            let (issues, files) = self.view(scope, |view| gather(view, some, &documents))?;
            issues.into_iter().try_for_each(|issue| {
                archive.add_issue(issue, &|location| fetch(&files, location))
            })?;
        }
        // Only 3.0 has a place for a document that no topic refers to.
        for own in
            listed.iter().filter(|own| own.is_from_bcf && is_whole && version == Version::V3_0)
        {
            let files = self.view(scope, |view| open(view, [own.document.location.clone()]))?;
            archive.add_document(own.document.guid, &|location| fetch(&files, location))?;
        }
        project.id.get_or_insert_with(|| plain_id(&scope.local));
        let file = archive.finish(project)?.into_inner().map_err(io::Error::from)?;
        Ok(Export { file, unreached: unreached.take() })
    }
}

/// Without its viewpoints. `None` for a topic that has gone meanwhile.
fn thread(view: &View<'_>, guid: Guid) -> Option<Issue> {
    let topic = view.topic(guid)?;
    let comments = view.comments(topic).into_iter().map(|comment| view.resolved(comment)).collect();
    Some(Issue { topic: view.as_last_changed(topic), comments, viewpoints: Vec::new() })
}

fn gather(
    view: &View<'_>,
    guids: &[Guid],
    documents: &HashMap<Guid, Document>,
) -> Result<(Vec<Issue>, Files), PodError> {
    let (mut issues, mut locations) = (Vec::new(), Vec::new());
    for (mut issue, placed) in
        guids.iter().filter_map(|&guid| thread(view, guid).zip(view.topic(guid)))
    {
        issue.viewpoints = view
            .viewpoints(placed)
            .into_iter()
            .map(|summary| view.viewpoint(summary))
            .collect::<Result<_, _>>()?;
        let referred = issue.topic.documents_mut().flatten().filter_map(|guid| documents.get(guid));
        locations.extend(referred.map(|document| document.location.clone()));
        let images = issue.viewpoints.iter_mut().flat_map(|viewpoint| viewpoint.locations_mut());
        locations
            .extend(issue.topic.locations_mut().chain(images).map(|location| location.clone()));
        issues.push(issue);
    }
    Ok((issues, open(view, locations)?))
}

fn open(view: &View<'_>, locations: impl IntoIterator<Item = String>) -> Result<Files, PodError> {
    let mut files = Files::default();
    for location in locations {
        files.extend(view.file(&location)?.map(|file| (location, file)));
    }
    Ok(files)
}

/// A partner that is down costs the export its files, and one wait.
fn bytes_of(
    file: Option<&FileHandle>,
    scope: &Scope,
    unreached: &mut Vec<String>,
) -> io::Result<Option<bytes::Bytes>> {
    let Some(file) =
        file.filter(|file| unreached.iter().all(|own| Some(own.as_str()) != file.partner()))
    else {
        return Ok(None);
    };
    match Handle::current().block_on(file.bytes(&scope.agent)) {
        Ok(bytes) => Ok(Some(bytes)),
        Err(PodError::Unreachable(_)) => {
            unreached.extend(file.partner().map(String::from));
            Ok(None)
        }
        Err(PodError::Missing(_)) => Ok(None),
        Err(error) => Err(io::Error::other(error)),
    }
}
