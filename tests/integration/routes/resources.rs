use crate::support::*;

const NOTE: &str = "/office/notes/a";

#[test]
fn a_resource_is_created_read_replaced_and_deleted() {
    let Server { office, .. } = &Server::start();
    let created = office.put(NOTE, "text/html; charset=utf-8", "<script>one</script>").expect(201);
    assert_eq!(created.header("location"), url(NOTE));
    let read = office.get(NOTE).expect(200);
    assert_eq!(
        (read.text(), read.header("content-type")),
        ("<script>one</script>".into(), "text/html; charset=utf-8".into())
    );
    assert_eq!(
        [read.header("content-security-policy"), read.header("x-content-type-options")],
        ["sandbox", "nosniff"]
    );
    assert_eq!(
        (read.header("etag"), read.link("acl")),
        (created.header("etag"), Some(url("/office/notes/a.acl")))
    );
    let head = office.send("HEAD", NOTE, "").expect(200);
    assert_eq!(
        (head.header("content-length"), head.header("etag"), head.body),
        ("20".into(), read.header("etag"), vec![])
    );

    office.put(NOTE, "text/plain", "").expect(204);
    assert_eq!(office.get(NOTE).expect(200).body, b"");
    office.delete(NOTE).expect(204);
    office.get(NOTE).expect_problem(404, "no such resource");
    office.delete(NOTE).expect(404);
}

#[test]
fn rdf_is_kept_as_sent_and_served_in_every_syntax() {
    let Server { office, .. } = &Server::start();
    let turtle = "# a comment\n<#it> <p> \"Tür \\\"1\\\"\"@de, 1.50, [ <q> (1 2) ] .";
    office.put_turtle(NOTE, turtle).expect(201);
    assert_eq!(office.get(NOTE).text(), turtle);
    let as_triples = |path| office.with("accept", "application/n-triples").get(path).expect(200);
    assert_eq!(as_triples(NOTE).graph().len(), 8);
    assert!(
        as_triples(NOTE)
            .text()
            .contains("<http://pod.test/office/notes/a#it> <http://pod.test/office/notes/p>")
    );

    for syntax in ["application/ld+json", "application/n-triples"] {
        let converted = office.with("accept", syntax).get(NOTE).expect(200);
        assert_eq!(converted.header("content-type"), syntax);
        assert_ne!(converted.header("etag"), office.get(NOTE).header("etag"));
        office.put("/office/copy", syntax, converted.body);
        assert!(
            office
                .with("accept", "text/turtle")
                .get("/office/copy")
                .has_same_graph_as(&as_triples(NOTE))
        );
    }
    office.with("accept", "image/png").get(NOTE).expect_problem(406, "text/turtle");
}

#[test]
fn malformed_rdf_is_refused_with_its_line_and_changes_nothing() {
    let Server { office, .. } = &Server::start();
    office.put_turtle(NOTE, "\u{feff}<a> <b> <c> .").expect(201);
    let problem =
        office.put_turtle(NOTE, "<a> <b> <c> .\n\n<a> x:b <c> .").expect_problem(400, "prefix x:");
    assert_eq!(problem["line"], 3);
    office.put(NOTE, "application/ld+json", "{\"@id\": ").expect(400);
    office.put(NOTE, "application/n-triples", "<a> <b> <c> .").expect(400);
    office
        .put_turtle("/office/new/folder/b", &format!("{} oops", "<a> <b> <c> .\n".repeat(20_000)))
        .expect(400);
    office.send("PUT", NOTE, "x").expect_problem(400, "Content-Type");
    office.put(NOTE, "nonsense", "x").expect_problem(400, "media type");
    office
        .with("content-encoding", "gzip")
        .put(NOTE, "text/plain", "x")
        .expect_problem(415, "Content-Encoding");
    assert_eq!(office.get(NOTE).text(), "\u{feff}<a> <b> <c> .");
    office.get("/office/new/").expect(404);
}

#[test]
fn conditional_requests_follow_the_entity_tag_and_the_date() {
    let Server { office, .. } = &Server::start();
    office.with("if-match", "*").put_turtle(NOTE, "").expect(412);
    office.with("if-none-match", "*").put_turtle(NOTE, "<a> <b> 1 .").expect(201);
    office.with("if-none-match", "*").put_turtle(NOTE, "").expect_problem(412, "If-None-Match");
    let first = office.get(NOTE);
    let (tag, date) = (first.header("etag"), first.header("last-modified"));
    assert_eq!(
        office
            .with("if-none-match", &format!("\"x\", W/{tag}"))
            .get(NOTE)
            .expect(304)
            .header("etag"),
        tag
    );
    office.with("if-modified-since", &date).get(NOTE).expect(304);
    office.with("if-modified-since", "Sat, 01 Jan 2000 00:00:00 GMT").get(NOTE).expect(200);
    office.with("if-unmodified-since", "Sat, 01 Jan 2000 00:00:00 GMT").delete(NOTE).expect(412);

    let other_syntax = office
        .with("if-none-match", &tag)
        .with("accept", "application/ld+json")
        .get(NOTE)
        .expect(200);
    office
        .with("if-match", &other_syntax.header("etag"))
        .put_turtle(NOTE, "<a> <b> 2 .")
        .expect(204);
    office.with("if-match", &tag).put_turtle(NOTE, "<a> <b> 3 .").expect_problem(412, "If-Match");
    office.with("if-match", &tag).delete(NOTE).expect(412);
    assert_eq!(office.with("if-none-match", &tag).get(NOTE).expect(200).text(), "<a> <b> 2 .");
}

