use crate::support::*;

const BOX: &str = "/office/box/";
const FILE: &str = "/office/box/inner/file";

fn with_bob() -> (Server, Client) {
    let server = Server::start();
    server.office.put(FILE, "text/plain", "secret").expect(201);
    let bob = server.add_user("bob");
    (server, bob)
}

#[test]
fn strangers_cannot_tell_what_exists() {
    let (server, bob) = with_bob();
    for path in [FILE, "/office/box/missing", "/office/box/.acl", "/office/.acl"] {
        for method in ["GET", "HEAD", "PUT", "POST", "DELETE"] {
            bob.with("content-type", "text/turtle").send(method, path, "not Turtle").expect(403);
            let refusal = server
                .anonymous
                .with("content-type", "text/turtle")
                .send(method, path, "")
                .expect(401);
            assert!(refusal.header("www-authenticate").starts_with("Bearer"));
        }
    }
    let forged =
        server.anonymous.with_token("bimpod_forged").get("/office/profile/card").expect(401);
    assert!(forged.header("www-authenticate").contains("invalid_token"));
    server.anonymous.get("/bob/profile/card").expect(200);
}

#[test]
fn each_mode_allows_just_its_own_operations() {
    let (Server { office, .. }, bob) = &with_bob();
    // GET, POST, PUT a new one, PUT over one, read the ACL, DELETE.
    for (mode, allowed) in [
        ("Read", [true, false, false, false, false, false]),
        ("Append", [false, true, false, false, false, false]),
        ("Control", [false, false, false, false, true, false]),
        ("Write", [false, true, true, true, false, true]),
    ] {
        office.set_acl(BOX, &[OWNER, (BOB, mode)]);
        let responses = [
            bob.get(FILE),
            bob.post(BOX, "text/plain", "x"),
            bob.put(&at(BOX, mode), "text/plain", "x"),
            bob.put(FILE, "text/plain", "x"),
            bob.get("/office/box/.acl"),
            bob.delete(FILE),
        ];
        assert!(responses.iter().all(|response| response.status < 300 || response.status == 403));
        assert_eq!(responses.map(|response| response.status < 300), allowed, "{mode}");
    }
}

#[test]
fn deleting_and_creating_also_need_the_container() {
    let (Server { office, .. }, bob) = &with_bob();
    office.set_acl(FILE, &[OWNER, (BOB, "Read Write")]);
    office.set_acl("/office/box/planned", &[OWNER, (BOB, "Read Write")]);
    bob.put(FILE, "text/plain", "x").expect(204);
    bob.delete(FILE).expect(403);
    bob.put("/office/box/planned", "text/plain", "x").expect(403);
}

#[test]
fn the_nearest_acl_decides_and_only_its_defaults_are_inherited() {
    let (Server { office, .. }, bob) = &with_bob();
    let only = |kind: &str| {
        acl(BOX, &[OWNER])
            + &format!("[] a acl:Authorization; {BOB}; acl:{kind} <./>; acl:mode acl:Read .")
    };
    for (kind, statuses) in [("accessTo", [200, 403]), ("default", [403, 200])] {
        office.put_turtle("/office/box/.acl", &only(kind));
        assert_eq!([bob.get(BOX).status, bob.get(FILE).status], statuses, "{kind}");
    }
    office.set_acl("/office/box/inner/", &[OWNER]);
    bob.get(FILE).expect(403);
    office.delete("/office/box/inner/.acl").expect(204);
    bob.get(FILE).expect(200);
}

#[test]
fn classes_and_groups_grant_and_wac_allow_says_so() {
    let (Server { office, anonymous, .. }, bob) = &with_bob();
    let signed_in = "acl:agentClass acl:AuthenticatedAgent";
    office.set_acl(
        FILE,
        &[(PUBLIC, "Read"), (signed_in, "Append"), ("acl:agentGroup </office/teams#a>", "Write")],
    );
    assert_eq!(anonymous.get(FILE).header("wac-allow"), "user=\"read\",public=\"read\"");
    for (group, modes) in [("b", "read append"), ("a", "read write append"), ("c", "read append")] {
        office.put_turtle(
            "/office/teams",
            &format!(
                "<#{group}> <http://www.w3.org/2006/vcard/ns#hasMember> </bob/profile/card#me> ."
            ),
        );
        assert_eq!(bob.get(FILE).header("wac-allow"), format!("user=\"{modes}\",public=\"read\""));
    }
}

#[test]
fn the_owner_cannot_be_locked_out() {
    let (Server { office, .. }, _) = &with_bob();
    office.set_acl("/office/", &[(BOB, "Read Write Control")]);
    office.get(FILE).expect(403);
    office.put_turtle("/office/.acl", "").expect(204);
    office.set_acl("/office/", &[OWNER]);
    office.get(FILE).expect(200);
    office.delete("/office/.acl").expect(405);
}

