use crate::support::*;

const DELETE: &str = r#"{"type": "delete-project"}"#;

#[test]
fn a_container_in_the_registry_becomes_a_project_however_it_is_made() {
    let Server { office, .. } = &Server::start();
    office
        .put_turtle(
            "/office/projects/a/",
            "<> <http://www.w3.org/2000/01/rdf-schema#label> \"A\" .",
        )
        .expect(201);
    let as_container =
        office.with("link", "<http://www.w3.org/ns/ldp#BasicContainer>; rel=\"type\"");
    as_container.with("slug", "b").send("POST", "/office/projects/", "").expect(201);
    office.put("/office/projects/c/local/documents/x", "text/plain", "x").expect(201);
    office.put_turtle("/office/projects/c/", "").expect(204);
    for project in ["a", "b", "c"].map(|id| format!("/office/projects/{id}/")) {
        assert_eq!(
            office.members(&project),
            ["external/", "groups", "jobs/", "local/", "private/", "sparql"]
        );
        assert_eq!(
            office.members(&at(&project, "private/")),
            ["derived/", "models/", "needs/", "shares/"]
        );
        let aggregated = office.select(
            &at(&project, "sparql"),
            "SELECT ?part { <./> <https://w3id.org/lbdserver#aggregates> ?part }",
        );
        assert_eq!(aggregated, [at(&project, "local/")]);
    }
    assert_eq!(
        office
            .select("/office/sparql", "SELECT ?name { <projects/> ldp:contains/rdfs:label ?name }"),
        ["A"]
    );
}

#[test]
fn members_have_the_rights_of_the_templates_and_others_none() {
    let server = Server::with_house();
    let (member, outsider) = (server.add_member("bob"), server.add_user("eve"));
    for (path, modes) in [
        ("", "read"),
        ("sparql", "read"),
        ("groups", "read"),
        ("external/", "read"),
        ("jobs/", "read append"),
        ("local/models/house.ifc", "read write append"),
        ("local/derived/house.ifc/lbd", "read"),
        ("private/models/", "read write append"),
    ] {
        assert_eq!(
            member.get(&at(PROJECT, path)).header("wac-allow"),
            format!("user=\"{modes}\",public=\"\""),
            "{path}"
        );
        outsider.get(&at(PROJECT, path)).expect(403);
    }
    let groups = at(PROJECT, "groups");
    server.office.put_turtle(
        &groups,
        &server.office.get(&groups).text().replace("<#members> vcard:has", "<#managers> vcard:has"),
    );
    member.put_turtle(&groups, "").expect(204);
    member.get(MODEL).expect(403);
}

#[test]
fn making_a_project_needs_control_of_the_registry() {
    let server = Server::start();
    let bob = server.add_user("bob");
    server.office.set_acl("/office/projects/", &[OWNER, (BOB, "Read Write")]);
    bob.send("PUT", PROJECT, "").expect_problem(403, "control");
    bob.send("PUT", MODEL, HOUSE).expect(403);
    bob.with("link", "<http://www.w3.org/ns/ldp#Container>; rel=type")
        .send("POST", "/office/projects/", "")
        .expect(403);
    server.office.set_acl("/office/projects/", &[OWNER, (BOB, "Control")]);
    assert_eq!(bob.upload(MODEL, HOUSE)["state"], "done");
}

#[test]
fn a_project_is_deleted_by_its_job_and_leaves_nothing() {
    let server = Server::with_house();
    let (office, member, queue) = (&server.office, server.add_member("bob"), at(PROJECT, "jobs/"));
    for part in ["", "local/", "local/models/", "groups"] {
        office.delete(&at(PROJECT, part)).expect_problem(405, "delete-project");
    }
    member.post(&queue, "application/json", DELETE).expect(403);
    let job = office.with("prefer", "wait=60").post(&queue, "application/json", DELETE).expect(201);
    assert_eq!(office.get(&job.header("location")).json()["state"], "done");
    office.get(MODEL).expect(404);
    assert!(office.members("/office/projects/").is_empty());
    assert_eq!(office.select("/office/sparql", COUNT_WALLS), ["0"]);
    eventually("its blobs are gone", || server.blob_count() == 0);

    office.send("PUT", PROJECT, "").expect(201);
    member.get(PROJECT).expect(403);
    assert_eq!(office.select(ENDPOINT, COUNT_WALLS), ["0"]);
}
