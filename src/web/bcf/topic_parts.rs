//! A topic's snippet, files and related topics.

use super::{Answer, Call, documents};
use crate::bcf::Topic;
use crate::bcf::json::{FileInput, RelatedTopic};
use crate::pod::PodError;
use crate::project::issues::{View, Writer};
use axum::body::Body;
use serde_json::json;
use std::sync::Arc;

pub async fn snippet(call: &Arc<Call>, _: &mut Body) -> Answer {
    let find = |call: &Call, view: &View<'_>| {
        let snippet =
            call.topic(view)?.value.bim_snippet.as_ref().ok_or_else(|| call.missing("snippet"))?;
        let file =
            snippet.location.as_ref().map(|location| view.file(location)).transpose()?.flatten();
        let elsewhere = || {
            PodError::Missing(
                "the snippet's file is not stored here; see the topic's bim_snippet".into(),
            )
        };
        Ok((file.ok_or_else(elsewhere)?, snippet.reference.clone()))
    };
    let (file, name) = call.view(find).await?;
    call.reply_file(file, Some(&name)).await
}

pub async fn put_snippet(call: &Arc<Call>, body: &mut Body) -> Answer {
    let folder = call.folder_to_update().await?;
    let (name, file) = documents::receive_file(call, body).await?;
    let attach = move |writer: &Writer<'_>, topic: &mut Topic| {
        let snippet = topic.bim_snippet.get_or_insert_default();
        let earlier =
            Some(snippet.reference.clone()).filter(|own| !own.is_empty() && !snippet.is_external);
        snippet.reference = name.clone().or(earlier).unwrap_or_else(|| "snippet".into());
        snippet.is_external = false;
        snippet.location = Some(writer.put_file(&file)?);
        Ok(())
    };
    call.update_topic(folder, attach).await?;
    super::topics::show(call, body).await
}

pub async fn files(call: &Arc<Call>, _: &mut Body) -> Answer {
    call.view(|call, view| {
        let topic = call.topic(view)?;
        let files = topic.value.files.iter().map(|file| call.output(view).file(file));
        call.reply(&files.collect(), Some(topic.validators))
    })
    .await
}

pub async fn put_files(call: &Arc<Call>, body: &mut Body) -> Answer {
    let folder = call.folder_to_update().await?;
    let inputs: Vec<FileInput> = call.json(body).await?;
    call.update_topic(folder, move |_, topic| {
        topic.files = inputs.iter().map(|input| input.clone().file(&topic.files)).collect();
        Ok(())
    })
    .await?;
    files(call, body).await
}

pub async fn related(call: &Arc<Call>, _: &mut Body) -> Answer {
    call.view(|call, view| {
        let topic = call.topic(view)?;
        let related = topic.value.related_topics.iter();
        call.reply(
            &related.map(|guid| json!({ "related_topic_guid": guid })).collect(),
            Some(topic.validators),
        )
    })
    .await
}

/// A related topic need not exist: it may lie in another office's pod, or be yet to come.
pub async fn put_related(call: &Arc<Call>, body: &mut Body) -> Answer {
    let folder = call.folder_to_update().await?;
    let inputs: Vec<RelatedTopic> = call.json(body).await?;
    call.update_topic(folder, move |_, topic| {
        topic.related_topics = inputs.iter().map(|input| input.related_topic_guid).collect();
        Ok(())
    })
    .await?;
    related(call, body).await
}
