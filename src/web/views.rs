//! A file in `local/views/`, `private/shares/` or `private/needs/`, as it was sent or as RDF.

use super::{Call, Problem, negotiate, read};
use crate::pod::{Content, PodError};
use crate::project;
use crate::rdf::Syntax;
use axum::response::Response;

pub async fn get(call: &Call<'_>) -> Result<Response, Problem> {
    let mut found = call.pods.read(&call.agent, &call.path)?;
    let as_sent = ["application/json", "application/xml", "text/xml"].map(|own| (own, false));
    let offers = [&as_sent[..], &Syntax::ALL.map(|syntax| (syntax.media_type(), true))].concat();
    let wants_rdf =
        negotiate::choose(&call.request.headers, &offers).is_ok_and(|(_, is_rdf)| is_rdf);
    found.content = match found.content {
        Content::Stored { body, syntax: None, .. } if wants_rdf => {
            let (file, url) =
                (body.into_bytes().map_err(PodError::from)?, call.pods.base.url(&call.path));
            let triples = tokio::task::spawn_blocking(move || project::describe_view(&url, &file));
            Content::Triples(triples.await.map_err(PodError::from)?)
        }
        other => other,
    };
    read::respond(call, found).await
}
