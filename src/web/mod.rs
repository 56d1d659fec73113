//! HTTP. A request for anything in a pod enters at [`dispatch`].

mod account;
mod advertise;
mod app;
mod authenticate;
mod bcf;
mod concepts;
mod cors;
mod foundation;
mod headers;
mod home;
mod jobs;
mod listening;
mod metrics;
mod negotiate;
mod notifications;
mod oidc;
mod page;
mod partners;
mod problem;
mod range;
mod read;
mod receive;
mod represent;
mod service_description;
mod sharing;
mod sign_in;
mod sparql;
mod stream;
mod views;
mod write;

pub use listening::{Certificate, Door, Rates};

use crate::identity::{Agent, Identity};
use crate::notifications::Notifications;
use crate::pod::{PodError, Pods};
use crate::project::partners::Federation;
use crate::project::{Area, Place};
use crate::sharing::Sharing;
use crate::store::ResourcePath;
use axum::body::Body;
use axum::extract::{Request, State};
use axum::http::header::HOST;
use axum::http::request::Parts;
use axum::http::{Method, StatusCode, Version};
use axum::middleware::Next;
use axum::response::Response;
use axum::{Router, middleware};
use problem::Problem;
use std::sync::Arc;

/// A write checks the target and its container, and each may name groups on other servers.
const MAX_GROUP_FETCHES: usize = 4;

pub struct Services {
    pub pods: Arc<Pods>,
    pub identity: Arc<Identity>,
    pub notifications: Arc<Notifications>,
    pub federation: Arc<Federation>,
    pub sharing: Arc<Sharing>,
    pub metrics: Arc<metrics::Metrics>,
}

type Shared = State<Arc<Services>>;
type Routes = Router<Arc<Services>>;

/// One request, once it is known who asks for what.
struct Call<'a> {
    pods: &'a Arc<Pods>,
    federation: &'a Arc<Federation>,
    sharing: &'a Sharing,
    agent: Agent,

    path: ResourcePath,
    request: &'a Parts,
}

/// Until `stop`. A node that is only a worker tells nothing but its health and its metrics.
pub async fn serve(door: Door, services: Services, is_worker: bool, stop: impl Future) {
    let (router, metrics) =
        (if is_worker { metrics::routes() } else { router() }, services.metrics.clone());
    door.serve(router.with_state(Arc::new(services)), metrics, stop).await;
}

fn router() -> Routes {
    let for_apps = home::routes()
        .merge(metrics::routes())
        .merge(oidc::routes())
        .merge(notifications::routes());
    let for_apps = for_apps
        .merge(foundation::routes())
        .merge(bcf::routes())
        .merge(app::routes())
        .merge(account::routes());
    let cors = middleware::from_fn(|request, next: Next| {
        cors::allow(request, |request| next.run(request))
    });
    // The sign-in pages use cookies, so no other origin may read them.
    let router = for_apps.layer(cors).merge(sign_in::routes());
    let router = router.layer(middleware::map_request(async |request| require_host(request)));
    // Outside the layers, each of which would cost every read its allocations.
    router.fallback(async |State(services): Shared, request| {
        Ok::<_, (StatusCode, &str)>(
            cors::allow(require_host(request)?, |request| handle(services, request)).await,
        )
    })
}

/// As RFC 9112 (3.2) demands. The value is never used: all URLs are made from the base URL.
fn require_host(request: Request) -> Result<Request, (StatusCode, &'static str)> {
    if request.version() == Version::HTTP_11 && request.headers().get_all(HOST).iter().count() != 1
    {
        return Err((StatusCode::BAD_REQUEST, "the request needs exactly one Host header\n"));
    }
    Ok(request)
}

async fn handle(services: Arc<Services>, request: Request) -> Response {
    let (request, mut body) = request.into_parts();
    answer(&services, &request, &mut body).await.unwrap_or_else(|problem| {
        receive::discard(body, &request.headers);
        problem.into_response(&request)
    })
}

