//! Takes jobs from the queue, runs them, and tries again where that may help.

use super::failure::Failure;
use super::task::{Conclusion, LANE_COUNT, Task, lane_of};
use crate::identity::Agent;
use crate::pod::{PodError, Pods};
use crate::sharing::Sharing;
use crate::store::{JobRecord, JobState, LEASE, StoreError, lease_end, now};
use std::sync::Arc;
use std::time::Duration;

/// For each lane. A job uses all cores; the second worker keeps a small model from waiting for a large one.
const WORKERS: usize = 2;
/// Retries become due without a commit to announce them.
const POLL: Duration = Duration::from_secs(1);
const MAX_FAILURES: u32 = 5;
/// A job that takes the server down, as by using up its memory, must not do so for ever.
const MAX_STARTS: u32 = 25;

pub async fn start_workers(sharing: &Arc<Sharing>) -> Result<(), StoreError> {
    let catalog = &sharing.federation.pods.store.catalog;
    if !catalog.is_shared() {
        catalog.write(|transaction| transaction.requeue_running_jobs()).await?;
    }
    for lane in Vec::from_iter(0..LANE_COUNT).repeat(WORKERS) {
        tokio::spawn(work(sharing.clone(), lane));
    }
    Ok(())
}

async fn work(sharing: Arc<Sharing>, lane: u8) {
    let pods = &sharing.federation.pods;
    let mut changes = pods.store.catalog.watch_jobs();
    loop {
        changes.mark_unchanged();
        match claim(pods, lane).await {
            Ok(Some(job)) => tokio::select! {
                () = run(&sharing, job.clone()) => {}
                () = renew_lease(pods, job) => {}
            },
            Ok(None) => _ = tokio::time::timeout(POLL, changes.changed()).await,
            Err(error) => {
                tracing::error!("cannot take a job: {error}");
                tokio::time::sleep(POLL).await;
            }
        }
    }
}

async fn claim(pods: &Pods, lane: u8) -> Result<Option<JobRecord>, StoreError> {
    let catalog = &pods.store.catalog;
    if catalog.read(|snapshot| snapshot.next_job(lane_of, lane))?.is_none() {
        return Ok(None);
    }
    let is_shared = catalog.is_shared();
    let claim = catalog.write(move |transaction| {
        let Some(job) = transaction.next_job(lane_of, lane)? else { return Ok(None) };
        let job =
            JobRecord { state: JobState::Running, progress: 0.0, starts: job.starts + 1, ..job };
        transaction
            .update_job(&job, if is_shared { lease_end() } else { i64::MAX })
            .map(|()| Some(job))
    });
    claim.await
}

/// For ever. A node that misses it loses the job to another, and then commits nothing for it.
async fn renew_lease(pods: &Pods, job: JobRecord) {
    while pods.store.catalog.is_shared() {
        tokio::time::sleep(LEASE / 4).await;
        let job = job.clone();
        _ = pods
            .store
            .catalog
            .write(move |transaction| transaction.renew_lease(&job, lease_end()))
            .await;
    }
    std::future::pending().await
}

async fn run(sharing: &Arc<Sharing>, job: JobRecord) {
    let Err(failure) = attempt(sharing, &job).await else { return };
    let failure = Arc::new(failure);
    // Until this is recorded the job counts as running, and holds up those behind it.
    while let Err(error) =
        record_failure(&sharing.federation.pods, job.clone(), failure.clone()).await
    {
        tracing::error!("cannot record that {} failed: {error}", job.path);
        tokio::time::sleep(POLL).await;
    }
}

async fn attempt(sharing: &Arc<Sharing>, job: &JobRecord) -> Result<(), Failure> {
    let pods = &sharing.federation.pods;
    if job.starts > MAX_STARTS {
        let detail = format!(
            "the server stopped {MAX_STARTS} times during this job; it may need more memory"
        );
        return Err(Failure::permanent(500, detail));
    }
    let (task, own_sharing, own_job) = (Task::of(job)?, sharing.clone(), job.clone());
    let conclusion = tokio::task::spawn_blocking(move || task.run(&own_sharing, &own_job)).await;
    let conclusion: Conclusion =
        conclusion.map_err(|panic| Failure::permanent(500, panic.to_string()))??;
    let job = job.clone();
    let commit = pods.edit(&Agent::new(job.submitter.as_deref()), move |edit| {
        // Deleting a job's input deletes the job, and then its work is not wanted.
        if edit.snapshot.is_still_running(&job)? {
            let outcome = Some(conclusion(edit)?.to_string());
            edit.transaction.update_job(
                &JobRecord { state: JobState::Done, progress: 1.0, outcome, ..job },
                0,
            )?;
        } else if edit.snapshot.job(&job.path)?.is_some() {
            tracing::warn!(
                "{} was taken over by another node; this one's work is dropped",
                job.path
            );
        }
        Ok(())
    });
    let outcome = commit.await;
    if let Err(PodError::GroupsMissing(urls)) = &outcome {
        pods.fetch_groups(urls).await;
    }
    Ok(outcome?)
}

async fn record_failure(
    pods: &Arc<Pods>,
    job: JobRecord,
    failure: Arc<Failure>,
) -> Result<(), PodError> {
    let commit = pods.edit(&Agent::new(job.submitter.as_deref()), move |edit| {
        if !edit.snapshot.is_still_running(&job)? {
            return Ok(());
        }
        let (error, failures) = (failure.to_json(), job.failures + 1);
        tracing::warn!("{} failed: {}", job.path, error["detail"]);
        let retry = failure.is_transient && failures < MAX_FAILURES;
        if let (false, Ok(task)) = (retry, Task::of(&job)) {
            task.failed(edit, &job, &error)?;
        }
        let state = if retry { JobState::Queued } else { JobState::Failed };
        let job = JobRecord { state, failures, outcome: Some(error.to_string()), ..job };
        Ok(edit.transaction.update_job(&job, now() + retry_delay_ms(failures))?)
    });
    commit.await
}

/// 1, 4, 16 and 64 seconds.
fn retry_delay_ms(failures: u32) -> i64 {
    1000 << (2 * (failures.min(MAX_FAILURES) - 1))
}
