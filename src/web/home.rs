//! The public documents outside the pods.

use super::app::signposts;
use super::problem::{Problem, answering};
use super::{Routes, Shared, headers, represent};
use crate::identity::BaseUrl;
use crate::notifications::{ChannelType, NOTIFICATION_CONTEXT};
use crate::pod::PodError;
use crate::rdf::vocab::{BIMPOD_TURTLE, pim};
use axum::extract::{Path, State};
use axum::http::StatusCode;
use axum::http::header::{ALLOW, CONTENT_TYPE, VARY};
use axum::http::request::Parts;
use axum::response::{IntoResponse, Response};
use axum::routing::get;
use serde_json::json;

const VOCABULARY: &str = "/.well-known/bimpod.ttl";
const OPENAPI: &str = "/.well-known/openapi.json";
const VIEW_SCHEMA: &str = "/.well-known/bimpod-view.schema.json";
/// What `ldp:constrainedBy` links to.
pub const CONSTRAINTS: &str = "/.well-known/bimpod-constraints";
/// Followed by a pod's name.
pub const STORAGE_DESCRIPTIONS: &str = "/.well-known/solid/";

pub fn routes() -> Routes {
    let options = async || (StatusCode::NO_CONTENT, [(ALLOW, "OPTIONS, HEAD, GET")]);
    Routes::new()
        .route("/", get(welcome).options(options))
        .route(
            OPENAPI,
            get(([(CONTENT_TYPE, "application/json")], include_str!("../../vocab/openapi.json"))),
        )
        .route(VOCABULARY, get(([(CONTENT_TYPE, "text/turtle")], BIMPOD_TURTLE)))
        .route(
            VIEW_SCHEMA,
            get(([(CONTENT_TYPE, "application/schema+json")], crate::views::SCHEMA)),
        )
        .route(CONSTRAINTS, get(include_str!("../../docs/resources.md")))
        .route(&format!("{STORAGE_DESCRIPTIONS}{{pod}}"), get(storage_description).options(options))
}

async fn welcome(State(services): Shared, request: Parts) -> Response {
    let base = &services.pods.base;
    let mut response = match signposts::is_browser(&request.headers) {
        true => signposts::welcome(base),
        false => plain_welcome(base).into_response(),
    };
    headers::add(&mut response, VARY, "Accept");
    response
}

fn plain_welcome(base: &BaseUrl) -> String {
    format!(
        "This is bimpod, a Solid pod server for building data.\n\n\
         The app:         {base}/app/\n\
         A pod:           {base}/NAME/\n\
         Its projects:    {base}/NAME/projects/\n\
         SPARQL over it:  {base}/NAME/sparql\n\
         Our vocabulary:  {base}{VOCABULARY}\n\n\
         To sign in to a Solid app, give it this identity provider: {base}/\n"
    )
}

async fn storage_description(
    State(services): Shared,
    Path(pod): Path<String>,
    request: Parts,
) -> Response {
    let (pods, base) = (&services.pods, &services.pods.base);
    let describe = || {
        pods.store.catalog.read(|snapshot| snapshot.account(&pod))?.ok_or(PodError::NotFound)?;
        let description = json!({
            "@context": [NOTIFICATION_CONTEXT],
            "id": format!("{base}/{pod}/"),
            "type": pim::STORAGE.as_str(),
            "subscription": ChannelType::ALL.map(|kind| kind.describe_service(base)),
        });
        represent::json_ld(&request.headers, &description, crate::rdf::Syntax::Turtle)
    };
    answering(&request, describe().map_err(Problem::from))
}
