//! `/healthz`, and `/metrics` in Prometheus's text format.

use super::problem::{Problem, answering};
use super::{Routes, Services, Shared, authenticate};
use crate::identity::accounts;
use crate::pod::PodError;
use crate::store::JobState;
use axum::extract::State;
use axum::http::header::CONTENT_TYPE;
use axum::http::request::Parts;
use axum::response::Response;
use axum::routing::get;
use std::sync::Arc;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

const BOUNDS_IN_SECONDS: [f64; 7] = [0.001, 0.01, 0.1, 1.0, 10.0, 100.0, f64::INFINITY];

#[derive(Default)]
pub struct Metrics {
    /// By the first digit of their status.
    answers: [AtomicU64; 6],
    within_bounds: [AtomicU64; BOUNDS_IN_SECONDS.len()],
    microseconds: AtomicU64,
    /// Each open connection holds one.
    connections: Arc<()>,
}

impl Metrics {
    pub(super) fn connection(&self) -> Arc<()> {
        self.connections.clone()
    }

    pub(super) fn count(&self, status: u16, took: Duration) {
        let bound = BOUNDS_IN_SECONDS.partition_point(|&own| own < took.as_secs_f64());
        self.answers[usize::from(status / 100).min(5)].fetch_add(1, Relaxed);
        self.within_bounds[bound].fetch_add(1, Relaxed);
        self.microseconds.fetch_add(took.as_micros() as u64, Relaxed);
    }
}

pub fn routes() -> Routes {
    let metrics = async |State(services): Shared, request: Parts| {
        let text = report(&services, &request).await;
        answering(&request, text.map(|text| ([(CONTENT_TYPE, "text/plain; version=0.0.4")], text)))
    };
    Routes::new().route("/healthz", get(health)).route("/metrics", get(metrics))
}

/// Healthy means that the catalog answers.
async fn health(State(services): Shared, request: Parts) -> Response {
    let health = services.pods.store.catalog.check_health().await;
    answering(&request, health.map(|()| "ok\n").map_err(|error| PodError::from(error).into()))
}

async fn report(services: &Services, request: &Parts) -> Result<String, Problem> {
    let (account, own) =
        (authenticate::account(&services.identity, request).await?, &services.metrics);
    let (jobs, usage) = services.pods.store.catalog.read(|snapshot| {
        if !accounts::is_owner(snapshot, &account)? {
            return Err(PodError::Refused("the metrics are for the server's owner".into()));
        }
        let usage = snapshot.accounts()?.into_iter().map(|own| {
            Ok((format!("{{pod=\"{}\"}}", own.name), snapshot.usage(&own.name)? as f64))
        });
        Ok((snapshot.job_counts()?, usage.collect::<Result<Vec<_>, PodError>>()?))
    })?;
    let answers = (1..6).map(|class| {
        (format!("{{status=\"{class}xx\"}}"), own.answers[class].load(Relaxed) as f64)
    });
    let (mut times, mut total) = (Vec::new(), 0.0);
    for (bound, count) in BOUNDS_IN_SECONDS.iter().zip(&own.within_bounds) {
        total += count.load(Relaxed) as f64;
        times.push((format!("_bucket{{le=\"{bound}\"}}").replace("inf", "+Inf"), total));
    }
    times.extend([
        ("_sum".into(), own.microseconds.load(Relaxed) as f64 / 1e6),
        ("_count".into(), total),
    ]);
    let jobs =
        [JobState::Queued, JobState::Running, JobState::Done, JobState::Failed].map(|state| {
            let count = jobs.iter().find(|own| own.0 == state.name()).map_or(0, |own| own.1);
            (format!("{{state=\"{}\"}}", state.name()), count as f64)
        });
    let single = |value: usize| vec![(String::new(), value as f64)];
    let families = [
        ("bimpod_requests_total", "counter", "Answers of this node.", answers.collect()),
        ("bimpod_request_seconds", "histogram", "Time until an answer begins.", times),
        (
            "bimpod_connections",
            "gauge",
            "Open connections.",
            single(Arc::strong_count(&own.connections) - 1),
        ),
        ("bimpod_jobs", "gauge", "Jobs of all nodes.", jobs.into()),
        ("bimpod_pod_bytes", "gauge", "What counts against each pod's quota.", usage),
        (
            "process_resident_memory_bytes",
            "gauge",
            "With mapped files.",
            single(memory_stats::memory_stats().map_or(0, |own| own.physical_mem)),
        ),
    ];
    let text = families.map(|(name, kind, help, samples)| {
        let samples = samples.iter().map(|(labels, value)| format!("{name}{labels} {value}\n"));
        format!("# HELP {name} {help}\n# TYPE {name} {kind}\n{}", String::from_iter(samples))
    });
    Ok(text.concat())
}
