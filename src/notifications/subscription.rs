//! Opening, describing and closing channels. A channel's URL holds a secret, and is all that it takes to use it.

use super::{Feed, Notifications, ROOT, SENDER_PATH, webhook};
use crate::identity::{Agent, BaseUrl, secrets};
use crate::pod::{Modes, PodError};
use crate::rdf::vocab::{notify, rdf};
use crate::store::{Channel, now};
use oxrdf::{NamedNodeRef, Term, Triple};
use serde_json::{Value, json};
use std::sync::Arc;

pub const NOTIFICATION_CONTEXT: &str = "https://www.w3.org/ns/solid/notification/v1";
const MAX_LIFETIME_MS: i64 = 14 * 24 * 3_600_000;
/// Apps seldom unsubscribe, so a channel without its WebSocket does not stay for long.
const UNCONNECTED_LIFETIME_MS: i64 = 5 * 60_000;
const MAX_CHANNELS: u32 = 10_000;
/// All anonymous subscribers count as one.
const MAX_CHANNELS_OF_A_SUBSCRIBER: u32 = 200;

#[derive(Clone, Copy, PartialEq)]
pub enum ChannelType {
    WebSocket,
    Webhook,
}

impl ChannelType {
    pub const ALL: [Self; 2] = [Self::WebSocket, Self::Webhook];

    pub fn name(self) -> &'static str {
        match self {
            Self::WebSocket => "WebSocketChannel2023",
            Self::Webhook => "WebhookChannel2023",
        }
    }

    fn iri(self) -> String {
        [notify::PREFIX.1, self.name()].concat()
    }

    pub fn service_url(self, base: &BaseUrl) -> String {
        format!("{base}{ROOT}{}/", self.name())
    }

    pub fn describe_service(self, base: &BaseUrl) -> Value {
        json!({ "id": self.service_url(base), "channelType": self.iri(), "feature": ["endAt"] })
    }
}

pub(super) fn unconnected_expiry() -> i64 {
    now() + UNCONNECTED_LIFETIME_MS
}

impl Notifications {
    pub async fn subscribe(
        self: &Arc<Self>,
        agent: &Agent,
        kind: ChannelType,
        request: &[Triple],
    ) -> Result<Value, PodError> {
        let mut channel = self.requested_channel(agent, kind, request)?;
        let commit = self.pods.edit(agent, move |edit| {
            edit.require(Modes::READ, &channel.topic)?;
            let (all, own) = edit.snapshot.channel_counts(channel.subscriber.as_deref())?;
            if all >= MAX_CHANNELS || own >= MAX_CHANNELS_OF_A_SUBSCRIBER {
                return Err(PodError::TooMany(format!(
                    "there can be {MAX_CHANNELS_OF_A_SUBSCRIBER} channels for each subscriber and {MAX_CHANNELS} in all; delete one first"
                )));
            }
            channel.told_until = edit.snapshot.revision()?;
            edit.transaction.add_channel(&channel)?;
            Ok(channel)
        });
        let channel = commit.await?;
        let description = self.describe(&channel);
        webhook::start(self, channel);
        Ok(description)
    }

    pub fn channel(&self, id: &str) -> Result<Channel, PodError> {
        self.pods.store.catalog.read(|snapshot| snapshot.channel(id))?.ok_or(PodError::NotFound)
    }

    pub fn describe(&self, channel: &Channel) -> Value {
        let kind =
            if channel.send_to.is_some() { ChannelType::Webhook } else { ChannelType::WebSocket };
        let (base, url) = (&self.pods.base, kind.service_url(&self.pods.base) + &channel.id);
        let mut description = json!({
            "@context": [NOTIFICATION_CONTEXT],
            "id": url,
            "type": kind.iri(),
            "topic": base.url(&channel.topic),
            "endAt": jiff::Timestamp::from_millisecond(channel.ends).unwrap_or_default().to_string(),
        });
        match &channel.send_to {
            Some(receiver) => {
                (description["sendTo"], description["sender"]) =
                    (json!(receiver), json!(format!("{base}{SENDER_PATH}#me")))
            }
            None => description["receiveFrom"] = url.replacen("http", "ws", 1).into(),
        }
        description
    }

    /// The feed for a WebSocket. It takes over from an earlier connection.
    pub async fn connect(self: &Arc<Self>, id: &str) -> Result<Feed, PodError> {
        let id = id.to_owned();
        let commit = self.pods.store.catalog.write(move |transaction| {
            let channel = transaction
                .channel(&id)?
                .filter(|channel| channel.send_to.is_none())
                .ok_or(PodError::NotFound)?;
            transaction.set_channel_expiry(&id, channel.ends)?;
            Ok::<_, PodError>(channel)
        });
        Ok(Feed::new(self, commit.await?))
    }

    pub async fn unsubscribe(&self, channel: &Channel) -> Result<(), PodError> {
        let id = channel.id.clone();
        self.pods.store.catalog.write(move |transaction| transaction.delete_channel(&id)).await?;
        self.listeners.remove(channel, None);
        Ok(())
    }

    fn requested_channel(
        &self,
        agent: &Agent,
        kind: ChannelType,
        request: &[Triple],
    ) -> Result<Channel, PodError> {
        let invalid = |cause: &str| PodError::Invalid(format!("invalid subscription: {cause}"));
        let only = |predicate: NamedNodeRef<'_>| {
            let mut values =
                request.iter().filter(|triple| triple.predicate == predicate).map(|triple| {
                    match &triple.object {
                        Term::NamedNode(iri) => iri.as_str(),
                        Term::Literal(literal) => literal.value(),
                        Term::BlankNode(_) => "",
                    }
                });
            match (values.next(), values.next()) {
                (value, None) => Ok(value),
                _ => Err(invalid(&format!("{predicate} is given more than once"))),
            }
        };
        if only(rdf::TYPE)? != Some(&kind.iri()) {
            return Err(invalid(&format!("its type must be {}", kind.iri())));
        }
        let topic = only(notify::TOPIC)?.and_then(|topic| self.pods.base.path_of(topic));
        let topic =
            topic.ok_or_else(|| invalid("its topic must be a resource in a pod of this server"))?;
        let asked_end = only(notify::END_AT)?
            .map(|end| end.parse::<jiff::Timestamp>().map(|end| end.as_millisecond()));
        let asked_end = asked_end.unwrap_or(Ok(i64::MAX)).ok().filter(|&end| end > now());
        let ends = asked_end
            .ok_or_else(|| invalid("endAt must be a time in the future, with its zone"))?
            .min(now() + MAX_LIFETIME_MS);
        let send_to = match (kind, only(notify::SEND_TO)?) {
            (ChannelType::WebSocket, _) => None,
            _ if agent.web_id().is_none() => return Err(PodError::Unauthenticated("read")),
            (_, None) => return Err(invalid("a webhook needs sendTo")),
            (_, Some(url)) => match self
                .pods
                .net
                .check(url)
                .map_err(|cause| invalid(&format!("sendTo: {cause}")))?
            {
                url if url.origin().ascii_serialization() == self.pods.base.as_str() => {
                    return Err(invalid("sendTo cannot be this server"));
                }
                url => Some(String::from(url)),
            },
        };
        Ok(Channel {
            id: secrets::random(),
            topic,
            subscriber: agent.web_id().map(Into::into),
            origin: agent.origin().map(Into::into),
            expires: if send_to.is_some() { ends } else { ends.min(unconnected_expiry()) },
            send_to,
            ends,
            told_until: 0,
            readable_until: 0,
        })
    }
}
