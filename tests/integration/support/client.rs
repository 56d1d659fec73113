use super::*;
use serde_json::Value;
use sophia_api::source::TripleSource;
use sophia_api::term::SimpleTerm;
use std::io::{Read, Write};
use std::sync::{Arc, Mutex};
use ureq::http;

const PREFIXES: &str = "PREFIX beo: <https://pi.pauwel.be/voc/buildingelement#> PREFIX bot: <https://w3id.org/bot#>
    PREFIX props: <http://lbd.arch.rwth-aachen.de/props#> PREFIX rdfs: <http://www.w3.org/2000/01/rdf-schema#>
    PREFIX bcfOWL: <http://lbd.arch.rwth-aachen.de/bcfOWL#>
    PREFIX bimpod: <https://w3id.org/bimpod#> PREFIX ldp: <http://www.w3.org/ns/ldp#> PREFIX schema: <http://schema.org/>\n";

#[derive(Clone)]
pub struct Client {
    pub address: Arc<Mutex<String>>,
    http: ureq::Agent,
    headers: Vec<(String, String)>,
}

pub struct Response {
    pub status: u16,
    pub headers: http::HeaderMap,
    pub body: Vec<u8>,
}

impl Client {
    pub fn new(address: Arc<Mutex<String>>) -> Self {
        let config =
            ureq::Agent::config_builder().http_status_as_error(false).proxy(None).max_redirects(0);
        let config = config
            .allow_non_standard_methods(true)
            .timeout_global(Some(std::time::Duration::from_secs(300)));
        Self { address, http: config.build().into(), headers: Vec::new() }
    }

    pub fn with(&self, name: &str, value: &str) -> Self {
        let mut client = self.clone();
        client.headers.push((name.into(), value.into()));
        client
    }

    pub fn with_token(&self, token: &str) -> Self {
        self.with("authorization", &format!("Bearer {token}"))
    }

    /// `target` is a path, or a URL on this server.
    pub fn try_send(
        &self,
        method: &str,
        target: &str,
        body: &[u8],
    ) -> Result<Response, ureq::Error> {
        let uri =
            format!("http://{}{}", self.address.lock().unwrap(), target.trim_start_matches(BASE));
        let request = http::Request::builder().method(method).uri(uri);
        let request =
            self.headers.iter().fold(request, |request, (name, value)| request.header(name, value));
        let response = if matches!(method, "PUT" | "POST" | "PATCH") {
            self.http.run(request.body(body)?)
        } else {
            self.http.run(request.body(())?)
        };
        let (head, mut body) = response?.into_parts();
        let body = body.with_config().limit(u64::MAX).read_to_vec()?;
        let response = Response { status: head.status.as_u16(), headers: head.headers, body };
        bcf::record(method, target, &response);
        Ok(response)
    }

    pub fn send(&self, method: &str, target: &str, body: impl AsRef<[u8]>) -> Response {
        self.try_send(method, target, body.as_ref()).unwrap()
    }

    /// For what no well-behaved client sends: `rest` is further headers, an empty line, and any body.
    pub fn connect(&self, request_line: &str, rest: &str) -> std::net::TcpStream {
        let headers: String =
            self.headers.iter().map(|(name, value)| format!("{name}: {value}\r\n")).collect();
        let mut connection = std::net::TcpStream::connect(&*self.address.lock().unwrap()).unwrap();
        write!(connection, "{request_line} HTTP/1.1\r\nHost: pod.test\r\n{headers}{rest}").unwrap();
        connection
    }

    /// The start of the answer to such a request.
    pub fn raw(&self, request_line: &str, rest: &str) -> String {
        let mut connection = self.connect(request_line, rest);
        let mut answer = [0; 4096];
        let length = connection.read(&mut answer).unwrap();
        String::from_utf8_lossy(&answer[..length]).into()
    }

    pub fn get(&self, target: &str) -> Response {
        self.send("GET", target, "")
    }

    pub fn delete(&self, target: &str) -> Response {
        self.send("DELETE", target, "")
    }

    pub fn put(&self, target: &str, content_type: &str, body: impl AsRef<[u8]>) -> Response {
        self.with("content-type", content_type).send("PUT", target, body)
    }

    pub fn post(&self, target: &str, content_type: &str, body: impl AsRef<[u8]>) -> Response {
        self.with("content-type", content_type).send("POST", target, body)
    }

