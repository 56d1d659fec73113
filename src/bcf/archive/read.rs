//! Finds the topics in an archive. Each is read on its own, so a damaged one spoils no other.

use super::entries::{ArchiveError, Entries, split};
use super::{read_markup, read_project};
use crate::bcf::{Document, Guid, Issue, Project};
use bytes::Bytes;
use foldhash::HashSet;

pub(super) const MARKUP: &str = "markup.bcf";

pub struct Archive {
    pub version: String,
    pub project: Project,
    /// Those that `documents.xml` lists.
    pub documents: Vec<Document>,
    pub warnings: Vec<String>,
    /// One for each topic, in the order of the archive.
    pub folders: Vec<String>,
    pub(super) entries: Entries,
    /// The folder of `bcf.version`: people pack the enclosing folder too.
    pub(super) root: String,
    /// The files that something has referred to.
    pub(super) used: HashSet<String>,
    pub(super) topics_read: HashSet<Guid>,
}

/// What one folder holds.
pub struct Folder {
    pub issue: Issue,
    /// The files that the topic names by their path, under GUIDs that hold only in this archive.
    pub documents: Vec<Document>,
    pub warnings: Vec<String>,
}

impl Archive {
    pub fn open(bytes: Bytes) -> Result<Self, ArchiveError> {
        let entries = Entries::open(bytes)?;
        let keys = entries.keys();
        let folders = topic_folders(&keys);
        let Some(first) = folders.first() else {
            let example =
                keys.first().map(|key| format!("; its first file is {}", entries.name(key)));
            return Err(ArchiveError::Damaged(format!(
                "the archive holds no topics: no folder in it has a {MARKUP}{}",
                example.unwrap_or_default()
            )));
        };
        let version_file = keys.iter().find(|key| split(key).1 == "bcf.version");
        let root = split(version_file.map_or(first.trim_end_matches('/'), String::as_str)).0.into();
        let mut archive = Self {
            version: "1.0".into(),
            project: Project::default(),
            documents: Vec::new(),
            warnings: Vec::new(),
            folders,
            entries,
            root,
            used: HashSet::default(),
            topics_read: HashSet::default(),
        };
        read_project::read(&mut archive);
        Ok(archive)
    }

    pub fn read_folder(&mut self, folder: &str) -> Result<Folder, ArchiveError> {
        self.used.extend(self.entries.keys_in(folder));
        read_markup::read(self, folder)
    }

    pub fn read_file(&mut self, location: &str) -> Result<Vec<u8>, ArchiveError> {
        self.entries.read(location)
    }

    /// Once all folders are read: the files that belong to no topic.
    pub fn unused_files(&self) -> Vec<String> {
        let unused = self.entries.keys().into_iter().filter(|key| !self.used.contains(key));
        unused.map(|key| self.entries.name(&key).to_owned()).collect()
    }

    /// What a report calls a topic that could not be read.
    pub fn folder_name(folder: &str) -> &str {
        split(folder.trim_end_matches('/')).1
    }
}

/// A folder that is named like a topic's counts without its markup too, so that it is reported.
fn topic_folders(keys: &[String]) -> Vec<String> {
    let with_markup: HashSet<_> =
        keys.iter().map(|key| split(key)).filter(|(_, name)| *name == MARKUP).collect();
    let parents: HashSet<_> =
        with_markup.iter().map(|(folder, _)| split(folder.trim_end_matches('/')).0).collect();
    let is_topic = |folder: &&str| {
        let (parent, name) = split(folder.trim_end_matches('/'));
        with_markup.contains(&(*folder, MARKUP))
            || (parents.contains(parent) && Guid::parse(name).is_some())
    };
    let mut seen = HashSet::default();
    let folders = keys.iter().map(|key| split(key).0).filter(|&folder| seen.insert(folder));
    folders.filter(is_topic).map(String::from).collect()
}
