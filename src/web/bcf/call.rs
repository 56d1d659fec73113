//! One request to the BCF API, and the things that its path names.

use crate::bcf::json::{self, Output};
use crate::bcf::odata::{Fields, Query};
use crate::bcf::{Comment, Guid, Topic, Version};
use crate::identity::Agent;
use crate::pod::{Access, Edit, Modes, PodError, Pods, Preconditions};
use crate::project::issues::{
    self, Folder, Found, Issues, Placed, Scope, View, ViewpointSummary, Writer,
};
use crate::store::ResourcePath;
use crate::web::problem::Problem;
use crate::web::{Services, authenticate, headers, receive};
use axum::body::Body;
use axum::extract::RawPathParams;
use axum::http::request::Parts;
use parking_lot::Mutex;
use serde::de::DeserializeOwned;
use std::sync::Arc;
use tokio::sync::OnceCell;
use tokio::task::spawn_blocking;

const MAX_JSON_BYTES: usize = 1 << 20;

pub struct Call {
    pub services: Arc<Services>,
    pub agent: Agent,
    pub version: Version,
    pub request: Parts,
    pub parameters: Vec<(String, String)>,
    ids: Vec<(String, String)>,
    scope: OnceCell<Arc<Scope>>,
    /// The partners whose data in the answer is not known to be current.
    pub stale: Mutex<Vec<String>>,
}

impl Call {
    pub async fn new(
        services: Arc<Services>,
        version: Version,
        ids: Option<RawPathParams>,
        request: &Parts,
    ) -> Result<Arc<Self>, Problem> {
        let agent = authenticate::bcf_agent(&services.identity, request).await?;
        let ids = ids.ok_or_else(|| PodError::malformed("the path is not UTF-8"))?;
        let ids = ids.iter().map(|(name, id)| (name.into(), id.into())).collect();
        let query = request.uri.query().unwrap_or_default();
        let parameters = url::form_urlencoded::parse(query.as_bytes()).into_owned().collect();
        let (request, scope, stale) = (request.clone(), OnceCell::new(), Mutex::default());
        Ok(Arc::new(Self { services, agent, version, request, parameters, ids, scope, stale }))
    }

    pub fn pods(&self) -> &Arc<Pods> {
        &self.services.pods
    }

    pub fn guid(&self, name: &str) -> Guid {
        Guid::of(find(&self.ids, name).unwrap_or_default())
    }

    pub fn parameter(&self, name: &str) -> Option<&str> {
        find(&self.parameters, name).filter(|value| !value.is_empty())
    }

    pub fn wants_authorization(&self) -> bool {
        self.is_set("includeAuthorization")
    }

    /// Our own addition to the API: the resource's IRI, which tells the office that holds it.
    pub fn wants_location(&self) -> bool {
        self.is_set("includeLocation")
    }

    fn is_set(&self, flag: &str) -> bool {
        self.parameter(flag).is_some_and(|value| value.eq_ignore_ascii_case("true"))
    }

    pub fn preconditions(&self) -> Preconditions {
        headers::preconditions(&self.request.headers)
    }

    /// Clients send JSON under any content type, or none.
    pub async fn json<T: DeserializeOwned>(&self, body: &mut Body) -> Result<T, PodError> {
        Ok(json::parse(&receive::small(body, MAX_JSON_BYTES).await?)?)
    }

