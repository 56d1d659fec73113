//! The contents of one of our own projects as of one revision, kept current from the change log.

use super::contents::{Contents, Origin, Parsed, Settings, subject_of_events};
use super::history;
use super::numbers::number_in;
use crate::pod::{Access, AclHolders, PodError, Validators};
use crate::rdf::{self, Syntax};
use crate::store::{Action, Kind, Resource, ResourcePath};
use foldhash::HashSet;
use rayon::prelude::*;
use std::sync::atomic::{AtomicI64, Ordering};

/// Past this many changes, reading everything anew is no slower.
const MAX_CHANGES: u32 = 100_000;
pub const MAX_DOCUMENT_BYTES: u64 = 64 << 20;
/// Fewer are parsed in place: rayon's threads may all be converting a model.
pub const WORTH_THREADS: usize = 500;
const DOCUMENTS_AT_ONCE: usize = 4096;

pub struct Index {
    pub local: ResourcePath,
    /// Negative until it is built.
    unchanged_until: AtomicI64,
    pub contents: Contents,
    /// Below `local/`.
    pub acl_holders: AclHolders,
    /// Of any topic's id that was seen.
    pub highest_number: u64,
}

impl Index {
    pub fn new(local: ResourcePath) -> Self {
        let (contents, acl_holders) = Default::default();
        Self {
            local,
            unchanged_until: AtomicI64::new(-1),
            contents,
            acl_holders,
            highest_number: 0,
        }
    }

    pub fn is_current(&self, access: &Access<'_>) -> Result<bool, PodError> {
        let known = self.unchanged_until.load(Ordering::Relaxed);
        let is_current = known >= 0 && !access.snapshot.has_changed_since(known, &self.local)?;
        if is_current {
            self.unchanged_until.fetch_max(access.snapshot.revision()?, Ordering::Relaxed);
        }
        Ok(is_current)
    }

    pub fn catch_up(&mut self, access: &Access<'_>) -> Result<(), PodError> {
        // If this fails half-way, the next reader starts from nothing.
        let known = self.unchanged_until.swap(-1, Ordering::Relaxed);
        let mut changed = changed_paths(access, &self.local, known)?;
        if changed.as_ref().is_none_or(|changed| changed.contains(&self.local)) {
            let local = access.snapshot.resource(&self.local)?.ok_or(PodError::NotFound)?;
            let settings =
                Settings::read(&access.pods.base.url(&self.local), &access.triples(&local)?);
            if changed.is_none() || !settings.reads_like(&self.contents.settings) {
                (*self, changed) = (Self::new(self.local.clone()), None);
            }
            self.contents.settings = settings;
        }
        let resources = match changed {
            None => access.snapshot.subtree(&self.local, &[self.local.join("derived/")])?,
            Some(changed) => {
                self.contents.forget(&self.local, &changed);
                changed
                    .iter()
                    .filter_map(ResourcePath::acl_subject)
                    .for_each(|holder| _ = self.acl_holders.0.remove(&holder));
                changed
                    .iter()
                    .filter_map(|path| access.snapshot.resource(path).transpose())
                    .collect::<Result<_, _>>()?
            }
        };
        resources.chunks(DOCUMENTS_AT_ONCE).try_for_each(|some| self.file(access, some))?;
        self.unchanged_until = access.snapshot.revision()?.into();
        Ok(())
    }

    pub fn is_under_a_root(&self, access: &Access<'_>, path: &ResourcePath) -> bool {
        let in_local = path.as_str().strip_prefix(self.local.as_str()).unwrap_or_default();
        self.contents.settings.is_under_a_root(&access.pods.base.url(path))
            && !["derived/", "models/"].iter().any(|name| in_local.starts_with(name))
    }

    fn file(&mut self, access: &Access<'_>, resources: &[Resource]) -> Result<(), PodError> {
        let holders = resources.iter().filter_map(|resource| resource.path.acl_subject());
        self.acl_holders.0.extend(holders.filter(|holder| *holder != self.local));
        let mut documents = Vec::new();
        for resource in resources {
            let subject = subject_of_events(&self.local, &resource.path);
            if matches!(resource.kind, Kind::Document | Kind::Container)
                && (1..=MAX_DOCUMENT_BYTES).contains(&resource.size)
                && (subject.is_some() || self.is_under_a_root(access, &resource.path))
            {
                documents.push((resource, subject, access.snapshot.bytes(resource)?));
            }
        }
        let (base, labels) = (&access.pods.base, &self.contents.settings.labels);
        let parse =
            |(resource, subject, bytes): &(&Resource, Option<ResourcePath>, bytes::Bytes)| {
                let (path, syntax) =
                    (resource.path.clone(), Syntax::readable(&resource.content_type));
                let triples =
                    rdf::parse(bytes, syntax.unwrap_or(Syntax::Turtle), &base.url(&path))?;
                let origin = |path| Origin {
                    path,
                    home: None,
                    validators: Validators::of(resource),
                    revision: resource.revision,
                };
                Ok::<_, PodError>(match subject {
                    Some(subject) => Parsed::of_events(path, subject.clone(), &triples),
                    None => Parsed::of_things(origin(path), &triples, labels),
                })
            };
        let parsed: Vec<_> = documents.par_iter().with_min_len(WORTH_THREADS).map(parse).collect();
        for (parsed, (resource, ..)) in parsed.into_iter().zip(documents) {
            let mut parsed = parsed?;
            parsed.complete(|guid| history::first_write(access, resource, guid))?;
            let numbers = parsed
                .topics()
                .filter_map(|topic| topic.server_assigned_id.as_deref())
                .map(number_in);
            self.highest_number = numbers.fold(self.highest_number, u64::max);
            self.contents.insert(parsed);
        }
        Ok(())
    }
}

/// `None` where it is better to start from nothing, as for a project that was made anew.
pub fn changed_paths(
    access: &Access<'_>,
    local: &ResourcePath,
    since: i64,
) -> Result<Option<HashSet<ResourcePath>>, PodError> {
    if since < 0 {
        return Ok(None);
    }
    let changes = access.snapshot.changes_after(since, local.as_str(), MAX_CHANGES)?;
    let is_remade =
        changes.iter().any(|change| change.path == *local && change.action == Action::Create);
    let is_usable = changes.len() < MAX_CHANGES as usize && !is_remade;
    Ok(is_usable.then(|| changes.into_iter().map(|change| change.path).collect()))
}
