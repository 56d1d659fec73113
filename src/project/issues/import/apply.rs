//! One topic of an import, in its commit.

use super::prepare::Prepared;
use super::refusal;
use super::report::{Outcome, TopicReport};
use crate::bcf::merge::{self, Merged};
use crate::bcf::owl::{Described, Reader};
use crate::bcf::{Comment, Guid, Imported, Stamp, Topic, Viewpoint};
use crate::pod::{Edit, Modes, PodError};
use crate::project::issues::changes::Asked;
use crate::project::issues::{Folder, Placed, StoredFile, View, Writer};
use foldhash::{HashMap, HashSet};

/// What the index knows of a topic.
pub struct Target {
    folder: Folder,
    is_id_taken: bool,
    /// Its comments and viewpoints that partners hold, and that are not ours to change.
    held_by_partners: HashSet<Guid>,
    foreign: Option<Foreign>,
    warnings: Vec<String>,
}

/// What the file does to a partner's topic.
struct Foreign {
    asked: Option<Asked>,
    is_fresh: bool,
}

struct Application<'a> {
    writer: Writer<'a>,
    prepared: &'a Prepared,
    report: &'a mut TopicReport,
}

impl Target {
    /// `ids` are those that topics have.
    pub fn of(view: &View<'_>, prepared: &Prepared, ids: &HashSet<&str>) -> Result<Self, PodError> {
        let theirs = &prepared.issue.topic;
        let topic = view.topic(theirs.guid);
        let mut target = Self {
            folder: topic
                .map_or_else(|| Ok(view.new_folder(theirs.guid)), |own| view.folder(own))?,
            is_id_taken: theirs.server_assigned_id.as_deref().is_some_and(|id| ids.contains(id)),
            held_by_partners: HashSet::default(),
            foreign: None,
            warnings: Vec::new(),
        };
        if let Some(topic) = topic {
            target.note_parts_of_partners(view, topic, &prepared.issue.comments);
            if topic.home.is_some() {
                target.ask_the_owner(view, topic, prepared);
            }
        }
        Ok(target)
    }

    fn note_parts_of_partners<'v>(
        &mut self,
        view: &View<'v>,
        topic: &'v Placed<Topic>,
        comments: &[Comment],
    ) {
        let viewpoints = view.viewpoints(topic).into_iter().filter(|own| own.home.is_some());
        self.held_by_partners.extend(viewpoints.map(|own| own.value.guid));
        let texts: HashMap<_, _> = comments.iter().map(|own| (own.guid, &own.text)).collect();
        for held in view.comments(topic).into_iter().filter(|own| own.home.is_some()) {
            let guid = held.value.guid;
            self.held_by_partners.insert(guid);
            if texts.get(&guid).is_some_and(|text| **text != held.value.text) {
                self.warnings.push(format!("the comment {guid} stays as its office holds it"));
            }
        }
    }

    fn ask_the_owner<'v>(
        &mut self,
        view: &View<'v>,
        topic: &'v Placed<Topic>,
        prepared: &Prepared,
    ) {
        let (held, history) = (view.as_last_changed(topic), view.history(topic).cloned());
        // The file has these under other locations, so they cannot be compared.
        let (bim_snippet, attachments) = (held.bim_snippet.clone(), held.attachments.clone());
        let theirs = prepared.dated_against(
            &held,
            Topic { bim_snippet, attachments, ..prepared.issue.topic.clone() },
        );
        let merged =
            merge::topics(&held, &Vec::from_iter(history), &theirs, prepared.has_all_fields);
        let (asked, closed) = view.change_by_file(topic, &merged);
        self.warnings.extend(warnings_of(&merged));
        if !closed.is_empty() {
            self.warnings.push(format!(
                "the file's {} is not taken: the office that holds this topic does not let partners change it",
                closed.join(", ")
            ));
        }
        self.foreign = Some(Foreign { asked, is_fresh: merged.is_fresh });
    }
}

fn warnings_of(merged: &Merged) -> impl Iterator<Item = String> {
    let causes = [
        (&merged.kept, "is not newer than the project's, which is kept"),
        (&merged.outdated, "is what the project had before its last change, which is kept"),
    ];
    let causes = causes.into_iter().filter(|(fields, _)| !fields.is_empty());
    causes.map(|(fields, cause)| format!("the file's {} {cause}", fields.join(", ")))
}

