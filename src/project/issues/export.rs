//! A project's issues as one file.

use super::lookup::plain_id;
use super::{Issues, View};
use crate::bcf::archive::ArchiveWriter;
use crate::bcf::odata::Query;
use crate::bcf::{Comment, Guid, Issue, Topic, Version, csv};
use crate::identity::Agent;
use crate::pod::PodError;
use crate::store::ResourcePath;
use std::cell::RefCell;
use std::fs::File;
use std::io::{self, BufWriter, Write};

/// Other requests wait for a view whenever the index has to catch up, so none is held for long.
const TOPICS_IN_ONE_VIEW: usize = 20;

#[derive(Clone, Copy)]
pub enum Format {
    Archive(Version),
    Csv,
}

impl Issues {
    /// Writes the topics that the query selects to a file that has no name. Blocks.
    pub fn export(
        &self,
        agent: &Agent,
        local: &ResourcePath,
        format: Format,
        query: impl Fn(&View<'_>) -> Result<Query, PodError>,
    ) -> Result<File, PodError> {
        let (guids, is_whole, mut project, listed, directory) =
            self.view(agent, local, |view| {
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
            self.for_each(agent, local, &guids, |view, guid| {
                let row = with_comments(view, guid)
                    .map(|(topic, comments)| csv::row(&topic, &comments, &directory));
                Ok(out.write_all(row.unwrap_or_default().as_bytes())?)
            })?;
            return Ok(out.into_inner().map_err(io::Error::from)?);
        };
        // Only 3.0 has a place for a document that no topic refers to.
        let unasked =
            listed.iter().filter(|own| own.is_from_bcf && is_whole && version == Version::V3_0);
        let unasked: Vec<_> = unasked.map(|own| own.document.guid).collect();
        let documents: Vec<_> = listed.into_iter().map(|own| own.document).collect();
        let mut archive = ArchiveWriter::new(out, version, &directory, &documents)?;
        self.for_each(agent, local, &guids, |view, guid| match issue(view, guid)? {
            Some(issue) => Ok(archive.add_issue(issue, &|location| fetch(view, location))?),
            None => Ok(()),
        })?;
        self.for_each(agent, local, &unasked, |view, guid| {
            Ok(archive.add_document(guid, &|location| fetch(view, location)).map(drop)?)
        })?;
        project.id.get_or_insert_with(|| plain_id(local));
        Ok(archive.finish(project)?.into_inner().map_err(io::Error::from)?)
    }

    fn for_each(
        &self,
        agent: &Agent,
        local: &ResourcePath,
        guids: &[Guid],
        visit: impl FnMut(&View<'_>, Guid) -> Result<(), PodError>,
    ) -> Result<(), PodError> {
        let visit = RefCell::new(visit);
        guids.chunks(TOPICS_IN_ONE_VIEW).try_for_each(|some| {
            self.view(agent, local, |view| {
                some.iter().try_for_each(|&guid| visit.borrow_mut()(view, guid))
            })
        })
    }
}

/// `None` for a topic that has gone meanwhile.
fn with_comments(view: &View<'_>, guid: Guid) -> Option<(Topic, Vec<Comment>)> {
    let topic = view.topic(guid)?;
    let comments =
        view.comments(topic).into_iter().map(|comment| view.resolved(topic, &comment.value));
    Some((view.as_last_changed(topic), comments.collect()))
}

fn issue(view: &View<'_>, guid: Guid) -> Result<Option<Issue>, PodError> {
    let Some(((topic, comments), placed)) = with_comments(view, guid).zip(view.topic(guid)) else {
        return Ok(None);
    };
    let viewpoints = view.viewpoints(placed).into_iter().map(|summary| view.viewpoint(summary));
    Ok(Some(Issue { topic, comments, viewpoints: viewpoints.collect::<Result<_, _>>()? }))
}

fn fetch(view: &View<'_>, location: &str) -> io::Result<Option<bytes::Bytes>> {
    view.bytes(location).map_err(io::Error::other)
}
