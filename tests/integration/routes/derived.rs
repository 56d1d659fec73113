use crate::support::*;

#[test]
fn every_element_is_found_at_its_iri() {
    let Server { office, .. } = &Server::with_house();
    assert_eq!(office.members(DERIVED), ["elements/", "ifcowl", "lbd", "report", "versions/"]);
    let listed = office.members(&at(DERIVED, "elements/"));
    let classes = "VALUES ?c { bot:Site bot:Building bot:Storey bot:Space bot:Element }";
    let rows = office.select(
        ENDPOINT,
        &format!(
            "SELECT ?e ?id {{ {classes} ?e a ?c; props:globalIdIfcRoot_attribute_simple ?id }}"
        ),
    );
    assert_eq!(rows.len(), 1 + 1 + 3 + 9 + 58);
    for (path, global_id) in rows.iter().map(|row| row.split_once(' ').unwrap()) {
        assert_eq!(path, format!("{DERIVED}elements/{global_id}"));
        assert!(listed.iter().any(|name| name == global_id));
        assert!(
            office
                .get(&path.replace('$', "%24"))
                .expect(200)
                .text()
                .contains(&format!("\"{global_id}\""))
        );
    }
    let wall = office.select(ENDPOINT, "SELECT ?w { ?w rdfs:label 'South wall' }").remove(0);
    let description = office.get(&wall).text();
    for fact in ["bimpod:siValue \"12\"", "\"Mineral wool\"", "bot:containsElement"] {
        assert!(description.contains(fact), "{fact}");
    }
    assert!(!description.contains("North wall"));
}

#[test]
fn the_graphs_and_the_report_come_in_every_syntax() {
    let Server { office, .. } = &Server::with_house();
    let report = office.get(&at(DERIVED, "report")).json();
    assert_eq!([&report["schema"], &report["model"]], ["IFC4", &url(MODEL)]);
    assert_eq!(office.get(&at(DERIVED, "lbd")).graph().len(), report["triples"]);
    for name in ["lbd", "ifcowl", "report"] {
        let get = |syntax| office.with("accept", syntax).get(&at(DERIVED, name)).expect(200);
        assert_eq!(get("text/turtle").graph().len(), get("application/n-triples").graph().len());
        office.put("/office/copy", "application/ld+json", get("application/ld+json").body);
        assert!(
            office
                .with("accept", "text/turtle")
                .get("/office/copy")
                .has_same_graph_as(&get("text/turtle")),
            "{name}"
        );
        assert!(get("application/rdf+xml").text().trim_end().ends_with("</rdf:RDF>"));
        assert_eq!(office.send("HEAD", &at(DERIVED, name), "").expect(200).body, b"");
    }
    assert_eq!(
        office.select(ENDPOINT, "SELECT ?n { [] a bimpod:Report; bimpod:spaces ?n }"),
        ["9"]
    );
}

#[test]
fn derived_resources_cannot_be_written() {
    let Server { office, .. } = &Server::with_house();
    for path in
        ["lbd", "lbd.acl", ".acl", "new", "elements/x", "versions/"].map(|name| at(DERIVED, name))
    {
        assert_eq!(office.put_turtle(&path, "").expect(405).header("allow"), "OPTIONS, HEAD, GET");
        office.delete(&path).expect_problem(405, "read-only");
    }
    office.post(DERIVED, "text/plain", "x").expect(405);
    office.put_turtle(&at(PROJECT, "local/derived/.acl"), "").expect(405);
}

#[test]
fn the_model_s_acl_decides_on_all_that_is_derived_from_the_next_request_on() {
    let server = Server::with_house();
    let (office, member) = (&server.office, server.add_member("bob"));
    office.upload(MODEL, walls(1));
    let present = [
        "",
        "lbd",
        "ifcowl",
        "report",
        "elements/",
        "elements/0000000000000000000001",
        "versions/",
        "versions/1/model.ifc",
        "versions/1/lbd",
    ];
    let absent = ["elements/0000000000000000000002", "versions/2/", "lbd/x"];
    let statuses = |client: &Client, names: &[&str]| {
        names.iter().map(|name| client.get(&at(DERIVED, name)).status).collect::<Vec<_>>()
    };
    assert_eq!(
        (statuses(&member, &present), statuses(&member, &absent)),
        (vec![200; 9], vec![404; 3])
    );

    let known_tag = member.get(&at(DERIVED, "lbd")).header("etag");
    office.set_acl(MODEL, &[OWNER, (BOB, "Write")]);
    assert_eq!(
        (statuses(&member, &present), statuses(&member, &absent)),
        (vec![403; 9], vec![403; 3])
    );
    member.with("if-none-match", &known_tag).get(&at(DERIVED, "lbd")).expect(403);

    office.set_acl(MODEL, &[OWNER, (PUBLIC, "Read Write")]);
    assert_eq!(statuses(&server.anonymous, &present), [200; 9]);
    let generated =
        office.get(&office.get(&at(DERIVED, "lbd")).link("acl").unwrap()).expect(200).text();
    assert!(
        generated.contains("acl:agentClass foaf:Agent") && !generated.contains("acl:Write"),
        "{generated}"
    );
    member.get(&at(DERIVED, "lbd.acl")).expect(403);
}
