//! The notifications of one channel, in order.

use super::dispatcher::Listener;
use super::{NOTIFICATION_CONTEXT, Notifications, subscription};
use crate::identity::Agent;
use crate::pod::{Access, Modes, PodError, Validators};
use crate::store::{Action, Change, Channel, now};
use serde_json::{Value, json};
use std::sync::Arc;
use std::time::Duration;

const BATCH: u32 = 100;

pub struct Feed {
    notifications: Arc<Notifications>,
    pub(super) channel: Channel,
    listener: Arc<Listener>,
    /// From the log, and not yet told, latest first.
    pending: Vec<Change>,
}

impl Feed {
    pub(super) fn new(notifications: &Arc<Notifications>, channel: Channel) -> Self {
        let listener = notifications.listeners.add(&channel);
        Self { notifications: notifications.clone(), channel, listener, pending: Vec::new() }
    }

    /// Waits for the next notification; `None` once the channel has ended. Safe to cancel.
    pub async fn next(&mut self) -> Option<Value> {
        let left = Duration::from_millis((self.channel.ends - now()).try_into().ok()?);
        match tokio::time::timeout(left, self.next_readable()).await {
            Ok(Err(error)) => {
                tracing::error!("a channel on {} ends: {error}", self.channel.topic);
                None
            }
            outcome => outcome.ok()?.ok()?,
        }
    }

    /// Whether the subscriber may still hear of the latest notification.
    pub(super) async fn is_still_allowed(&self) -> bool {
        matches!(self.may_hear(self.channel.told_until).await, Ok(Some(true)))
    }

    /// Saves how far the channel has come, without waiting for the disk.
    pub fn save(&self) {
        let (id, revision) = (self.channel.id.clone(), self.channel.told_until);
        drop(
            self.notifications
                .pods
                .store
                .catalog
                .write(move |transaction| transaction.set_channel_told_until(&id, revision)),
        );
    }

    async fn next_readable(&mut self) -> Result<Option<Value>, PodError> {
        loop {
            let Some(revision) = self.pending.last().map(|change| change.revision) else {
                let Some(after) = self.listener.news().await else { return Ok(None) };
                self.read_log(after.max(self.channel.told_until))?;
                continue;
            };
            let Some(is_allowed) = self.may_hear(revision).await? else { return Ok(None) };
            self.channel.told_until = revision;
            if let Some(change) = self.pending.pop().filter(|_| is_allowed) {
                return self
                    .notifications
                    .pods
                    .inspect(&Agent::ANONYMOUS, |access| self.message(access, &change))
                    .map(Some);
            }
        }
    }

    fn read_log(&mut self, after: i64) -> Result<(), PodError> {
        let topic = &self.channel.topic;
        let changes = self
            .notifications
            .pods
            .store
            .catalog
            .read(|snapshot| snapshot.changes_after(after, topic.as_str(), BATCH))?;
        if let Some(last) = changes.get(BATCH as usize - 1) {
            self.listener.tell(last.revision + 1);
        }
        let is_membership = |change: &Change| {
            change.action != Action::Update
                && !change.path.is_auxiliary()
                && change.path.parent().as_ref() == Some(topic)
        };
        self.pending = changes
            .into_iter()
            .rev()
            .filter(|change| change.path == *topic || is_membership(change))
            .collect();
        Ok(())
    }

    /// Asked anew for each notification. `None` if the channel is gone.
    async fn may_hear(&self, revision: i64) -> Result<Option<bool>, PodError> {
        let pods = &self.notifications.pods;
        let subscriber =
            Agent::new(self.channel.subscriber.as_deref()).through(self.channel.origin.as_deref());
        let decide = |access: &Access<'_>| {
            let Some(channel) = access.snapshot.channel(&self.channel.id)? else { return Ok(None) };
            Ok(Some(revision <= channel.readable_until || access.may(Modes::READ, &channel.topic)?))
        };
        pods.with_groups(|| async { pods.inspect(&subscriber, decide) }).await
    }

    fn message(&self, access: &Access<'_>, change: &Change) -> Result<Value, PodError> {
        let (base, is_own) = (&access.pods.base, change.path == self.channel.topic);
        let activity = match (change.action, is_own) {
            (Action::Create, true) => "Create",
            (Action::Delete, true) => "Delete",
            (Action::Create, false) => "Add",
            (Action::Delete, false) => "Remove",
            (Action::Update, _) => "Update",
        };
        let mut message = json!({
            "@context": ["https://www.w3.org/ns/activitystreams", NOTIFICATION_CONTEXT],
            "id": uuid::Uuid::new_v4().urn().to_string(),
            "type": activity,
            "object": base.url(&change.path),
            "published": jiff::Timestamp::from_millisecond(change.time).unwrap_or_default().to_string(),
        });
        if !is_own {
            message["target"] = base.url(&self.channel.topic).into();
        } else if let Some(resource) = access.snapshot.resource(&change.path)?
            && resource.revision == change.revision
            && !resource.path.is_container()
        {
            message["state"] = Validators::of(&resource).entity_tag("").into();
        }
        Ok(message)
    }
}

impl Drop for Feed {
    /// A WebSocket that reconnects soon hears what it missed.
    fn drop(&mut self) {
        if self.channel.send_to.is_none() && !self.listener.is_dismissed() {
            let (id, expiry) = (self.channel.id.clone(), subscription::unconnected_expiry());
            drop(
                self.notifications
                    .pods
                    .store
                    .catalog
                    .write(move |transaction| transaction.set_channel_expiry(&id, expiry)),
            );
        }
        self.notifications.listeners.remove(&self.channel, Some(&self.listener));
    }
}
