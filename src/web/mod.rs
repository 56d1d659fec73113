//! HTTP. A request for anything in a pod enters at [`dispatch`].

mod authenticate;
mod headers;
mod home;
mod jobs;
mod negotiate;
mod problem;
mod range;
mod read;
mod receive;
mod represent;
mod service_description;
mod sparql;
mod stream;
mod write;

use crate::identity::Agent;
use crate::pod::{PodError, Pods};
use crate::project::{Area, Place};
use crate::store::ResourcePath;
use axum::Router;
use axum::body::Body;
use axum::extract::{Request, State};
use axum::http::request::Parts;
use axum::http::{Method, StatusCode};
use axum::response::Response;
use axum::routing::get;
use axum::serve::ListenerExt;
use problem::Problem;
use std::sync::Arc;
use tokio::net::TcpListener;

/// One request, once it is known who asks for what.
struct Call<'a> {
    pods: &'a Arc<Pods>,
    agent: Agent,
    path: ResourcePath,
    request: &'a Parts,
}

pub async fn serve(listener: TcpListener, pods: Arc<Pods>) -> std::io::Result<()> {
    let router = Router::new()
        .route("/", get(home::welcome))
        .route("/healthz", get(home::health))
        .route(home::VOCABULARY_PATH, get(home::vocabulary))
        .fallback(handle)
        .with_state(pods);
    axum::serve(listener.tap_io(|connection| _ = connection.set_nodelay(true)), router).await
}

async fn handle(State(pods): State<Arc<Pods>>, request: Request) -> Response {
    let (request, mut body) = request.into_parts();
    let outcome = match call(&pods, &request) {
        Ok(call) => dispatch(&call, &mut body).await.map_err(|problem| problem.about(&call)),
        Err(problem) => Err(problem),
    };
    outcome.unwrap_or_else(|problem| {
        receive::discard(body, &request.headers);
        problem.into_response(&request)
    })
}

fn call<'a>(pods: &'a Arc<Pods>, request: &'a Parts) -> Result<Call<'a>, Problem> {
    let agent = authenticate::agent(pods, &request.headers)?;
    let path = request.uri.path();
    if path.rfind('/') == Some(0) {
        return Err(Problem::new(
            StatusCode::NOT_FOUND,
            "there is no such resource; a pod's URL ends in a slash",
        ));
    }
    Ok(Call { pods, agent, path: ResourcePath::parse(path).map_err(PodError::from)?, request })
}

async fn dispatch(call: &Call<'_>, body: &mut Body) -> Result<Response, Problem> {
    let is_read = matches!(call.request.method, Method::GET | Method::HEAD);
    match (&call.request.method, Place::of(&call.path)) {
        (&Method::OPTIONS, _) => Ok(read::options(call)),
        (&Method::GET | &Method::HEAD | &Method::POST, Place::QueryEndpoint) => {
            sparql::answer(call, body).await
        }
        (&Method::POST, Place::InProject { project, area: Area::Queue }) => {
            jobs::submit(call, project, body).await
        }
        (_, Place::InProject { area: Area::Queue, .. }) if is_read => jobs::list(call).await,
        (_, Place::InProject { area: Area::Job, .. }) if is_read => jobs::show(call).await,
        _ if is_read => read::get(call).await,
        (&Method::PUT, _) => write::put(call, body).await,
        (&Method::POST, _) => write::post(call, body).await,
        (&Method::DELETE, _) => write::delete(call).await,
        (method, _) => {
            Err(PodError::NotAllowed(format!("the method {method} is not supported")).into())
        }
    }
}

#[cfg(test)]
mod tests;
