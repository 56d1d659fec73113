//! The few routes outside the pods.

use super::Problem;
use crate::pod::{PodError, Pods};
use crate::rdf::vocab::BIMPOD_TURTLE;
use axum::extract::{Request, State};
use axum::http::header::CONTENT_TYPE;
use axum::response::{IntoResponse, Response};
use std::sync::Arc;

pub const VOCABULARY_PATH: &str = "/.well-known/bimpod.ttl";

pub async fn welcome(State(pods): State<Arc<Pods>>) -> String {
    let base = &pods.base;
    format!(
        "This is bimpod, a Solid pod server for building data.\n\n\
         A pod:           {base}/NAME/\n\
         Its projects:    {base}/NAME/projects/\n\
         SPARQL over it:  {base}/NAME/sparql\n\
         Our vocabulary:  {base}{VOCABULARY_PATH}\n"
    )
}

/// Healthy means that the catalog answers.
pub async fn health(State(pods): State<Arc<Pods>>, request: Request) -> Response {
    match pods.store.catalog.read(|snapshot| snapshot.revision()) {
        Ok(_) => "ok\n".into_response(),
        Err(error) => Problem::from(PodError::from(error)).into_response(&request.into_parts().0),
    }
}

pub async fn vocabulary() -> Response {
    ([(CONTENT_TYPE, "text/turtle")], BIMPOD_TURTLE).into_response()
}
