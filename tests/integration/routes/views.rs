use crate::support::*;
use serde_json::{Value, json};

const VIEW: &str = "/office/projects/p/local/views/walls.json";
const OF_VIEW: &str = "/office/projects/p/local/derived/house.ifc/views/walls.json/";
const PRIVATE: &str = "/office/projects/p/private/models/secret.ifc";
const WALLS: &str = r#"{"name": "Walls", "select": {"class": "IfcWall"}}"#;
const DOORS_IN_MVD: &str = r#"<mvdXML name="Doors"><Views><ModelView><Roots>
    <ConceptRoot applicableRootEntity="IfcDoor"/><ConceptRoot applicableRootEntity="IfcDor"/>
    </Roots></ModelView></Views></mvdXML>"#;

#[track_caller]
fn jobs_of(client: &Client, target: &str, body: impl AsRef<[u8]>) -> Vec<Value> {
    let answer = client.with("prefer", "wait=60").send("PUT", target, body);
    answer.json()["jobs"].as_array().unwrap_or_else(|| panic!("{}", answer.text())).clone()
}

fn walls_in(client: &Client, folder: &str) -> usize {
    client.get(&at(folder, "model.ifc")).expect(200).text().matches("=IFCWALL(").count()
}

#[test]
fn a_view_follows_changes_to_itself_and_to_the_model() {
    let Server { office, .. } = &Server::with_house();
    let job = jobs_of(office, VIEW, WALLS).remove(0);
    assert_eq!(
        (&job["type"], &job["inputs"]),
        (&json!("apply-view"), &json!([url(MODEL), url(VIEW)]))
    );
    assert_eq!(job["result"]["ifc"], url(OF_VIEW) + "model.ifc");
    assert_eq!(office.members(OF_VIEW), ["lbd", "model.ifc", "report"]);
    assert_eq!(walls_in(office, OF_VIEW), 18);
    let report = office.get(&at(OF_VIEW, "report")).json();
    assert_eq!(
        (&report["elements"], &report["version"], &report["view"]),
        (&json!(18), &json!(1), &json!(url(VIEW)))
    );
    office.put(&at(OF_VIEW, "model.ifc"), "text/plain", "x").expect(405);

    jobs_of(office, VIEW, r#"{"select": {"class": "IfcWall", "name": ["Spine wall", "Wall *"]}}"#);
    assert_eq!(walls_in(office, OF_VIEW), 3);
    assert_eq!(jobs_of(office, MODEL, walls(5))[2]["result"]["version"], 2);
    assert_eq!(walls_in(office, OF_VIEW), 5);
    jobs_of(office, MODEL, "broken");
    assert_eq!(walls_in(office, OF_VIEW), 5);

    office.delete(VIEW).expect(204);
    office.get(OF_VIEW).expect(404);
}

#[test]
fn a_sub_model_and_its_view_are_named_graphs_only() {
    let Server { office, .. } = &Server::with_house();
    jobs_of(
        office,
        VIEW,
        r#"{"name": "Upstairs", "select": {"class": "IfcWall", "in": "First floor"}}"#,
    );
    assert_eq!(office.select(ENDPOINT, COUNT_WALLS), ["18"]);
    let joined = format!(
        "SELECT (COUNT(*) AS ?n) {{ GRAPH <{}lbd> {{ ?e a bot:Element }} ?e a beo:Wall }}",
        url(OF_VIEW)
    );
    assert_eq!(office.select(ENDPOINT, &joined), ["6"]);
    let described = "?view a bimpod:View ; bimpod:select [ bimpod:in ?place ]";
    assert_eq!(
        office.select(ENDPOINT, &format!("SELECT ?place {{ GRAPH ?view {{ {described} }} }}")),
        ["First floor"]
    );
    assert!(office.select(ENDPOINT, &format!("SELECT ?place {{ {described} }}")).is_empty());
}

#[test]
fn a_view_reads_as_it_was_sent_and_as_rdf() {
    let server @ Server { office, anonymous, .. } = &Server::with_house();
    let mvd = at(PROJECT, "local/views/sets/doors.mvdxml");
    jobs_of(office, VIEW, WALLS);
    let result = &jobs_of(office, &mvd, DOORS_IN_MVD)[0]["result"];
    assert_eq!(
        (path_of(&result["lbd"]), &result["elements"]),
        (at(DERIVED, "views/sets/doors.mvdxml/lbd").as_str(), &json!(7))
    );
    assert_eq!(
        result["warnings"],
        json!(["line 2 of the view: no IFC schema has the class IfcDor; the nearest is IfcDoor"])
    );
    let defined = anonymous.get("/.well-known/bimpod.ttl").text();
    for (view, sent, class) in [(VIEW, WALLS, "IfcWall"), (&mvd, DOORS_IN_MVD, "IfcDoor")] {
        assert_eq!(office.get(view).text(), sent);
        assert!(
            office
                .with("accept", "application/n-triples")
                .get(view)
                .text()
                .contains(&format!("bimpod#class> \"{class}\""))
        );
        anonymous.with("accept", "text/turtle").get(view).expect(401);
    }
    [VIEW, &mvd, &at(OF_VIEW, "report")]
        .iter()
        .for_each(|own| server.assert_terms_are_defined(own));
    let schema = anonymous.get("/.well-known/bimpod-view.schema.json").json();
    for object in [&schema["$defs"]["selection"], &schema["properties"]["view"]] {
        object["properties"]
            .as_object()
            .unwrap()
            .keys()
            .for_each(|key| assert!(defined.contains(&format!("\n:{key} ")), "{key}"));
    }
}

#[test]
fn a_bad_view_is_refused_and_the_one_before_stays() {
    let Server { office, .. } = &Server::with_house();
    jobs_of(office, VIEW, WALLS);
    office.send("PUT", VIEW, r#"{"select": {"class": "IfcWal"}}"#).expect_problem(
        422,
        "at select.class: no IFC schema has the class IfcWal; the nearest is IfcWall",
    );
    assert_eq!(office.send("PUT", VIEW, "{\n,").expect_problem(400, "invalid JSON")["line"], 2);
    assert_eq!((office.get(VIEW).text().as_str(), walls_in(office, OF_VIEW)), (WALLS, 18));

    let job = jobs_of(office, VIEW, r#"{"select": {"sparql": "SELEKT"}}"#).remove(0);
    assert!(job["error"]["detail"].as_str().unwrap().contains("invalid SPARQL"), "{job}");
    assert_eq!(office.members(OF_VIEW), ["report"]);
    assert_eq!(office.get(&at(OF_VIEW, "report")).json()["error"], job["error"]);
}

#[test]
fn a_query_selects_from_the_model_alone() {
    let Server { office, .. } = &Server::with_house();
    office.upload(PRIVATE, walls(1));
    let inner = "SELECT ?wall { ?wall a beo:Wall ; props:isExternal_property_simple false }";
    let by_id = "SELECT ?id { ?wall a beo:Wall ; rdfs:label 'North wall' ; props:globalIdIfcRoot_attribute_simple ?id }";
    let prying = "SELECT ?wall { ?wall a beo:Wall . [] rdfs:label 'Wall 1' }";
    for (query, count) in [(inner, 6), (by_id, 3), (prying, 0)] {
        jobs_of(office, VIEW, json!({ "select": { "sparql": query } }).to_string());
        assert_eq!(walls_in(office, OF_VIEW), count, "{query}");
    }
}

#[test]
fn who_may_not_read_a_model_learns_nothing_of_it_through_a_view() {
    let server = Server::with_house();
    let (office, bob) = (&server.office, server.add_member("bob"));
    office.upload(PRIVATE, walls(2));
    office.set_acl(&at(PROJECT, "private/"), &[OWNER]);
    assert_eq!(jobs_of(&bob, VIEW, WALLS).len(), 1);
    let hidden = at(PROJECT, "private/derived/secret.ifc/views/walls.json/");
    eventually("the view is applied", || office.get(&hidden).status == 200);
    assert_eq!(walls_in(office, &hidden), 2);
    bob.get(&at(&hidden, "model.ifc")).expect(403);

    bob.start_job(json!({ "type": "extract", "view": "mep", "models": [url(PRIVATE)] }))
        .expect(403);
    assert_eq!(
        bob.start_job(json!({ "type": "extract", "view": "mep" })).json()["inputs"],
        json!([url(MODEL)])
    );
    assert_eq!(
        office.start_job(json!({ "type": "extract", "view": "mep" })).json()["state"],
        "done"
    );
    for job in bob.members(&at(PROJECT, "jobs/")) {
        assert!(!bob.get(&format!("{PROJECT}jobs/{job}")).expect(200).text().contains("secret"));
    }
}

#[test]
fn an_extract_job_takes_any_view_once() {
    let Server { office, .. } = &Server::with_house();
    office.put("/office/doors.xml", "text/xml", DOORS_IN_MVD).expect(201);
    let views = [
        (json!({ "select": { "class": "IfcStair" } }), 2),
        (json!("mep"), 6),
        (json!(url("/office/doors.xml")), 7),
    ];
    let made = views.map(|(view, elements)| {
        let job = office
            .start_job(
                json!({ "type": "extract", "view": view, "models": ["local/models/house.ifc"] }),
            )
            .expect(201)
            .json();
        let made = job["result"]["extracts"][0].clone();
        assert_eq!(office.get(path_of(&made["report"])).json()["elements"], elements, "{job}");
        made
    });
    assert_eq!(office.select(ENDPOINT, "SELECT (COUNT(*) AS ?n) { ?s a beo:Stair }"), ["2"]);
    let refused = [
        (json!({ "view": { "select": { "clas": 1 } } }), "the nearest is class"),
        (
            json!({ "view": "nothing.json" }),
            "there is no file at http://pod.test/office/projects/p/nothing.json",
        ),
        (json!({ "view": "http://elsewhere.test/v.json" }), "is not on this server"),
        (json!({ "view": "mep", "models": ["groups"] }), "groups is not a model of this project"),
        (json!({ "view": "mep", "model": "x" }), "unknown field `model`"),
    ];
    for (mut request, cause) in refused {
        request["type"] = json!("extract");
        office.start_job(request).expect_problem(422, cause);
    }
    (0..18).for_each(|_| _ = office.start_job(json!({ "type": "extract", "view": "mep" })));
    assert_eq!(made.map(|own| office.get(path_of(&own["ifc"])).status), [404, 200, 200]);
}

#[test]
fn the_command_extracts_without_a_server() {
    let folder = tempfile::tempdir().unwrap();
    let file = |name: &str| folder.path().join(name);
    std::fs::write(file("house.ifc"), HOUSE).unwrap();
    let run = |view: &str, text: &str| {
        std::fs::write(file("view.json"), text).unwrap();
        let output = bimpod()
            .current_dir(&folder)
            .args(["extract", "house.ifc", "-o", "out.ifc", "--report", "r.json", "--view", view])
            .output()
            .unwrap();
        (
            output.status.code().unwrap(),
            String::from_utf8(output.stderr).unwrap(),
            std::fs::read_to_string(file("out.ifc")).unwrap(),
        )
    };
    let (code, _, written) =
        run("view.json", r#"{"select": {"sparql": "SELECT ?d { ?d a beo:Door }"}}"#);
    assert_eq!((code, written.matches("=IFCDOOR(").count()), (0, 7));
    let (code, said, untouched) = run("view.json", r#"{"select": {"class": "IfcDor"}}"#);
    assert!(
        code == 2 && said.contains("view.json: at select.class") && untouched == written,
        "{said}"
    );
    let (code, said, _) = run("view.json", r#"{"select": {"in": "Nowhere"}}"#);
    assert!(code == 0 && said.contains("warning: the view selects nothing"), "{said}");
    assert_eq!(run("structure", "").2.matches("=IFCSLAB(").count(), 4);
    assert_eq!(
        serde_json::from_slice::<Value>(&std::fs::read(file("r.json")).unwrap()).unwrap()["elements"],
        16
    );
}
