use super::*;
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};

#[test]
fn a_backup_under_load_restores_to_the_same_answers_and_to_one_moment() {
    let (server, folder) = (furnished(), tempfile::tempdir().unwrap());
    let (file, round) =
        (folder.path().join("backup.zip").display().to_string(), AtomicUsize::new(1));
    let acknowledged = std::thread::scope(|scope| {
        scope.spawn(|| {
            while let number @ 1.. = round.load(SeqCst) {
                for name in ["first", "second"] {
                    assert!(
                        server
                            .office
                            .put(&format!("/office/load/{name}"), "text/plain", big(number))
                            .status
                            < 300
                    );
                }
                _ = round.compare_exchange(number, number + 1, SeqCst, SeqCst);
            }
        });
        eventually("the load runs", || round.load(SeqCst) > 3);
        let acknowledged = round.load(SeqCst) - 1;
        let output = server.try_command(&["backup", &file]);
        round.store(0, SeqCst);
        assert!(output.status.success(), "{output:?}");
        acknowledged
    });
    let copy = server.restored(&file);
    assert_eq!(answers(&copy.office), answers(&server.office));
    let [first, second] = ["first", "second"].map(|name| {
        copy.office.get(&format!("/office/load/{name}")).text()[..9]
            .trim()
            .parse::<usize>()
            .unwrap()
    });
    assert!(second >= acknowledged && [second, second + 1].contains(&first), "{first} {second}");
    copy.command(&["verify"]);
    copy.office.upload(MODEL, walls(4));
    assert_eq!(copy.office.select(ENDPOINT, COUNT_WALLS), ["4"]);
    refused(&copy, &["restore", &file], 2, "data");
}

#[test]
fn a_damaged_backup_is_refused_and_nothing_is_made() {
    let (server, folder) = (furnished(), tempfile::tempdir().unwrap());
    let (file, data) = (folder.path().join("backup.zip"), folder.path().join("data"));
    server.command(&["backup", file.to_str().unwrap()]);
    let whole = std::fs::read(&file).unwrap();
    let flipped = |place: usize| [&whole[..place], &[!whole[place]], &whole[place + 1..]].concat();
    for damaged in
        [whole[..whole.len() - 100].to_vec(), flipped(100), flipped(whole.len() / 2), HOUSE.into()]
    {
        std::fs::write(&file, damaged).unwrap();
        let output = bimpod().arg("restore").arg(&file).arg("--data").arg(&data).output().unwrap();
        assert!(
            String::from_utf8_lossy(&output.stderr).contains("damaged") && !data.exists(),
            "{output:?}"
        );
    }
}

#[test]
fn the_data_of_each_format_opens_whole() {
    for format in ["1", "2"] {
        let fixture = std::fs::File::open(format!(
            "{}/tests/formats/{format}.zip",
            env!("CARGO_MANIFEST_DIR")
        ));
        let server = Server::on_data(|data| {
            zip::ZipArchive::new(fixture.unwrap()).unwrap().extract(data).unwrap()
        });
        assert_eq!(server.office.select(ENDPOINT, COUNT_WALLS), ["18"]);
        assert_eq!(server.office.bcf("3.0").column("/topics", "title"), ["Kept"]);
        assert_eq!(server.office.get(&at(DERIVED, "versions/1/changes")).json()["version"], 2);
        let usage = server.office.get("/metrics").text();
        let usage: usize = usage
            .split("{pod=\"office\"} ")
            .nth(1)
            .unwrap()
            .lines()
            .next()
            .unwrap()
            .parse()
            .unwrap();
        assert!(usage > 2 * HOUSE.len());
        server.command(&["verify"]);
        assert_eq!(std::fs::read_to_string(server.data.join("format")).unwrap(), "2\n");
    }
}

#[test]
fn a_quota_refuses_growth_and_old_versions_make_room() {
    let server =
        Server::with_options(&["--quota", "400KB", "--keep-versions", "1", "--max-upload", "1MB"]);
    let office = &server.office;
    (1..=4).for_each(|count| _ = office.upload(MODEL, walls(count)));
    assert_eq!(office.members(&at(DERIVED, "versions/")), ["3/"]);
    office.start_job(json!({ "type": "check-out", "model": "local/models/house.ifc" }));
    (5..=7).for_each(|count| _ = office.upload(MODEL, walls(count)));
    assert_eq!(office.members(&at(DERIVED, "versions/")), ["4/", "6/"]);
    assert_eq!(office.get(&at(DERIVED, "report")).json()["version"], 7);

    office.put(BIG, "text/plain", big(0).repeat(2)).expect(201);
    office.put("/office/more", "text/plain", big(1)).expect_problem(507, "quota of 400000");
    office.put("/office/more", "text/plain", big(1).repeat(6)).expect(413);
    let topic = office.send("POST", "/bcf/3.0/projects/p/topics", r#"{"title": "A"}"#).expect(201);
    let topic = format!("/bcf/3.0/projects/p/topics/{}", topic.json()["guid"].as_str().unwrap());
    for (method, path) in [
        ("POST", "/bcf/3.0/projects/p/documents".to_owned()),
        ("POST", format!("{topic}/viewpoints")),
        ("PUT", format!("{topic}/snippet")),
    ] {
        office.send(method, &path, big(1)).expect_message(507, "quota of 400000");
    }
    office.put(BIG, "text/plain", big(2).repeat(2)).expect(204);
    server.add_user("bob").put("/bob/own", "text/plain", big(1)).expect(201);
    office.delete(BIG).expect(204);
    office.put("/office/more", "text/plain", big(1)).expect(201);
}
