//! What a server does for its store in the background.

use crate::store::{LEASE, Store, StoreError};
use std::sync::Arc;
use std::time::Duration;

/// How long a blob stays after its last resource is gone. Another node may have to fetch it first.
const GRACE: Duration = Duration::from_secs(2);
const GRACE_IN_A_BUCKET: Duration = Duration::from_secs(60);
const NEWS_INTERVAL: Duration = Duration::from_millis(100);
const TRIM_INTERVAL: Duration = Duration::from_secs(60);

pub fn start(store: &Arc<Store>, has_bucket: bool, cache_bytes: u64) -> std::io::Result<()> {
    let (grace, mut is_listed) = (if has_bucket { GRACE_IN_A_BUCKET } else { GRACE }, false);
    repeat(store, "remove unused blobs", GRACE, move |store| {
        is_listed = is_listed || store.blobs.release_all().map(|()| true)?;
        store.sweep(grace).map(drop)
    })?;
    if has_bucket {
        repeat(store, "trim the cache of blobs", TRIM_INTERVAL, move |store| {
            store.blobs.trim_cache(cache_bytes)
        })?;
    }
    if store.catalog.is_shared() {
        let (node, mut seen) = (uuid::Uuid::new_v4().to_string(), [0; 2]);
        repeat(store, "seek the lead", LEASE / 4, move |store| store.catalog.seek_lead(&node))?;
        repeat(store, "follow the other nodes", NEWS_INTERVAL, move |store| {
            store.catalog.look_for_news(&mut seen)
        })?;
    }
    Ok(())
}

/// A failure that goes on is logged once.
fn repeat(
    store: &Arc<Store>,
    work: &'static str,
    pause: Duration,
    mut step: impl FnMut(&Store) -> Result<(), StoreError> + Send + 'static,
) -> std::io::Result<()> {
    let (store, mut has_failed) = (store.clone(), false);
    let run = move || {
        loop {
            let outcome = step(&store);
            if let (Err(error), false) = (&outcome, has_failed) {
                tracing::error!("cannot {work}: {error}");
            }
            has_failed = outcome.is_err();
            std::thread::sleep(pause);
        }
    };
    std::thread::Builder::new().name("housekeeping".into()).spawn(run).map(drop)
}
