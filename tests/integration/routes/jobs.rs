use crate::support::*;

const QUEUE: &str = "/office/projects/p/jobs/";

#[test]
fn a_write_links_to_its_job_which_reads_as_json_and_rdf() {
    let Server { office, .. } = &Server::start();
    let job = office.send("PUT", MODEL, walls(20_000)).expect(201).link("monitor").unwrap();
    let mut progress = Vec::new();
    eventually("the job is done", || {
        let seen = office.get(&job).expect(200).json();
        progress.push(seen["progress"].as_f64().unwrap());
        seen["state"] == "done"
    });
    assert!(progress.is_sorted() && progress.last() == Some(&1.0), "{progress:?}");
    let turtle = office.with("accept", "text/turtle").get(&job).text();
    assert!(
        turtle.contains("bimpod:state \"done\"") && turtle.contains("bimpod:elements 20000"),
        "{turtle}"
    );
    assert_eq!(url(&at(QUEUE, &office.members(QUEUE).concat())), job);
    office.delete(&job).expect(405);
    office.get(&at(QUEUE, "unknown")).expect(404);
}

#[test]
fn a_job_is_seen_by_its_submitter_and_by_members_who_may_read_its_input() {
    let server = Server::with_house();
    let (office, bob, carol, partner) = (
        &server.office,
        server.add_member("bob"),
        server.add_member("carol"),
        server.add_user("eve"),
    );
    let job = bob.upload(MODEL, walls(1))["id"].as_str().unwrap().to_owned();
    assert_eq!((carol.get(&job).status, carol.members(QUEUE).len()), (200, 3));
    office.set_acl(MODEL, &[OWNER, ("acl:agent </eve/profile/card#me>", "Read")]);
    assert_eq!(
        [&bob, &carol, &partner, &server.anonymous].map(|client| client.get(&job).status),
        [200, 403, 403, 401]
    );
    assert_eq!([bob, carol].map(|client| client.members(QUEUE).len()), [2, 0]);
}

#[test]
fn a_request_for_a_job_that_makes_no_sense_is_refused() {
    let Server { office, anonymous, .. } = &Server::with_house();
    office.post(QUEUE, "application/json", "{\n\"type\"").expect_problem(400, "invalid JSON");
    office
        .post(QUEUE, "application/json", r#"{"type": "demolish"}"#)
        .expect_problem(422, "\"demolish\"");
    anonymous.post(QUEUE, "application/json", "{").expect(401);
    office
        .post("/office/projects/none/jobs/", "application/json", r#"{"type": "delete-project"}"#)
        .expect(404);
    assert_eq!(office.members(QUEUE).len(), 1);
}
