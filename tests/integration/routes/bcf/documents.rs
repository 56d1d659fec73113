use crate::support::bcf::*;
use crate::support::*;
use serde_json::json;

#[test]
fn documents_are_uploaded_referred_to_and_downloaded() {
    let server = Server::with_project();
    server.office.put(&at(LOCAL, "documents/by%20LDP.txt"), "text/plain", "Plain").expect(201);
    for version in VERSIONS {
        let bcf = server.office.bcf(version);
        let named = server.office.with(
            "content-disposition",
            "attachment; filename=x; filename*=UTF-8''Pl%C3%A4ne%3B%22%0D%0A.html",
        );
        let document =
            named.post(&at(&bcf.root, "/documents"), "text/html", "<script>").expect(201).json();
        assert_eq!(document["filename"], "Pläne;\"\r\n.html");
        let download =
            bcf.try_get(&format!("/documents/{}", document["guid"].as_str().unwrap())).expect(200);
        assert_eq!(
            (download.text(), download.header("content-type")),
            ("<script>".into(), "application/octet-stream".into())
        );
        assert!(
            download
                .header("content-disposition")
                .starts_with("attachment; filename=\"Pl_ne____.html\"; filename*=")
        );

        let listed = bcf.get("/documents?$top=1")[0].take();
        assert_eq!(listed["filename"], "by LDP.txt");
        assert_eq!(
            bcf.try_get(&format!("/documents/{}", listed["guid"].as_str().unwrap())).text(),
            "Plain"
        );

        let references = at(&bcf.add_topic("T"), "/document_references");
        let reference =
            bcf.add(&references, json!({ "url": "https://example.com", "description": "Outside" }));
        let changed = bcf.put(&reference, json!({ "document_guid": listed["guid"] }));
        assert_eq!((bcf.get(&references), &changed["url"]), (json!([changed]), &json!(null)));
        assert!(
            fixture::unpack(&bcf.try_get("/export").body)
                .iter()
                .any(|(_, bytes)| bytes == b"Plain")
        );
        bcf.send("POST", &references, json!({ "document_guid": fixture::GUID }))
            .expect_message(400, "document_guid: ");
        bcf.send("PUT", &format!("{references}/{}", fixture::GUID), json!({ "url": "x" }))
            .expect_message(404, "reference");
    }
    let chosen = format!("/bcf/3.0/projects/p/documents?guid={}", fixture::GUID);
    server.office.send("POST", &chosen, "1").expect(201);
    server.office.send("POST", &chosen, "2").expect_message(409, "already");
    server
        .office
        .post("/bcf/3.0/projects/p/documents", "multipart/form-data; boundary=x", "")
        .expect_message(415, "the file itself");
}

#[test]
fn a_topic_has_files_related_topics_and_a_snippet() {
    let server = Server::with_project();
    for (version, name) in VERSIONS.into_iter().zip(["file_name", "filename"]) {
        let bcf = server.office.bcf(version);
        let topic = bcf.add_topic("T");
        let files = json!([{ "ifc_project": "1tqdk1dlbdsWiSwNYi4Ujm", "ifc_spatial_structure_element": null, name: "a.ifc", "date": "2026-03-01T00:00:00Z", "reference": "https://example.com/a" }]);
        let related = json!([{ "related_topic_guid": &bcf.add_topic("Other")[8..] }]);
        for (part, value) in [("/files", &files), ("/related_topics", &related)] {
            assert_eq!(&bcf.put(&at(&topic, part), value.clone()), value);
        }
        let snippet = at(&topic, "/snippet");
        bcf.try_get(&snippet).expect_message(404, "snippet");
        let named =
            server.office.with("content-disposition", "attachment; filename=\"clash.json\"");
        for content in ["[1]", "[2]"] {
            named.send("PUT", &at(&bcf.root, &snippet), content).expect(200);
        }
        let mut shown = bcf.get(&topic);
        assert_eq!(shown["bim_snippet"]["reference"], "clash.json");
        shown["title"] = json!("As a client sends it back");
        bcf.put(&topic, shown);
        assert_eq!(bcf.try_get(&snippet).expect(200).text(), "[2]");
        assert_eq!(server.office.members(&at(&resource_of(&topic), "files/")).len(), 1);
        assert_eq!(
            [bcf.get(&at(&topic, "/files")), bcf.get(&at(&topic, "/related_topics"))],
            [files, related]
        );
    }
}
