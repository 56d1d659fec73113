//! Runs a stranger's query or patch on a thread of its own, within the limits.

use super::{PodError, Pods};
use crate::rdf::patch::PatchFormat;
use crate::rdf::query::{Budget, Cancellation, QueryError, STACK_BYTES};
use crate::store::StoreError;
use std::sync::Arc;
use std::time::{Duration, Instant};

/// The thread notices its deadline by itself, unless it is still parsing or indexing.
const GRACE: Duration = Duration::from_millis(500);

impl Pods {
    /// `work` may parse `text`, which has been rehearsed. Dropping the future stops the work.
    pub(super) async fn evaluate<T: Send + 'static>(
        self: &Arc<Self>,
        patch: Option<PatchFormat>,
        text: &str,
        work: impl FnOnce(&Self, &Budget) -> Result<T, PodError> + Send + 'static,
    ) -> Result<T, PodError> {
        let budget = Budget {
            deadline: Instant::now() + self.limits.query_time,
            memory_bytes: self.limits.query_memory_bytes,
            result_bytes: self.limits.result_bytes,
            cancellation: Cancellation::default(),
        };
        let _cancel_on_drop = CancelOnDrop(budget.cancellation.clone());
        let pods = self.clone();
        let outcome = async move {
            let slot = pods.query_slots.clone().acquire_owned().await;
            pods.rehearsals.check(patch, text).await?;
            let (reply, outcome) = tokio::sync::oneshot::channel();
            std::thread::Builder::new().name("query".into()).stack_size(STACK_BYTES).spawn(
                move || {
                    _ = reply.send(work(&pods, &budget));
                    drop(slot);
                },
            )?;
            outcome.await.map_err(|_| StoreError::Failed("the query ended unexpectedly".into()))?
        };
        let outcome = tokio::time::timeout(self.limits.query_time + GRACE, outcome).await;
        outcome.unwrap_or(Err(QueryError::TimeLimit.into()))
    }
}

struct CancelOnDrop(Cancellation);

impl Drop for CancelOnDrop {
    fn drop(&mut self) {
        self.0.cancel();
    }
}
