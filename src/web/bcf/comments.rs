//! Comments.

use super::call::taken;
use super::{Answer, Call, reply};
use crate::bcf::json::{CommentInput, CommentRow};
use crate::bcf::odata::Row;
use crate::bcf::{Comment, Guid};
use crate::pod::{Modes, PodError};
use crate::project::issues::{Folder, Spot, View};
use axum::body::Body;
use serde_json::{Value, json};
use std::sync::Arc;

pub async fn list(call: &Arc<Call>, _: &mut Body) -> Answer {
    call.view(|call, view| {
        let (topic, query) = (call.topic(view)?, call.query(view, CommentRow::FIELDS)?);
        let placed = view.comments(topic);
        let rows = placed.iter().enumerate().map(|(place, own)| CommentRow {
            comment: view.resolved(own),
            place,
            directory: &view.directory,
        });
        let rows = query.apply(rows.collect());
        call.reply_list(rows.iter().map(|row| {
            comment(call, view, topic.value.guid, &row.comment, &placed[row.place].spot)
        }))
    })
    .await
}

pub async fn show(call: &Arc<Call>, _: &mut Body) -> Answer {
    answer_with(call, call.guid("comment")).await
}

pub async fn create(call: &Arc<Call>, body: &mut Body) -> Answer {
    let folder = call.folder(Modes::APPEND, |folder| &folder.comments).await?;
    let input: CommentInput = call.json(body).await?;
    let mut new = Comment { guid: input.guid.unwrap_or_else(Guid::random), ..Comment::default() };
    input.clone().apply(&mut new, call.version)?;
    let guid = new.guid;
    call.view(move |call, view| match view.comment(call.topic(view)?, guid) {
        Some(_) => Err(taken("comment", guid)),
        None => check_links(call, view, &input, &Comment::default()),
    })
    .await?;
    call.write(folder, move |writer| {
        writer.add_comment(&Comment { created: writer.now(), ..new.clone() })
    })
    .await?;
    Ok(call.created(answer_with(call, guid).await?, guid))
}

pub async fn update(call: &Arc<Call>, body: &mut Body) -> Answer {
    let (folder, spot) = call.view(locate_to_change).await?;
    let input: CommentInput = call.json(body).await?;
    let sent = input.clone();
    call.view(move |call, view| check_links(call, view, &sent, &call.comment(view)?.value)).await?;
    let (version, preconditions) = (call.version, call.preconditions());
    call.write(folder, move |writer| {
        writer.update(&spot, &preconditions, |own| Ok(input.clone().apply(own, version)?))
    })
    .await?;
    show(call, body).await
}

pub async fn delete(call: &Arc<Call>, _: &mut Body) -> Answer {
    let locate = |call: &Call, view: &View<'_>| {
        let comment = call.comment(view)?;
        Ok((
            view.folder(call.topic(view)?)?,
            view.part_to_remove(&comment.spot, comment.value.guid)?,
        ))
    };
    let ((folder, doomed), preconditions) = (call.view(locate).await?, call.preconditions());
    call.write(folder, move |writer| writer.remove_part(&doomed, &preconditions)).await?;
    reply::deleted()
}

fn locate_to_change(call: &Call, view: &View<'_>) -> Result<(Folder, Spot), PodError> {
    let spot = call.comment(view)?.spot.clone();
    view.require(Modes::WRITE, &spot.path)?;
    Ok((view.folder(call.topic(view)?)?, spot))
}

/// A link that the comment has already may stay, even if it leads nowhere.
fn check_links(
    call: &Call,
    view: &View<'_>,
    input: &CommentInput,
    earlier: &Comment,
) -> Result<(), PodError> {
    let topic = call.topic(view)?;
    let viewpoint = input.viewpoint_guid.filter(|&guid| earlier.viewpoint != Some(guid));
    if let Some(guid) = viewpoint.filter(|&guid| view.viewpoint_summary(topic, guid).is_none()) {
        return Err(PodError::malformed(format!(
            "viewpoint_guid: the topic has no viewpoint {guid}"
        )));
    }
    let answered = input.reply_to_comment_guid.filter(|&guid| earlier.reply_to != Some(guid));
    match answered.filter(|&guid| view.comment(topic, guid).is_none()) {
        Some(guid) => Err(PodError::malformed(format!(
            "reply_to_comment_guid: the topic has no comment {guid}"
        ))),
        None => Ok(()),
    }
}

async fn answer_with(call: &Arc<Call>, guid: Guid) -> Answer {
    call.view(move |call, view| {
        let topic = call.topic(view)?;
        let placed = view.comment(topic, guid).ok_or_else(|| call.missing("comment"))?;
        let json = comment(call, view, topic.value.guid, &view.resolved(placed), &placed.spot);
        call.reply(&json, Some(placed.validators))
    })
    .await
}

fn comment(call: &Call, view: &View<'_>, topic: Guid, comment: &Comment, spot: &Spot) -> Value {
    let mut json = call.output(view).comment(comment, topic);
    if call.wants_location() {
        json["location"] = spot.iri.as_str().into();
    }
    if call.wants_authorization() {
        json["authorization"] = json!({ "comment_actions": view.comment_actions(spot) });
    }
    json
}
