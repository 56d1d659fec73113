//! `bimpod partner`, `bimpod staff` and `bimpod demo`.

use super::*;
use std::io::{BufRead, BufReader};
use std::sync::{Arc, Mutex};

fn refusal(office: &Office, words: &[&str]) -> String {
    refusal_with(2, office, words)
}

fn refusal_with(code: i32, office: &Office, words: &[&str]) -> String {
    let output = bimpod().args(words).arg("--data").arg(&office.server.data).output().unwrap();
    assert_eq!(output.status.code(), Some(code));
    String::from_utf8(output.stderr).unwrap()
}

#[test]
fn an_imported_project_gives_its_former_partners_nothing() {
    let (([architect, hvac], _), folder) = (two_offices(), tempfile::tempdir().unwrap());
    let (moved, root) = (Office::start("other"), folder.path().to_str().unwrap());
    share(&architect, &for_partners(&[&hvac]));
    becomes(200, || architect.owner.get(&architect.path("index/graphs/")).status);
    architect.server.command(&["export", "architect", root]);
    let faults = refusal_with(1, &moved, &["import", "architect", root]);
    assert_eq!(faults.matches("left out:").count(), 1, "{faults}");
    assert!(faults.contains("is not a partner"), "{faults}");

    let owner =
        moved.server.anonymous.with_token(&moved.server.command(&["token", "create", "architect"]));
    owner.get(&architect.path(ORIGINAL)).expect(200);
    owner.get(&architect.path(PUBLISHED)).expect(404);
    for rest in ["", ".acl", "local/.acl", "sparql.acl", "groups.acl"] {
        assert!(architect.owner.get(&architect.path(rest)).text().contains(&hvac.base()), "{rest}");
        assert!(
            !owner.get(&architect.path(rest)).expect(200).text().contains(&hvac.base()),
            "{rest}"
        );
    }
}

#[test]
fn partners_and_staff_are_managed_by_commands() {
    let [mut architect, hvac] = ["architect", "hvac"].map(Office::start);
    let list = |office: &Office| office.server.command(&["partner", "list", "p"]);
    assert!(refusal(&hvac, &["partner", "join", "p", &architect.url("")]).contains("has invited"));
    architect.server.command(&["partner", "invite", "architect/p", &hvac.web_id()]);
    assert_eq!(list(&architect), format!("invited   {}", hvac.web_id()));
    assert_eq!(list(&hvac), format!("inviting  {}  to {}", architect.web_id(), architect.url("")));
    hvac.server.command(&["partner", "join", "p", &architect.url("")]);
    becomes(format!("active    {}", hvac.web_id()), || list(&architect));
    hvac.server.command(&["partner", "leave", "p", "--to", &architect.web_id()]);
    becomes(format!("left      {}", hvac.web_id()), || list(&architect));
    architect.server.command(&["partner", "remove", "p", &hvac.web_id()]);
    assert_eq!(list(&architect), format!("removed   {}", hvac.web_id()));

    architect.server.command(&["staff", "add", "p", "ada", "--manager"]);
    let staff = architect.server.command(&["staff", "list", "p"]);
    assert_eq!(
        Vec::from_iter(
            staff
                .lines()
                .filter(|line| line.contains("/ada/"))
                .map(|line| &line[..8])
                .collect::<std::collections::BTreeSet<_>>()
        ),
        ["managers", "members "]
    );
    assert!(refusal(&architect, &["staff", "add", "p", "nobody"]).contains("nobody"));
    assert!(
        refusal(&architect, &["staff", "remove", "p", &hvac.web_id()])
            .contains("is not on the project's staff")
    );
    assert!(refusal(&architect, &["staff", "list", "q"]).contains("no project `q`"));
    architect.server.kill();
    assert!(
        refusal(&architect, &["partner", "invite", "p", &hvac.web_id()])
            .contains("start `bimpod serve`")
    );
}

struct Demo(std::process::Child);

impl Drop for Demo {
    /// Not `kill -9`, so that it deletes its data.
    fn drop(&mut self) {
        signal(&self.0, Signal::TERM);
        self.0.wait().unwrap();
    }
}

#[test]
fn the_demo_prints_what_it_takes_to_see_one_project_from_three_offices() {
    let mut demo = Demo(
        bimpod()
            .args(["demo", "--port", "0"])
            .stdout(std::process::Stdio::piped())
            .spawn()
            .unwrap(),
    );
    let lines = BufReader::new(demo.0.stdout.as_mut().unwrap()).lines().map(Result::unwrap);
    let printed =
        lines.take_while(|line| !line.contains("is ready")).collect::<Vec<_>>().join("\n");
    let after =
        |label: &str| printed.split(label).nth(1).unwrap().split_whitespace().next().unwrap();
    let query = printed.split("'query=").nth(1).unwrap().split('\'').next().unwrap();
    for (name, project) in ["architect", "hvac", "structure"]
        .into_iter()
        .zip(printed.split("  project      http://").skip(1))
    {
        let address = Arc::new(Mutex::new(project.split('/').next().unwrap().into()));
        let client =
            Client::new(address).with_token(after(&format!("export {}=", name.to_uppercase())));
        let bcf = Bcf { client: client.clone(), root: "/bcf/3.0/projects/house".into() };
        becomes(["In Progress", "Open", "Resolved"], || bcf.column("/topics", "topic_status"));
        becomes(3, || bcf.column("/topics/comments/events", "author").len());
        becomes([true; 3], || {
            let rows = client.select(&format!("/{name}/projects/house/sparql"), query).join("\n");
            ["architecture.ifc", "hvac.ifc", "structure.ifc"].map(|model| rows.contains(model))
        });
        let prices = printed.split("'query=").nth(2).unwrap().split('\'').next().unwrap();
        let table = || {
            let asker = client.with("accept", "text/csv");
            let endpoint = format!("/{name}/projects/house/sparql");
            asker.post(&endpoint, "application/sparql-query", prices).expect(200).text()
        };
        becomes((7, 6 * usize::from(name == "hvac")), || {
            (table().lines().count(), table().matches("412.5").count())
        });
        let pipes =
            || client.get(&format!("/{name}/projects/house/index/?class=IfcPipeSegment")).text();
        becomes(2, || pipes().matches("/architect/profile/").count());
    }
}
