//! A project's `concepts`: the pod's concept library, its ranking, and new files from it.

use super::{Call, Problem, headers, read, receive};
use crate::pod::PodError;
use crate::project;
use crate::store::ResourcePath;
use crate::text::{Refusal, nearest};
use crate::views::concepts::{Library, Plan, Request};
use axum::body::Body;
use axum::http::{Method, StatusCode};
use axum::response::Response;
use serde_json::{Value, json};

const MAX_REQUIREMENT_BYTES: usize = 1 << 20;
const PARAMETERS: [&str; 6] = ["entities", "attributes", "subtypes", "concept", "for", "name"];

enum Answer {
    Json(&'static str, Value),
    File(String),
}

/// `name` is the part after `concepts/`.
pub async fn answer(
    call: &Call<'_>,
    project: ResourcePath,
    name: String,
    body: &mut Body,
) -> Result<Response, Problem> {
    let text = match call.request.method {
        Method::POST if name == "rank" => receive::small(body, MAX_REQUIREMENT_BYTES).await?,
        Method::POST => {
            return Err(PodError::NotAllowed("only concepts/rank takes a POST".into()).into());
        }
        _ => Vec::new(),
    };
    let (pods, agent, query) = (
        call.pods.clone(),
        call.agent.clone(),
        call.request.uri.query().unwrap_or_default().to_owned(),
    );
    let work = move || {
        let (library, base) =
            (project::library(&pods, &agent, &project)?, pods.base.url(&project.join("concepts/")));
        look_up(&library, &base, (&name, &query), &text)
    };
    match tokio::task::spawn_blocking(work).await.map_err(PodError::from)?? {
        Answer::Json(class, json) => read::made(call, class, json).await,
        Answer::File(file) => {
            let mut response = headers::response(StatusCode::OK, file);
            headers::mark_as_content(&mut response, "application/xml");
            Ok(response)
        }
    }
}

fn look_up(
    library: &Library,
    base: &str,
    (name, query): (&str, &str),
    text: &[u8],
) -> Result<Answer, PodError> {
    let invalid = |error: Refusal| PodError::Invalid(error.to_string());
    let pairs: Vec<_> = url::form_urlencoded::parse(query.as_bytes()).into_owned().collect();
    if let Some((name, _)) = pairs.iter().find(|own| !PARAMETERS.contains(&own.0.as_str())) {
        return Err(PodError::malformed(format!(
            "there is no parameter {name:.40}{}",
            nearest(name, PARAMETERS)
        )));
    }
    let all = |name: &str| {
        Vec::from_iter(pairs.iter().filter(|own| own.0 == name).map(|own| own.1.clone()))
    };
    let request = Request::of(&all("entities"), &all("attributes"))
        .and_then(|own| own.with_text(text))
        .map_err(invalid)?;
    let linked = |mut concept: Value| {
        let url = |key: &Value| json!(format!("{base}{}", key.as_str().unwrap_or_default()));
        concept["id"] = url(&concept["key"]);
        concept
            .get_mut("duplicates")
            .and_then(Value::as_array_mut)
            .into_iter()
            .flatten()
            .for_each(|own| *own = url(own));
        concept
    };
    Ok(match name {
        "" => Answer::Json(
            "ConceptLibrary",
            json!({ "concepts": library.search(&request).iter().map(|own| linked(json!(own))).collect::<Value>() }),
        ),
        "rank" => {
            request.check_is_given().map_err(invalid)?;
            let ranked = library.rank(&request, all("subtypes").iter().any(|own| own != "false"));
            Answer::Json("ConceptLibrary", ranked.iter().map(|own| linked(json!(own))).collect())
        }
        "compose" => {
            let plan = Plan {
                name: all("name").pop().unwrap_or(Plan::USUAL_NAME.into()),
                concepts: all("concept"),
                classes: all("for"),
            };
            Answer::File(library.compose(&plan).map_err(invalid)?)
        }
        key => Answer::Json(
            "Concept",
            linked(json!(library.describe(key).map_err(|own| PodError::Missing(own.cause))?)),
        ),
    })
}