#[test]
fn of_many_writers_with_one_entity_tag_exactly_one_wins() {
    let Server { office, .. } = &Server::start();
    let writer = office.with("if-match", &office.put(NOTE, "text/plain", "same").header("etag"));
    let mut statuses: Vec<_> = std::thread::scope(|scope| {
        let writes: Vec<_> = (0..100)
            .map(|_| scope.spawn(|| writer.put(NOTE, "text/plain", "same").status))
            .collect();
        writes.into_iter().map(|write| write.join().unwrap()).collect()
    });
    statuses.sort_unstable();
    assert_eq!(statuses, [&[204][..], &[412; 99]].concat());
}

#[test]
fn small_and_large_bodies_are_served_whole_and_in_ranges() {
    let Server { office, .. } = &Server::start();
    for size in [1000, 65_536, 65_537, 5_000_000] {
        let body: Vec<_> = (0..size).map(|at: usize| (at % 251) as u8).collect();
        let tag = office.put(NOTE, "application/octet-stream", &body).header("etag");
        assert!(office.get(NOTE).body == body);
        let part = office
            .with("range", &format!("bytes=100-{}", size - 2))
            .with("if-range", &tag)
            .get(NOTE)
            .expect(206);
        assert!(part.body == body[100..size - 1]);
        assert_eq!(part.header("content-range"), format!("bytes 100-{}/{size}", size - 2));
        office.with("range", "bytes=0-0").with("if-range", "\"older\"").get(NOTE).expect(200);
        let beyond = office.with("range", &format!("bytes={size}-")).get(NOTE).expect(416);
        assert_eq!(beyond.header("content-range"), format!("bytes */{size}"));
    }
}

#[test]
fn large_rdf_is_converted_and_queried() {
    let Server { office, .. } = &Server::start();
    office
        .put_turtle(NOTE, &(0..20_000).map(|n| format!("<#{n}> <p> {n} .\n")).collect::<String>())
        .expect(201);
    assert_eq!(office.with("accept", "application/n-triples").get(NOTE).graph().len(), 20_000);
    assert_eq!(
        office.select("/office/sparql", "SELECT (MAX(?n) AS ?max) { ?s <notes/p> ?n }"),
        ["19999"]
    );
}

#[test]
fn an_oversized_or_unauthorised_upload_is_refused_before_its_body() {
    let server = Server::with_options(&["--max-upload", "100KB"]);
    let announce = |client: &Client| {
        client.raw(
            "PUT /office/big",
            "Content-Type: a/b\r\nContent-Length: 9000000000\r\nExpect: 100-continue\r\n\r\n",
        )
    };
    assert!(announce(&server.office).starts_with("HTTP/1.1 413"));
    assert!(announce(&server.anonymous).starts_with("HTTP/1.1 401"));
    let chunked = format!(
        "Content-Type: a/b\r\nTransfer-Encoding: chunked\r\n\r\n20000\r\n{}\r\n",
        "x".repeat(0x20000)
    );
    assert!(server.office.raw("PUT /office/big", &chunked).contains("limit of 100000 bytes"));
    server.anonymous.put("/office/big", "a/b", vec![0; 20 << 20]).expect(401);
    server.office.get("/office/big").expect(404);
    eventually("nothing of them is left on disk", || server.blob_count() == 0);
}

#[test]
fn paths_have_one_spelling_and_no_way_out() {
    let Server { office, .. } = &Server::start();
    office.put("/office/T%c3%bcr%20%24", "text/plain", "x").expect(201);
    assert!(office.raw("GET /office/Tür%20$", "\r\n").starts_with("HTTP/1.1 200"));
    for path in [
        "/office/../catalog.sqlite",
        "/office/%2e%2e/x",
        "/office/a%2Fb",
        "/office//a",
        "/office/a.acl/b",
    ] {
        assert!(office.raw(&format!("GET {path}"), "\r\n").starts_with("HTTP/1.1 400"), "{path}");
    }
    office.put("/nobody/a", "text/plain", "x").expect(404);
    office.send("PUT", "/nobody/", "").expect(404);
}