async fn answer(
    services: &Services,
    request: &Parts,
    body: &mut Body,
) -> Result<Response, Problem> {
    let (pods, path) = (&services.pods, request.uri.path());
    if path == "*" && request.method == Method::OPTIONS {
        return Ok(headers::response(StatusCode::NO_CONTENT, Body::empty()));
    } else if path.rfind('/') == Some(0) {
        return Err(Problem::new(
            StatusCode::NOT_FOUND,
            "there is no such resource; a pod's URL ends in a slash",
        ));
    }
    let path = ResourcePath::parse(path).map_err(PodError::from)?;
    let call = Call {
        pods,
        federation: &services.federation,
        sharing: &services.sharing,
        agent: authenticate::agent(&services.identity, request).await?,
        path,
        request,
    };
    let mut outcome = dispatch(&call, body).await;
    for _ in 0..MAX_GROUP_FETCHES {
        let Some(urls) = outcome.as_ref().err().and_then(Problem::missing_groups) else { break };
        Box::pin(pods.fetch_groups(urls)).await;
        outcome = dispatch(&call, body).await;
    }
    outcome.map_err(|problem| problem.about(&call))
}

/// All but plain reads are boxed, so that those do not pay for the others' large futures.
async fn dispatch(call: &Call<'_>, body: &mut Body) -> Result<Response, Problem> {
    let is_read = matches!(call.request.method, Method::GET | Method::HEAD);
    if is_read
        && call.agent.web_id().is_none()
        && app::signposts::is_browser(&call.request.headers)
        && let Some(page) = app::signposts::for_resource(call)
    {
        return Ok(page);
    }
    match (&call.request.method, Place::of(&call.path)) {
        (&Method::OPTIONS, _) => Ok(read::options(call)),
        (&Method::GET | &Method::HEAD | &Method::POST, Place::QueryEndpoint) => {
            Box::pin(sparql::answer(call, body)).await
        }
        (&Method::POST, Place::InProject { project, area: Area::Queue }) => {
            Box::pin(jobs::submit(call, project, body)).await
        }
        (_, Place::InProject { area: Area::Queue, .. }) if is_read => {
            Box::pin(jobs::list(call)).await
        }
        (_, Place::InProject { area: Area::Job, .. }) if is_read => {
            Box::pin(jobs::show(call)).await
        }
        (_, Place::InProject { project, area: Area::Feed }) if is_read => {
            Box::pin(partners::feed(call, project)).await
        }
        (&Method::POST, Place::InProject { project, area: Area::Feed }) => {
            Box::pin(partners::graph_changes(call, project, body)).await
        }
        (_, Place::InProject { project, area: Area::Relay }) if is_read => {
            Box::pin(partners::relay(call, project)).await
        }
        (_, Place::InProject { project, area: Area::Status }) if is_read => {
            Box::pin(partners::status(call, project)).await
        }
        (&Method::POST, Place::InProject { project, area: Area::Sharing }) => {
            Box::pin(sharing::answer(call, project, body)).await
        }
        (
            &Method::GET | &Method::HEAD | &Method::POST,
            Place::InProject { project, area: Area::Concepts { name } },
        ) => Box::pin(concepts::answer(call, project, name, body)).await,
        (_, Place::InProject { project, area: Area::Sharing }) if is_read => {
            Box::pin(sharing::status(call, project)).await
        }
        (_, Place::InProject { project, area: Area::Index { name } }) if is_read => {
            Box::pin(sharing::index(call, project, name)).await
        }
        (
            _,
            Place::InProject {
                area: Area::Views { .. } | Area::Shares { .. } | Area::Needs { .. },
                ..
            },
        ) if is_read => Box::pin(views::get(call)).await,
        _ if is_read => read::get(call).await,
        (&Method::PUT, _) => Box::pin(write::put(call, body)).await,
        (&Method::POST, _) => Box::pin(write::post(call, body)).await,
        (&Method::PATCH, _) => Box::pin(write::patch(call, body)).await,
        (&Method::DELETE, _) => Box::pin(write::delete(call)).await,
        (method, _) => {
            Err(PodError::NotAllowed(format!("the method {method} is not supported")).into())
        }
    }
}

#[cfg(test)]
mod tests;
