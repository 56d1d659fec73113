//! The events of topics and of comments.

use super::{Answer, Call};
use crate::bcf::json::EventRow;
use crate::bcf::odata::Row;
use crate::project::issues::View;
use axum::body::Body;
use std::sync::Arc;

pub async fn of_topics(call: &Arc<Call>, _: &mut Body) -> Answer {
    call.view(|call, view| {
        reply(call, view, view.topics().into_iter().flat_map(|topic| view.topic_events(topic)))
    })
    .await
}

pub async fn of_topic(call: &Arc<Call>, _: &mut Body) -> Answer {
    call.view(|call, view| reply(call, view, view.topic_events(call.topic(view)?))).await
}

pub async fn of_comments(call: &Arc<Call>, _: &mut Body) -> Answer {
    call.view(|call, view| {
        let events = view.topics().into_iter().flat_map(|topic| {
            view.comments(topic)
                .into_iter()
                .flat_map(|comment| view.comment_events(topic.value.guid, comment))
        });
        reply(call, view, events)
    })
    .await
}

pub async fn of_comment(call: &Arc<Call>, _: &mut Body) -> Answer {
    call.view(|call, view| {
        reply(call, view, view.comment_events(call.topic(view)?.value.guid, call.comment(view)?))
    })
    .await
}

fn reply<'a>(call: &Call, view: &View<'_>, events: impl Iterator<Item = EventRow<'a>>) -> Answer {
    let query = call.query(view, EventRow::FIELDS)?;
    let mut rows: Vec<_> = events.filter_map(|mut row| row.narrow(&query).then_some(row)).collect();
    rows.sort_by_key(|row| row.event.date.instant());
    call.reply_list(query.page(rows).iter().map(|row| call.output(view).event(row)))
}
