//! A project's `feed`: all of `local/` that the caller may read, or what changed in it, in one answer.

use super::wire::{Batch, Entry, EntryKind, Head, People, hashed};
use super::{Federation, POLL, SETTLING_TIME, books_of, staff};
use crate::identity::Agent;
use crate::pod::{Modes, PodError};
use crate::project::issues::contents::subject_of_events;
use crate::project::issues::index::{MAX_DOCUMENT_BYTES, changed_paths};
use crate::project::issues::{Scope, View};
use crate::project::{self, Area, Place};
use crate::store::{Kind, Resource, ResourcePath};
use foldhash::HashMap;
use std::cell::RefCell;
use std::sync::Arc;
use std::time::Duration;
use tokio::time::Instant;

/// A refusal may rest on a partner's group from before they added the caller.
const GROUP_RECHECK: Duration = Duration::from_secs(1);

#[derive(Clone, Default)]
pub struct FeedRequest {
    /// Both from an earlier answer.
    pub view: String,
    pub since: String,
    /// Narrows the answer to what this WebID may read too.
    pub on_behalf_of: Option<String>,
    /// How long to hold the answer back while nothing changes.
    pub wait: Duration,
}

impl Federation {
    pub async fn feed(
        self: &Arc<Self>,
        agent: &Agent,
        project: &ResourcePath,
        request: FeedRequest,
    ) -> Result<Vec<u8>, PodError> {
        let readers: Vec<_> = request
            .on_behalf_of
            .iter()
            .map(|own| Agent::new(Some(own)).through(agent.origin()))
            .collect();
        let local = project.join("local/");
        let admit = || {
            std::future::ready(self.pods.inspect(agent, |access| {
                access.require(Modes::READ, &local)?;
                match readers.first().map(|reader| access.rights_of(reader, &local)).transpose()? {
                    Some(rights) if !rights.user.includes(Modes::READ) => {
                        Err(access.refusal(Modes::READ))
                    }
                    _ => access.snapshot.resource(&local)?.map(drop).ok_or(PodError::NotFound),
                }
            }))
        };
        match self.pods.with_groups(admit).await {
            Err(PodError::Forbidden(_))
                if self.partnership(project)?.forget_groups(&self.pods, None, GROUP_RECHECK) =>
            {
                self.pods.with_groups(admit).await?
            }
            outcome => outcome?,
        }
        self.partnership(project)?.heard_from(agent.web_id());
        self.await_change(project, &request).await?;
        let scope = Scope::without_partners(agent, &local);
        let answer = || async {
            self.pods.with_groups(admit).await?;
            let (issues, scope, request, other) =
                (self.issues.clone(), scope.clone(), request.clone(), readers.first().cloned());
            let build = move || {
                let batch = issues.view(&scope, |view| {
                    Feed { view, other: other.as_ref(), decided: RefCell::default() }
                        .batch(&request)
                })?;
                let mut bytes = Vec::with_capacity(
                    batch.entries.iter().map(|entry| entry.body.len() + 400).sum(),
                );
                Ok(batch.write(&mut bytes).map(|()| bytes)?)
            };
            tokio::task::spawn_blocking(build).await?
        };
        self.pods.with_groups(answer).await
    }

    /// This is how a change is pushed: partners keep a request open, and it is answered at once.
    async fn await_change(
        &self,
        project: &ResourcePath,
        request: &FeedRequest,
    ) -> Result<(), PodError> {
        let (catalog, deadline) = (&self.pods.store.catalog, Instant::now() + request.wait);
        let Some(mut seen) = revision_in(&request.since) else { return Ok(()) };
        let mut commits = catalog.watch_resources();
        while Instant::now() < deadline {
            commits.mark_unchanged();
            let (has_changed, revision) = catalog.read(|snapshot| {
                let mut has_changed = snapshot.has_changed_since(seen, &project.join("local/"))?;
                for path in [
                    project.join("partners"),
                    project.join("groups"),
                    books_of(project).join("own"),
                ] {
                    has_changed |= snapshot.resource(&path)?.is_some_and(|own| own.revision > seen);
                }
                Ok::<_, PodError>((has_changed, snapshot.revision()?))
            })?;
            if has_changed || revision < seen {
                break;
            }
            seen = revision;
            _ = tokio::time::timeout_at(deadline.min(Instant::now() + POLL), commits.changed())
                .await;
            tokio::time::sleep(SETTLING_TIME).await;
        }
        Ok(())
    }
}

struct Feed<'a> {
    view: &'a View<'a>,
    /// Who must be allowed to read it too.
    other: Option<&'a Agent>,
    decided: RefCell<HashMap<crate::pod::Governor, bool>>,
}

