//! The subscription services, their channels, and the WebSockets.

use super::problem::{Problem, answering};
use super::{Routes, Services, Shared, authenticate, headers, receive, represent};
use crate::notifications::{ChannelType, Feed, NOTIFICATION_CONTEXT, ROOT, SENDER_PATH};
use crate::pod::PodError;
use crate::rdf::vocab::solid;
use crate::rdf::{self, Syntax};
use axum::body::Body;
use axum::extract::ws::rejection::WebSocketUpgradeRejection;
use axum::extract::ws::{Message, WebSocket, WebSocketUpgrade};
use axum::extract::{Path, State};
use axum::http::StatusCode;
use axum::http::header::{ALLOW, CONTENT_TYPE};
use axum::http::request::Parts;
use axum::response::{IntoResponse, Response};
use axum::routing::get;
use serde_json::json;
use std::time::Duration;

const MAX_REQUEST_BYTES: usize = 16 << 10;
/// Keeps proxies from closing a quiet socket, and finds the dead ones.
const PING_INTERVAL: Duration = Duration::from_secs(30);
const SEND_TIME: Duration = Duration::from_secs(30);

pub fn routes() -> Routes {
    let mut routes = Routes::new().route(SENDER_PATH, get(sender));
    for kind in ChannelType::ALL {
        let service = get(move |state, request| describe_service(state, kind, request))
            .post(async move |State(services): Shared, request: Parts, body: Body| {
                answering(&request, subscribe(&services, kind, &request, body).await)
            })
            .options(async || (StatusCode::NO_CONTENT, [(ALLOW, "OPTIONS, HEAD, GET, POST")]));
        routes = routes.route(&format!("{ROOT}{}/", kind.name()), service);
        routes = routes
            .route(&format!("{ROOT}{}/{{id}}", kind.name()), get(channel).delete(unsubscribe));
    }
    routes
}

async fn sender(State(services): Shared, request: Parts) -> Response {
    let base = &services.pods.base;
    let profile = json!({ "@id": format!("{base}{SENDER_PATH}#me"), solid::OIDC_ISSUER.as_str(): { "@id": base.issuer() } });
    answering(
        &request,
        represent::json_ld(&request.headers, &profile, Syntax::Turtle).map_err(Problem::from),
    )
}

async fn describe_service(State(services): Shared, kind: ChannelType, request: Parts) -> Response {
    let mut description = kind.describe_service(&services.pods.base);
    description["@context"] = json!([NOTIFICATION_CONTEXT]);
    answering(
        &request,
        represent::json_ld(&request.headers, &description, Syntax::JsonLd).map_err(Problem::from),
    )
}

async fn subscribe(
    services: &Services,
    kind: ChannelType,
    request: &Parts,
    mut body: Body,
) -> Result<Response, Problem> {
    let agent = authenticate::agent(&services.identity, request).await?;
    let content_type = headers::text(&request.headers, CONTENT_TYPE).unwrap_or_default();
    let has_other_profile =
        content_type.contains("profile=") && !content_type.contains(NOTIFICATION_CONTEXT);
    let unsupported = || {
        PodError::UnsupportedType(format!(
            "send application/ld+json in the context {NOTIFICATION_CONTEXT}"
        ))
    };
    let syntax =
        Syntax::readable(content_type).filter(|_| !has_other_profile).ok_or_else(unsupported)?;
    let document = receive::small(&mut body, MAX_REQUEST_BYTES).await?;
    let triples = rdf::parse(&document, syntax, &kind.service_url(&services.pods.base))
        .map_err(|cause| Problem::new(StatusCode::UNPROCESSABLE_ENTITY, cause.to_string()))?;
    let channel = services
        .pods
        .with_groups(|| services.notifications.subscribe(&agent, kind, &triples))
        .await?;
    Ok(represent::json_ld(&request.headers, &channel, Syntax::JsonLd)?)
}

async fn channel(
    State(services): Shared,
    Path(id): Path<String>,
    upgrade: Result<WebSocketUpgrade, WebSocketUpgradeRejection>,
    request: Parts,
) -> Response {
    let notifications = &services.notifications;
    let outcome = match upgrade {
        Ok(upgrade) => notifications.connect(&id).await.map(|feed| {
            // The subscriber has nothing to say, so it gets no room to say it in.
            let upgrade =
                upgrade.max_message_size(1024).max_frame_size(1024).read_buffer_size(1024);
            upgrade.on_upgrade(|socket| relay(feed, socket))
        }),
        Err(_) => notifications.channel(&id).and_then(|channel| {
            represent::json_ld(&request.headers, &notifications.describe(&channel), Syntax::JsonLd)
        }),
    };
    answering(&request, outcome.map_err(Problem::from))
}

async fn unsubscribe(State(services): Shared, Path(id): Path<String>, request: Parts) -> Response {
    let close =
        async { services.notifications.unsubscribe(&services.notifications.channel(&id)?).await };
    answering(
        &request,
        close.await.map(|()| StatusCode::NO_CONTENT.into_response()).map_err(Problem::from),
    )
}

async fn relay(mut feed: Feed, mut socket: WebSocket) {
    loop {
        let message = tokio::select! {
            notification = feed.next() => notification.map_or(Message::Close(None), |json| Message::text(json.to_string())),
            () = tokio::time::sleep(PING_INTERVAL) => Message::Ping(Default::default()),
            incoming = socket.recv() => match incoming {
                Some(Ok(_)) => continue,
                _ => return,
            },
        };
        let is_news = matches!(message, Message::Text(_));
        let is_last = matches!(message, Message::Close(_));
        if !matches!(tokio::time::timeout(SEND_TIME, socket.send(message)).await, Ok(Ok(())))
            || is_last
        {
            return;
        } else if is_news {
            feed.save();
        }
    }
}
