//! One topic of an import, in its commit.

use super::prepare::Prepared;
use super::refusal;
use super::report::{Outcome, TopicReport};
use crate::bcf::owl::{Described, Reader};
use crate::bcf::{Comment, Stamp, Topic, Viewpoint, merge};
use crate::pod::{Edit, Modes, PodError};
use crate::project::issues::{Folder, StoredFile, View, Writer};
use foldhash::HashSet;

/// What the index knows of a topic.
pub struct Target {
    folder: Folder,
    is_id_taken: bool,
    /// Later than the topic says, after a write through LDP.
    last_change: Stamp,
}

struct Application<'a> {
    writer: Writer<'a>,
    prepared: &'a Prepared,
    report: &'a mut TopicReport,
}

impl Target {
    pub fn of(view: &View<'_>, topic: &Topic) -> Result<Self, PodError> {
        let existing = view.topic(topic.guid).map(|existing| view.folder(existing)).transpose()?;
        let last_change = view
            .topic(topic.guid)
            .map(|own| view.as_last_changed(own).modified)
            .unwrap_or_default();
        let is_id_taken = topic
            .server_assigned_id
            .as_ref()
            .is_some_and(|id| view.index.assigned_ids.contains(id));
        Ok(Self {
            folder: existing.unwrap_or_else(|| view.new_folder(topic.guid)),
            is_id_taken,
            last_change,
        })
    }
}

/// `ids` are those that this commit has given out.
pub fn topic(
    edit: &Edit<'_>,
    prepared: &Prepared,
    target: &Target,
    ids: &mut HashSet<String>,
) -> Result<TopicReport, PodError> {
    let Topic { guid, title, .. } = &prepared.issue.topic;
    let warnings = prepared.warnings.clone();
    let mut report = TopicReport {
        guid: guid.to_string(),
        title: title.clone(),
        warnings,
        ..TopicReport::default()
    };
    let mut application =
        Application { writer: Writer::new(edit, &target.folder)?, prepared, report: &mut report };
    if let Err(error) = application.apply(target, ids) {
        report.fail(refusal(error)?);
    }
    Ok(report)
}

impl Application<'_> {
    fn apply(&mut self, target: &Target, ids: &mut HashSet<String>) -> Result<(), PodError> {
        let (issue, edit) = (&self.prepared.issue, self.writer.edit);
        let (mut theirs, mut files) = (issue.topic.clone(), Vec::new());
        for location in theirs.locations_mut() {
            let file = &self.prepared.files[location];
            *location = edit.pods.base.url(&self.writer.file_path(file));
            files.push((location.clone(), file));
        }
        let (kept_files, is_fresh): (Vec<_>, _) =
            match self.writer.open::<Topic>(&target.folder.topic)? {
                None => {
                    self.create(theirs, target.is_id_taken, ids)?;
                    (files, true)
                }
                Some(mut ours) => {
                    if target.last_change.date > ours.value.modified.date {
                        ours.value.modified = target.last_change.clone();
                    }
                    edit.require(Modes::READ, &ours.resource.path)?;
                    let merged = merge::topics(&ours.value, &theirs);
                    if !merged.kept.is_empty() {
                        let fields = merged.kept.join(", ");
                        self.report.warnings.push(format!(
                            "the file's {fields} is not newer than the project's, which is kept"
                        ));
                    }
                    if merged.topic != ours.value {
                        let is_dated = theirs.modified.date > ours.value.modified.date;
                        self.writer.save(
                            ours,
                            &merged.topic,
                            &if is_dated { theirs.modified } else { Stamp::default() },
                        )?;
                        self.report.note_change();
                    }
                    files.retain(|(url, _)| merged.topic.locations().any(|own| own == url));
                    (files, merged.is_fresh)
                }
            };
        kept_files.into_iter().try_for_each(|(_, file)| self.writer.put_file(file).map(drop))?;
        issue.viewpoints.iter().try_for_each(|viewpoint| self.viewpoint(viewpoint, is_fresh))?;
        issue.comments.iter().try_for_each(|comment| self.comment(comment))
    }

    fn create(
        &mut self,
        mut topic: Topic,
        is_id_taken: bool,
        ids: &mut HashSet<String>,
    ) -> Result<(), PodError> {
        topic.imported = Some(merge::remember(&topic));
        topic.source_id = topic.server_assigned_id.take_if(|id| is_id_taken || ids.contains(id));
        let source_id = topic.source_id.clone();
        let id = self.writer.add_topic(topic)?;
        self.report.warnings.extend(
            source_id
                .map(|taken| format!("another topic has had the id {taken}; this one gets {id}")),
        );
        ids.insert(id);
        self.report.outcome = Outcome::Created;
        Ok(())
    }

    fn comment(&mut self, theirs: &Comment) -> Result<(), PodError> {
        let spot = self.writer.folder.comment(theirs.guid, &self.writer.edit.pods.base);
        let Some(ours) = self.writer.open::<Comment>(&spot)? else {
            self.writer.add_comment(theirs)?;
            self.report.new_comments += 1;
            self.report.note_change();
            return Ok(());
        };
        self.writer.edit.require(Modes::READ, &spot.path)?;
        if let Some(merged) = merge::comments(&ours.value, theirs) {
            self.writer.save(ours, &merged, &theirs.modified)?;
            self.report.note_change();
        } else if ours.value.text != theirs.text {
            let guid = theirs.guid;
            self.report.warnings.push(format!(
                "the file's comment {guid} is not newer than the project's, which is kept"
            ));
        }
        Ok(())
    }

    /// A viewpoint should never change, but tools do change them. Only one that came in a file is replaced.
    fn viewpoint(&mut self, theirs: &Viewpoint, is_fresh: bool) -> Result<(), PodError> {
        let (edit, mut theirs) = (self.writer.edit, theirs.clone());
        let images: Vec<StoredFile> =
            theirs.locations_mut().map(|own| self.prepared.files[own].clone()).collect();
        let spot = self.writer.folder.viewpoint(theirs.guid, &edit.pods.base);
        let Some(resource) = edit.snapshot.resource(&spot.path)? else {
            self.writer.add_viewpoint(theirs, &images)?;
            self.report.new_viewpoints += 1;
            self.report.note_change();
            return Ok(());
        };
        edit.require(Modes::READ, &spot.path)?;
        let ours = Viewpoint::read(
            Reader::new(&edit.triples(&resource)?, &self.writer.folder.labels).node(&spot.iri),
        );
        let is_elsewhere = self.writer.folder.parts.iter().any(|(guid, _)| *guid == theirs.guid);
        let would_lose = (ours.has_scene() && !theirs.has_scene())
            || (ours.snapshot.is_some() && theirs.snapshot.is_none());
        if !is_fresh || is_elsewhere || would_lose || ours.created.date.is_some() {
            return Ok(());
        }
        let (paths, mut has_same_images) = (self.writer.place_images(&mut theirs, &images), true);
        for (path, image) in paths.iter().zip(&images) {
            has_same_images &=
                edit.snapshot.resource(path)?.is_some_and(|stored| stored.hash == image.body.hash);
        }
        if !(has_same_images && merge::is_same_viewpoint(&ours, &theirs)) {
            paths
                .iter()
                .chain([&spot.path])
                .try_for_each(|path| edit.require(Modes::WRITE, path).map(drop))?;
            self.writer.put_viewpoint(theirs, &images)?;
            self.report.note_change();
        }
        Ok(())
    }
}
