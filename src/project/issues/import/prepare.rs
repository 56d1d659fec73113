//! The slow part of an import, outside any commit: reading topics, and putting their files on disk.

use super::report::TopicReport;
use crate::bcf::archive::{Archive, ArchiveError, Folder};
use crate::bcf::{
    Date, Directory, Document, Extensions, Guid, Issue, List, Stamp, Topic, User, media,
};
use crate::pod::{PodError, Pods};
use crate::project::issues::StoredFile;
use crate::project::issues::documents::Listed;
use crate::store::{self, ContentHash};
use foldhash::HashMap;
use std::sync::Arc;

pub struct Prepared {
    pub issue: Issue,
    /// By their locations in the archive.
    pub files: HashMap<String, StoredFile>,
    pub warnings: Vec<String>,
    /// Versions before 2.1 lack some.
    pub has_all_fields: bool,
}

pub struct Preparer<'a> {
    pub archive: Archive,
    pods: &'a Pods,
    directory: Arc<Directory>,
    listed_values: Extensions,
    /// The project's documents, also those that wait.
    by_guid: HashMap<Guid, ContentHash>,
    by_content: HashMap<(ContentHash, String), Guid>,
    /// From a document's GUID in the archive to that in the project.
    placed: HashMap<Guid, Guid>,
    waiting: Vec<(Document, StoredFile)>,
    bytes_waiting: u64,
}

impl<'a> Preparer<'a> {
    pub fn new(
        archive: Archive,
        pods: &'a Pods,
        directory: Arc<Directory>,
        existing: Vec<Listed>,
        listed_values: Extensions,
        warnings: &mut Vec<String>,
    ) -> Result<Self, PodError> {
        let by_guid = existing.iter().map(|own| (own.document.guid, own.hash)).collect();
        let content = |own: &Listed| (own.hash, media::safe_name(&own.document.filename));
        let by_content = existing.iter().map(|own| (content(own), own.document.guid)).collect();
        let (placed, waiting) = Default::default();
        let mut preparer = Self {
            archive,
            pods,
            directory,
            listed_values,
            by_guid,
            by_content,
            placed,
            waiting,
            bytes_waiting: 0,
        };
        for document in preparer.archive.documents.clone() {
            preparer.place(document, true, warnings)?;
        }
        Ok(preparer)
    }

    /// The inner error is for a topic that is damaged.
    pub fn topic(&mut self, folder: &str) -> Result<Result<Prepared, TopicReport>, PodError> {
        let Folder { mut issue, documents, mut warnings } = match self.archive.read_folder(folder) {
            Ok(folder) => folder,
            Err(ArchiveError::Damaged(cause)) => {
                let mut report = TopicReport {
                    guid: Archive::folder_name(folder).into(),
                    ..TopicReport::default()
                };
                report.fail(cause);
                return Ok(Err(report));
            }
            Err(error) => return Err(error.into()),
        };
        for document in documents {
            self.place(document, false, &mut warnings)?;
        }
        for document in issue.topic.documents_mut().flatten() {
            match self.placed.get(document) {
                Some(placed) => *document = *placed,
                None if self.by_guid.contains_key(document) => {}
                None => warnings.push(format!("the document {document} is not in the archive")),
            }
        }
        issue.users_mut().for_each(|user| *user = self.directory.user(user.as_str()));
        assume_creations(&mut issue, &mut warnings);
        for list in List::ALL.into_iter().filter(|&list| !self.listed_values[list].is_empty()) {
            let unlisted = list
                .values_in(&issue.topic)
                .iter()
                .filter(|own| !self.listed_values[list].contains(own));
            warnings.extend(unlisted.map(|value| {
                format!("the {} \"{value}\" is not in the project's list, and is kept", list.name())
            }));
        }
        let files = self.files_of(&mut issue, &mut warnings)?;
        let now = store::now() - issue.viewpoints.len() as i64;
        (now..)
            .zip(&mut issue.viewpoints)
            .for_each(|(time, viewpoint)| viewpoint.imported = Some(Date::at(time)));
        let has_all_fields = !matches!(self.archive.version.as_str(), "1.0" | "2.0");
        Ok(Ok(Prepared { issue, files, warnings, has_all_fields }))
    }

    pub fn bytes_waiting(&self) -> u64 {
        self.bytes_waiting
    }

    /// Ends a batch.
    pub fn take_documents(&mut self) -> Vec<(Document, StoredFile)> {
        self.bytes_waiting = 0;
        std::mem::take(&mut self.waiting)
    }

