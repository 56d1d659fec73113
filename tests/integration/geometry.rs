//! `bimpod segment`, `bimpod mesh`, and the geometry of an upload.

#[path = "../fixtures/geometry/mod.rs"]
mod fixture;

use crate::support::*;
use fixture::{Draft, global_id};
use serde_json::{Value, json};
use std::fs;
use std::path::Path;
use std::process::Command;

const PREFIXES: &str = "PREFIX omg: <https://w3id.org/omg#> PREFIX fog: <https://w3id.org/fog#> PREFIX lbd: <https://linkedbuildingdata.org/LBD#> ";

fn document(glb: &[u8]) -> Value {
    assert_eq!((&glb[..4], &glb[8..12]), (&b"glTF"[..], &(glb.len() as u32).to_le_bytes()[..]));
    serde_json::Deserializer::from_slice(&glb[20..]).into_iter().next().unwrap().unwrap()
}

fn names(glb: &[u8]) -> Vec<String> {
    let nodes = document(glb)["nodes"].as_array().cloned().unwrap_or_default();
    nodes.iter().map(|node| node["name"].as_str().unwrap().trim_start_matches('0').into()).collect()
}

fn problems(report: &Value) -> Vec<String> {
    let describe = |own: &Value| {
        format!(
            "{} {}",
            own["globalId"].as_str().unwrap().trim_start_matches('0'),
            own["kind"].as_str().unwrap()
        )
    };
    report["problems"].as_array().unwrap().iter().map(describe).collect()
}

fn read_json(path: &Path) -> Value {
    serde_json::from_slice(&fs::read(path).unwrap()).unwrap()
}

/// Returns the mesh and the report.
#[track_caller]
fn mesh_with(mut command: Command, model: impl AsRef<[u8]>, options: &[&str]) -> (Vec<u8>, Value) {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("m.ifc"), model).unwrap();
    let output = command
        .current_dir(&folder)
        .args(["mesh", "m.ifc", "-o", "m.glb", "--report", "r.json"])
        .args(options)
        .output()
        .unwrap();
    assert!(output.status.success(), "{output:?}");
    (fs::read(folder.path().join("m.glb")).unwrap(), read_json(&folder.path().join("r.json")))
}

/// One element that never ends, between two sound ones.
fn with_explosion() -> String {
    let mut draft = Draft::new();
    draft.cube("before");
    draft.explosion("endless");
    draft.cube("after");
    draft.text()
}

/// Returns the result of the job that makes the geometry.
#[track_caller]
fn upload(server: &Server, model: &str) -> Value {
    let mut job =
        server.office.with("prefer", "wait=280").send("PUT", MODEL, model).json()["jobs"][1].take();
    assert_eq!((&job["type"], &job["state"]), (&json!("mesh-model"), &json!("done")), "{job}");
    job["result"].take()
}

#[test]
fn a_file_as_people_save_it_gives_the_same_mesh_with_any_number_of_workers() {
    let (clean, report) = mesh_with(bimpod(), HOUSE, &["--workers", "1"]);
    assert_eq!((names(&clean).len(), problems(&report)), (58, vec![]));
    let lower_case = |line: &str| {
        line.split('\'')
            .enumerate()
            .map(|(place, own)| {
                if place % 2 == 0 && line.starts_with('#') {
                    own.to_lowercase()
                } else {
                    own.into()
                }
            })
            .collect::<Vec<_>>()
            .join("'")
    };
    for (what, saved) in [
        ("as it is", HOUSE.into()),
        ("Windows", format!("\u{feff}{}", HOUSE.replace('\n', "\r\n"))),
        ("spaced", HOUSE.replace("=IFC", " = IFC").replace(",#", " ,\n  #").replace("((", "( (")),
        ("comments", HOUSE.replace(",#", ",/* #1, ') */#")),
        ("one line", HOUSE.replace('\n', "")),
        ("lower case", HOUSE.lines().map(lower_case).collect::<Vec<_>>().join("\n")),
        ("huge numbers", HOUSE.replace('#', "#500000000")),
    ] {
        assert!(mesh_with(bimpod(), saved, &["--workers", "3"]).0 == clean, "{what}");
    }
}

#[test]
fn an_element_that_overruns_or_crashes_is_named_and_the_rest_is_delivered() {
    // The system kills each process that has used two seconds.
    let mut limited = Command::new("sh");
    limited.env_clear().args([
        "-c",
        "ulimit -t 2; exec \"$0\" \"$@\"",
        env!("CARGO_BIN_EXE_bimpod"),
    ]);
    for (command, options, kind) in [
        (bimpod(), &["--mesh-time", "4"][..], "too-slow"),
        (bimpod(), &["--mesh-time", "3000", "--mesh-memory", "100MiB"], "too-much-memory"),
        (limited, &["--mesh-time", "3000"], "crashed"),
    ] {
        let (glb, report) = mesh_with(command, with_explosion(), options);
        assert_eq!(
            (names(&glb), problems(&report)),
            (vec!["before".into(), "after".into()], vec![format!("endless {kind}")])
        );
    }
}