#[test]
fn an_invalid_acl_is_refused_with_its_cause_and_changes_nothing() {
    let (Server { office, .. }, bob) = &with_bob();
    let good = acl(FILE, &[(BOB, "Read")]);
    office.put_turtle(&at(FILE, ".acl"), &good).expect(201);
    for (right, wrong, status, cause) in [
        ("@prefix acl", "@prefix wac", 400, "prefix acl:"),
        ("acl:Read", "acl:Reed", 422, "unknown value <http://www.w3.org/ns/auth/acl#Reed>"),
        ("a acl:Authorization;", "", 422, "lacks `a acl:Authorization`"),
        ("acl:mode", "acl:modes", 422, "no acl:mode"),
        ("acl:agent ", "acl:agents ", 422, "no acl:agent"),
        ("acl:accessTo", "acl:accessto", 422, "neither acl:accessTo nor acl:default"),
        ("inner/file>", "inner/other>", 422, "no acl:Authorization names"),
        ("</bob/profile/card#me>", "\"bob\"", 422, "where an IRI belongs"),
    ] {
        office
            .put_turtle(&at(FILE, ".acl"), &good.replace(right, wrong))
            .expect_problem(status, cause);
    }
    office.put(&at(FILE, ".acl"), "text/plain", &good).expect_problem(415, "text/turtle");
    assert_eq!(office.get(&at(FILE, ".acl")).text(), good);
    bob.get(FILE).expect(200);
}

#[test]
fn a_slug_cannot_take_a_name_that_an_acl_reserves() {
    let (Server { office, .. }, bob) = &with_bob();
    office.set_acl("/office/inbox/news", &[OWNER, (PUBLIC, "Read")]);
    let posted = bob.with("slug", "news").post("/office/inbox/", "text/plain", "x").expect(201);
    assert_ne!(posted.header("location"), url("/office/inbox/news"));
}

#[test]
fn an_acl_that_waits_for_its_resource_outlasts_those_without_control() {
    let (Server { office, .. }, bob) = &with_bob();
    office.set_acl(BOX, &[OWNER, (BOB, "Read Write")]);
    office.send("PUT", "/office/box/bids/", "").expect(201);
    office.set_acl("/office/box/bids/costs", &[OWNER]);
    bob.delete("/office/box/bids/").expect_problem(403, "control");
    office.delete("/office/box/bids/").expect(204);
}

#[test]
fn an_acl_that_names_origins_lets_in_only_those_apps() {
    let (Server { office, .. }, bob) = &with_bob();
    let through = |origin| bob.with("origin", origin).get(FILE);
    office.set_acl(FILE, &[OWNER, (BOB, "Read")]);
    assert_eq!(
        through("https://any.test").expect(200).header("access-control-allow-origin"),
        "https://any.test"
    );
    office.set_acl(FILE, &[OWNER, (&format!("{BOB}; acl:origin <https://good.test>"), "Read")]);
    assert_eq!(["https://good.test", BASE].map(|origin| through(origin).status), [200, 200]);
    through("https://evil.test").expect_problem(403, "apps at https://evil.test");
}

#[test]
fn a_group_on_another_server_counts_only_while_it_can_be_fetched() {
    let host = Mock::start();
    let server = Server::with_options(&["--allow-host", &host.address, "--remote-cache", "1"]);
    let (office, bob) = (&server.office, server.add_user("bob"));
    let team = MockReply::turtle(&format!(
        "<#team> <http://www.w3.org/2006/vcard/ns#hasMember> <{BASE}/bob/profile/card#me> ."
    ));
    host.set("/groups", team.clone());
    office.upload(MODEL, HOUSE);
    office.set_acl(
        &at(PROJECT, "local/"),
        &[OWNER, (&format!("acl:agentGroup <{}#team>", host.url("/groups")), "Read Write")],
    );
    office.get(MODEL).expect(200);
    assert!(host.requests().is_empty(), "the owner needs no group");
    assert_eq!(bob.select("/office/sparql", COUNT_WALLS), ["18"]);
    for unusable in [MockReply::turtle(""), MockReply::status(500), MockReply::turtle("not Turtle")]
    {
        host.set("/groups", unusable);
        eventually("access ends", || bob.get(MODEL).status == 403);
        host.set("/groups", team.clone());
        eventually("access is back", || {
            bob.put(&at(PROJECT, "local/note"), "text/plain", "whole").status < 300
        });
        assert_eq!(office.get(&at(PROJECT, "local/note")).text(), "whole");
    }
}

#[test]
fn accounts_and_keys_are_no_resources() {
    let server = Server::start();
    for path in [
        "/.account/",
        "/.oidc/",
        "/catalog.sqlite",
        "/blobs/",
        "/.internal/accounts/",
        "/office/.internal/",
    ] {
        server.office.get(path).expect(404);
    }
    let keys = server.anonymous.get("/.oidc/jwks").json();
    assert!(keys["keys"][0]["x"].is_string() && keys["keys"][0].get("d").is_none());
    let graphs = server.office.select("/office/sparql", "SELECT ?g { GRAPH ?g {} } ORDER BY ?g");
    assert_eq!(
        graphs,
        [
            "/office/",
            "/office/inbox/",
            "/office/profile/",
            "/office/profile/card",
            "/office/projects/"
        ]
    );
}
