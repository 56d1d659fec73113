use super::*;
use std::fmt::Debug;

pub const TITLES: &str = "SELECT ?title { ?topic bcfOWL:hasTitle ?title } ORDER BY ?title";

/// A server with the project `p`, and one member of staff, whose account is `ada`.
pub struct Office {
    pub server: Server,
    pub name: &'static str,
    pub owner: Client,
    pub ada: Client,
    /// As Ada.
    pub bcf: Bcf,
}

impl Office {
    /// What it learns of others is trusted for an hour, so any change that a test sees was pushed.
    pub fn start(name: &'static str) -> Self {
        Self::with_options(name, &["--remote-cache", "3600"])
    }

    pub fn with_options(name: &'static str, options: &[&str]) -> Self {
        let server = Server::reachable(&[&["--office", name], options].concat());
        server.office.send("PUT", &format!("/{name}/projects/p/"), "").expect(201);
        server.command(&["user", "add", "ada", "--email", &format!("ada@{name}.example")]);
        server.command(&["staff", "add", "p", "ada"]);
        let ada = server.anonymous.with_token(&server.command(&["token", "create", "ada"]));
        Self { name, owner: server.office.clone(), bcf: ada.bcf("3.0"), ada, server }
    }

    /// In the project.
    pub fn path(&self, rest: &str) -> String {
        format!("/{}/projects/p/{rest}", self.name)
    }

    pub fn url(&self, rest: &str) -> String {
        self.base() + &self.path(rest)
    }

    pub fn base(&self) -> String {
        format!("http://{}", self.owner.address.lock().unwrap())
    }

    pub fn web_id(&self) -> String {
        self.web_id_of(self.name)
    }

    pub fn web_id_of(&self, account: &str) -> String {
        format!("{}/{account}/profile/card#me", self.base())
    }

    /// Where a topic of the API lies here.
    pub fn resource(&self, topic: &str) -> String {
        resource_of(topic).replace(PROJECT, &self.path(""))
    }

    pub fn hire(&self, account: &str) -> Client {
        let client = self.server.add_user(account);
        self.server.command(&["staff", "add", "p", account]);
        client
    }

    pub fn try_job(&self, job: Value) -> Value {
        self.owner
            .with("prefer", "wait=120")
            .send("POST", &self.path("jobs/"), job.to_string())
            .json()
    }

    #[track_caller]
    pub fn job(&self, job: Value) -> Value {
        let mut job = self.try_job(job);
        assert_eq!(job["state"], "done", "{job}");
        job["result"].take()
    }

    pub fn bring_in(&self, other: &Self) {
        self.job(json!({ "type": "invite", "partner": other.web_id() }));
        other.job(json!({ "type": "join", "project": self.url("") }));
    }

    /// Adds to the own triples of a resource in the project.
    pub fn insert(&self, rest: &str, triples: &str) {
        let update = format!("PREFIX : <https://w3id.org/bimpod#> INSERT DATA {{ {triples} }}");
        self.owner
            .with("content-type", "application/sparql-update")
            .send("PATCH", &self.path(rest), update)
            .expect(204);
    }

    /// Only for this office itself, and these WebIDs.
    pub fn restrict(&self, path: &str, readers: &[String]) {
        let rules = [self.web_id()]
            .into_iter()
            .chain(readers.to_vec())
            .map(|own| format!("acl:agent <{own}>"));
        let rules: Vec<_> = rules.collect();
        let modes = ["Read Write Control"].into_iter().chain(std::iter::repeat("Read"));
        self.owner.set_acl(path, &Vec::from_iter(rules.iter().map(String::as_str).zip(modes)));
    }

    /// As Ada.
    pub fn select(&self, query: &str) -> Vec<String> {
        self.ada.select(&self.path("sparql"), query)
    }

    pub fn titles(&self) -> Vec<String> {
        titles(&self.ada)
    }

    /// As Ada.
    #[track_caller]
    pub fn json(&self, rest: &str) -> Value {
        self.ada.with("accept", "application/json").get(&self.path(rest)).expect(200).json()
    }

