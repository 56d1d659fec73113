//! These reach into the data folder, so they are for the embedded storage.

use super::*;
use std::fs;
use std::path::PathBuf;

fn blob_files(server: &Server) -> Vec<PathBuf> {
    let shards = fs::read_dir(server.data.join("blobs")).unwrap();
    shards
        .flat_map(|own| fs::read_dir(own.unwrap().path()).unwrap())
        .map(|own| own.unwrap().path())
        .collect()
}

#[test]
fn a_corrupt_blob_is_never_served_nor_backed_up_and_can_be_mended() {
    let mut server = Server::with_house();
    server.office.put(BIG, "text/plain", big(0)).expect(201);
    server.office.get(BIG).expect(200);
    server.kill();
    for file in blob_files(&server) {
        let mut bytes = fs::read(&file).unwrap();
        bytes[1000] ^= 1;
        fs::write(file, bytes).unwrap();
    }
    server.restart();
    for (client, path) in [
        (&server.office, BIG),
        (&server.office.with("range", "bytes=0-9"), BIG),
        (&server.office, &at(DERIVED, "lbd")),
    ] {
        client.get(path).expect_problem(500, "is corrupt");
    }
    refused(&server, &["verify"], 1, BIG);
    refused(
        &server,
        &["backup", server.data.join("../backup.zip").to_str().unwrap()],
        2,
        "is corrupt",
    );

    let files = server.data.join("../files");
    refused(&server, &["export", "office", files.to_str().unwrap()], 1, BIG);
    assert_eq!(fs::read_to_string(files.join("projects/p/local/models/house.ifc")).unwrap(), HOUSE);

    server.office.put(BIG, "text/plain", big(0)).expect(204);
    server.command(&["reindex"]);
    server.office.await_jobs();
    assert_eq!(server.office.select(ENDPOINT, COUNT_WALLS), ["18"]);
    server.command(&["verify"]);
}

#[test]
fn no_write_is_acknowledged_while_the_catalog_is_gone() {
    let server = Server::with_house();
    let (catalog, aside) = (server.data.join("catalog.sqlite"), server.data.join("../aside"));
    fs::rename(&catalog, &aside).unwrap();
    server.office.put("/office/a", "text/plain", "a").expect_problem(503, "catalog.sqlite");
    server.anonymous.get("/healthz").expect(503);
    fs::rename(&aside, &catalog).unwrap();
    server.office.put("/office/a", "text/plain", "a").expect(201);
    server.anonymous.get("/healthz").expect(200);
}

#[test]
fn gc_removes_only_what_nothing_names() {
    let mut server = Server::with_house();
    refused(&server, &["gc"], 2, "by itself");
    server.kill();
    let kept = blob_files(&server);
    let stray = kept[0].with_file_name(format!(
        "{}{}",
        kept[0].parent().unwrap().file_name().unwrap().display(),
        "0".repeat(62)
    ));
    fs::write(stray, "left by a crash").unwrap();
    assert!(server.command(&["verify"]).contains("1 more blobs"));
    assert_eq!(
        (server.command(&["gc"]), blob_files(&server)),
        ("Removed 1 unused blobs".into(), kept)
    );
}

#[test]
fn reindex_makes_lost_geometry_anew() {
    let server = Server::with_geometry(&[]);
    server.office.upload(MODEL, HOUSE);
    server.office.await_jobs();
    let meshes = blob_files(&server)
        .into_iter()
        .filter(|own| fs::read(own).is_ok_and(|own| own.starts_with(b"glTF")));
    meshes.for_each(|own| fs::remove_file(own).unwrap());
    refused(&server, &["verify"], 1, ".glb");
    server.command(&["reindex"]);
    server.office.await_jobs();
    server.command(&["verify"]);
}

#[test]
fn a_backup_replaces_only_a_backup_and_never_with_nothing() {
    let (server, folder) = (Server::with_house(), tempfile::tempdir().unwrap());
    let [file, model, empty] = ["backup.zip", "model.ifc", "empty"]
        .map(|name| folder.path().join(name).display().to_string());
    (0..2).for_each(|_| _ = server.command(&["backup", &file]));
    fs::write(&model, HOUSE).unwrap();
    refused(&server, &["backup", &model], 2, "no earlier backup");
    refused(
        &server,
        &["backup", server.data.join("blobs/../a.zip").to_str().unwrap()],
        2,
        "outside",
    );
    fs::create_dir(&empty).unwrap();
    let output = bimpod().args(["backup", &file, "--data", &empty]).output().unwrap();
    assert!(String::from_utf8_lossy(&output.stderr).contains("no server has kept"), "{output:?}");
    assert_eq!(fs::read_dir(empty).unwrap().count(), 0);
}
