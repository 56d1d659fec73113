//! WebhookChannel2023: each notification is posted to the receiver, signed as this server's sender.

use super::{Feed, Notifications};
use crate::net::{self, NetError};
use crate::store::Channel;
use reqwest::{Method, StatusCode};
use std::sync::Arc;
use std::time::Duration;

/// The profile document of the WebID that webhooks come from.
pub const SENDER_PATH: &str = "/.notifications/sender";
/// Before each attempt. A receiver that fails them all loses its channel.
const PAUSES_IN_SECONDS: [u64; 7] = [0, 1, 5, 30, 120, 600, 1800];

/// Of several nodes only the leader delivers, and so must learn of the others' channels.
const ADOPTION_INTERVAL: Duration = Duration::from_secs(1);

/// Does nothing for a WebSocket channel, or for one that is being delivered.
pub fn start(notifications: &Arc<Notifications>, channel: Channel) {
    let _turn = notifications.starting.lock();
    let is_ours =
        notifications.pods.store.catalog.leads() && !notifications.listeners.has(&channel);
    if let Some(receiver) = channel.send_to.clone().filter(|_| is_ours) {
        tokio::spawn(deliver(notifications.clone(), Feed::new(notifications, channel), receiver));
    }
}

pub async fn adopt(notifications: Arc<Notifications>) {
    let catalog = &notifications.pods.store.catalog;
    while catalog.is_shared() {
        tokio::time::sleep(ADOPTION_INTERVAL).await;
        let channels =
            catalog.leads().then(|| catalog.read(|snapshot| snapshot.channels_under("/")));
        channels.into_iter().flatten().flatten().for_each(|channel| start(&notifications, channel));
    }
}

async fn deliver(notifications: Arc<Notifications>, mut feed: Feed, receiver: String) {
    while let Some(message) = feed.next().await
        && notifications.pods.store.catalog.leads()
    {
        if let Err(cause) = persist(&notifications, &feed, &receiver, message.to_string()).await {
            tracing::warn!("a webhook on {} ends: {cause}", feed.channel.topic);
            _ = notifications.unsubscribe(&feed.channel).await;
            return;
        }
        feed.save();
    }
}

async fn persist(
    notifications: &Notifications,
    feed: &Feed,
    receiver: &str,
    message: String,
) -> Result<(), NetError> {
    let mut outcome = Ok(());
    for pause in PAUSES_IN_SECONDS {
        if pause > 0 {
            tokio::time::sleep(Duration::from_secs(pause)).await;
            if !feed.is_still_allowed().await {
                return Ok(());
            }
        }
        outcome = match post(notifications, receiver, &message).await {
            Ok(status) if status.is_success() => return Ok(()),
            Ok(StatusCode::GONE) => return Err(NetError("its receiver answered 410".into())),
            Ok(status) => Err(NetError(format!("its receiver answered {}", status.as_u16()))),
            Err(cause) => Err(cause),
        };
    }
    outcome
}

async fn post(
    notifications: &Notifications,
    receiver: &str,
    message: &str,
) -> Result<StatusCode, NetError> {
    let identity = &notifications.identity;
    let signed =
        identity.sign_request(&format!("{}{SENDER_PATH}#me", identity.base), "POST", receiver);
    let signed = signed.map_err(|error| NetError(error.to_string()))?;
    let headers =
        net::headers(signed.into_iter().chain([("content-type", "application/ld+json".into())]));
    Ok(notifications.pods.net.send(Method::POST, receiver, headers, message.into()).await?.status)
}
