mod app;
pub mod bcf;
mod browser;
mod client;
mod keys;
mod mock;
mod server;

pub use app::{App, CHALLENGE, VERIFIER, answer, with_password};
pub use browser::{Browser, PASSWORD};
pub use client::{Client, Response};
pub use keys::{Key, now};
pub use mock::{Mock, MockReply};
pub use rustix::process::Signal;
pub use server::{BASE, Server, bimpod, signal};

pub const HOUSE: &str = include_str!("../../../examples/house.ifc");
pub const PROJECT: &str = "/office/projects/p/";
pub const MODEL: &str = "/office/projects/p/local/models/house.ifc";
pub const DERIVED: &str = "/office/projects/p/local/derived/house.ifc/";
pub const ENDPOINT: &str = "/office/projects/p/sparql";
pub const COUNT_WALLS: &str = "SELECT (COUNT(*) AS ?n) { ?wall a beo:Wall }";

pub fn at(container: &str, rest: &str) -> String {
    format!("{container}{rest}")
}

pub fn url(path: &str) -> String {
    format!("{BASE}{path}")
}

pub fn path_of(url: &serde_json::Value) -> &str {
    url.as_str().unwrap().strip_prefix(BASE).unwrap()
}

/// A model that holds just this many walls.
pub fn walls(count: usize) -> String {
    let records: String = (1..=count)
        .map(|id| format!("#{id}=IFCWALL('{id:022}',$,'Wall {id}',$,$,$,$,$,$);\n"))
        .collect();
    format!(
        "ISO-10303-21;\nHEADER;\nFILE_SCHEMA(('IFC4'));\nENDSEC;\nDATA;\n{records}ENDSEC;\nEND-ISO-10303-21;\n"
    )
}

/// An ACL for `path` from pairs such as `("acl:agent </bob/profile/card#me>", "Read Write")`.
/// A container's is inherited.
pub fn acl(path: &str, grants: &[(&str, &str)]) -> String {
    let default =
        if path.ends_with('/') { format!("acl:default <{path}>;") } else { String::new() };
    let rules = grants.iter().map(|(subject, modes)| {
        let modes: Vec<_> = modes.split(' ').map(|mode| format!("acl:{mode}")).collect();
        format!(
            "[] a acl:Authorization; {subject}; acl:accessTo <{path}>; {default} acl:mode {} .\n",
            modes.join(",")
        )
    });
    format!("@prefix acl: <http://www.w3.org/ns/auth/acl#> .\n{}", rules.collect::<String>())
}

pub const OWNER: (&str, &str) = ("acl:agent </office/profile/card#me>", "Read Write Control");
pub const BOB: &str = "acl:agent </bob/profile/card#me>";
pub const PUBLIC: &str = "acl:agentClass <http://xmlns.com/foaf/0.1/Agent>";

#[track_caller]
pub fn eventually(what: &str, mut holds: impl FnMut() -> bool) {
    for _ in 0..3000 {
        if holds() {
            return;
        }
        std::thread::sleep(std::time::Duration::from_millis(20));
    }
    panic!("this never happened: {what}");
}

pub fn form(fields: &[(&str, &str)]) -> String {
    url::form_urlencoded::Serializer::new(String::new()).extend_pairs(fields).finish()
}