    pub fn put_turtle(&self, target: &str, turtle: &str) -> Response {
        self.put(target, "text/turtle", turtle)
    }

    #[track_caller]
    pub fn set_acl(&self, path: &str, grants: &[(&str, &str)]) {
        let response = self.put_turtle(&at(path, ".acl"), &acl(path, grants));
        assert!(matches!(response.status, 201 | 204), "{}", response.text());
    }

    /// Returns the job, once it has ended.
    pub fn upload(&self, target: &str, model: impl AsRef<[u8]>) -> Value {
        self.with("prefer", "wait=280").send("PUT", target, model).json()["jobs"][0].take()
    }

    /// In the project `p`, and waits for it.
    /// All in the project `p`, also those that they start.
    #[track_caller]
    pub fn await_jobs(&self) {
        let (queue, mut seen) = (at(PROJECT, "jobs/"), std::collections::HashSet::new());
        while let Some(job) = self.members(&queue).into_iter().find(|own| !seen.contains(own)) {
            let state = self.with("prefer", "wait=120").get(&at(&queue, &job));
            assert!(state.status == 404 || state.json()["state"] == "done", "{}", state.text());
            seen.insert(job);
        }
    }

    pub fn start_job(&self, request: Value) -> Response {
        self.with("prefer", "wait=60").post(
            &at(PROJECT, "jobs/"),
            "application/json",
            request.to_string(),
        )
    }

    pub fn query(&self, endpoint: &str, query: &str) -> Response {
        self.post(endpoint, "application/sparql-query", at(PREFIXES, query))
    }

    /// Each row's values joined by spaces, in the order of the answer, with this server's URLs as paths.
    #[track_caller]
    pub fn select(&self, endpoint: &str, query: &str) -> Vec<String> {
        let answer = self.query(endpoint, query).expect(200).json();
        let row = |row: &Value| {
            let variables = answer["head"]["vars"].as_array().unwrap().iter();
            let cells = variables.filter_map(|name| row[name.as_str().unwrap()]["value"].as_str());
            cells.collect::<Vec<_>>().join(" ").replace(BASE, "")
        };
        answer["results"]["bindings"].as_array().unwrap().iter().map(row).collect()
    }

    /// The names of a container's members.
    #[track_caller]
    pub fn members(&self, container: &str) -> Vec<String> {
        let listing =
            self.with("accept", "application/n-triples").get(container).expect(200).text();
        let members = listing.lines().filter_map(|line| line.split_once("ldp#contains> <"));
        let name = |member: &str| member.split_once(container).unwrap().1.replace("> .", "");
        members.map(|(_, member)| name(member)).collect()
    }
}

impl Response {
    #[track_caller]
    pub fn expect(self, status: u16) -> Self {
        assert_eq!(self.status, status, "{:.500}", self.text());
        self
    }

    /// A problem document whose detail holds `cause`.
    #[track_caller]
    pub fn expect_problem(self, status: u16, cause: &str) -> Value {
        let problem = self.expect(status);
        assert_eq!(problem.header("content-type"), "application/problem+json");
        assert!(
            problem.json()["detail"].as_str().unwrap().contains(cause),
            "{cause}: {}",
            problem.text()
        );
        problem.json()
    }

    pub fn text(&self) -> String {
        String::from_utf8_lossy(&self.body).into()
    }

    #[track_caller]
    pub fn json(&self) -> Value {
        serde_json::from_slice(&self.body)
            .unwrap_or_else(|_| panic!("{} is not JSON: {}", self.status, self.text()))
    }

    pub fn header(&self, name: &str) -> String {
        self.headers
            .get_all(name)
            .iter()
            .map(|value| value.to_str().unwrap())
            .collect::<Vec<_>>()
            .join(", ")
    }

    pub fn link(&self, relation: &str) -> Option<String> {
        let (links, ending) = (self.header("link"), format!(">; rel=\"{relation}\""));
        links.split(", ").find_map(|link| Some(link.strip_suffix(&ending)?[1..].into()))
    }

    /// Turtle or N-Triples without relative IRIs, read by a parser that the server does not use.
    pub fn graph(&self) -> Vec<[SimpleTerm<'static>; 3]> {
        sophia_turtle::parser::turtle::parse_str(&self.text()).collect_triples().unwrap()
    }

    pub fn has_same_graph_as(&self, other: &Self) -> bool {
        sophia_isomorphism::isomorphic_graphs(&self.graph(), &other.graph()).unwrap()
    }
}