impl Feed<'_> {
    fn batch(&self, request: &FeedRequest) -> Result<Batch, PodError> {
        let (access, local) = (self.view.access, self.view.local());
        let project = local.parent().ok_or(PodError::NotFound)?;
        let revision = access.snapshot.revision()?;
        let (view, rights) = self.fingerprints(&project)?;
        // The time tells a cursor from before a restored backup.
        let cursor_at = |revision| {
            Ok::<_, PodError>(format!(
                "{revision}-{}",
                access.snapshot.origin(revision)?.map_or(0, |(_, time)| time)
            ))
        };
        let since = revision_in(&request.since).filter(|_| view == request.view);
        let changed = match since {
            Some(since) if cursor_at(since)? == request.since => {
                changed_paths(access, local, since)?
            }
            _ => None,
        };
        let head = Head {
            view,
            cursor: cursor_at(revision)?,
            revision,
            is_whole: changed.is_none(),
            has_news: changed.as_ref().is_none_or(|changed| !changed.is_empty()),
            rights,
            roster: access
                .snapshot
                .resource(&project.join("partners"))?
                .map_or(0, |roster| roster.revision),
            books: access
                .snapshot
                .resource(&books_of(&project).join("own"))?
                .map_or(0, |own| own.revision),
            people: staff::readable(access, local)?
                .filter(|_| self.other.is_none())
                .map(|staff| self.people(staff)),
            ..Head::default()
        };
        let mut batch = Batch { head, entries: Vec::new() };
        let Some(changed) = changed else {
            let all = access.snapshot.subtree(local, &[local.join("imports/")])?;
            all.iter().try_for_each(|resource| self.add(resource, &mut batch).map(drop))?;
            return Ok(batch);
        };
        for path in changed {
            let resource = access.snapshot.resource(&path)?;
            if !resource.map_or(Ok(false), |resource| self.add(&resource, &mut batch))? {
                batch.entries.push(Entry {
                    url: hashed(&access.pods.base.url(&path)),
                    kind: EntryKind::Gone,
                    ..Entry::default()
                });
            }
        }
        Ok(batch)
    }

    /// Returns whether it is one that the reader gets.
    fn add(&self, resource: &Resource, batch: &mut Batch) -> Result<bool, PodError> {
        let (access, path) = (self.view.access, &resource.path);
        let source = project::source(access.snapshot, path)?;
        let kind = match resource.kind {
            _ if matches!(Place::of(path), Place::InProject { area: Area::Imports, .. }) => {
                return Ok(false);
            }
            Kind::Container | Kind::Document | Kind::Description if resource.size > 0 => {
                EntryKind::Rdf
            }
            Kind::Binary if self.view.is_readable_file(resource) => EntryKind::File,
            Kind::Graph
                if source.as_ref().is_some_and(|model| !project::is_named_only(path, model)) =>
            {
                EntryKind::Graph
            }
            _ => return Ok(false),
        };
        let decider = subject_of_events(self.view.local(), path).or(source).or(path.described());
        if path != self.view.local() && !self.may_read(decider.as_ref().unwrap_or(path))? {
            return Ok(false);
        }
        let url = access.pods.base.url(path);
        if kind == EntryKind::Rdf && resource.size > MAX_DOCUMENT_BYTES {
            batch.head.problems.push(format!(
                "{url} is larger than {} MiB, and is left out",
                MAX_DOCUMENT_BYTES >> 20
            ));
            return Ok(false);
        }
        let first_write = self.view.index.contents.first_writes.get(path).and_then(|stamp| {
            Some((
                stamp.date.as_ref()?.as_str().into(),
                stamp.author.as_ref().map(|author| author.as_str().into()),
            ))
        });
        batch.entries.push(Entry {
            url,
            kind,
            media_type: resource.content_type.clone(),
            tag: blake3::Hash::from(resource.hash).to_hex().to_string(),
            revision: resource.revision,
            modified: resource.modified,
            first_write,
            length: 0,
            body: if kind == EntryKind::Rdf {
                access.snapshot.bytes(resource)?
            } else {
                Default::default()
            },
        });
        Ok(true)
    }

    fn may_read(&self, path: &ResourcePath) -> Result<bool, PodError> {
        let Some(other) = self.other else { return Ok(self.view.may(Modes::READ, path)) };
        let governor = self.view.index.acl_holders.governor(path);
        if let Some(&decided) = self.decided.borrow().get(&governor) {
            return Ok(decided);
        }
        let may = self.view.may(Modes::READ, path)
            && self.view.access.rights_of(other, path)?.user.includes(Modes::READ);
        self.decided.borrow_mut().insert(governor, may);
        Ok(may)
    }

    /// Of what this reader may read, and of all that decides what anyone may.
    fn fingerprints(&self, project: &ResourcePath) -> Result<(String, String), PodError> {
        let (snapshot, local) = (self.view.access.snapshot, self.view.local());
        let mut holders: Vec<_> = self.view.index.acl_holders.0.iter().collect();
        holders.sort_unstable();
        let (mut outcomes, mut has_refusal, mut rights) =
            (blake3::Hasher::new(), false, blake3::Hasher::new());
        for holder in [local].into_iter().chain(holders) {
            // No resource has this name, so it stands for all that inherit.
            let heir = if holder.is_container() { holder.join("\u{1}") } else { holder.clone() };
            let outcome = [holder == local || self.may_read(holder)?, self.may_read(&heir)?];
            has_refusal |= outcome.contains(&false);
            outcomes.update(holder.as_str().as_bytes()).update(&outcome.map(u8::from));
            rights.update(
                &snapshot.resource(&holder.acl())?.map_or(0, |acl| acl.revision).to_le_bytes(),
            );
        }
        rights.update(
            &snapshot
                .resource(&project.join("groups"))?
                .map_or(0, |own| own.revision)
                .to_le_bytes(),
        );
        let short = |hasher: blake3::Hasher| hasher.finalize().to_hex()[..32].to_owned();
        Ok((if has_refusal { short(outcomes) } else { "all".into() }, short(rights)))
    }

    fn people(&self, staff: Vec<String>) -> People {
        let (mut addresses, named) =
            (self.view.directory.claims().to_vec(), &self.view.index.contents.people);
        addresses.retain(|(web_id, _)| staff.contains(web_id) || named.contains(web_id));
        People { addresses, staff }
    }
}

fn revision_in(cursor: &str) -> Option<i64> {
    cursor.split_once('-')?.0.parse().ok()
}
