//! A project's `sharing`, and lookups in its `index/`.

use super::{Call, Problem, headers, read, receive};
use crate::sharing::{ANSWER_TYPE, MAX_QUESTION_BYTES, Search};
use crate::store::ResourcePath;
use axum::body::Body;
use axum::http::StatusCode;
use axum::response::Response;
use percent_encoding::percent_decode_str;

pub async fn status(call: &Call<'_>, project: ResourcePath) -> Result<Response, Problem> {
    let agent = call.agent.clone();
    read::made(
        call,
        "Sharing",
        call.sharing.at_desk(&project, move |desk| desk.status(&agent)).await?,
    )
    .await
}

pub async fn answer(
    call: &Call<'_>,
    project: ResourcePath,
    body: &mut Body,
) -> Result<Response, Problem> {
    let (agent, asker) = (call.agent.clone(), call.agent.clone());
    call.sharing.at_desk(&project, move |desk| desk.check_may_ask(&agent)).await?;
    let question = receive::small(body, MAX_QUESTION_BYTES).await?;
    let answer =
        call.sharing.at_desk(&project, move |desk| desk.answer(&asker, question.into())).await?;
    let mut response = headers::response(StatusCode::OK, answer);
    headers::mark_as_content(&mut response, ANSWER_TYPE);
    Ok(response)
}

/// `name` is the part after `index/`.
pub async fn index(
    call: &Call<'_>,
    project: ResourcePath,
    name: String,
) -> Result<Response, Problem> {
    let (agent, query) = (call.agent.clone(), call.request.uri.query().unwrap_or_default());
    match name.strip_prefix("objects/") {
        Some(id) if !id.is_empty() && !call.path.is_auxiliary() => {
            let id = percent_decode_str(id).decode_utf8_lossy().into_owned();
            read::made(
                call,
                "IndexEntry",
                call.sharing.at_desk(&project, move |desk| desk.entry(&agent, &id)).await?,
            )
            .await
        }
        _ if name == "objects" || (name.is_empty() && !query.is_empty()) => {
            let search = Search::read(query)?;
            read::made(
                call,
                "Lookup",
                call.sharing.at_desk(&project, move |desk| desk.look_up(&agent, &search)).await?,
            )
            .await
        }
        _ => read::get(call).await,
    }
}
