//! What was fetched a moment ago. Callers that want the same thing at once share one fetch.

use super::NetError;
use quick_cache::Weighter;
use quick_cache::sync::Cache;
use std::sync::Arc;
use std::time::{Duration, Instant};

const CACHE_BYTES: u64 = 64 << 20;
/// A failure is kept too, so that a dead server costs one wait and not one for each request.
const FAILURE_LIFETIME: Duration = Duration::from_secs(10);

pub struct Recent<T> {
    lifetime: Duration,
    entries: Cache<String, Entry<T>, BySize<T>>,
}

struct Entry<T> {
    fetched: Instant,
    outcome: Result<Arc<T>, NetError>,
}

impl<T> Recent<T> {
    pub fn new(lifetime: Duration, size_in_bytes: fn(&T) -> usize) -> Self {
        Self { lifetime, entries: Cache::with_weighter(64, CACHE_BYTES, BySize(size_in_bytes)) }
    }

    pub fn peek(&self, url: &str) -> Option<Result<Arc<T>, NetError>> {
        self.entries.get(url).filter(|entry| self.is_fresh(entry)).map(|entry| entry.outcome)
    }

    pub async fn get(
        &self,
        url: &str,
        fetch: impl Future<Output = Result<T, NetError>>,
    ) -> Result<Arc<T>, NetError> {
        self.entries.remove_if(url, |entry| !self.is_fresh(entry));
        let entry = self.entries.get_or_insert_async(url, async {
            let outcome = fetch.await.map(Arc::new);
            Ok::<_, NetError>(Entry { fetched: Instant::now(), outcome })
        });
        entry.await?.outcome
    }

    /// Returns whether there was one.
    pub fn forget_if_older(&self, url: &str, age: Duration) -> bool {
        self.entries.remove_if(url, |entry| entry.fetched.elapsed() >= age).is_some()
    }

    pub fn replace(&self, url: &str, value: Arc<T>) {
        self.entries.insert(url.into(), Entry { fetched: Instant::now(), outcome: Ok(value) });
    }

    fn is_fresh(&self, entry: &Entry<T>) -> bool {
        entry.fetched.elapsed()
            < if entry.outcome.is_ok() {
                self.lifetime
            } else {
                self.lifetime.min(FAILURE_LIFETIME)
            }
    }
}

impl<T> Clone for Entry<T> {
    fn clone(&self) -> Self {
        Self { fetched: self.fetched, outcome: self.outcome.clone() }
    }
}

struct BySize<T>(fn(&T) -> usize);

impl<T> Clone for BySize<T> {
    fn clone(&self) -> Self {
        Self(self.0)
    }
}

impl<T> Weighter<String, Entry<T>> for BySize<T> {
    fn weight(&self, url: &String, entry: &Entry<T>) -> u64 {
        (512 + 2 * url.len() + entry.outcome.as_deref().map_or(0, self.0)) as u64
    }
}
