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
    let folder = call.folder_to_update().await?;
    let input: TopicInput = call.json(body).await?;
    let directory = call.view(|_, view| Ok(view.directory.clone())).await?;
    call.update_topic(folder, move |_, topic| Ok(input.clone().apply(topic, &directory)?)).await?;
    show(call, body).await
}

pub async fn delete(call: &Arc<Call>, _: &mut Body) -> Answer {
    let locate = |call: &Call, view: &View<'_>| {
        let topic = call.topic(view)?;
        let comments = view.comments(topic).into_iter().map(|comment| comment.spot.clone());
        let viewpoints = view.viewpoints(topic).into_iter().map(|viewpoint| viewpoint.spot.clone());
        Ok((view.folder(topic)?, comments.chain(viewpoints).collect::<Vec<_>>()))
    };
    let ((folder, parts), preconditions) = (call.view(locate).await?, call.preconditions());
    call.write(folder, move |writer| writer.remove_topic(&parts, &preconditions)).await?;
    reply::deleted()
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
    if let Some(placed) = call.wants_authorization().then(|| view.topic(row.topic.guid)).flatten() {
        json["authorization"] =
            json!({ "topic_actions": view.topic_actions(&view.usual_folder(placed)) });
    }
    json
}
