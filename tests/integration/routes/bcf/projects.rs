use crate::support::bcf::*;
use crate::support::*;
use serde_json::{Value, json};

#[test]
fn a_project_has_a_name_extensions_and_models() {
    let server = Server::with_house();
    let directory =
        server.command(&["user", "add", "ada", "--name", "Ada", "--email", "ada@example.com"]);
    assert!(directory.contains("ada"));
    for (version, users) in VERSIONS.into_iter().zip(["user_id_type", "users"]) {
        let bcf = server.office.bcf(version);
        assert_eq!(bcf.put("", json!({ "name": version }))["name"], version);
        let listed = server.office.get(&format!("/bcf/{version}/projects")).json();
        assert_eq!(listed, json!([bcf.get("")]));
        assert_eq!(
            listed[0]["authorization"]["project_actions"],
            json!(["update", "createTopic", "createDocument"])
        );
        bcf.post(
            "/topics",
            json!({ "title": "T", "topic_status": "Parked", "assigned_to": "ada@example.com" }),
        );
        let extensions = bcf.get("/extensions");
        assert_eq!(
            extensions["topic_status"],
            json!(["Open", "In Progress", "Resolved", "Closed", "Parked"])
        );
        assert_eq!(extensions[users], json!([url("/office/profile/card#me"), "ada@example.com"]));
        bcf.send("PUT", "", json!({ "name": " " })).expect_message(400, "name");
        let user = server.office.get(&format!("/bcf/{version}/current-user")).json();
        assert_eq!(
            (&user["id"], &user["name"]),
            (&json!(url("/office/profile/card#me")), &json!("office"))
        );
    }
    let file = server.office.bcf("3.0").get("/files_information")[0]["file"].take();
    assert_eq!(
        (&file["filename"], &file["ifc_project"]),
        (&json!("house.ifc"), &json!("1tqdk1dlbdsWiSwNYi4Ujm"))
    );
    let names = server
        .office
        .select(ENDPOINT, "SELECT ?name { ?project a bcfOWL:Project; bcfOWL:hasName ?name }");
    assert_eq!(names, ["3.0"]);
}

#[test]
fn a_user_is_a_web_id_shown_by_the_address_in_its_profile() {
    let server = Server::with_project();
    let (ada, bob) = (server.add_member("ada"), server.add_user("bob"));
    let claim = |client: &Client, name: &str| {
        let insert = "INSERT DATA { <#me> <http://xmlns.com/foaf/0.1/name> 'Ada'; \
            <http://www.w3.org/2006/vcard/ns#hasEmail> <#mail> . <#mail> <http://www.w3.org/2006/vcard/ns#value> <mailto:ada@example.com> }";
        client
            .with("content-type", "application/sparql-update")
            .send("PATCH", &format!("/{name}/profile/card"), insert)
            .expect(204);
    };
    claim(&ada, "ada");
    let (bcf, web_id) = (ada.bcf("3.0"), url("/ada/profile/card#me"));
    let user = ada.get("/foundation/1.0/current-user").json();
    assert_eq!(
        user,
        json!({ "id": "ada@example.com", "name": "Ada", "email": "ada@example.com", "web_id": web_id })
    );
    bcf.add_topic("Hers");
    server.office.import(&fixture::files(fixture::MARKUP));
    assert_eq!(
        bcf.column("/topics?$filter=creation_author eq 'ada@example.com'", "creation_author").len(),
        2
    );
    let authors = "SELECT ?author { ?topic bcfOWL:hasCreationAuthor|bcfOWL:hasTopicModifiedAuthor ?author } ORDER BY ?author";
    assert_eq!(
        ada.select(ENDPOINT, authors),
        ["/ada/profile/card#me", "/ada/profile/card#me", "bob@example.com"]
    );

    claim(&bob, "bob");
    assert_eq!(bcf.column("/topics", "creation_author"), [web_id.clone(), web_id]);
    assert_eq!(bob.get("/foundation/1.0/current-user").json()["id"], url("/bob/profile/card#me"));
}

#[test]
fn of_two_projects_with_one_id_a_member_gets_their_own() {
    let server = Server::with_project();
    let (ada, bob) = (server.add_member("ada"), server.add_user("bob"));
    bob.send("PUT", "/bob/projects/p/", "").expect(201);
    bob.set_acl("/bob/projects/p/local/", &[(BOB, "Read Write Control"), (PUBLIC, "Read Write")]);
    ada.bcf("3.0").add_topic("At the office");
    bob.bcf("3.0").add_topic("At Bob's");
    assert_eq!(server.office.bcf("3.0").column("/topics", "title"), ["At the office"]);
    let all = Bcf { root: "/bcf/3.0/projects".into(), ..ada.bcf("3.0") };
    assert_eq!(all.column("", "project_id"), ["bob~p", "p"]);
    assert_eq!(all.column("/bob~p/topics", "title"), ["At Bob's"]);
    assert_eq!(all.column("/office~p/topics", "title"), ["At the office"]);
}

#[test]
fn a_wrong_route_gets_the_error_body_of_the_api() {
    let server = Server::with_project();
    let bcf = server.office.bcf("3.0");
    server.office.get("/bcf/1.0/projects").expect_message(404, "no such route");
    server.office.get("/bcf/3.0/projects/..%2Fq/topics").expect_message(404, "no such project");
    bcf.try_get("/topics/nonsense").expect_message(404, "no such topic");
    let refusal = bcf.send("DELETE", "/topics", Value::Null);
    assert_eq!(refusal.header("allow"), "GET,HEAD,POST");
    refusal.expect_message(405, "DELETE");
    assert_eq!(bcf.get("/topics/?project_id=p"), json!([]));
}
