use crate::support::*;

const BOX: &str = "/office/box/";
const AS_CONTAINER: &str = "<http://www.w3.org/ns/ldp#BasicContainer>; rel=\"type\"";

#[test]
fn post_names_members_by_their_slug_without_overwriting() {
    let Server { office, .. } = &Server::start();
    office.post(BOX, "text/plain", "x").expect(404);
    office.send("PUT", BOX, "").expect(201);
    let post =
        |client: Client, body| client.post(BOX, "text/turtle", body).expect(201).header("location");
    assert_eq!(
        post(office.with("slug", "T%C3%BCr 1.ttl"), "<> <n> 1 ."),
        url("/office/box/T%C3%BCr%201.ttl")
    );
    let second = post(office.with("slug", "T%C3%BCr 1.ttl"), "<> <n> 2 .");
    assert!(
        second.starts_with(&url("/office/box/T%C3%BCr%201-")) && second.ends_with(".ttl"),
        "{second}"
    );
    assert_eq!(office.get("/office/box/T%C3%BCr%201.ttl").text(), "<> <n> 1 .");
    assert_eq!(
        post(office.with("slug", "inner").with("link", AS_CONTAINER), ""),
        url("/office/box/inner/")
    );
    office.get(&post(office.clone(), "")).expect(200);
    assert_eq!(office.members(BOX).len(), 4);

    for slug in ["x.acl", "x%2Eacl", ".meta", "../x", ".."] {
        office.with("slug", slug).post(BOX, "text/turtle", "").expect_problem(400, "Slug");
    }
    assert_eq!(
        office.post(&second, "text/plain", "x").expect(405).header("allow"),
        "OPTIONS, HEAD, GET, PUT, PATCH, DELETE"
    );
}

#[test]
fn a_listing_and_its_entity_tag_follow_its_members() {
    let Server { office, .. } = &Server::start();
    office.put("/office/box/a/b", "text/plain", "x").expect(201);
    let mut tags = vec![office.get(BOX).header("etag")];
    office.set_acl("/office/box/c", &[OWNER]);
    office.with("if-none-match", &tags[0]).get(BOX).expect(304);
    for body in ["1", "1234"] {
        office.put("/office/box/c", "image/png", body);
        tags.push(office.get(BOX).header("etag"));
    }
    assert!(tags[0] != tags[1] && tags[1] != tags[2]);
    assert_eq!(office.members(BOX), ["a/", "c"]);
    let listing = office.get(BOX).text();
    assert!(
        listing.contains("stat:size 4") && listing.contains("media-types/image/png#Resource"),
        "{listing}"
    );
    assert!(office.get("/office/").header("link").contains("pim/space#Storage"));
}

#[test]
fn a_long_listing_is_complete() {
    let Server { office, .. } = &Server::start();
    let names: Vec<_> = (1000..1500).map(|number| number.to_string()).collect();
    names.iter().for_each(|name| _ = office.put(&at(BOX, name), "text/plain", "x").expect(201));
    assert_eq!(office.members(BOX), names);
    assert_eq!(office.get(BOX).graph().len(), 3 + 6 * names.len());
}

#[test]
fn only_an_empty_container_is_deleted_and_its_acl_goes_with_it() {
    let Server { office, anonymous, .. } = &Server::start();
    office.put("/office/box/a", "text/plain", "x").expect(201);
    office.set_acl(BOX, &[OWNER, (PUBLIC, "Read")]);
    office.delete(BOX).expect_problem(409, "not empty");
    office.delete("/office/box/a").expect(204);
    office.delete(BOX).expect(204);
    office.send("PUT", BOX, "").expect(201);
    anonymous.get(BOX).expect(401);
    office.delete("/office/").expect(405);
}

#[test]
fn a_name_is_a_container_or_a_document_but_not_both() {
    let Server { office, .. } = &Server::start();
    office.put("/office/box/a", "text/plain", "x").expect(201);
    office.put("/office/box", "text/plain", "x").expect_problem(409, "/office/box/ exists");
    office.put("/office/box/a/b", "text/plain", "x").expect_problem(409, "/office/box/a exists");
    office.put("/office/other/", "image/png", "x").expect(415);
}

#[test]
fn a_container_keeps_its_own_triples_but_not_a_client_s_containment() {
    let Server { office, .. } = &Server::start();
    office.put("/office/box/a", "text/plain", "x").expect(201);
    let titled = format!("{}<> <http://purl.org/dc/terms/title> \"Box\" .", office.get(BOX).text());
    office.put_turtle(BOX, &titled).expect(204);
    office
        .put_turtle(BOX, "<> <http://www.w3.org/ns/ldp#contains> <ghost> .")
        .expect_problem(409, "ldp:contains");
    office.send("PUT", BOX, "").expect(204);
    office.delete("/office/box/a").expect(204);
    let listing = office.get(BOX);
    assert!(
        listing.text().contains("dcterms:title \"Box\"") && listing.graph().len() == 4,
        "{}",
        listing.text()
    );
}
