//! From a BCF file to topics. It commits a batch at a time, so that other writes go on meanwhile.

mod apply;
mod prepare;
mod report;

use super::{Issues, Scope, View, add_document, change_project};
use crate::bcf::archive::{Archive, ArchiveError};
use crate::bcf::{Extensions, List, Project};
use crate::pod::{Edit, Modes, PodError, Preconditions};
use apply::Target;
use bytes::Bytes;
use prepare::{Prepared, Preparer};
use report::{Report, TopicReport};
use std::sync::Arc;
use tokio::runtime::Handle;

const BATCH_TOPICS: usize = 100;
const BATCH_BYTES: u64 = 16 << 20;

struct Import<'a> {
    issues: &'a Issues,
    scope: &'a Scope,
}

impl Issues {
    /// Blocks, on a thread of the runtime's.
    pub fn import(
        &self,
        scope: &Scope,
        file: Bytes,
        progress: impl Fn(f64),
    ) -> Result<Report, PodError> {
        let mut archive = Archive::open(file)?;
        let import = Import { issues: self, scope };
        let (directory, documents) = import.view(|view| {
            view.access.require(Modes::APPEND, &scope.local.join("topics/"))?;
            Ok((view.directory.clone(), view.documents()?))
        })?;
        let mut report = Report::new(&archive);
        for user in &mut archive.project.extensions.users {
            *user = directory.user(user.as_str());
        }
        let listed = import.merge_project(&archive.project, &mut report)?;
        let folders = std::mem::take(&mut archive.folders);
        let mut preparer =
            Preparer::new(archive, &self.pods, directory, documents, listed, &mut report.warnings)?;
        let mut batch = Vec::new();
        for (folder, done) in folders.iter().zip(1..) {
            batch.push(preparer.topic(folder)?);
            if batch.len() == BATCH_TOPICS
                || preparer.bytes_waiting() >= BATCH_BYTES
                || done == folders.len()
            {
                import.add_documents(&mut preparer, &mut report)?;
                import
                    .commit_batch(std::mem::take(&mut batch))?
                    .into_iter()
                    .for_each(|topic| report.add(topic));
                progress(done as f64 / (folders.len() + 1) as f64);
            }
        }
        report.note_unused(&preparer.archive.unused_files());
        Ok(report)
    }
}

impl Import<'_> {
    /// Returns the values that the project or the file lists.
    fn merge_project(&self, theirs: &Project, report: &mut Report) -> Result<Extensions, PodError> {
        let (mut ours, offered) =
            self.view(|view| Ok((view.project()?, view.project_as_offered()?)))?;
        // An export lists the values in use too, which is no reason to declare them.
        let mut news = theirs.clone();
        for list in List::ALL {
            news.extensions[list].retain(|value| !offered.extensions[list].contains(value));
        }
        news.extensions.users.retain(|user| !offered.extensions.users.contains(user));
        news.id
            .take_if(|id| ours.id.is_some() || *id == super::lookup::plain_id(&self.scope.local));
        news.name.take_if(|_| ours.name.is_some());
        if news != Project::default() {
            let (local, name) = (self.scope.local.clone(), news.name.clone());
            let change = move |edit: &Edit<'_>| {
                change_project(edit, &local, &Preconditions::default(), |project| {
                    project.absorb(news.clone())
                })
            };
            match self.commit(change) {
                Ok(()) => report.warnings.extend(
                    name.map(|name| format!("the project had no name, and is now \"{name}\"")),
                ),
                Err(error) => report
                    .warnings
                    .push(format!("the project's name and lists stay: {}", refusal(error)?)),
            }
        }
        ours.extensions.add(&theirs.extensions);
        Ok(ours.extensions)
    }

    fn add_documents(
        &self,
        preparer: &mut Preparer<'_>,
        report: &mut Report,
    ) -> Result<(), PodError> {
        for (document, file) in preparer.take_documents() {
            let (local, name) = (self.scope.local.clone(), document.filename.clone());
            match self.commit(move |edit| add_document(edit, &local, &document, &file)) {
                Ok(()) => report.documents += 1,
                Err(error) => report
                    .warnings
                    .push(format!("the document {name} is left out: {}", refusal(error)?)),
            }
        }
        Ok(())
    }

    fn commit_batch(
        &self,
        batch: Vec<Result<Prepared, TopicReport>>,
    ) -> Result<Vec<TopicReport>, PodError> {
        let targets = self.view(|view| {
            let has_ids =
                batch.iter().flatten().any(|own| own.issue.topic.server_assigned_id.is_some());
            let topics = view
                .all_contents()
                .filter(|_| has_ids)
                .flat_map(|contents| contents.topics.values().flatten());
            let ids =
                topics.filter_map(|topic| topic.value.server_assigned_id.as_deref()).collect();
            let target = |prepared: &Result<Prepared, _>| {
                prepared.as_ref().ok().map(|own| Target::of(view, own, &ids))
            };
            batch.iter().map(|prepared| target(prepared).transpose()).collect::<Result<Vec<_>, _>>()
        })?;
        self.commit(move |edit| {
            let (mut reports, mut ids) = (Vec::new(), Default::default());
            for (prepared, target) in batch.iter().zip(&targets) {
                reports.extend(prepared.as_ref().err().cloned());
                if let (Ok(prepared), Some(target)) = (prepared, target) {
                    reports.push(apply::topic(edit, prepared, target, &mut ids)?);
                }
            }
            Ok(reports)
        })
    }

    fn view<T>(&self, work: impl Fn(&View<'_>) -> Result<T, PodError>) -> Result<T, PodError> {
        let attempt = || std::future::ready(self.issues.view(self.scope, &work));
        Handle::current().block_on(self.issues.pods.with_groups(attempt))
    }

    fn commit<T: Send + 'static>(
        &self,
        work: impl Fn(&Edit<'_>) -> Result<T, PodError> + Send + Sync + 'static,
    ) -> Result<T, PodError> {
        Handle::current()
            .block_on(self.issues.pods.edit_with_groups(&self.scope.agent, Arc::new(work)))
    }
}

/// The words for a refusal that spoils only one part of an import. Any other fault ends it.
fn refusal(error: PodError) -> Result<String, PodError> {
    match error {
        PodError::Forbidden(_)
        | PodError::Unauthenticated(_)
        | PodError::Conflict(_)
        | PodError::TooLarge(_) => Ok(error.to_string()),
        other => Err(other),
    }
}

impl From<ArchiveError> for PodError {
    fn from(error: ArchiveError) -> Self {
        match error {
            ArchiveError::Damaged(cause) => Self::Invalid(cause),
            ArchiveError::TooLarge(cause) => Self::TooLarge(cause),
        }
    }
}
