//! Nobody sees through another office's server what the owner would not show them.

use super::*;

/// How many of the ways to read the project give `secret` away.
fn leaks(office: &Office, client: &Client, secret: &str) -> usize {
    let paths = ["/topics", "/topics/events", "/export?format=csv"];
    let mut texts = Vec::from(paths.map(|path| client.bcf("3.0").try_get(path).text()));
    texts.push(client.query(&office.path("sparql"), "SELECT * { GRAPH ?g { ?s ?p ?o } }").text());
    texts.iter().filter(|text| text.contains(secret)).count()
}

#[test]
fn an_outsider_gets_nothing() {
    let ([architect, hvac], [topic, _]) = two_offices();
    architect.bcf.change(&topic, "description", "Secret");
    becomes(4, || leaks(&hvac, &hvac.ada, "Secret"));
    for office in [&architect, &hvac] {
        let outsider = office.server.add_user("outsider");
        for (client, status) in [(&outsider, 403), (&office.server.anonymous, 401)] {
            assert_eq!(leaks(office, client, "Secret"), 0);
            for path in ["", "feed", "status", "partners", "groups", "local/", "sparql"] {
                client.get(&office.path(path)).expect(status);
            }
            client
                .get(&format!(
                    "{}?{}",
                    office.path("feed"),
                    form(&[("for", &office.web_id_of("ada"))])
                ))
                .expect(status);
        }
    }
    // Letting him read all that is ours does not let him read what is theirs.
    let guest = hvac.server.add_user("guest");
    for path in ["local/", "sparql", "external/"] {
        hvac.restrict(&hvac.path(path), &[hvac.web_id_of("guest")]);
    }
    assert_eq!((titles(&guest), leaks(&hvac, &guest, "Secret")), (vec!["hvac".into()], 0));
}

#[test]
fn a_partner_reads_only_local_and_writes_nothing() {
    let ([architect, hvac], _) = two_offices();
    architect
        .owner
        .put_turtle(&architect.path("private/costs"), "<> <urn:sum> 'Secret' .")
        .expect(201);
    architect.owner.upload(&architect.path("private/models/a.ifc"), walls(1));
    architect.owner.upload(&architect.path("local/models/b.ifc"), walls(2));
    becomes(["2"], || hvac.select(COUNT_WALLS));
    assert_eq!(leaks(&hvac, &hvac.ada, "Secret"), 0);
    let visitor = Visitor::from(&hvac, "ada");
    for (method, path, status) in [
        ("GET", "local/models/b.ifc", 200),
        ("GET", "partners", 200),
        ("GET", "private/costs", 403),
        ("GET", "external/", 403),
        ("GET", "jobs/", 403),
        ("GET", "status", 403),
        ("GET", "groups", 403),
        ("PUT", "local/note", 403),
        ("DELETE", "local/models/b.ifc", 403),
    ] {
        assert_eq!(
            visitor.send(&architect, method, &architect.path(path)).status,
            status,
            "{method} {path}"
        );
    }
    let graph = form(&[("graph", &architect.url("private/derived/a.ifc/lbd"))]);
    visitor.send(&architect, "GET", &format!("{}?{graph}", architect.path("feed"))).expect(404);
    // What a partner holds of others is not passed on.
    let there = visitor.send(&architect, "GET", "/bcf/3.0/projects/p/topics").expect(200).json();
    assert_eq!((there.as_array().unwrap().len(), &there[0]["title"]), (1, &json!("architect")));
}

#[test]
fn a_narrower_acl_holds_for_each_user_of_a_partner() {
    let ([architect, hvac], [topic, _]) = two_offices();
    let bob = hvac.hire("bob");
    architect.bcf.change(&topic, "description", "Secret");
    let snapshot = at(
        &architect.bcf.add(&at(&topic, "/viewpoints"), viewpoint_with_snapshot("x")),
        "/snapshot",
    );
    architect.ada.upload(&architect.path("local/models/a.ifc"), walls(2));
    let walls_for = |client: &Client| client.select(&hvac.path("sparql"), COUNT_WALLS).remove(0);
    let sight = |client: &Client| {
        (
            leaks(&hvac, client, "Secret"),
            walls_for(client),
            client.bcf("3.0").try_get(&snapshot).status,
        )
    };
    let (all, nothing) = ((4, "2".to_owned(), 200), (0, "0".to_owned(), 404));
    becomes(all.clone(), || sight(&bob));
    for path in [architect.resource(&topic), architect.path("local/models/a.ifc")] {
        architect.restrict(&path, &[hvac.web_id_of("ada")]);
    }
    becomes(nothing.clone(), || sight(&bob));
    assert_eq!([&hvac.ada, &hvac.owner, &bob].map(sight), [all, nothing.clone(), nothing]);

    architect.owner.bcf("3.0").change(&topic, "title", "for Ada");
    becomes(["for Ada", "hvac"], || hvac.titles());
    hvac.bcf.change(&topic, "topic_status", "Closed");
    becomes(json!("Closed"), || architect.owner.bcf("3.0").get(&topic)["topic_status"].take());
    architect.owner.delete(&at(&architect.resource(&topic), ".acl")).expect(204);
    becomes(["for Ada", "hvac"], || titles(&bob));
}

