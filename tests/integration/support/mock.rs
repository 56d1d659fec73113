use axum::body::{Body, Bytes};
use axum::http::request::Parts;
use std::collections::HashMap;
use std::sync::{Arc, Mutex};

/// Another server on loopback, which answers as it is told and records what it is asked.
pub struct Mock {
    pub address: String,
    state: Arc<Mutex<State>>,
    _runtime: tokio::runtime::Runtime,
}

#[derive(Default)]
struct State {
    replies: HashMap<String, MockReply>,
    requests: Vec<(Parts, Bytes)>,
}

#[derive(Clone, Default)]
pub struct MockReply {
    status: u16,
    header: Option<(&'static str, String)>,
    body: String,
    never_ends: bool,
}

impl MockReply {
    pub fn status(status: u16) -> Self {
        Self { status, ..Self::default() }
    }

    pub fn turtle(body: &str) -> Self {
        Self {
            header: Some(("content-type", "text/turtle".into())),
            body: body.into(),
            ..Self::status(200)
        }
    }

    pub fn json(body: &serde_json::Value) -> Self {
        Self { body: body.to_string(), ..Self::status(200) }
    }

    pub fn redirect(location: &str) -> Self {
        Self { header: Some(("location", location.into())), ..Self::status(307) }
    }

    pub fn with_header(self, name: &'static str, value: &str) -> Self {
        Self { header: Some((name, value.into())), ..self }
    }

    pub fn endless() -> Self {
        Self { never_ends: true, ..Self::turtle("") }
    }
}

impl Mock {
    pub fn start() -> Self {
        let runtime = tokio::runtime::Builder::new_multi_thread()
            .worker_threads(1)
            .enable_all()
            .build()
            .unwrap();
        let listener = runtime.block_on(tokio::net::TcpListener::bind("127.0.0.1:0")).unwrap();
        let (address, state) =
            (listener.local_addr().unwrap().to_string(), Arc::<Mutex<State>>::default());
        let shared = state.clone();
        let answer = async move |request: Parts, body: Bytes| {
            let mut state = shared.lock().unwrap();
            let reply =
                state.replies.get(request.uri.path()).cloned().unwrap_or(MockReply::status(404));
            state.requests.push((request, body));
            let response = axum::response::Response::builder().status(reply.status);
            let endless =
                || Body::from_stream(futures_util::stream::pending::<std::io::Result<Bytes>>());
            let response = reply
                .header
                .into_iter()
                .fold(response, |response, (name, value)| response.header(name, value));
            response.body(if reply.never_ends { endless() } else { reply.body.into() }).unwrap()
        };
        runtime.spawn(async { axum::serve(listener, axum::Router::new().fallback(answer)).await });
        Self { address, state, _runtime: runtime }
    }

    pub fn url(&self, path: &str) -> String {
        format!("http://{}{path}", self.address)
    }

    pub fn set(&self, path: &str, reply: MockReply) {
        self.state.lock().unwrap().replies.insert(path.into(), reply);
    }

    pub fn requests(&self) -> Vec<(Parts, Bytes)> {
        self.state.lock().unwrap().requests.clone()
    }
}
