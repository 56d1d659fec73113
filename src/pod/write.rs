//! Creating, replacing and deleting as an agent. Rights are checked inside the commit.

use super::write_rules::Target;
use super::{Destination, Edit, PodError, Pods, Preconditions, Upload, UploadPlan, Validators};
use crate::identity::Agent;
use crate::rdf::{self, Syntax};
use crate::store::{Body, Kind, Resource, ResourcePath};
use std::sync::Arc;

/// How a patch learns that it must be applied anew.
pub(super) const CHANGED_MEANWHILE: &str = "the patch";

/// Both states are parsed while other writes wait.
const MAX_TRACKED_BYTES: u64 = 1 << 20;

pub struct Written {
    pub path: ResourcePath,
    pub is_new: bool,
    /// `None` for a container, which is not served as it was sent.
    pub validators: Option<Validators>,
    /// The jobs that the write started.
    pub jobs: Vec<ResourcePath>,
}

impl Pods {
    pub async fn write(
        self: &Arc<Self>,
        agent: &Agent,
        upload: Upload,
    ) -> Result<Written, PodError> {
        self.edit_with_groups(agent, Arc::new(move |edit: &Edit<'_>| write(edit, &upload))).await
    }

    pub async fn delete(
        self: &Arc<Self>,
        agent: &Agent,
        path: ResourcePath,
        preconditions: Preconditions,
    ) -> Result<(), PodError> {
        self.edit(agent, move |edit| {
            let resource = edit.check_delete(&path)?;
            edit.check_preconditions(&preconditions, &path, Some(&resource))?;
            if resource.path == path {
                edit.remove(&path)?;
                return edit.pods.conventions.deleted(edit, &resource);
            }
            // A description that has no row of its own.
            if resource.kind == Kind::Container {
                edit.pods.conventions.written(
                    edit,
                    &edit.put_container(&resource.path, &[])?,
                    false,
                )?;
            }
            Ok(())
        })
        .await
    }
}

impl Edit<'_> {
    /// As a PUT by this edit's agent, of a file that is not RDF. With `based_on`, only over that
    /// revision. Returns the jobs that it starts.
    pub fn write_file(
        &self,
        path: &ResourcePath,
        content_type: &str,
        body: Body,
        based_on: Option<i64>,
    ) -> Result<Vec<ResourcePath>, PodError> {
        let mut plan = self.pods.plan(
            Destination::At(path.clone()),
            Some(content_type),
            Preconditions::default(),
        )?;
        plan.based_on = based_on.map(Some);
        if body.size > plan.max_bytes {
            return Err(PodError::TooLarge(format!(
                "the result is larger than {} bytes",
                plan.max_bytes
            )));
        }
        Ok(write(self, &self.pods.check_upload(plan, body)?)?.jobs)
    }
}

fn write(edit: &Edit<'_>, upload: &Upload) -> Result<Written, PodError> {
    let (path, previous) = match &upload.plan.destination {
        Destination::At(path) => (path.clone(), make_way(edit, path, &upload.plan)?),
        Destination::Within { container, wanted } => {
            edit.check_post(container, wanted, &upload.plan.preconditions)?;
            (edit.free_path(wanted)?, None)
        }
    };
    if upload
        .plan
        .based_on
        .is_some_and(|revision| revision != previous.as_ref().map(|previous| previous.revision))
    {
        return Err(PodError::PreconditionFailed(CHANGED_MEANWHILE));
    }
    let is_tracked = |previous: &&Resource| {
        matches!(previous.kind, Kind::Document | Kind::Container)
            && previous.size.max(upload.body.size) <= MAX_TRACKED_BYTES
            && edit.pods.traits(&previous.path).has_history
    };
    let tracked = previous.as_ref().filter(is_tracked);
    let earlier = tracked.map(|previous| edit.triples(previous)).transpose()?;
    let used = edit.pods.limits.quota_bytes.map(|_| edit.snapshot.usage(path.pod())).transpose()?;
    let resource = store(edit, &path, previous.as_ref(), upload)?;
    // Rights can always be narrowed, and what takes no more room can always be written.
    if let Some((quota, before)) = edit.pods.limits.quota_bytes.zip(used).filter(|_| !path.is_acl())
        && edit.snapshot.usage(path.pod())? > quota.max(before)
    {
        return Err(PodError::OverQuota(quota));
    }
    edit.pods.conventions.written(edit, &resource, previous.is_none())?;
    if let Some((previous, earlier)) = tracked.zip(earlier) {
        edit.pods.conventions.rewritten(edit, previous, &earlier, &resource)?;
    }
    let validators = (resource.kind != Kind::Container).then(|| Validators::of(&resource));
    Ok(Written { path, is_new: previous.is_none(), validators, jobs: edit.started_jobs() })
}

/// Creates the missing containers above `path`, and returns the resource that is there.
fn make_way(
    edit: &Edit<'_>,
    path: &ResourcePath,
    plan: &UploadPlan,
) -> Result<Option<Resource>, PodError> {
    loop {
        let missing = match edit.check_put(path, plan.mode, &plan.preconditions)? {
            Target::Existing(previous) => return Ok(Some(previous)),
            Target::New(missing) => missing,
        };
        // One at a time, since a new container may bring others, and ACLs, with it.
        let Some(outermost) = missing.first() else { return Ok(None) };
        edit.pods.conventions.written(edit, &edit.put_container(outermost, &[])?, true)?;
    }
}

fn store(
    edit: &Edit<'_>,
    path: &ResourcePath,
    previous: Option<&Resource>,
    upload: &Upload,
) -> Result<Resource, PodError> {
    let Upload { plan, body } = upload;
    let content_type = plan.content_type.as_deref().unwrap_or_default();
    let previous =
        previous.filter(|previous| previous.kind == Kind::Container || previous.path == *path);
    if plan.kind != Kind::Container {
        if let Some(previous) = previous {
            edit.pods.conventions.replacing(edit, previous, plan.kind, body)?;
        }
        return edit.put(path, plan.kind, content_type, body);
    }
    let container = path.described().unwrap_or_else(|| path.clone());
    match (Syntax::readable(content_type), previous) {
        (None, Some(previous)) => Ok(previous.clone()),
        (Some(syntax), _) if body.size > 0 => {
            let sent = rdf::parse(&body.bytes()?, syntax, &edit.pods.base.url(path))?;
            edit.put_container(&container, &edit.listing(&container, None)?.own_triples_in(sent)?)
        }
        _ => edit.put_container(&container, &[]),
    }
}
