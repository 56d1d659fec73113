//! A client of the BCF API.

#[path = "../../fixtures/bcf/mod.rs"]
pub mod fixture;

use super::*;
use serde_json::{Value, json};
use std::io::Write;

pub const LOCAL: &str = "/office/projects/p/local/";
pub const VERSIONS: [&str; 2] = ["2.1", "3.0"];

/// One project, as one user.
#[derive(Clone)]
pub struct Bcf {
    pub client: Client,
    pub root: String,
}

impl Server {
    pub fn with_project() -> Self {
        let server = Self::start();
        server.office.send("PUT", PROJECT, "").expect(201);
        server
    }
}

impl Client {
    pub fn bcf(&self, version: &str) -> Bcf {
        Bcf { client: self.clone(), root: format!("/bcf/{version}/projects/p") }
    }

    /// Returns the job's result.
    #[track_caller]
    pub fn import(&self, files: &fixture::Files) -> Value {
        let mut job = self.upload(&at(LOCAL, "imports/issues.bcf"), fixture::pack(files));
        assert_eq!(job["state"], "done", "{job}");
        job["result"].take()
    }
}

impl Bcf {
    pub fn with(&self, name: &str, value: &str) -> Self {
        Self { client: self.client.with(name, value), root: self.root.clone() }
    }

    pub fn send(&self, method: &str, path: &str, body: Value) -> Response {
        self.client.send(method, &at(&self.root, &path.replace(' ', "%20")), body.to_string())
    }

    pub fn try_get(&self, path: &str) -> Response {
        self.send("GET", path, Value::Null)
    }

    #[track_caller]
    pub fn get(&self, path: &str) -> Value {
        self.try_get(path).expect(200).json()
    }

    #[track_caller]
    pub fn post(&self, path: &str, body: Value) -> Value {
        self.send("POST", path, body).expect(201).json()
    }

    #[track_caller]
    pub fn put(&self, path: &str, body: Value) -> Value {
        self.send("PUT", path, body).expect(200).json()
    }

    /// As a client does it: the whole topic, with one field changed.
    pub fn try_change(&self, topic: &str, field: &str, value: impl Into<Value>) -> Response {
        let mut changed = self.get(topic);
        changed[field] = value.into();
        self.send("PUT", topic, changed)
    }

    #[track_caller]
    pub fn change(&self, topic: &str, field: &str, value: impl Into<Value>) -> Value {
        self.try_change(topic, field, value).expect(200).json()
    }

    pub fn delete(&self, path: &str) -> Response {
        self.send("DELETE", path, Value::Null)
    }

    /// Returns the path of the new member.
    #[track_caller]
    pub fn add(&self, collection: &str, body: Value) -> String {
        format!("{collection}/{}", self.post(collection, body)["guid"].as_str().unwrap())
    }

    #[track_caller]
    pub fn add_topic(&self, title: &str) -> String {
        self.add("/topics", json!({ "title": title }))
    }

    /// One field of each item of a collection.
    #[track_caller]
    pub fn column(&self, path: &str, field: &str) -> Vec<String> {
        let items = self.get(path);
        items
            .as_array()
            .unwrap()
            .iter()
            .map(|item| item[field].as_str().unwrap_or_default().into())
            .collect()
    }
}

impl Response {
    /// The API's error body, with `cause` in its message.
    #[track_caller]
    pub fn expect_message(self, status: u16, cause: &str) {
        let message = self.expect(status).json()["message"].take();
        assert!(message.as_str().unwrap().contains(cause), "{cause}: {message}");
    }
}

pub fn camera() -> Value {
    let vector = |x, y, z| json!({ "x": x, "y": y, "z": z });
    json!({
        "camera_view_point": vector(1.5, 2.0, 3.0),
        "camera_direction": vector(0.0, 1.0, 0.0),
        "camera_up_vector": vector(0.0, 0.0, 1.0),
        "field_of_view": 70.0,
    })
}

/// The resource behind a path of the API.
pub fn resource_of(path: &str) -> String {
    format!(
        "{LOCAL}{}{}",
        &path[1..].to_lowercase(),
        if path.contains("/comments/") { "" } else { "/" }
    )
}

/// Keeps each JSON answer of the API, for `conformance/bcf/` to hold against the schemas.
pub(super) fn record(method: &str, target: &str, response: &Response) {
    let path = target.trim_start_matches(BASE).split('?').next().unwrap();
    if let Ok(file) = std::env::var("BIMPOD_BCF_RECORDING")
        && (path.starts_with("/bcf/") || path.starts_with("/foundation/"))
        && response.header("content-type").starts_with("application/json")
        && let Ok(body) = serde_json::from_slice::<Value>(&response.body)
    {
        let line =
            json!({ "method": method, "path": path, "status": response.status, "body": body });
        let mut file = std::fs::File::options().create(true).append(true).open(file).unwrap();
        file.write_all(format!("{line}\n").as_bytes()).unwrap();
    }
}
