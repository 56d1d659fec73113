use super::*;
use crate::identity::Agent;
use crate::ifc::fixture::HOUSE;
use crate::pod::{Limits, Pods};
use crate::project::partners::Federation;
use crate::sharing::Sharing;
use crate::store::{Body, DataFolder, JobRecord, JobState, Kind, ResourcePath, Store};
use std::sync::Arc;
use std::time::Duration;

/// A queue with one conversion in it, and no worker yet.
async fn queued() -> (tempfile::TempDir, Arc<Pods>, ResourcePath) {
    let folder = tempfile::tempdir().unwrap();
    let store = Store::open(&crate::store::Location {
        folder: DataFolder::open(folder.path()).unwrap(),
        database: None,
        bucket: None,
    })
    .unwrap();
    let pods = Pods::new(
        store.into(),
        crate::net::Client::new(Default::default()),
        "http://h".parse().unwrap(),
        Limits::default(),
        Box::new(Triggers),
    );
    let job = pods.edit(&Agent::ANONYMOUS, |edit| {
        let project = ResourcePath::parse("/o/projects/p/")?;
        let model =
            edit.put(&project.join("local/models/m"), Kind::Binary, "a/b", &Body::inline(HOUSE))?;
        edit.start_job(
            &project.join("jobs/"),
            task::Task::ConvertModel { version: 1 }.to_json(),
            &model.path,
        )
    });
    (folder, pods, job.await.unwrap())
}

async fn once(pods: &Pods, path: &ResourcePath, holds: fn(&JobRecord) -> bool) -> JobRecord {
    for _ in 0..3000 {
        let job = wait_for(pods, std::slice::from_ref(path), Duration::from_millis(20))
            .await
            .unwrap()
            .remove(0);
        if holds(&job) {
            return job;
        }
    }
    panic!("the job never got there");
}

#[tokio::test]
async fn a_job_is_tried_again_after_a_fault_of_the_disk() {
    let (folder, pods, path) = queued().await;
    let staging = folder.path().join("staging");
    std::fs::remove_dir(&staging).unwrap();
    start_workers(&Sharing::start(Federation::start(pods.clone(), Vec::new()), republish))
        .await
        .unwrap();
    let waiting = to_json(&once(&pods, &path, |job| job.failures > 0).await, &pods.base);
    assert!(
        waiting["lastError"]["detail"].as_str().unwrap().contains("storage failed"),
        "{waiting}"
    );
    std::fs::create_dir(&staging).unwrap();
    let job = once(&pods, &path, |job| job.state.has_ended()).await;
    assert_eq!((job.state, job.starts), (JobState::Done, job.failures + 1));
}

#[tokio::test]
async fn an_interrupted_job_runs_again_but_not_for_ever() {
    for (starts, state) in [(3, JobState::Done), (25, JobState::Failed)] {
        let (_folder, pods, path) = queued().await;
        let interrupted =
            JobRecord { state: JobState::Running, starts, ..once(&pods, &path, |_| true).await };
        pods.store
            .catalog
            .write(move |transaction| transaction.update_job(&interrupted, 0))
            .await
            .unwrap();
        start_workers(&Sharing::start(Federation::start(pods.clone(), Vec::new()), republish))
            .await
            .unwrap();
        assert_eq!(once(&pods, &path, |job| job.state.has_ended()).await.state, state);
    }
}
