//! A project's topics as a BCF file, or as CSV.

use super::{Answer, Call, reply};
use crate::bcf::json::TopicRow;
use crate::bcf::odata::Row;
use crate::pod::PodError;
use crate::project::issues::Format;
use crate::store::StoredBody;
use crate::web::{headers, stream};
use axum::body::Body;
use axum::http::StatusCode;
use axum::http::header::{ACCEPT, CONTENT_LENGTH, VARY};
use std::sync::Arc;

pub async fn export(call: &Arc<Call>, _: &mut Body) -> Answer {
    let accepts_csv =
        headers::text(&call.request.headers, ACCEPT).is_some_and(|own| own.starts_with("text/csv"));
    let asked = call.parameter("format").or(call.parameter("$format")).map(str::to_ascii_lowercase);
    let (format, content_type, extension) =
        match asked.as_deref().unwrap_or(if accepts_csv { "csv" } else { "bcf" }) {
            "csv" | "text/csv" => (Format::Csv, "text/csv; charset=utf-8", "csv"),
            "bcf" => (Format::Archive(call.version), "application/zip", "bcf"),
            _ => return Err(PodError::malformed("format: expected bcf or csv")),
        };
    let scope = call.scope().await?;
    call.blocking(move |call| {
        let project = call.pods().inspect(&call.agent, |access| call.project(access))?;
        let export =
            call.issues().export(&scope, format, |view| call.query(view, TopicRow::FIELDS))?;
        call.stale
            .lock()
            .extend(export.unreached.into_iter().filter(|own| !scope.stale.contains(own)));
        let file = export.file;
        let size = file.metadata()?.len();
        let mut response =
            headers::response(StatusCode::OK, stream::stored(StoredBody::File(file), 0..size));
        headers::mark_as_content(&mut response, content_type);
        headers::add(&mut response, CONTENT_LENGTH, size);
        headers::add(&mut response, VARY, "Accept, Authorization");
        reply::mark_as_download(&mut response, &format!("{}.{extension}", project.id));
        Ok(response)
    })
    .await
}