#[test]
fn segment_lists_its_slices_and_replaces_only_its_own_files() {
    let folder = tempfile::tempdir().unwrap();
    let (model, out) = (folder.path().join("house.ifc"), folder.path().join("out"));
    fs::write(&model, HOUSE).unwrap();
    let run = |options: &[&str]| {
        bimpod().arg("segment").arg(&model).arg("-o").arg(&out).args(options).output().unwrap()
    };
    let sizes =
        || {
            Vec::from_iter(
                read_json(&out.join("segments.json"))["segments"].as_array().unwrap().iter().map(
                    |own| fs::metadata(out.join(own["file"].as_str().unwrap())).unwrap().len(),
                ),
            )
        };
    assert!(run(&["--max-size", "8KB"]).status.success());
    assert!(sizes().len() > 4 && sizes().iter().all(|&bytes| bytes <= 8000));
    fs::write(out.join("notes.ifc"), "").unwrap();
    assert!(run(&[]).status.success());
    assert_eq!((sizes().len(), fs::read_dir(&out).unwrap().count()), (1, 3));
    fs::write(out.join("0002.ifc"), "Someone's").unwrap();
    for (options, cause) in [
        (["--level", "storey"], "0002.ifc is in the way"),
        (["--level", "room"], "part, product, storey"),
        (["--max-size", "0"], "more than 0"),
    ] {
        let refusal = run(&options);
        assert!(
            refusal.status.code() == Some(2)
                && String::from_utf8_lossy(&refusal.stderr).contains(cause),
            "{refusal:?}"
        );
    }
    assert_eq!(fs::read_to_string(out.join("0002.ifc")).unwrap(), "Someone's");
}

#[test]
fn an_upload_gives_slices_a_mesh_and_bounds_under_the_models_rights() {
    let (server, mut draft) = (Server::with_geometry(&[]), Draft::new());
    let (brep, block) = (draft.brep(2000), draft.block([1.0, 2.0, 3.0], [2.0, 1.0, 0.5]));
    draft.proxy("large", "Brep", &[brep]);
    draft.product("IFCWALL", "wall", "SweptSolid", &[block]);
    let own_operand = draft.add(format!("IFCBOOLEANRESULT(.DIFFERENCE.,{0},{0})", draft.next()));
    draft.proxy("cyclic", "CSG", &[own_operand]);
    let (result, office) = (upload(&server, &draft.text()), &server.office);
    let whole = office.get(result["mesh"].as_str().unwrap()).expect(200);
    assert_eq!(
        (whole.header("content-type"), names(&whole.body)),
        ("model/gltf-binary".into(), vec!["large".into(), "wall".into()])
    );
    assert_eq!(problems(&office.get(&at(DERIVED, "report")).json()["geometry"]), ["cyclic cyclic"]);

    let select = |query: &str| office.select(ENDPOINT, &at(PREFIXES, query));
    let listed = select(
        "SELECT ?slice ?mesh ?from { [] bimpod:state 'done'; bimpod:segment [ bimpod:order ?order; bimpod:slice ?slice; bimpod:mesh ?mesh; lbd:hasBoundingBox/lbd:x-min ?from ] } ORDER BY ?order",
    );
    assert!(listed.len() > 2 && result["slices"] == listed.len());
    assert_eq!(listed[0], format!("{DERIVED}segments/0001.ifc {DERIVED}segments/0001.glb 0"));
    assert_eq!(office.members(&at(DERIVED, "segments/")).len(), 2 * listed.len());
    assert!(names(&office.get(&at(DERIVED, "segments/0001.glb")).body).contains(&"wall".into()));
    let bounds = "SELECT ?file ?x ?y ?z { ?wall a beo:Wall; omg:hasGeometry [ fog:asGltf_v2.0-glb ?file; lbd:hasBoundingBox [ lbd:x-max ?x; lbd:y-min ?y; lbd:z-max ?z ] ] }";
    assert_eq!(select(bounds), [format!("{DERIVED}mesh.glb 2 1.5 3.5")]);
    assert!(
        office.get(&format!("{DERIVED}elements/{}", global_id("wall"))).text().contains("z-max")
    );
    let defined = include_str!("../../vocab/bimpod.ttl");
    for term in select(
        "SELECT DISTINCT ?term { { [] ?term [] } UNION { [] a ?term } FILTER STRSTARTS(STR(?term), STR(bimpod:)) }",
    ) {
        assert!(defined.contains(&format!("\n:{} a ", term.rsplit('#').next().unwrap())), "{term}");
    }

    let ada = server.add_member("ada");
    let statuses = || {
        ["mesh.glb", "segments/", "segments/0001.ifc", "geometry"]
            .map(|name| ada.get(&at(DERIVED, name)).status)
    };
    assert_eq!(statuses(), [200; 4]);
    office.set_acl(MODEL, &[OWNER]);
    assert_eq!(
        (statuses(), ada.select(ENDPOINT, &at(PREFIXES, "SELECT ?x { ?box lbd:x-min ?x }"))),
        ([403; 4], vec![])
    );
    office.delete(MODEL).expect(204);
    office.get(&at(DERIVED, "segments/0001.glb")).expect(404);
}

