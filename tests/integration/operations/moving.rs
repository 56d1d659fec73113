use super::*;

#[test]
fn a_rebase_moves_every_address_and_keeps_every_answer() {
    let mut server = furnished();
    let note = format!("<#a> <#b> <{BASE}/office/>, <{BASE}.example/office/> .");
    server.office.put_turtle("/office/note", &note).expect(201);
    let before = answers(&server.office);
    refused(&server, &["rebase", "https://new.test"], 2, "in use");
    server.kill();
    eventually("its lease has ended", || {
        server.try_command(&["rebase", "https://new.test"]).status.success()
    });
    refused(&server, &["serve", "--listen", "127.0.0.1:0", "--base-url", BASE], 2, "bimpod rebase");
    server.restart_as("https://new.test");

    assert_eq!(answers(&server.office), before);
    let everything =
        server.office.query("/office/sparql", "SELECT * { GRAPH ?g { ?s ?p ?o } }").text();
    assert!(
        !everything.contains(&format!("{BASE}/"))
            && everything.contains(&format!("{BASE}.example/"))
    );
    server.office.get(&at(DERIVED, "elements/0umLri$g_g$0WFQpw4l3Ek")).expect(200);
    let ada = server.anonymous.with_token(&server.command(&["token", "create", "ada"]));
    assert_eq!(
        ada.bcf("3.0").column("/topics", "creation_author"),
        ["https://new.test/ada/profile/card#me"]
    );
    server.command(&["verify"]);
}

#[test]
fn an_export_is_plain_files_that_another_server_imports() {
    let (server, folder) = (furnished(), tempfile::tempdir().unwrap());
    let (office, root) = (&server.office, folder.path().to_str().unwrap());
    office.put("/office/files/T%C3%BCr%201.txt", "image/png", "odd").expect(201);
    office.put_turtle(&at(BIG, ".meta"), "<big> <#says> 1 .");
    office.set_acl("/office/files/", &[OWNER, (PUBLIC, "Read")]);
    office.with("prefer", "wait=120").send("PUT", &at(PROJECT, "private/models/p.ifc"), walls(2));
    office.with("prefer", "wait=120").send("PUT", &at(PROJECT, "private/shares/all.json"), "{}");
    let odd = [
        ("files/.internal", "text/plain; charset=iso-8859-1"),
        (".bimpod-origin", "application/octet-stream"),
    ];
    odd.iter()
        .for_each(|(name, kind)| _ = office.put(&at("/office/", name), kind, "odd").expect(201));
    server.command(&["export", "office", root]);
    assert_eq!(std::fs::read_to_string(folder.path().join("files/Tür 1.txt$.png")).unwrap(), "odd");
    refused(&server, &["export", "office", root], 2, "not empty");
    refused(&server, &["import", "office", root], 2, "holds data");

    let mut other = Server::with_options(&[]);
    other.kill();
    eventually("its lease has ended", || {
        other.try_command(&["rebase", "https://new.test"]).status.success()
    });
    other.restart_as("https://new.test");
    other.command(&["import", "office", root]);
    other.office.await_jobs();
    assert_eq!(answers(&other.office), answers(office));
    assert_eq!(
        other.anonymous.get("/office/files/T%C3%BCr%201.txt").header("content-type"),
        "image/png"
    );
    for (name, kind) in odd {
        assert_eq!(other.office.get(&at("/office/", name)).header("content-type"), kind);
    }
    assert!(other.office.get(&at(BIG, ".meta")).text().contains("says"));
    other.office.get(&at(PROJECT, "local/models/all.json/p.ifc")).expect(200);
    assert!(!other.office.get("/office/profile/card").text().contains(BASE));
}