/// `ids` are those that this commit has given out.
pub fn topic(
    edit: &Edit<'_>,
    prepared: &Prepared,
    target: &Target,
    ids: &mut HashSet<String>,
) -> Result<TopicReport, PodError> {
    let Topic { guid, title, .. } = &prepared.issue.topic;
    let warnings = [&prepared.warnings[..], &target.warnings].concat();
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
        let issue = &self.prepared.issue;
        let is_fresh = match &target.foreign {
            None => self.own_topic(target, ids)?,
            Some(Foreign { asked, is_fresh }) => {
                if let Some(asked) = asked {
                    self.writer.add_change(issue.topic.guid, asked.clone())?;
                    self.report.note_change();
                }
                *is_fresh
            }
        };
        let is_ours = |guid: &Guid| !target.held_by_partners.contains(guid);
        issue
            .viewpoints
            .iter()
            .filter(|own| is_ours(&own.guid))
            .try_for_each(|own| self.viewpoint(own, is_fresh))?;
        issue.comments.iter().filter(|own| is_ours(&own.guid)).try_for_each(|own| self.comment(own))
    }

    /// Returns whether the file is no earlier state than one that we have seen.
    fn own_topic(&mut self, target: &Target, ids: &mut HashSet<String>) -> Result<bool, PodError> {
        let edit = self.writer.edit;
        let (mut theirs, mut files) = (self.prepared.issue.topic.clone(), Vec::new());
        for location in theirs.locations_mut() {
            let file = &self.prepared.files[location];
            *location = edit.pods.base.url(&self.writer.file_path(file));
            files.push((location.clone(), file));
        }
        let mut is_fresh = true;
        if let Some(mut ours) = self.writer.open::<Topic>(&target.folder.topic)? {
            edit.require(Modes::READ, &ours.resource.path)?;
            ours.note_last_change();
            let theirs = self.prepared.dated_against(&ours.value, theirs);
            let merged =
                merge::topics(&ours.value, &ours.history, &theirs, self.prepared.has_all_fields);
            self.report.warnings.extend(warnings_of(&merged));
            if merged.topic != ours.value {
                let stamp = if theirs.modified.date > ours.value.modified.date {
                    theirs.modified
                } else {
                    Stamp::default()
                };
                self.writer.save(&ours, &merged.topic, &stamp, true)?;
            }
            if merged.is_changed {
                self.report.note_change();
            }
            files.retain(|(url, _)| merged.topic.locations().any(|own| own == url));
            is_fresh = merged.is_fresh;
        } else {
            self.create(theirs, target.is_id_taken, ids)?;
        }
        files.into_iter().try_for_each(|(_, file)| self.writer.put_file(file).map(drop))?;
        Ok(is_fresh)
    }

    fn create(
        &mut self,
        mut topic: Topic,
        is_id_taken: bool,
        ids: &mut HashSet<String>,
    ) -> Result<(), PodError> {
        topic.imported =
            Some(Imported { first_at: self.writer.now().date, ..merge::remember(&topic) });
        topic.source_id = topic.server_assigned_id.take_if(|id| is_id_taken || ids.contains(id));
        let source_id = topic.source_id.clone();
        let id = self.writer.add_topic(topic)?;
        self.report.warnings.extend(
            source_id.map(|taken| format!("another topic has the id {taken}; this one gets {id}")),
        );
        ids.insert(id);
        self.report.outcome = Outcome::Created;
        Ok(())
    }

    fn comment(&mut self, theirs: &Comment) -> Result<(), PodError> {
        let spot = self.writer.folder.comment(theirs.guid, &self.writer.edit.pods.base);
        let Some(mut ours) = self.writer.open::<Comment>(&spot)? else {
            self.writer.add_comment(theirs)?;
            self.report.new_comments += 1;
            self.report.note_change();
            return Ok(());
        };
        self.writer.edit.require(Modes::READ, &spot.path)?;
        ours.note_last_change();
        if let Some(merged) = merge::comments(&ours.value, theirs) {
            self.writer.save(&ours, &merged, &theirs.modified, true)?;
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
        let triples = edit.triples(&resource)?;
        let ours =
            Viewpoint::read(Reader::new(&triples, &self.writer.folder.labels).node(&spot.iri));
        let paths = self.writer.place_images(&mut theirs, &images);
        let Some(merged) =
            merge::viewpoints(&ours, theirs).filter(|_| is_fresh && spot.path.is_container())
        else {
            return Ok(());
        };
        if merged != ours {
            self.writer.revise(&resource, triples, &spot.iri, &merged)?;
            self.report.note_change();
        }
        for (path, image) in paths.iter().zip(&images) {
            if edit.snapshot.resource(path)?.is_none_or(|stored| stored.hash != image.body.hash) {
                edit.require(Modes::WRITE, path)?;
                image.put(edit, path)?;
                self.report.note_change();
            }
        }
        Ok(())
    }
}
