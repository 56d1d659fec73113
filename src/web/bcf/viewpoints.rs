//! Viewpoints, with their images and components.

use super::call::taken;
use super::{Answer, Call, reply};
use crate::bcf::json::{self, NamedRow, ViewpointInput};
use crate::bcf::{Version, Viewpoint};
use crate::pod::{Modes, PodError};
use crate::project::issues::{Placed, StoredFile, View, ViewpointSummary};
use crate::web::receive;
use axum::body::Body;
use serde_json::{Value, json};
use std::sync::Arc;

/// With its images in base64.
const MAX_VIEWPOINT_BYTES: usize = 32 << 20;

pub async fn list(call: &Arc<Call>, _: &mut Body) -> Answer {
    call.view(|call, view| {
        let (summaries, query) =
            (view.viewpoints(call.topic(view)?), call.query(view, NamedRow::VIEWPOINT)?);
        let rows =
            summaries.into_iter().map(|summary| viewpoint(call, view, summary).map(NamedRow));
        call.reply_list(query.apply(rows.collect::<Result<_, _>>()?).into_iter().map(|row| row.0))
    })
    .await
}

pub async fn show(call: &Arc<Call>, _: &mut Body) -> Answer {
    call.view(|call, view| answer_with(call, view, call.viewpoint(view)?)).await
}

pub async fn create(call: &Arc<Call>, body: &mut Body) -> Answer {
    let folder = call.folder(Modes::APPEND, |folder| &folder.viewpoints).await?;
    let sent = receive::small(body, MAX_VIEWPOINT_BYTES).await?;
    call.check_room(sent.len() as u64).await?;
    let read = move |call: &Call| {
        let (viewpoint, images) = json::parse::<ViewpointInput>(&sent)?.viewpoint()?;
        let images = images.into_iter().map(|bytes| StoredFile::of(call.pods(), bytes));
        Ok((viewpoint, images.collect::<Result<Vec<_>, _>>()?))
    };
    let (new, images) = call.blocking(read).await?;
    let guid = new.guid;
    if call
        .view(move |call, view| Ok(view.viewpoint_summary(call.topic(view)?, guid).is_some()))
        .await?
    {
        return Err(taken("viewpoint", guid));
    }
    call.write(folder, move |writer| {
        writer.add_viewpoint(Viewpoint { created: writer.now(), ..new.clone() }, &images)
    })
    .await?;
    let answer = call.view(move |call, view| {
        let summary = view.viewpoint_summary(call.topic(view)?, guid);
        answer_with(call, view, summary.ok_or_else(|| call.missing("viewpoint"))?)
    });
    Ok(call.created(answer.await?, guid))
}

pub async fn delete(call: &Arc<Call>, _: &mut Body) -> Answer {
    let locate = |call: &Call, view: &View<'_>| {
        let (topic, viewpoint) = (call.topic(view)?, call.viewpoint(view)?);
        let doomed = view.part_to_remove(&viewpoint.spot, viewpoint.value.guid)?;
        let mut comments = view.comments(topic).into_iter().map(|own| view.resolved(own));
        match comments.find(|comment| comment.viewpoint == Some(viewpoint.value.guid)) {
            Some(comment) => Err(PodError::Conflict(format!(
                "the comment {} refers to this viewpoint",
                comment.guid
            ))),
            None => Ok((view.folder(topic)?, doomed)),
        }
    };
    let ((folder, doomed), preconditions) = (call.view(locate).await?, call.preconditions());
    call.write(folder, move |writer| writer.remove_part(&doomed, &preconditions)).await?;
    reply::deleted()
}

pub async fn snapshot(call: &Arc<Call>, _: &mut Body) -> Answer {
    image(call, "snapshot", |_, viewpoint| viewpoint.snapshot).await
}

pub async fn bitmap(call: &Arc<Call>, _: &mut Body) -> Answer {
    image(call, "bitmap", |call, viewpoint| {
        viewpoint
            .bitmaps
            .into_iter()
            .find(|own| own.guid == call.guid("bitmap"))
            .map(|own| own.image)
    })
    .await
}

pub async fn selection(call: &Arc<Call>, _: &mut Body) -> Answer {
    part(call, |viewpoint| json!({ "selection": viewpoint.selection })).await
}

pub async fn coloring(call: &Arc<Call>, _: &mut Body) -> Answer {
    part(call, |viewpoint| json!({ "coloring": viewpoint.coloring })).await
}

pub async fn visibility(call: &Arc<Call>, _: &mut Body) -> Answer {
    part(call, |viewpoint| json!({ "visibility": json::visibility(viewpoint) })).await
}

async fn part(call: &Arc<Call>, show: fn(&Viewpoint) -> Value) -> Answer {
    call.view(move |call, view| call.reply(&show(&view.viewpoint(call.viewpoint(view)?)?), None))
        .await
}

async fn image(
    call: &Arc<Call>,
    what: &'static str,
    locate: fn(&Call, Viewpoint) -> Option<String>,
) -> Answer {
    let find = move |call: &Call, view: &View<'_>| {
        let location = locate(call, view.viewpoint(call.viewpoint(view)?)?);
        location
            .map(|location| view.file(&location))
            .transpose()?
            .flatten()
            .ok_or_else(|| call.missing(what))
    };
    call.reply_file(call.view(find).await?, None).await
}

fn answer_with(call: &Call, view: &View<'_>, summary: &Placed<ViewpointSummary>) -> Answer {
    call.reply(&viewpoint(call, view, summary)?, Some(summary.validators))
}

fn viewpoint(
    call: &Call,
    view: &View<'_>,
    summary: &Placed<ViewpointSummary>,
) -> Result<Value, PodError> {
    let format_at = |location: &str| Some(view.file(location).ok()??.image_format());
    let mut json = call.output(view).viewpoint(&view.viewpoint(summary)?, format_at);
    if call.wants_location() {
        json["location"] = summary.spot.iri.as_str().into();
    }
    if call.wants_authorization() && call.version == Version::V3_0 {
        json["authorization"] =
            json!({ "viewpoint_actions": view.viewpoint_actions(&summary.spot) });
    }
    Ok(json)
}