    /// A document is never replaced: other bytes under a known GUID become another document.
    fn place(
        &mut self,
        mut document: Document,
        has_own_guid: bool,
        warnings: &mut Vec<String>,
    ) -> Result<(), PodError> {
        let in_archive = document.guid;
        if self.placed.contains_key(&in_archive) {
            return Ok(());
        }
        let Some(file) = self.file(&document.location, warnings)? else { return Ok(()) };
        let content = (file.body.hash, media::safe_name(&document.filename));
        if !has_own_guid || self.by_guid.get(&in_archive).is_some_and(|known| *known != content.0) {
            let same = self.by_content.get(&content).copied();
            document.guid =
                same.unwrap_or_else(|| Guid::derived(&[&content.0, content.1.as_bytes()]));
        }
        self.placed.insert(in_archive, document.guid);
        if self.by_guid.insert(document.guid, content.0).is_none() {
            self.by_content.insert(content, document.guid);
            self.waiting.push((document, file));
        }
        Ok(())
    }

    /// Takes out of the issue what cannot be unpacked.
    fn files_of(
        &mut self,
        issue: &mut Issue,
        warnings: &mut Vec<String>,
    ) -> Result<HashMap<String, StoredFile>, PodError> {
        let mut files = HashMap::default();
        let images = issue.viewpoints.iter_mut().flat_map(|viewpoint| viewpoint.locations_mut());
        for location in issue.topic.locations_mut().chain(images) {
            if !files.contains_key(location) {
                files.extend(self.file(location, warnings)?.map(|file| (location.clone(), file)));
            }
        }
        let is_lost = |location: &mut String| !files.contains_key(location);
        issue
            .topic
            .bim_snippet
            .iter_mut()
            .for_each(|snippet| _ = snippet.location.take_if(is_lost));
        issue.topic.attachments.retain_mut(|attachment| !is_lost(&mut attachment.location));
        for viewpoint in &mut issue.viewpoints {
            viewpoint.snapshot.take_if(is_lost);
            viewpoint.bitmaps.retain_mut(|bitmap| !is_lost(&mut bitmap.image));
            self.bytes_waiting +=
                200 * (viewpoint.selection.len() + viewpoint.exceptions.len()) as u64;
        }
        Ok(files)
    }

    fn file(
        &mut self,
        location: &str,
        warnings: &mut Vec<String>,
    ) -> Result<Option<StoredFile>, PodError> {
        match self.archive.read_file(location) {
            Ok(bytes) => {
                self.bytes_waiting += bytes.len() as u64;
                StoredFile::of(self.pods, bytes).map(Some)
            }
            Err(ArchiveError::Damaged(cause)) => {
                warnings.push(cause);
                Ok(None)
            }
            Err(error) => Err(error.into()),
        }
    }
}

/// A topic began with its first comment, and a comment with its topic. Failing that, both begin now.
fn assume_creations(issue: &mut Issue, warnings: &mut Vec<String>) {
    let unknown =
        Stamp { date: Some(Date::at(store::now())), author: Some(User::Named("unknown".into())) };
    let dated = issue
        .comments
        .iter()
        .map(|comment| &comment.created)
        .filter(|created| created.date.is_some());
    let first = dated.min_by_key(|created| &created.date).cloned().unwrap_or_default();
    let topic = &mut issue.topic;
    topic.assumed = topic.created.lacking(&first.completed(&topic.modified).completed(&unknown));
    let of_topic = Stamp { date: Some(topic.creation().0.clone()), ..unknown };
    issue
        .comments
        .iter_mut()
        .for_each(|comment| comment.assumed = comment.created.lacking(&of_topic));
    let of_comments = issue.comments.iter().map(|comment| ("a comment", &comment.assumed));
    for (what, assumed) in [("the topic", &topic.assumed)].into_iter().chain(of_comments) {
        let date = assumed.date.as_ref().map(|date| ("date", date.as_str()));
        for (field, value) in date
            .into_iter()
            .chain(assumed.author.as_ref().map(|author| ("author", author.as_str())))
        {
            warnings.push(format!(
                "{what} has no creation {field}; where one is needed, {value} is assumed"
            ));
        }
    }
}

impl Prepared {
    /// A topic of BCF 1.0 has no date. Against one that has, it is as new as the comment that gave its status.
    pub fn dated_against(&self, ours: &Topic, mut theirs: Topic) -> Topic {
        let has_no_date = theirs.created.date.is_none() && theirs.modified.date.is_none();
        if has_no_date && !self.has_all_fields && ours.created.date.is_some() {
            theirs.modified.date =
                self.issue.comments.iter().filter_map(|own| own.created.date.clone()).max();
        }
        theirs
    }
}
