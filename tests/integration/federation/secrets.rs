//! A private model with a marker in it, and the search for that marker.

use super::*;

pub const SHARE: &str = "private/shares/walls.json";
pub const ORIGINAL: &str = "private/models/house.ifc";
pub const PUBLISHED: &str = "local/models/walls.json/house.ifc";
pub const MARKER: &str = "EUR-8675309";
pub const WITH_COSTS: &str = r#"{"select": {"class": "IfcWall"}}"#;
pub const WITHOUT_COSTS: &str =
    r#"{"select": {"class": "IfcWall"}, "view": {"dropPropertySets": "Cost*"}}"#;
pub const PRICES: &str =
    "SELECT DISTINCT ?price { GRAPH ?g { ?wall props:price_property_simple ?price } }";

/// The house, with a price on each wall.
pub fn priced(price: &str) -> String {
    let walls = HOUSE.lines().filter_map(|line| Some(line.split_once("=IFCWALL(")?.0));
    let costs = format!(
        "#900001=IFCPROPERTYSINGLEVALUE('Price',$,IFCLABEL('{price}'),$);
#900002=IFCPROPERTYSET('0000000000000000900002',$,'Costs',$,(#900001));
#900003=IFCRELDEFINESBYPROPERTIES('0000000000000000900003',$,$,$,({}),#900002);\n",
        Vec::from_iter(walls).join(",")
    );
    let end = HOUSE.rfind("ENDSEC;").unwrap();
    [&HOUSE[..end], &costs, &HOUSE[end..]].concat()
}

/// Returns the jobs that it started, once they have ended.
#[track_caller]
pub fn put(office: &Office, client: &Client, rest: &str, body: impl AsRef<[u8]>) -> Vec<Value> {
    let answer = client.with("prefer", "wait=120").send("PUT", &office.path(rest), body);
    answer.json()["jobs"].as_array().unwrap_or_else(|| panic!("{}", answer.text())).clone()
}

pub fn share(office: &Office, view: &str) {
    put(office, &office.ada, ORIGINAL, priced(MARKER));
    let job = put(office, &office.ada, SHARE, view).remove(0);
    assert_eq!(job["result"]["published"], office.url(PUBLISHED), "{job}");
}

pub fn for_partners(partners: &[&Office]) -> String {
    let partners = Vec::from_iter(partners.iter().map(|own| own.web_id()));
    json!({ "partners": partners, "select": { "class": "IfcWall" } }).to_string()
}

/// All that `client` can read in and below `path`.
pub fn crawl(client: &Client, path: &str) -> Vec<(String, String)> {
    let answer = client.get(path);
    let mut found = vec![(path.to_owned(), String::from_utf8_lossy(&answer.body).into_owned())];
    if answer.status == 200 && path.ends_with('/') {
        for member in client.members(path) {
            found.extend(crawl(client, &format!("{path}{member}")));
        }
    }
    found
}

pub fn marked(client: &Client, path: &str) -> Vec<String> {
    let all = crawl(client, path).into_iter();
    all.filter(|(_, text)| text.contains(MARKER)).map(|(path, _)| path).collect()
}

/// Whether any file in the data folder holds the marker.
pub fn is_stored_in(path: &std::path::Path) -> bool {
    match std::fs::read_dir(path) {
        Ok(entries) => entries.flatten().any(|entry| is_stored_in(&entry.path())),
        Err(_) => {
            String::from_utf8_lossy(&std::fs::read(path).unwrap_or_default()).contains(MARKER)
        }
    }
}
