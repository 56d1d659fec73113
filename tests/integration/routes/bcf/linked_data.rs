use crate::support::bcf::*;
use crate::support::*;
use serde_json::json;

const PREFIX: &str = "@prefix : <http://lbd.arch.rwth-aachen.de/bcfOWL#> . @prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> .";

fn write(client: &Client, path: &str, turtle: &str) {
    let response = client.put_turtle(&at(LOCAL, path), &format!("{PREFIX}{turtle}"));
    assert!(matches!(response.status, 201 | 204), "{}", response.text());
}

#[test]
fn a_topic_from_the_api_is_found_by_following_links_and_changed_by_a_patch() {
    let server = Server::with_project();
    let bcf = server.office.bcf("3.0");
    let topic = bcf.add("/topics", json!({ "title": "Leak", "topic_status": "In Progress" }));
    bcf.post(&at(&topic, "/comments"), json!({ "comment": "Wet" }));
    bcf.post(&at(&topic, "/viewpoints"), json!({ "perspective_camera": camera() }));
    let trail = "SELECT ?title ?status ?text ?angle {
        ?project bcfOWL:hasTopicsContainer/ldp:contains ?topic; bcfOWL:hasTopicStatus ?listed .
        ?topic a bcfOWL:Topic; bcfOWL:hasTitle ?title; bcfOWL:hasTopicStatus ?listed;
          bcfOWL:hasCommentsContainer/ldp:contains [ bcfOWL:hasCommentText ?text; bcfOWL:hasTopic ?topic ];
          bcfOWL:hasViewpointsContainer/ldp:contains/bcfOWL:hasPerspectiveCamera/bcfOWL:hasFieldOfView ?angle .
        ?listed rdfs:label ?status }";
    assert_eq!(server.office.select(ENDPOINT, trail), ["Leak In Progress Wet 70"]);

    let patch = "PREFIX : <http://lbd.arch.rwth-aachen.de/bcfOWL#> DELETE DATA { <> :hasTitle 'Leak' }; INSERT DATA { <> :hasTitle 'Flood' }";
    server
        .office
        .with("content-type", "application/sparql-update")
        .send("PATCH", &resource_of(&topic), patch)
        .expect(204);
    let (shown, change) = (bcf.get(&topic), bcf.get(&at(&topic, "/events"))[1].take());
    assert_eq!((&shown["title"], &shown["modified_date"]), (&json!("Flood"), &change["date"]));
    assert_eq!(change["actions"], json!([{ "type": "title_updated", "value": "Flood" }]));
}

