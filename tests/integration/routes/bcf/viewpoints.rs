use crate::support::bcf::*;
use crate::support::*;
use serde_json::json;

use base64::Engine;
use base64::engine::general_purpose::STANDARD;

#[test]
fn a_viewpoint_comes_back_in_all_its_parts() {
    let server = Server::with_project();
    let point = json!({ "x": 0.1, "y": -2e-9, "z": 4e21 });
    let component =
        |id| json!({ "ifc_guid": id, "originating_system": "CAD", "authoring_tool_id": "7" });
    let hints = json!({ "spaces_visible": true, "space_boundaries_visible": false, "openings_visible": true });
    let components = json!({
        "selection": [component("b"), component("a"), { "authoring_tool_id": "8" }],
        "coloring": [{ "color": "40E0D0", "components": [component("c")] }],
        "visibility": { "default_visibility": false, "exceptions": [component("d")], "view_setup_hints": hints },
    });
    let large = [fixture::JPEG, &[7; 200_000]].concat();
    let sent = json!({
        "index": 2,
        "perspective_camera": camera(),
        "lines": [{ "start_point": point, "end_point": point }],
        "clipping_planes": [{ "location": point, "direction": point }],
        "bitmaps": [{ "bitmap_type": "png", "bitmap_data": STANDARD.encode(fixture::PNG), "location": point, "normal": point, "up": point, "height": 2.5 }],
        "snapshot": { "snapshot_type": "png", "snapshot_data": format!("data:image/png;base64,{}", STANDARD.encode(&large)) },
        "components": components,
    });
    for version in VERSIONS {
        let bcf = server.office.bcf(version);
        let topic = bcf.add_topic("T");
        let viewpoint = bcf.add(&at(&topic, "/viewpoints"), sent.clone());
        let shown = bcf.get(&viewpoint);
        assert_eq!(bcf.get(&at(&topic, "/viewpoints")), json!([shown]));
        let mut wanted = camera();
        if version == "3.0" {
            wanted["aspect_ratio"] = json!(1.0);
        }
        assert_eq!(shown["perspective_camera"], wanted);
        ["index", "lines", "clipping_planes"]
            .into_iter()
            .for_each(|field| assert_eq!(shown[field], sent[field]));
        for part in ["selection", "coloring", "visibility"] {
            assert_eq!(bcf.get(&format!("{viewpoint}/{part}"))[part], components[part]);
        }
        let snapshot = bcf.try_get(&at(&viewpoint, "/snapshot")).expect(200);
        assert_eq!(
            (&shown["snapshot"]["snapshot_type"], snapshot.header("content-type")),
            (&json!("jpg"), "image/jpeg".into())
        );
        assert!(snapshot.body == large);
        let bitmap =
            format!("{viewpoint}/bitmaps/{}", shown["bitmaps"][0]["guid"].as_str().unwrap());
        assert_eq!(bcf.try_get(&bitmap).expect(200).body, fixture::PNG);

        let comment = bcf.add(&at(&topic, "/comments"), json!({ "viewpoint_guid": shown["guid"] }));
        assert_eq!(bcf.get(&comment)["viewpoint_guid"], shown["guid"]);
        bcf.delete(&viewpoint).expect_message(409, "refers to this viewpoint");
        bcf.put(&comment, json!({ "comment": "No view" }));
        bcf.delete(&viewpoint).expect(200);
        server.office.get(&at(&resource_of(&viewpoint), "snapshot.jpg")).expect(404);
    }
}

#[test]
fn a_camera_alone_shows_everything_and_has_no_snapshot() {
    let server = Server::with_project();
    let bcf = server.office.bcf("3.0");
    let viewpoint =
        bcf.add(&at(&bcf.add_topic("T"), "/viewpoints"), json!({ "perspective_camera": camera() }));
    assert_eq!(bcf.get(&at(&viewpoint, "/visibility"))["visibility"]["default_visibility"], true);
    let shown = bcf.get(&at(&viewpoint, "?includeAuthorization=true"));
    assert_eq!(
        (&shown["snapshot"], &shown["authorization"]["viewpoint_actions"]),
        (&json!(null), &json!(["delete"]))
    );
    bcf.try_get(&at(&viewpoint, "/snapshot")).expect_message(404, "snapshot");
}

#[test]
fn a_viewpoint_with_too_many_components_is_refused() {
    let server = Server::with_project();
    let bcf = server.office.bcf("3.0");
    let components = json!({ "selection": vec![json!({ "ifc_guid": "x" }); 100_001] });
    let viewpoint = json!({ "perspective_camera": camera(), "components": components });
    bcf.send("POST", &at(&bcf.add_topic("T"), "/viewpoints"), viewpoint)
        .expect_message(400, "components: a viewpoint can have 100000");
}
