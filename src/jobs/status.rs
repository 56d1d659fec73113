//! Jobs as agents start, see and await them.

use super::delete_project;
use super::task::Task;
use crate::identity::{Agent, BaseUrl};
use crate::pod::{Access, Modes, PodError, Pods, Validators};

use crate::store::{JobRecord, JobState, ResourcePath};
use serde_json::{Value, json};
use std::sync::Arc;
use std::time::Duration;

const BY_HAND: [&str; 24] = [
    "extract",
    "preview-share",
    "check",
    "diff",
    "restore",
    "map",
    "integrate",
    "merge",
    "check-out",
    "check-in",
    "invite",
    "join",
    "remove-partner",
    "leave",
    "extract-across",
    "offer",
    "accept",
    "decline",
    "withdraw-offer",
    "rebuild-index",
    "hand-over-index",
    "require-approval",
    "approve-share",
    "delete-project",
];

/// Starts the job that `request` describes, in the `jobs/` of `project`.
pub async fn submit(
    pods: &Arc<Pods>,
    agent: &Agent,
    project: ResourcePath,
    request: &[u8],
) -> Result<ResourcePath, PodError> {
    let request = request.strip_prefix(b"\xef\xbb\xbf").unwrap_or(request);
    let task = match serde_json::from_slice::<Value>(request) {
        Ok(request) if BY_HAND.iter().any(|name| request["type"] == *name) => {
            serde_json::from_value(request)
                .map_err(|error| PodError::Invalid(format!("invalid job: {error}")))
        }
        Ok(request) => Err(PodError::Invalid(format!(
            "the job type {} cannot be started by hand; those that can are {}",
            request["type"],
            BY_HAND.join(", ")
        ))),
        Err(error) => Err(PodError::Malformed {
            cause: format!("invalid JSON: {error}"),
            line: Some(error.line() as u64),
        }),
    };
    let task = task.and_then(|task| match &task {
        Task::Extract(request) => request.check().map(|()| task),
        _ => Ok(task),
    });
    let commit = pods.edit(agent, move |edit| {
        let queue = project.join("jobs/");
        if delete_project::check_rights(edit, &project).is_err() {
            edit.require(Modes::APPEND, &queue)?;
        }
        if !edit.snapshot.has(&queue)? {
            return Err(PodError::NotFound);
        }
        let mut task = task?;
        task.settle(edit, &project)?;
        edit.start_job(&queue, task.to_json(), &project)
    });
    commit.await
}

pub fn find(access: &Access<'_>, path: &ResourcePath) -> Result<JobRecord, PodError> {
    match access.snapshot.job(path)? {
        Some(job) if may_see(access, &job)? => Ok(job),
        None if access.may(Modes::READ, &path.parent().ok_or(PodError::NotFound)?)? => {
            Err(PodError::NotFound)
        }
        _ => Err(access.refusal(Modes::READ)),
    }
}

pub fn list(access: &Access<'_>, queue: &ResourcePath) -> Result<Vec<JobRecord>, PodError> {
    let mut visible = Vec::new();
    for job in access.snapshot.jobs_in(queue)? {
        visible.extend(may_see(access, &job)?.then_some(job));
    }
    Ok(visible)
}

/// Its submitter sees a job, and so do those who may read both the queue and the job's inputs.
fn may_see(access: &Access<'_>, job: &JobRecord) -> Result<bool, PodError> {
    if job.submitter.is_some() && job.submitter.as_deref() == access.agent.web_id() {
        return Ok(true);
    }
    let Some(queue) = job.path.parent() else { return Ok(false) };
    let mut needed = [queue].into_iter().chain(Task::inputs(job, &access.pods.base));
    needed.try_fold(true, |may, path| Ok(may && access.may(Modes::READ, &path)?))
}

/// The jobs once all have ended, or as they are when `patience` runs out. Checks no rights.
pub async fn wait_for(
    pods: &Pods,
    paths: &[ResourcePath],
    patience: Duration,
) -> Result<Vec<JobRecord>, PodError> {
    let deadline = tokio::time::Instant::now() + patience;
    let mut changes = pods.store.catalog.watch_jobs();
    loop {
        let jobs: Vec<_> = pods.store.catalog.read(|snapshot| {
            paths.iter().filter_map(|path| snapshot.job(path).transpose()).collect::<Result<_, _>>()
        })?;
        let is_over = jobs.iter().all(|job| job.state.has_ended());
        if is_over || tokio::time::timeout_at(deadline, changes.changed()).await.is_err() {
            return Ok(jobs);
        }
    }
}

pub fn to_json(job: &JobRecord, base: &BaseUrl) -> Value {
    let parsed = |json: &str| serde_json::from_str::<Value>(json).unwrap_or_default();
    let time = |milliseconds| {
        jiff::Timestamp::from_millisecond(milliseconds).unwrap_or_default().to_string()
    };
    let mut json = json!({
        "id": base.url(&job.path),
        "type": parsed(&job.task)["type"],
        "state": job.state.name(),
        "progress": job.progress,
        "inputs": Task::inputs(job, base).iter().map(|input| base.url(input)).collect::<Value>(),
        "submitter": job.submitter,
        "attempts": job.starts,
        "created": time(job.created),
        "modified": time(job.modified),
    });
    if let Some(outcome) = &job.outcome {
        let key = match job.state {
            JobState::Done => "result",
            JobState::Failed => "error",
            JobState::Queued | JobState::Running => "lastError",
        };
        json[key] = parsed(outcome);
    }
    json
}

pub fn validators(job: &JobRecord) -> Validators {
    let state = format!("{:?}", (job.state, job.progress, job.starts, job.modified));
    Validators { version: xxhash_rust::xxh3::xxh3_64(state.as_bytes()), modified: job.modified }
}