#[test]
fn a_topic_written_as_triples_shows_at_once_wherever_its_parts_lie() {
    let server = Server::with_project();
    let (office, bcf) = (&server.office, server.office.bcf("3.0"));
    assert_eq!(bcf.get("/topics"), json!([]));
    write(
        office,
        "",
        "<> :hasName 'House'; :hasTopicsContainer <Issues/>; :hasTopicStatus <#s1> . <#s1> rdfs:label 'In Review' .",
    );
    write(
        office,
        "Issues/leak/",
        &format!(
            "<> a :Topic; :hasGuid '{}'; :hasTitle 'Leak'; :hasTopicStatus <../../#s1>; :hasCommentsContainer <Notes/>; <urn:cost> 5 .",
            fixture::GUID
        ),
    );
    write(
        office,
        "Issues/leak/Notes/1",
        "<> a :Comment; :hasComment 'By place'; :hasViewpoint </office/projects/p/local/topics/more#view> .",
    );
    write(office, "topics/more", "<#note> a :Comment; :hasTopic <../Issues/leak/>; :hasCommentText 'By link' .
        <#view> a :Viewpoint; :hasGuid 'bbbbbbbb-0000-4000-8000-000000000001'; :hasTopic <../Issues/leak/>; :hasSnapshot <s.png> .
        <#plain> a :Topic; :hasTitle 'In a document' .");
    office.put(&at(LOCAL, "topics/s.png"), "image/png", fixture::JPEG).expect(201);

    let topic = format!("/topics/{}", fixture::GUID);
    let (shown, comments) = (bcf.get(&topic), at(&topic, "/comments"));
    assert_eq!(
        (&shown["topic_status"], &shown["creation_author"]),
        (&json!("In Review"), &json!(url("/office/profile/card#me")))
    );
    assert_eq!(bcf.column(&comments, "comment"), ["By place", "By link"]);
    let viewpoint = bcf.column(&comments, "viewpoint_guid").remove(0);
    assert_eq!(
        bcf.try_get(&format!("{topic}/viewpoints/{viewpoint}/snapshot"))
            .expect(200)
            .header("content-type"),
        "image/jpeg"
    );
    assert_eq!(
        (&bcf.get("")["name"], &bcf.get("/extensions")["topic_status"]),
        (&json!("House"), &json!(["In Review"]))
    );

    assert_eq!(
        bcf.put(&topic, json!({ "title": "Flood" }))["creation_date"],
        shown["creation_date"]
    );
    assert_eq!(
        office.select(
            ENDPOINT,
            "SELECT ?title ?cost { ?topic bcfOWL:hasTitle ?title; <urn:cost> ?cost }"
        ),
        ["Flood 5"]
    );
    bcf.post(&comments, json!({ "comment": "By the API" }));
    assert_eq!(office.members(&at(LOCAL, "Issues/leak/Notes/")).len(), 2);
    let other = format!("/topics/{}", bcf.column("/topics", "guid")[1]);
    bcf.post(&at(&other, "/comments"), json!({ "comment": "On a document" }));

    bcf.delete(&topic).expect(200);
    assert_eq!(
        office.select(
            ENDPOINT,
            "SELECT ?text { ?s bcfOWL:hasCommentText|bcfOWL:hasTitle ?text } ORDER BY ?text"
        ),
        ["In a document", "On a document"]
    );
    office.delete(&at(LOCAL, "topics/more")).expect(204);
    assert_eq!(bcf.get("/topics"), json!([]));
}

#[test]
fn the_sample_queries_join_issues_to_the_model() {
    let server = Server::with_house();
    let bcf = server.office.bcf("3.0");
    let [wall, window, upper_wall] =
        ["3_1n3ZrHa4V5vfVr9GhWOw", "1vo_CW$fh56ZLyFKo3Xbfj", "1EhgycXiMMdx1y2qhG8JVN"];
    for (status, selected) in [
        ("Open", vec![wall, window]),
        ("Closed", vec![wall]),
        ("", vec![window, upper_wall]),
        ("Active", vec![wall]),
    ] {
        let topic = bcf.add("/topics", json!({ "title": "T", "topic_status": status }));
        let selection: Vec<_> = selected.iter().map(|id| json!({ "ifc_guid": id })).collect();
        bcf.post(
            &at(&topic, "/viewpoints"),
            json!({ "perspective_camera": camera(), "components": { "selection": selection } }),
        );
    }
    for (name, status) in [("text", "'closed'"), ("unlabelled", "<../#status/Resolved>")] {
        let selection = format!("[ :hasComponent [ :hasIfcGuid '{upper_wall}' ] ]");
        let turtle = format!(
            "<#t> a :Topic; :hasTopicStatus {status} . <#v> a :Viewpoint; :hasTopic <#t>; :hasSelection {selection} ."
        );
        write(&server.office, &at("topics/", name), &turtle);
    }
    let by_storey = include_str!("../../../../examples/queries/open-issues-by-storey.rq");
    assert_eq!(server.office.select(ENDPOINT, by_storey), ["First floor 1", "Ground floor 3"]);
    for name in ["text", "unlabelled"] {
        server.office.delete(&format!("{LOCAL}topics/{name}")).expect(204);
    }
    let most = server.office.select(
        ENDPOINT,
        include_str!("../../../../examples/queries/elements-with-most-issues.rq"),
    );
    assert_eq!(
        most[..2],
        [format!("{wall} IfcWall South wall 3"), format!("{window} IfcWindow Window 2")]
    );
}

#[test]
fn deleting_takes_nothing_else_that_lies_in_the_same_resource_or_below_it() {
    let server = Server::with_project();
    let (office, bcf) = (&server.office, server.office.bcf("3.0"));
    write(
        office,
        "topics/all",
        "<> a :Topic; :hasTitle 'A' . <#b> a :Topic; :hasTitle 'B' .
        <#note> a :Comment; :hasTopic <#b>; :hasCommentText 'On B' . <#cost> <urn:sum> 5 .",
    );
    write(office, "topics/outer/", "<> a :Topic; :hasTitle 'C' . <#d> a :Topic; :hasTitle 'D' .");
    write(office, "topics/outer/inner/", "<> a :Topic; :hasTitle 'E' .");
    let texts = "SELECT ?text { ?s bcfOWL:hasTitle|bcfOWL:hasCommentText|<urn:sum> ?text } ORDER BY STR(?text)";
    for (title, rest) in
        [("A", "5, B, C, D, E, On B"), ("B", "5, C, D, E"), ("D", "5, C, E"), ("C", "5, E")]
    {
        let guid = bcf.column(&format!("/topics?$filter=title eq '{title}'"), "guid").remove(0);
        bcf.delete(&at("/topics/", &guid)).expect(200);
        assert_eq!(office.select(ENDPOINT, texts).join(", "), rest);
    }
}

#[test]
fn a_change_through_the_api_leaves_what_the_document_says_of_others() {
    let server = Server::with_project();
    let bcf = server.office.bcf("3.0");
    write(
        &server.office,
        "topics/leak",
        "<> a :Topic; :hasTitle 'Leak'; :hasAssignedTo <#site> . <#site> <urn:phone> '12' .",
    );
    bcf.change(&at("/topics/", &bcf.column("/topics", "guid")[0]), "assigned_to", "Someone else");
    assert_eq!(server.office.select(ENDPOINT, "SELECT ?phone { ?s <urn:phone> ?phone }"), ["12"]);
}

#[test]
fn a_topic_in_a_container_of_the_offices_own_has_a_history_too() {
    let server = Server::with_project();
    let bcf = server.office.bcf("3.0");
    write(&server.office, "", "<> :hasTopicsContainer <Issues/> .");
    write(&server.office, "Issues/leak", "<> a :Topic; :hasTitle 'Leak' .");
    let created = bcf.column("/topics", "creation_date");
    write(&server.office, "Issues/leak", "<> a :Topic; :hasTitle 'Flood' .");
    assert_eq!(
        bcf.get("/topics/events")[1]["actions"],
        json!([{ "type": "title_updated", "value": "Flood" }])
    );
    assert_eq!(bcf.column("/topics", "creation_date"), created);
    server.office.delete(&at(LOCAL, "Issues/leak")).expect(204);
    write(&server.office, "Issues/leak", "<> a :Topic; :hasTitle 'Another' .");
    assert_eq!(bcf.column("/topics/events", "date").len(), 1);
}
