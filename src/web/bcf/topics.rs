//! Topics.

use super::call::taken;
use super::{Answer, Call, reply};
use crate::bcf::json::{TopicInput, TopicRow};
use crate::bcf::odata::Row;
use crate::bcf::{Guid, Topic};
use crate::pod::Modes;
use crate::project::issues::View;
use axum::body::Body;
use serde_json::{Value, json};
use std::sync::Arc;
use std::time::{Duration, Instant};

const OWNER_PATIENCE: Duration = Duration::from_millis(500);

pub async fn list(call: &Arc<Call>, _: &mut Body) -> Answer {
    call.view(|call, view| {
        let rows = view.rows(&call.query(view, TopicRow::FIELDS)?);
        call.reply_list(rows.iter().map(|row| topic(call, view, row)))
    })
    .await
}

pub async fn show(call: &Arc<Call>, _: &mut Body) -> Answer {
    answer_with(call, call.guid("topic")).await
}

pub async fn create(call: &Arc<Call>, body: &mut Body) -> Answer {
    call.view(|_, view| view.access.require(Modes::APPEND, &view.local().join("topics/"))).await?;
    let input: TopicInput = call.json(body).await?;
    let guid = input.guid.unwrap_or_else(Guid::random);
    let prepare = move |_: &Call, view: &View<'_>| {
        let mut topic = Topic { guid, ..Topic::default() };
        input.clone().apply(&mut topic, &view.directory)?;
        if view.topic(guid).is_some() {
            Err(taken("topic", guid))
        } else {
            Ok((view.new_folder(guid), topic))
        }
    };
    let (folder, topic) = call.view(prepare).await?;
    call.write(folder, move |writer| {
        writer.add_topic(Topic { created: writer.now(), ..topic.clone() })
    })
    .await?;
    Ok(call.created(answer_with(call, guid).await?, guid))
}

pub async fn update(call: &Arc<Call>, body: &mut Body) -> Answer {
    if call.view(|call, view| Ok(call.topic(view)?.home.is_some())).await? {
        return ask_owner(call, body).await;
    }
    let folder = call.folder_to_update().await?;
    let input: TopicInput = call.json(body).await?;
    let directory = call.view(|_, view| Ok(view.directory.clone())).await?;
    call.update_topic(folder, move |_, topic| Ok(input.clone().apply(topic, &directory)?)).await?;
    show(call, body).await
}

pub async fn delete(call: &Arc<Call>, _: &mut Body) -> Answer {
    let locate = |call: &Call, view: &View<'_>| {
        let topic = call.topic(view)?;
        Ok((view.folder(topic)?, view.topic_to_remove(topic)?))
    };
    let ((folder, doomed), preconditions) = (call.view(locate).await?, call.preconditions());
    call.write(folder, move |writer| writer.remove(&doomed, &preconditions)).await?;
    reply::deleted()
}

/// For a partner's topic. The answer is its owner's, if that comes soon, and else what it will be.
async fn ask_owner(call: &Arc<Call>, body: &mut Body) -> Answer {
    let folder = call.folder(Modes::APPEND, |folder| &folder.changes).await?;
    let input: TopicInput = call.json(body).await?;
    let compare = move |call: &Call, view: &View<'_>| {
        let current = call.topic(view)?;
        call.preconditions().check_write(Some(current.validators))?;
        let mut sent = current.value.clone();
        input.clone().apply(&mut sent, &view.directory)?;
        let is_stale =
            call.stale.lock().iter().any(|own| Some(own.as_str()) == current.home.as_deref());
        Ok((view.change_for(current, &sent)?, is_stale))
    };
    let guid = call.guid("topic");
    if let (Some(asked), is_stale) = call.view(compare).await? {
        call.write(folder, move |writer| writer.add_change(guid, asked.clone())).await?;
        let deadline = Instant::now() + if is_stale { Duration::ZERO } else { OWNER_PATIENCE };
        while Instant::now() < deadline
            && call.view(move |_, view| Ok(view.is_pending(guid))).await?
        {
            tokio::time::sleep(OWNER_PATIENCE / 50).await;
        }
    }
    show(call, body).await
}

async fn answer_with(call: &Arc<Call>, guid: Guid) -> Answer {
    call.view(move |call, view| {
        let placed = view.topic(guid).ok_or_else(|| call.missing("topic"))?;
        call.reply(&topic(call, view, &view.row(placed)), Some(placed.validators))
    })
    .await
}

fn topic(call: &Call, view: &View<'_>, row: &TopicRow<'_>) -> Value {
    let mut json = call.output(view).topic(row);
    if let Some(placed) = call.wants_location().then(|| view.topic(row.topic.guid)).flatten() {
        json["location"] = placed.spot.iri.as_str().into();
    }
    if let Some(placed) = call.wants_authorization().then(|| view.topic(row.topic.guid)).flatten() {
        json["authorization"] =
            json!({ "topic_actions": view.topic_actions(&view.usual_folder(placed)) });
    }
    json
}
