use crate::support::*;

const DOCUMENT: &str = "/office/box/notes";

fn n3(client: &Client, path: &str, parts: &str) -> Response {
    let patch = format!(
        "@prefix s: <http://www.w3.org/ns/solid/terms#> . [] a s:InsertDeletePatch; {parts} ."
    );
    client.with("content-type", "text/n3").send("PATCH", path, patch)
}

fn update(client: &Client, path: &str, text: &str) -> Response {
    client.with("content-type", "application/sparql-update").send("PATCH", path, text)
}

#[test]
fn a_hundred_concurrent_patches_all_apply() {
    let Server { office, .. } = &Server::start();
    let created = std::thread::scope(|scope| {
        let patch = |number: u32| match number % 2 {
            0 => n3(office, DOCUMENT, &format!("s:inserts {{ <#it> </n> {number} }}")),
            _ => update(office, DOCUMENT, &format!("INSERT DATA {{ <#it> </n> {number} }}")),
        };
        let patches: Vec<_> =
            (0..100).map(|number| scope.spawn(move || patch(number).status)).collect();
        patches
            .into_iter()
            .map(|patch| patch.join().unwrap())
            .inspect(|status| assert!(*status < 300))
            .filter(|&status| status == 201)
            .count()
    });
    assert_eq!(created, 1);
    assert_eq!(
        office.select(
            "/office/sparql",
            "SELECT (COUNT(*) AS ?c) (SUM(?n) AS ?sum) { <box/notes#it> </n> ?n }"
        ),
        ["100 4950"]
    );
}

#[test]
fn a_patch_that_does_not_apply_changes_nothing() {
    let Server { office, .. } = &Server::start();
    let tag = office.put_turtle(DOCUMENT, "<#a> <p> 1 . # kept").header("etag");
    n3(office, DOCUMENT, "s:deletes { <#a> <p> 1, 2 }; s:inserts { <#a> <p> 3 }")
        .expect_problem(409, "does not hold");
    n3(office, DOCUMENT, "s:inserts { ?a <p> 3 }").expect_problem(422, "?a");
    assert_eq!(n3(office, DOCUMENT, "\ns:inserts { <#a> x:p 3 }").expect(400).json()["line"], 2);
    update(office, DOCUMENT, "INSERT DATA { <#a> <p> 3 }; DROP ALL").expect(422);
    update(office, DOCUMENT, &format!("DELETE {{}} WHERE {{ FILTER({}", "(".repeat(400_000)))
        .expect_problem(422, "too complex");
    update(&office.with("if-match", "\"older\""), DOCUMENT, "INSERT DATA { <#a> <p> 3 }")
        .expect(412);
    update(office, "/office/.acl", "DELETE WHERE { ?s a ?o }").expect_problem(422, "invalid ACL");
    n3(office, "/office/new/document", "s:deletes { <#a> <p> 1 }").expect(409);
    office.get("/office/new/").expect(404);
    assert_eq!(office.get(DOCUMENT).header("etag"), tag);
}

#[test]
fn a_patch_takes_the_rights_of_what_it_does() {
    let server = Server::start();
    let (office, bob) = (&server.office, server.add_user("bob"));
    let patches = [
        "s:inserts { <#a> <p> 2 }",
        "s:where { <#a> <q> ?x }",
        "s:where { <#a> <q> ?x }; s:inserts { <#a> <p> ?x }",
        "s:deletes { <#a> <q> 1 }",
    ];
    for (modes, allowed) in [
        ("Append", [true, false, false, false]),
        ("Read", [false, true, false, false]),
        ("Write", [true, false, false, false]),
        ("Read Append", [true, true, true, false]),
        ("Read Write", [true; 4]),
    ] {
        office.put_turtle(DOCUMENT, "<#a> <q> 1 .");
        office.set_acl(DOCUMENT, &[OWNER, (BOB, modes)]);
        assert_eq!(
            patches.map(|parts| n3(&bob, DOCUMENT, parts).status),
            allowed.map(|is| if is { 204 } else { 403 }),
            "{modes}"
        );
    }
}

