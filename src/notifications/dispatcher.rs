//! Follows the change log, and wakes the feeds that a change concerns.

use super::Notifications;
use crate::store::{Change, Channel, ResourcePath, StoreError};
use foldhash::HashMap;
use parking_lot::Mutex;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicI64, Ordering};
use tokio::sync::Notify;

const BATCH: u32 = 1000;
const NO_NEWS: i64 = i64::MAX;

/// By topic, then by channel.
#[derive(Default)]
pub struct Listeners(Mutex<HashMap<ResourcePath, HashMap<String, Arc<Listener>>>>);

pub struct Listener {
    /// The earliest revision with news, so that a quiet channel need not read the log before it.
    news_from: AtomicI64,
    is_dismissed: AtomicBool,
    wake: Notify,
}

impl Listener {
    /// The revision to read after, or `None` once the channel is deleted or connected anew.
    pub async fn news(&self) -> Option<i64> {
        while !self.is_dismissed() {
            match self.news_from.swap(NO_NEWS, Ordering::SeqCst) {
                NO_NEWS => self.wake.notified().await,
                revision => return Some(revision - 1),
            }
        }
        None
    }

    pub fn tell(&self, revision: i64) {
        self.news_from.fetch_min(revision, Ordering::SeqCst);
        self.wake.notify_one();
    }

    pub fn is_dismissed(&self) -> bool {
        self.is_dismissed.load(Ordering::SeqCst)
    }

    fn dismiss(&self) {
        self.is_dismissed.store(true, Ordering::SeqCst);
        self.wake.notify_one();
    }
}

impl Listeners {
    /// Takes the place of any earlier listener of the channel.
    pub fn add(&self, channel: &Channel) -> Arc<Listener> {
        let news_from = AtomicI64::new(channel.told_until + 1);
        let listener =
            Arc::new(Listener { news_from, is_dismissed: false.into(), wake: Notify::new() });
        let earlier = self
            .0
            .lock()
            .entry(channel.topic.clone())
            .or_default()
            .insert(channel.id.clone(), listener.clone());
        earlier.inspect(|earlier| earlier.dismiss());
        listener
    }

    pub fn has(&self, channel: &Channel) -> bool {
        self.0.lock().get(&channel.topic).is_some_and(|own| own.contains_key(&channel.id))
    }

    /// Removes the channel's listener, unless it is another than `only`.
    pub fn remove(&self, channel: &Channel, only: Option<&Arc<Listener>>) {
        let mut topics = self.0.lock();
        let Some(listeners) = topics.get_mut(&channel.topic) else { return };
        if listeners
            .get(&channel.id)
            .is_some_and(|own| only.is_none_or(|only| Arc::ptr_eq(own, only)))
        {
            listeners.remove(&channel.id).inspect(|listener| listener.dismiss());
        }
        if listeners.is_empty() {
            topics.remove(&channel.topic);
        }
    }

    fn tell(&self, changes: &[Change]) {
        let topics = self.0.lock();
        for change in changes {
            let concerned = [change.path.clone()].into_iter().chain(change.path.parent());
            concerned
                .filter_map(|topic| topics.get(&topic))
                .flat_map(HashMap::values)
                .for_each(|listener| listener.tell(change.revision));
        }
    }
}

pub async fn dispatch(notifications: Arc<Notifications>, mut revision: i64) {
    let (catalog, listeners) = (&notifications.pods.store.catalog, &notifications.listeners);
    let mut commits = catalog.watch_resources();
    loop {
        commits.mark_unchanged();
        let read = catalog.read(|snapshot| {
            // A listener that comes later reads the log from its own place.
            let latest = snapshot.revision()?;
            let changes = if listeners.0.lock().is_empty() {
                Vec::new()
            } else {
                snapshot.changes_after(revision, "/", BATCH)?
            };
            Ok::<_, StoreError>((
                changes.last().map_or(latest, |change| change.revision),
                latest,
                changes,
            ))
        });
        match read {
            Ok((reached, latest, changes)) => {
                listeners.tell(&changes);
                revision = reached;
                if reached < latest {
                    tokio::task::yield_now().await;
                    continue;
                }
            }
            Err(error) => tracing::error!("cannot read the change log: {error}"),
        }
        if commits.changed().await.is_err() {
            return;
        }
    }
}