    /// By the name of its pod, as this office's index has it.
    pub fn owner_of(&self, id: usize) -> String {
        let found = self.json(&format!("index/?globalId={id:022}"));
        found["objects"][0]["owner"].as_str().unwrap_or("///").split('/').nth(3).unwrap().into()
    }

    /// What the project's status tells Ada of one partner, by its WebID or its `local/`.
    pub fn status_of(&self, partner: &str) -> Value {
        let status = self
            .ada
            .with("accept", "application/json")
            .get(&self.path("status"))
            .expect(200)
            .json();
        let mut partners = status["partners"].as_array().unwrap().iter();
        partners
            .find(|own| own["office"] == partner || own["local"] == partner)
            .cloned()
            .unwrap_or_default()
    }
}

pub fn titles(client: &Client) -> Vec<String> {
    let mut titles = client.bcf("3.0").column("/topics", "title");
    titles.sort();
    titles
}

/// The first brings in the others. Each has one topic, titled with its name, which all have seen.
pub fn federate<const N: usize>(names: [&'static str; N]) -> ([Office; N], [String; N]) {
    let offices = names.map(Office::start);
    offices[1..].iter().for_each(|other| offices[0].bring_in(other));
    let topics = offices
        .each_ref()
        .map(|own| own.bcf.add("/topics", json!({ "title": own.name, "topic_status": "Open" })));
    offices.iter().for_each(|office| becomes(names, || office.titles()));
    (offices, topics)
}

pub fn three_offices() -> ([Office; 3], [String; 3]) {
    federate(["architect", "hvac", "structure"])
}

pub fn two_offices() -> ([Office; 2], [String; 2]) {
    federate(["architect", "hvac"])
}

#[track_caller]
pub fn becomes<Wanted: Debug, Found: PartialEq<Wanted> + Debug>(
    wanted: Wanted,
    mut look: impl FnMut() -> Found,
) {
    let deadline = std::time::Instant::now() + std::time::Duration::from_secs(60);
    while look() != wanted && std::time::Instant::now() < deadline {
        std::thread::sleep(std::time::Duration::from_millis(20));
    }
    assert_eq!(look(), wanted);
}

/// All that the API says of a topic.
pub fn thread(bcf: &Bcf, topic: &str) -> Value {
    json!(
        ["", "/comments", "/viewpoints", "/events"]
            .map(|part| bcf.try_get(&at(topic, part)).json())
    )
}

/// Waits until all offices say the same of the topic, and returns that.
#[track_caller]
pub fn agreed(offices: &[Office], topic: &str) -> Value {
    let threads = || Vec::from_iter(offices.iter().map(|office| thread(&office.bcf, topic)));
    let deadline = std::time::Instant::now() + std::time::Duration::from_secs(60);
    loop {
        let mut threads = threads();
        if threads.iter().all(|own| *own == threads[0]) {
            return threads.remove(0);
        }
        assert!(std::time::Instant::now() < deadline, "{:#}", json!(threads));
        std::thread::sleep(std::time::Duration::from_millis(20));
    }
}

pub fn viewpoint_with_snapshot(selected: &str) -> Value {
    use base64::Engine;
    let data = base64::engine::general_purpose::STANDARD.encode(fixture::PNG);
    json!({
        "perspective_camera": camera(),
        "snapshot": { "snapshot_type": "png", "snapshot_data": data },
        "components": { "selection": [{ "ifc_guid": selected }] },
    })
}

/// A model of the walls with these numbers, which are their GlobalIds too.
pub fn walls_in(numbers: std::ops::RangeInclusive<usize>) -> String {
    let before = |line: &&str| {
        line.strip_prefix('#')
            .and_then(|own| own.split('=').next()?.parse().ok())
            .is_some_and(|id: usize| id < *numbers.start())
    };
    walls(*numbers.end())
        .lines()
        .filter(|line| !before(line))
        .map(|line| format!("{line}\n"))
        .collect()
}

pub fn renamed(model: &str, wall: usize) -> String {
    model.replace(&format!("'Wall {wall}'"), "'Changed'")
}