    /// Runs `work` where it may block, and again if it needed groups from other servers.
    pub async fn blocking<T: Send + 'static>(
        self: &Arc<Self>,
        work: impl Fn(&Self) -> Result<T, PodError> + Send + Sync + 'static,
    ) -> Result<T, PodError> {
        let work = Arc::new(work);
        let attempt = || {
            let (call, work) = (self.clone(), work.clone());
            async move { spawn_blocking(move || work(&call)).await? }
        };
        self.pods().with_groups(attempt).await
    }

    /// Looks at the project that the path names.
    pub async fn view<T: Send + 'static>(
        self: &Arc<Self>,
        work: impl Fn(&Self, &View<'_>) -> Result<T, PodError> + Send + Sync + 'static,
    ) -> Result<T, PodError> {
        let scope = self.scope().await?;
        self.blocking(move |call| call.issues().view(&scope, |view| work(call, view))).await
    }

    /// The project that the path names, with its partners. They are asked once for each request.
    pub async fn scope(&self) -> Result<Arc<Scope>, PodError> {
        let find = async {
            let local = || {
                std::future::ready(
                    self.pods().inspect(&self.agent, |access| Ok(self.project(access)?.local)),
                )
            };
            let scope = self
                .services
                .federation
                .scope(&self.agent, &self.pods().with_groups(local).await?)
                .await?;
            self.stale.lock().clone_from(&scope.stale);
            Ok(Arc::new(scope))
        };
        self.scope.get_or_try_init(|| find).await.cloned()
    }

    /// For a file or an image. Topics and comments are small, and go on in a full pod.
    pub async fn check_room(&self, size: u64) -> Result<(), PodError> {
        self.pods().check_room_at(&self.scope().await?.local.join("documents/"), size)
    }

    pub fn issues(&self) -> &Issues {
        &self.services.federation.issues
    }

    pub async fn edit<T: Send + 'static>(
        &self,
        work: impl Fn(&Edit<'_>) -> Result<T, PodError> + Send + Sync + 'static,
    ) -> Result<T, PodError> {
        self.pods().edit_with_groups(&self.agent, Arc::new(work)).await
    }

    pub async fn write<T: Send + 'static>(
        &self,
        folder: Folder,
        work: impl Fn(&Writer<'_>) -> Result<T, PodError> + Send + Sync + 'static,
    ) -> Result<T, PodError> {
        self.edit(move |edit| work(&Writer::new(edit, &folder)?)).await
    }

    /// Changes the topic that the path names.
    pub async fn update_topic(
        &self,
        folder: Folder,
        change: impl Fn(&Writer<'_>, &mut Topic) -> Result<(), PodError> + Send + Sync + 'static,
    ) -> Result<(), PodError> {
        let preconditions = self.preconditions();
        let update = move |writer: &Writer<'_>| {
            writer.update(&writer.folder.topic, &preconditions, |topic| change(writer, topic))
        };
        self.write(folder, update).await
    }

    /// The topic's folder, if the caller has `mode` on one place in it. The commit checks again,
    /// but a refusal should come before the body is read.
    pub async fn folder(
        self: &Arc<Self>,
        mode: Modes,
        place: fn(&Folder) -> &ResourcePath,
    ) -> Result<Folder, PodError> {
        self.view(move |call, view| {
            let folder = view.folder(call.topic(view)?)?;
            view.require(mode, place(&folder)).map(|()| folder)
        })
        .await
    }

    pub async fn folder_to_update(self: &Arc<Self>) -> Result<Folder, PodError> {
        self.folder(Modes::WRITE, |folder| &folder.topic.path).await
    }

    pub fn project(&self, access: &Access<'_>) -> Result<Found, PodError> {
        let found = issues::find_project(access, find(&self.ids, "project").unwrap_or_default())?;
        found.ok_or_else(|| self.missing("project"))
    }

    pub fn topic<'v>(&self, view: &View<'v>) -> Result<&'v Placed<Topic>, PodError> {
        view.topic(self.guid("topic")).ok_or_else(|| self.missing("topic"))
    }

    pub fn comment<'v>(&self, view: &View<'v>) -> Result<&'v Placed<Comment>, PodError> {
        view.comment(self.topic(view)?, self.guid("comment")).ok_or_else(|| self.missing("comment"))
    }

    pub fn viewpoint<'v>(&self, view: &View<'v>) -> Result<&'v Placed<ViewpointSummary>, PodError> {
        view.viewpoint_summary(self.topic(view)?, self.guid("viewpoint"))
            .ok_or_else(|| self.missing("viewpoint"))
    }

    pub fn query(&self, view: &View<'_>, fields: Fields) -> Result<Query, PodError> {
        Ok(Query::parse(&self.parameters, fields, &view.directory)?)
    }

    pub fn output<'v>(&self, view: &'v View<'_>) -> Output<'v> {
        Output { version: self.version, directory: &view.directory }
    }

    /// What the caller may not read is missing too, so that nobody learns what there is.
    pub fn missing(&self, what: &str) -> PodError {
        match self.agent.web_id() {
            Some(_) => PodError::Missing(format!("there is no such {what} that you may read")),
            None => PodError::Unauthenticated("read"),
        }
    }
}

/// The refusal of a GUID that a client chose (Foundation API, 1.5.1).
pub fn taken(what: &str, guid: Guid) -> PodError {
    PodError::Conflict(format!("guid: there is a {what} {guid} already"))
}

fn find<'a>(pairs: &'a [(String, String)], name: &str) -> Option<&'a str> {
    pairs.iter().find(|(own, _)| own.eq_ignore_ascii_case(name)).map(|(_, value)| value.as_str())
}