#[test]
fn a_removed_employee_loses_every_offices_data() {
    let ([architect, hvac, structure], _) = three_offices();
    let visitor = Visitor::from(&hvac, "ada");
    let at_partners = || {
        [&architect, &structure]
            .map(|office| visitor.send(office, "GET", &office.path("local/")).status)
    };
    assert_eq!(at_partners(), [200, 200]);
    hvac.server.command(&["staff", "remove", "p", "ada"]);
    hvac.bcf.try_get("/topics").expect(404);
    hvac.ada.query(&hvac.path("sparql"), TITLES).expect(403);
    becomes([403, 403], at_partners);
    hvac.server.command(&["staff", "add", "p", "ada"]);
    becomes(["architect", "hvac", "structure"], || hvac.titles());
}

#[test]
fn a_refusal_by_the_owner_drops_its_data() {
    let ([architect, hvac], _) = two_offices();
    architect.restrict(&architect.path("local/"), &[]);
    becomes(["hvac"], || hvac.titles());
    assert_eq!(
        (hvac.select(TITLES), hvac.status_of(&architect.web_id())["state"].take()),
        (vec!["hvac".into()], json!("refused"))
    );
}

#[test]
fn a_web_id_from_elsewhere_sees_what_both_it_and_the_office_may_read() {
    let ([architect, hvac], _) = two_offices();
    let home = Office::start("freelancer");
    hvac.server.command(&["staff", "add", "p", &home.web_id_of("ada")]);
    for (title, readers) in [
        ("for her", vec![home.web_id_of("ada")]),
        ("for the office", vec![hvac.web_id()]),
        ("for both", vec![hvac.web_id(), home.web_id_of("ada")]),
    ] {
        architect.restrict(&architect.resource(&architect.bcf.add_topic(title)), &readers);
    }
    let visitor = Visitor::from(&home, "ada");
    let seen = || {
        visitor
            .send(&hvac, "GET", "/bcf/3.0/projects/p/topics")
            .json()
            .as_array()
            .unwrap()
            .iter()
            .map(|own| own["title"].clone())
            .collect::<Vec<_>>()
    };
    becomes(["architect", "hvac", "for both"], seen);
}

/// Someone who signs in at other servers with the WebID of their own.
struct Visitor {
    key: Key,
    token: String,
}

impl Visitor {
    fn from(home: &Office, account: &str) -> Self {
        let (key, client) = (Key::new(), home.server.command(&["client", "add", account]));
        let client: Value = serde_json::from_str(&client).unwrap();
        let [id, secret] =
            ["client_id", "client_secret"].map(|name| (name, client[name].as_str().unwrap()));
        let proof = key.proof("POST", "", &json!({ "htu": home.base() + "/.oidc/token" }));
        let fields = form(&[id, secret, ("grant_type", "client_credentials"), ("scope", "webid")]);
        let answer = home.server.anonymous.with("dpop", &proof).post(
            "/.oidc/token",
            "application/x-www-form-urlencoded",
            fields,
        );
        Self { key, token: answer.expect(200).json()["access_token"].as_str().unwrap().into() }
    }

    fn send(&self, office: &Office, method: &str, path: &str) -> Response {
        let proof = self.key.proof(
            method,
            "",
            &json!({ "htu": office.base() + path.split('?').next().unwrap() }),
        );
        let client = office.server.anonymous.with("authorization", &format!("DPoP {}", self.token));
        client.with("dpop", &proof).with("content-type", "text/plain").send(method, path, "")
    }
}

#[test]
fn the_relay_gives_a_partners_files_with_the_readers_own_rights() {
    let ([architect, hvac], [topic, _]) = two_offices();
    for name in ["local/documents/open.txt", "local/documents/few.txt", "private/own.txt"] {
        architect.owner.put(&architect.path(name), "text/plain", name).expect(201);
    }
    architect.restrict(&architect.path("local/documents/few.txt"), &[hvac.web_id()]);
    let relayed = |client: &Client, name: &str| {
        client.get(&format!("{}?{}", hvac.path("relay"), form(&[("url", &architect.url(name))])))
    };
    assert_eq!(
        relayed(&hvac.ada, "local/documents/open.txt").expect(200).text(),
        "local/documents/open.txt"
    );
    relayed(&hvac.owner, "local/documents/few.txt").expect(200);
    relayed(&hvac.ada, "local/documents/few.txt").expect_problem(404, "does not give it to you");
    relayed(&hvac.owner, "local/../groups").expect_problem(404, "no partner's local/");
    relayed(&hvac.server.add_user("outsider"), "local/documents/open.txt").expect(403);
    let location = hvac.bcf.get(&format!("{topic}?includeLocation=true"))["location"].take();
    assert!(location.as_str().unwrap().starts_with(&architect.url("local/topics/")));
}
