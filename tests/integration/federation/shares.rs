//! What a view in `private/shares/` lets out of an office.

use super::*;
use std::io::Read;

#[test]
fn partners_get_the_part_and_follow_the_model_until_the_share_is_removed() {
    let ([architect, hvac], _) = two_offices();
    share(&architect, WITHOUT_COSTS);
    becomes(["18"], || hvac.select(COUNT_WALLS));
    assert_eq!(hvac.select(PRICES), [""; 0]);
    assert_eq!(architect.select(PRICES), [MARKER]);
    // The office itself sees each wall once, and the share by name.
    assert_eq!(architect.select(COUNT_WALLS), ["18"]);
    let lbd = architect.url("local/derived/walls.json/house.ifc/lbd");
    let named = format!("SELECT (COUNT(*) AS ?n) {{ GRAPH <{lbd}> {{ ?wall a beo:Wall }} }}");
    assert_eq!(architect.select(&named), ["18"]);

    let tag = || architect.ada.get(&architect.path(PUBLISHED)).expect(200).header("etag");
    let before = tag();
    put(&architect, &architect.ada, ORIGINAL, priced("EUR-1"));
    assert_eq!(tag(), before);

    put(&architect, &architect.ada, ORIGINAL, walls(7));
    becomes(["7"], || hvac.select(COUNT_WALLS));
    let versions = architect.path("local/derived/walls.json/house.ifc/versions/");
    assert_eq!(architect.ada.members(&versions), [""; 0]);

    architect.ada.delete(&architect.path(SHARE)).expect(204);
    for folder in ["local/models/", "local/derived/"] {
        assert_eq!(architect.ada.members(&architect.path(folder)), [""; 0]);
    }
    becomes(["0"], || hvac.select(COUNT_WALLS));
}

#[test]
fn narrowing_a_share_leaves_nothing_of_the_wider_one() {
    let ([architect, hvac], _) = two_offices();
    architect.ada.send("PUT", &architect.path("local/views/all.json"), "{}").expect(201);
    share(&architect, WITH_COSTS);
    architect.job(json!({ "type": "extract", "view": {}, "models": [PUBLISHED] }));
    becomes([MARKER], || hvac.select(PRICES));
    assert!(is_stored_in(&hvac.server.data));
    let local = architect.path("local/");
    assert!(marked(&architect.ada, &local).len() > 5);

    // Without waiting for any job.
    architect.ada.send("PUT", &architect.path(SHARE), WITHOUT_COSTS).expect(204);
    assert_eq!(marked(&architect.ada, &local), [""; 0]);
    let mesh = architect.path("local/derived/walls.json/house.ifc/mesh.glb");
    becomes(200, || architect.ada.get(&mesh).status);
    assert_eq!(marked(&architect.ada, &local), [""; 0]);
    becomes([""; 0], || hvac.select(PRICES));
    becomes(false, || is_stored_in(&hvac.server.data));
    becomes(["18"], || hvac.select(COUNT_WALLS));
}

#[test]
fn a_share_for_named_partners_reaches_only_those_while_they_are_partners() {
    let ([architect, hvac, structure], _) = three_offices();
    share(&architect, WITH_COSTS);
    becomes(["18"], || structure.select(COUNT_WALLS));
    put(&architect, &architect.ada, SHARE, for_partners(&[&hvac]));
    becomes(["18"], || hvac.select(COUNT_WALLS));
    becomes(["0"], || structure.select(COUNT_WALLS));
    let at_source = format!(
        "SELECT DISTINCT ?price {{ SERVICE <{}> {{ GRAPH ?g {{ ?wall props:price_property_simple ?price }} }} }}",
        architect.url("sparql")
    );
    assert_eq!(hvac.select(&at_source), [MARKER]);
    assert_eq!(structure.select(&at_source), [""; 0]);

    let acl = || architect.owner.get(&architect.path("local/models/walls.json/.acl")).text();
    assert!(acl().contains(&hvac.base()));
    architect.job(json!({ "type": "remove-partner", "partner": hvac.web_id() }));
    assert!(!acl().contains(&hvac.base()));
    architect
        .ada
        .send("PUT", &architect.path(SHARE), for_partners(&[&hvac]))
        .expect_problem(422, "is not a partner of this project");
    architect.ada.get(&architect.path(PUBLISHED)).expect(200);
}