#[test]
fn a_new_version_triangulates_only_what_changed_and_a_broken_one_nothing() {
    let server = Server::with_geometry(&[]);
    let model = |first, height, last| {
        let mut draft = Draft::numbered_from(first);
        let block = draft.block([0.0; 3], [1.0, 1.0, height]);
        draft.proxy("changed", "SweptSolid", &[block]);
        (1..last).for_each(|place| _ = draft.cube(&place.to_string()));
        draft.text()
    };
    let counts = |result: Value| {
        ["elements", "reused", "triangulated"].map(|key| result[key].as_u64().unwrap())
    };
    assert_eq!(counts(upload(&server, &model(1, 2.0, 500))), [500, 0, 500]);
    assert_eq!(counts(upload(&server, &model(7000, 3.0, 5))), [5, 4, 1]);
    let mesh = || server.office.get(&at(DERIVED, "mesh.glb")).expect(200).body;
    assert_eq!(
        document(&mesh())["accessors"],
        document(&mesh_with(bimpod(), model(1, 3.0, 5), &[]).0)["accessors"]
    );
    assert_eq!(server.office.members(&at(DERIVED, "segments/")), ["0001.glb", "0001.ifc"]);
    let jobs =
        server.office.with("prefer", "wait=280").send("PUT", MODEL, "No model").json()["jobs"]
            .take();
    assert!(jobs[1]["error"]["detail"].as_str().unwrap().contains("could not be converted"));
    assert_eq!(names(&mesh()).len(), 5);
    assert_eq!((counts(upload(&server, &walls(2))), names(&mesh())), ([0; 3], vec![]));
}

#[test]
fn slow_geometry_holds_up_neither_other_slices_nor_linked_data_and_survives_a_restart() {
    let (mut server, mut draft) =
        (Server::with_geometry(&["--mesh-time", "120", "--mesh-memory", "8GiB"]), Draft::new());
    let brep = draft.brep(1500);
    draft.product("IFCWALL", "wall", "Brep", &[brep]);
    draft.explosion("endless");
    let links = server.office.send("PUT", MODEL, draft.text()).expect(201).header("link");
    let slow_job =
        links.split(", ").filter(|link| link.ends_with("rel=\"monitor\"")).nth(1).unwrap()[1..]
            .split('>')
            .next()
            .unwrap();
    eventually("the first slice is there", || {
        server.office.get(&at(DERIVED, "segments/0001.glb")).status == 200
    });
    server.restart();
    assert_eq!(server.office.select(ENDPOINT, COUNT_WALLS), ["1"]);
    server.office.get(&at(DERIVED, "mesh.glb")).expect(404);
    let links = server.office.send("PUT", MODEL, walls(2)).expect(204);
    let waiting = server.office.with("prefer", "wait=280");
    assert_eq!(waiting.get(&links.link("monitor").unwrap()).json()["type"], "convert-model");
    assert_eq!(server.office.select(ENDPOINT, COUNT_WALLS), ["2"]);
    assert_eq!(waiting.get(slow_job).json()["result"]["isSuperseded"], true);
}

#[test]
fn the_copies_of_a_shape_share_its_triangles_and_lie_where_they_are_placed() {
    let mut draft = Draft::new();
    let brep = draft.brep(1500);
    let (map, up) = (draft.map("Brep", &[brep]), draft.add("IFCDIRECTION((0.,0.,1.))"));
    for (name, heading, height) in [("a", "3.,4.", 0.0), ("b", "1.,0.", 1.0), ("c", "0.,-1.", 2.0)]
    {
        let (point, heading) =
            (draft.point([0.0, 0.0, height]), draft.add(format!("IFCDIRECTION(({heading},0.))")));
        let (axes, item) = (
            draft.add(format!("IFCAXIS2PLACEMENT3D({point},{up},{heading})")),
            draft.mapped(&map, [10.0, 0.0, 0.0]),
        );
        let (placement, body) = (
            draft.add(format!("IFCLOCALPLACEMENT($,{axes})")),
            draft.representation("Body", "MappedRepresentation", &[item]),
        );
        draft.placed("IFCMEMBER", name, &placement, &[body]);
    }
    let (glb, report) =
        mesh_with(bimpod(), draft.text().replace("$,.METRE.", ".CENTI.,.METRE."), &[]);
    assert!(report["slices"].as_u64() > Some(1) && report["triangles"] == 9000);
    assert_eq!(
        report["boundingBox"],
        json!({ "min": { "x": 0.0, "y": -15.1, "z": 0.0 }, "max": { "x": 15.1, "y": 12.086, "z": 0.02 } })
    );
    assert_eq!((names(&glb).len(), document(&glb)["meshes"].as_array().unwrap().len()), (3, 1));
}
