//! [Solid Notifications](https://solidproject.org/TR/notifications-protocol), from the change log.
//!
//! Each channel is a [`Feed`] that reads the log at its own pace, so a slow receiver holds up nobody
//! and misses nothing. One dispatcher follows the log and wakes the feeds whose topic has changed.

mod dispatcher;
mod feed;
mod subscription;
mod webhook;

pub use feed::Feed;
pub use subscription::{ChannelType, NOTIFICATION_CONTEXT};
pub use webhook::SENDER_PATH;

use crate::identity::Identity;
use crate::pod::Pods;
use crate::store::StoreError;
use std::sync::Arc;

pub const ROOT: &str = "/.notifications/";

pub struct Notifications {
    pods: Arc<Pods>,
    identity: Arc<Identity>,
    listeners: dispatcher::Listeners,
    /// Held while a webhook starts, so that it starts once.
    starting: parking_lot::Mutex<()>,
}

impl Notifications {
    /// Webhooks go on where they were when the server stopped.
    pub async fn start(pods: Arc<Pods>, identity: Arc<Identity>) -> Result<Arc<Self>, StoreError> {
        let notifications = Arc::new(Self {
            pods,
            identity,
            listeners: dispatcher::Listeners::default(),
            starting: Default::default(),
        });
        let is_alone = !notifications.pods.store.catalog.is_shared();
        let restored = notifications.pods.store.catalog.write(move |transaction| {
            let channels = transaction.channels_under("/")?;
            for socket in channels.iter().filter(|channel| is_alone && channel.send_to.is_none()) {
                transaction.set_channel_expiry(&socket.id, subscription::unconnected_expiry())?;
            }
            Ok::<_, StoreError>((channels, transaction.revision()?))
        });
        let (channels, revision) = restored.await?;
        tokio::spawn(dispatcher::dispatch(notifications.clone(), revision));
        tokio::spawn(webhook::adopt(notifications.clone()));
        channels.into_iter().for_each(|channel| webhook::start(&notifications, channel));
        Ok(notifications)
    }
}