#[test]
fn a_share_publishes_only_what_its_author_may_read() {
    let office = Office::start("architect");
    put(&office, &office.ada, ORIGINAL, priced(MARKER));
    office.restrict(&office.path(ORIGINAL), &[]);
    put(&office, &office.owner, SHARE, WITHOUT_COSTS);
    office.ada.get(&office.path(PUBLISHED)).expect(200);

    office.ada.send("PUT", &office.path(SHARE), WITH_COSTS).expect(204);
    let job = put(&office, &office.owner, ORIGINAL, priced(MARKER)).pop().unwrap();
    assert_eq!((&job["type"], &job["error"]["status"]), (&json!("share-model"), &json!(403)));
    office.ada.get(&office.path(PUBLISHED)).expect(404);

    office.restrict(&office.path("local/models/"), &[office.web_id_of("ada")]);
    office.ada.send("PUT", &office.path(SHARE), WITH_COSTS).expect_problem(403, "local/models/");
}

#[test]
fn a_share_and_the_files_of_clients_never_replace_each_other() {
    let office = Office::start("architect");
    share(&office, WITH_COSTS);
    let owner = &office.owner;
    let cause = "is published by";
    owner.send("PUT", &office.path(PUBLISHED), walls(1)).expect_problem(409, cause);
    owner
        .send("PUT", &office.path("local/models/walls.json/a/b.ifc"), walls(1))
        .expect_problem(409, cause);
    owner.delete(&office.path(PUBLISHED)).expect_problem(409, cause);
    let check_out = json!({ "type": "check-out", "model": PUBLISHED }).to_string();
    owner.send("POST", &office.path("jobs/"), check_out).expect_problem(409, cause);

    put(&office, owner, "local/models/ours/m.ifc", walls(1));
    owner
        .send("PUT", &office.path("private/shares/ours"), "{}")
        .expect_problem(409, "another name");
    owner.put(&office.path("private/shares/ours"), "text/turtle", "").expect_problem(422, "a view");
    owner.get(&office.path("local/models/ours/m.ifc")).expect(200);
    owner.send("PUT", &office.path("private/shares/a/b.json"), "{}").expect_problem(405, "folder");
    owner
        .send("PUT", &office.path("local/views/v.json"), for_partners(&[]))
        .expect_problem(422, "private/shares/");
}

#[test]
fn a_share_mirrors_the_models_that_it_selects_from() {
    let office = Office::start("architect");
    office.ada.send("PUT", &office.path(SHARE), WITH_COSTS).expect(201);
    let mut archive = zip::ZipWriter::new(std::io::Cursor::new(Vec::new()));
    archive.start_file("m.ifc", zip::write::SimpleFileOptions::default()).unwrap();
    std::io::Write::write_all(&mut archive, walls(3).as_bytes()).unwrap();
    let archive = archive.finish().unwrap().into_inner();
    let job = put(&office, &office.ada, "private/models/a/b/m.ifczip", archive).pop().unwrap();
    assert_eq!(job["result"]["elements"], 3, "{job}");
    put(&office, &office.ada, "private/models/empty.ifc", walls(0));
    let folder = office.path("local/models/walls.json/");
    assert_eq!(office.ada.members(&folder), ["a/"]);

    let published = office.ada.get(&format!("{folder}a/b/m.ifczip")).expect(200).body;
    let (mut archive, mut text) =
        (zip::ZipArchive::new(std::io::Cursor::new(published)).unwrap(), String::new());
    archive.by_index(0).unwrap().read_to_string(&mut text).unwrap();
    assert_eq!(text.matches("=IFCWALL(").count(), 3);

    office.ada.delete(&office.path("private/models/a/b/m.ifczip")).expect(204);
    assert_eq!(office.ada.members(&folder), [""; 0]);
    assert_eq!(office.select(COUNT_WALLS), ["0"]);
}

#[test]
fn a_preview_is_the_file_that_would_leave_and_publishes_nothing() {
    let ([architect, hvac], _) = two_offices();
    put(&architect, &architect.ada, ORIGINAL, priced(MARKER));
    let preview = |view: &str| {
        let view: Value = serde_json::from_str(view).unwrap();
        architect.job(json!({ "type": "preview-share", "view": view }))
    };
    assert_eq!(preview(WITH_COSTS)["models"][0]["properties"]["Costs"], json!(["Price"]));
    assert_eq!(preview(&for_partners(&[]))["partners"], json!([]));
    let narrow = preview(WITHOUT_COSTS);
    let part = &narrow["models"][0];
    assert_eq!((&narrow["partners"], &part["elements"]), (&json!([hvac.web_id()]), &json!(18)));
    assert_eq!(part["properties"].get("Costs"), None);
    assert_eq!(architect.ada.members(&architect.path("local/models/")), [""; 0]);

    put(&architect, &architect.ada, SHARE, WITHOUT_COSTS);
    let file = part["ifc"].as_str().unwrap().replace(&architect.base(), "");
    let [previewed, published] =
        [file, architect.path(PUBLISHED)].map(|own| architect.ada.get(&own).expect(200).text());
    assert_eq!(previewed, published);
}
