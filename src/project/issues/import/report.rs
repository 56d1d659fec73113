//! What an import did. It quotes only the file, since its readers may not see every topic.

use crate::bcf::archive::Archive;
use serde::Serialize;

const MAX_WARNINGS: usize = 50;
const MAX_NAMED_FILES: usize = 10;

#[derive(Default, Serialize)]
pub struct Report {
    version: String,
    created: usize,
    updated: usize,
    unchanged: usize,
    failed: usize,
    /// How many were new.
    pub(super) documents: usize,
    pub(super) warnings: Vec<String>,
    topics: Vec<TopicReport>,
}

#[derive(Clone, Default, Serialize)]
#[serde(rename_all = "camelCase")]
pub struct TopicReport {
    /// Or the name of a folder that could not be read.
    pub guid: String,
    pub title: String,
    pub outcome: Outcome,
    pub new_comments: usize,
    pub new_viewpoints: usize,
    pub warnings: Vec<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub error: Option<String>,
}

#[derive(Clone, Copy, Default, PartialEq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Outcome {
    Created,
    Updated,
    #[default]
    Unchanged,
    Failed,
}

impl Report {
    pub fn new(archive: &Archive) -> Self {
        Self {
            version: archive.version.clone(),
            warnings: archive.warnings.clone(),
            ..Self::default()
        }
    }

    pub fn add(&mut self, mut topic: TopicReport) {
        *match topic.outcome {
            Outcome::Created => &mut self.created,
            Outcome::Updated => &mut self.updated,
            Outcome::Unchanged => &mut self.unchanged,
            Outcome::Failed => &mut self.failed,
        } += 1;
        if let Some(more @ 1..) = topic.warnings.len().checked_sub(MAX_WARNINGS) {
            topic.warnings.truncate(MAX_WARNINGS);
            topic.warnings.push(format!("and {more} more"));
        }
        self.topics.push(topic);
    }

    pub fn note_unused(&mut self, names: &[String]) {
        if !names.is_empty() {
            let some = names[..names.len().min(MAX_NAMED_FILES)].join(", ");
            self.warnings.push(format!(
                "{} files belong to no topic, and stay only in the archive: {some}",
                names.len()
            ));
        }
    }
}

impl TopicReport {
    pub fn fail(&mut self, error: String) {
        (self.outcome, self.error) = (Outcome::Failed, Some(error));
    }

    pub fn note_change(&mut self) {
        if self.outcome == Outcome::Unchanged {
            self.outcome = Outcome::Updated;
        }
    }
}