#[test]
fn a_patch_keeps_the_syntax_and_refuses_what_it_would_damage() {
    let Server { office, .. } = &Server::with_house();
    let insert = |path: &str| update(office, path, "INSERT DATA { <#a> <p> 1 }");
    let note = r#"{"@context": "https://www.w3.org/ns/activitystreams", "id": "", "type": "Note", "to": "/x"}"#;
    office.put(DOCUMENT, "application/ld+json", note).expect(201);
    insert(DOCUMENT).expect(204);
    assert_eq!(office.get(DOCUMENT).header("content-type"), "application/ld+json");
    assert!(
        office
            .with("accept", "text/turtle")
            .get(DOCUMENT)
            .text()
            .contains("activitystreams#to> <http://pod.test/x>")
    );
    office
        .put(
            DOCUMENT,
            "application/ld+json",
            r#"{"@id": "g", "@graph": {"@id": "a", "@type": "b"}}"#,
        )
        .expect(204);
    insert(DOCUMENT).expect_problem(409, "named graphs");
    insert(MODEL).expect(415);
    insert(&at(PROJECT, "local/models/new.ifc")).expect(415);
    insert(&at(DERIVED, "lbd")).expect(405);
}

#[test]
fn a_description_lives_and_dies_with_its_resource_and_under_its_acl() {
    let server = Server::with_house();
    let (office, member) = (&server.office, server.add_member("bob"));
    let description = office.get(MODEL).link("describedby").unwrap();
    assert_eq!(member.get(&description).expect(200).body, b"");
    update(&member, &description, "INSERT DATA { <house.ifc> </status> 'approved' }").expect(204);
    let statuses = || member.select(ENDPOINT, "SELECT ?s { [] </status> ?s }");
    assert_eq!(
        (statuses(), office.members(&at(PROJECT, "local/models/"))),
        (vec!["approved".into()], vec!["house.ifc".into()])
    );
    office.set_acl(MODEL, &[OWNER]);
    assert_eq!((member.get(&description).status, statuses().len()), (403, 0));
    office.delete(MODEL).expect(204);
    office.put_turtle(&description, "").expect(404);
    office.upload(MODEL, HOUSE);
    assert_eq!(office.get(&description).body, b"");
}

#[test]
fn a_container_s_description_is_its_own_triples_and_its_members_are_protected() {
    let Server { office, .. } = &Server::start();
    office.put_turtle(DOCUMENT, "").expect(201);
    office.put_turtle("/office/box/.meta", "<./> </title> 'Box' .").expect(204);
    n3(
        office,
        "/office/box/",
        "s:deletes { <> </title> 'Box' }; s:inserts { <> </title> 'Crate' }",
    )
    .expect(204);
    assert!(office.get("/office/box/.meta").text().contains("\"Crate\""));
    for change in [
        "INSERT DATA { <./> ldp:contains <x> }",
        "DELETE WHERE { <./> ldp:contains ?m }",
        "INSERT DATA { <notes> stat:size 9 }",
    ] {
        let text = format!(
            "PREFIX ldp: <http://www.w3.org/ns/ldp#> PREFIX stat: <http://www.w3.org/ns/posix/stat#> {change}"
        );
        assert_eq!(
            ["/office/box/", "/office/box/.meta"].map(|path| update(office, path, &text).status),
            [409, 409],
            "{change}"
        );
    }
    office.delete("/office/box/.meta").expect(204);
    assert!(
        !office.get("/office/box/").text().contains("Crate")
            && office.members("/office/box/") == ["notes"]
    );
}

#[test]
fn append_alone_neither_probes_a_container_nor_rewrites_json() {
    let server = Server::start();
    let (office, bob) = (&server.office, server.add_user("bob"));
    let bob = bob.with("content-type", "application/sparql-update");
    office.put("/office/inbox/a", "application/ld+json", r#"{"settings": 1}"#).expect(201);
    for name in ["a", "b"] {
        let insertion =
            format!("INSERT DATA {{ <> <http://www.w3.org/ns/ldp#contains> <{name}> }}");
        bob.send("PATCH", "/office/inbox/", insertion).expect(409);
    }
    office.set_acl("/office/inbox/a", &[OWNER, ("acl:agent </bob/profile/card#me>", "Append")]);
    bob.send("PATCH", "/office/inbox/a", "INSERT DATA { <> <p> 1 }").expect(403);
}
