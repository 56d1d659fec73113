//! The project's documents, and a topic's references to them.

use super::call::taken;
use super::{Answer, Call};
use crate::bcf::json::{NamedRow, ReferenceInput};
use crate::bcf::{Document, DocumentReference, Guid};
use crate::pod::{Modes, PodError};
use crate::project::issues::{self, StoredFile, View};
use crate::web::{headers, receive};
use axum::body::Body;
use axum::http::header::{CONTENT_DISPOSITION, CONTENT_TYPE};
use percent_encoding::percent_decode_str;
use regex::Regex;
use std::sync::{Arc, LazyLock};

static PARAMETER: LazyLock<Regex> = LazyLock::new(|| {
    Regex::new(r#"([A-Za-z*-]+) *= *(?:"((?:[^"\\]|\\.)*)"|([^;]*))"#)
        .expect("the pattern is valid")
});

pub async fn list(call: &Arc<Call>, _: &mut Body) -> Answer {
    call.view(|call, view| {
        let rows = view
            .documents()?
            .into_iter()
            .map(|listed| NamedRow(call.output(view).document(&listed.document)));
        call.reply_list(
            call.query(view, NamedRow::DOCUMENT)?
                .apply(rows.collect())
                .into_iter()
                .map(|row| row.0),
        )
    })
    .await
}

pub async fn download(call: &Arc<Call>, _: &mut Body) -> Answer {
    let find = |call: &Call, view: &View<'_>| {
        let document =
            view.document(call.guid("document"))?.ok_or_else(|| call.missing("document"))?.document;
        Ok((
            view.file(&document.location)?.ok_or_else(|| call.missing("document"))?,
            document.filename,
        ))
    };
    let (file, name) = call.view(find).await?;
    call.reply_file(file, Some(&name)).await
}

pub async fn upload(call: &Arc<Call>, body: &mut Body) -> Answer {
    let chosen = call
        .parameter("guid")
        .map(|own| Guid::parse(own).ok_or_else(|| PodError::malformed("guid: this is not a GUID")));
    let chosen = chosen.transpose()?;
    let local = call.view(move |_, view| {
        view.access.require(Modes::APPEND, &view.local().join("documents/"))?;
        match chosen.map(|guid| view.document(guid)).transpose()?.flatten() {
            Some(existing) => Err(taken("document", existing.document.guid)),
            None => Ok(view.local().clone()),
        }
    });
    let (local, guid) = (local.await?, chosen.unwrap_or_else(Guid::random));
    let (name, file) = receive_file(call, body).await?;
    let filename = name.unwrap_or_else(|| guid.to_string());
    let document = Document { guid, filename, description: None, location: String::new() };
    let stored = document.clone();
    call.edit(move |edit| issues::add_document(edit, &local, &stored, &file)).await?;
    let answer =
        call.view(move |call, view| call.reply(&call.output(view).document(&document), None));
    Ok(call.created(answer.await?, guid))
}

pub async fn references(call: &Arc<Call>, _: &mut Body) -> Answer {
    call.view(|call, view| {
        let topic = call.topic(view)?;
        let references =
            topic.value.document_references.iter().map(|own| call.output(view).reference(own));
        call.reply(&references.collect(), Some(topic.validators))
    })
    .await
}

pub async fn add_reference(call: &Arc<Call>, body: &mut Body) -> Answer {
    let folder = call.folder_to_update().await?;
    let new = receive_reference(call, body, None).await?;
    let (guid, added) = (new.guid, new.clone());
    call.update_topic(folder, move |_, topic| {
        if topic.document_references.iter().any(|own| own.guid == guid) {
            return Err(taken("document reference", guid));
        }
        topic.document_references.push(added.clone());
        Ok(())
    })
    .await?;
    Ok(call.created(answer_with(call, new).await?, guid))
}

pub async fn update_reference(call: &Arc<Call>, body: &mut Body) -> Answer {
    let folder = call.folder_to_update().await?;
    let new = receive_reference(call, body, Some(call.guid("reference"))).await?;
    let (own_call, changed) = (call.clone(), new.clone());
    call.update_topic(folder, move |_, topic| {
        let found = topic.document_references.iter_mut().find(|own| own.guid == changed.guid);
        *found.ok_or_else(|| own_call.missing("document reference"))? = changed.clone();
        Ok(())
    })
    .await?;
    answer_with(call, new).await
}

/// The body as a file, with the name that `Content-Disposition` gives it (Foundation API, 1.9).
pub async fn receive_file(
    call: &Call,
    body: &mut Body,
) -> Result<(Option<String>, StoredFile), PodError> {
    let (pods, request) = (call.pods(), &call.request.headers);
    if headers::text(request, CONTENT_TYPE).is_some_and(|own| own.starts_with("multipart/")) {
        let cause = "send the file itself as the body, and its name in Content-Disposition";
        return Err(PodError::UnsupportedType(cause.into()));
    }
    let body = receive::file(pods, pods.limits.upload_bytes, request, body).await?;
    call.check_room(body.size).await?;
    let name = request.get(CONTENT_DISPOSITION).and_then(|value| file_name(value.as_bytes()));
    Ok((name, StoredFile::of_body(body)?))
}

async fn receive_reference(
    call: &Arc<Call>,
    body: &mut Body,
    guid: Option<Guid>,
) -> Result<DocumentReference, PodError> {
    let input: ReferenceInput = call.json(body).await?;
    let guid = guid.or(input.guid).unwrap_or_else(Guid::random);
    let reference = input.reference(guid)?;
    if let Some(document) = reference.document
        && call.view(move |_, view| Ok(view.document(document)?.is_none())).await?
    {
        return Err(PodError::malformed(format!(
            "document_guid: the project has no document {document}"
        )));
    }
    Ok(reference)
}

async fn answer_with(call: &Arc<Call>, reference: DocumentReference) -> Answer {
    call.view(move |call, view| {
        call.reply(&call.output(view).reference(&reference), Some(call.topic(view)?.validators))
    })
    .await
}

/// Clients send a name that is not ASCII as `filename*`, as UTF-8, or as Latin-1.
fn file_name(header: &[u8]) -> Option<String> {
    let header = str::from_utf8(header)
        .map_or_else(|_| encoding_rs::WINDOWS_1252.decode(header).0, Into::into);
    let value = |name: &str| {
        let found =
            PARAMETER.captures_iter(&header).find(|found| found[1].eq_ignore_ascii_case(name))?;
        Some(found.get(2).or(found.get(3))?.as_str().trim().replace("\\\"", "\""))
    };
    let encoded = value("filename*").and_then(|value| {
        Some(percent_decode_str(value.splitn(3, '\'').nth(2)?).decode_utf8_lossy().into_owned())
    });
    encoded.or_else(|| value("filename")).filter(|name| !name.trim().is_empty())
}
