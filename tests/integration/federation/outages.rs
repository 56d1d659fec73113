//! A partner that is killed, hung or restarted.

use super::*;

fn stale(office: &Office) -> String {
    office.bcf.try_get("/topics").expect(200).header("stale-partners")
}

fn mark_of(office: &Office) -> String {
    format!("<{}>", office.url("local/"))
}

/// Copies are saved in the background. This waits for one that has `text`, and that Ada may read.
fn await_saved(office: &Office, text: &str) {
    let catalog = rusqlite::Connection::open(office.server.data.join("catalog.sqlite")).unwrap();
    eventually("the copy is saved", || {
        let mut copies = catalog
            .prepare("SELECT lower(hex(hash)) FROM resources WHERE name = 'replicas'")
            .unwrap();
        copies.query_map([], |row| row.get::<_, String>(0)).unwrap().map(Result::unwrap).any(
            |hash| {
                let blob =
                    std::fs::read(office.server.data.join(format!("blobs/{}/{hash}", &hash[..2])));
                let saved = String::from_utf8_lossy(&blob.unwrap_or_default()).into_owned();
                saved.contains(text)
                    && saved.contains(&format!("[\"{}\",null", office.web_id_of("ada")))
            },
        )
    });
}

#[test]
fn a_killed_partners_last_data_is_served_as_stale_even_after_our_own_restart() {
    let ([mut architect, mut hvac], [topic, _]) = two_offices();
    architect.ada.upload(&architect.path("local/models/a.ifc"), walls(3));
    let [seen, unseen] = ["x", "y"].map(|_| {
        at(
            &architect.bcf.add(&at(&topic, "/viewpoints"), viewpoint_with_snapshot("x")),
            "/snapshot",
        )
    });
    let document =
        at("/documents/", architect.bcf.post("/documents", json!(1))["guid"].as_str().unwrap());
    becomes(1, || hvac.bcf.column("/documents", "guid").len());
    hvac.bcf.try_get(&seen).expect(200);
    assert_eq!(hvac.select(COUNT_WALLS), ["3"]);
    architect.server.kill();
    becomes(mark_of(&architect), || stale(&hvac));
    assert_eq!(hvac.bcf.try_get(&unseen).body, fixture::PNG, "it has the same bytes");
    hvac.bcf.try_get(&document).expect_message(502, "cannot be reached");
    assert_eq!(
        hvac.bcf.try_get("/export").expect(200).header("stale-partners"),
        mark_of(&architect)
    );

    await_saved(&hvac, &document[11..]);
    hvac.server.restart();
    assert_eq!(
        (hvac.titles(), stale(&hvac)),
        (vec!["architect".into(), "hvac".into()], mark_of(&architect))
    );
    let answer = hvac.ada.query(&hvac.path("sparql"), COUNT_WALLS);
    assert_eq!(
        (hvac.select(COUNT_WALLS), answer.header("stale-partners")),
        (vec!["3".into()], mark_of(&architect))
    );
    let status = hvac.status_of(&architect.web_id());
    assert!(
        status["state"] == "stale"
            && status["staleSince"].is_string()
            && status["cause"].is_string(),
        "{status}"
    );

    hvac.bcf.post(&at(&topic, "/comments"), json!({ "comment": "Meanwhile" }));
    architect.server.restart();
    architect.bcf.add_topic("later");
    becomes(["architect", "hvac", "later"], || hvac.titles());
    becomes(["Meanwhile"], || architect.bcf.column(&at(&topic, "/comments"), "comment"));
    assert_eq!(
        (stale(&hvac), hvac.status_of(&architect.web_id())["state"].take()),
        ("".into(), json!("current"))
    );
}

#[test]
fn a_hung_partner_holds_up_no_one() {
    let ([architect, hvac, structure], [topic, ..]) = three_offices();
    architect.server.hang();
    let newcomer = hvac.hire("bob");
    structure.bcf.add_topic("later");
    becomes(["architect", "hvac", "later", "structure"], || hvac.titles());
    becomes(mark_of(&architect), || stale(&hvac));
    // Only its owner can say what he may read.
    becomes(["hvac", "later", "structure"], || titles(&newcomer));
    assert_eq!(hvac.bcf.change(&topic, "topic_status", "Closed")["topic_status"], "Closed");
    architect.server.signal(Signal::CONT);
    becomes(["architect", "hvac", "later", "structure"], || titles(&newcomer));
    becomes("", || stale(&hvac));
    becomes(json!("Closed"), || architect.bcf.get(&topic)["topic_status"].take());
}

#[test]
fn edits_of_one_topic_while_its_owner_is_down_converge() {
    let (mut offices, [topic, ..]) = three_offices();
    offices[0].server.kill();
    let [_, hvac, structure] = &offices;
    let edit = |office: &Office, changes: Value| {
        let mut sent = office.bcf.get(&topic);
        sent.as_object_mut().unwrap().extend(changes.as_object().unwrap().clone());
        office.bcf.put(&topic, sent);
    };
    std::thread::scope(|scope| {
        scope.spawn(|| edit(hvac, json!({ "topic_status": "Resolved", "labels": ["MEP"] })));
        scope.spawn(|| edit(structure, json!({ "topic_status": "Closed", "priority": "High" })));
    });
    let meanwhile = agreed(&offices[1..], &topic);
    offices[0].server.restart();
    let changes = "SELECT (COUNT(*) AS ?n) { ?event bimpod:changeGuid ?change }";
    becomes(["2"], || offices[0].owner.select("/architect/sparql", changes));
    let settled = agreed(&offices, &topic);
    assert_eq!(
        (&settled[0]["topic_status"], &settled[3]),
        (&meanwhile[0]["topic_status"], &meanwhile[3])
    );
    assert_eq!(settled[3].as_array().unwrap().len(), 3);
}

#[test]
fn edits_that_could_not_see_each_other_converge_on_the_latest_of_each_field() {
    let (mut offices, [topic, ..]) = three_offices();
    offices[1..].iter().for_each(|office| await_saved(office, &topic[8..]));
    // Each edits alone, and the owner hears of the earliest edit last.
    offices.iter_mut().for_each(|office| office.server.kill());
    for (place, changes) in [
        (1, [("topic_status", "Resolved"), ("stage", "Design")]),
        (0, [("topic_status", "In Progress"), ("priority", "Low")]),
        (2, [("priority", "High"), ("assigned_to", "Site")]),
    ] {
        offices[place].server.restart();
        changes
            .into_iter()
            .for_each(|(field, value)| _ = offices[place].bcf.change(&topic, field, value));
        offices[place].server.kill();
    }
    offices[0].server.restart();
    offices[2].server.restart();
    becomes(json!("Site"), || offices[0].bcf.get(&topic)["assigned_to"].take());
    offices[1].server.restart();
    becomes(7, || offices[0].bcf.column(&at(&topic, "/events"), "date").len());
    let settled = agreed(&offices, &topic)[0].take();
    let fields = ["topic_status", "stage", "priority", "assigned_to"]
        .map(|field| settled[field].as_str().unwrap());
    assert_eq!(fields, ["In Progress", "Design", "High", "Site"]);
}

#[test]
fn offices_that_import_one_file_without_seeing_each_other_agree_on_its_holder() {
    let (mut offices, [first, ..]) = three_offices();
    offices[1..].iter().for_each(|office| await_saved(office, &first[8..]));
    offices.iter_mut().for_each(|office| office.server.kill());
    let topic = at("/topics/", fixture::GUID);
    for (place, status) in [(1, "Active"), (0, "Closed")] {
        let office = &mut offices[place];
        office.server.restart();
        let file = fixture::pack(&fixture::files(fixture::MARKUP));
        office.ada.upload(&office.path("local/imports/a.bcf"), file);
        office.bcf.change(&topic, "topic_status", status);
        office.server.kill();
    }
    [0, 2, 1].into_iter().for_each(|place| offices[place].server.restart());
    for office in &offices {
        becomes(json!("Active"), || office.bcf.try_get(&topic).json()["topic_status"].take());
    }
    let problems = offices[0].status_of(&offices[1].web_id())["problems"].to_string();
    assert!(problems.contains("the changes to our own copy are hidden"), "{problems}");
}

#[test]
fn an_office_that_was_down_catches_up_with_changes_deletions_and_its_own_removal() {
    let ([architect, mut hvac], [topic, _]) = two_offices();
    hvac.server.kill();
    architect.bcf.delete(&topic).expect(200);
    architect.bcf.add_topic("later");
    hvac.server.restart();
    assert_eq!(hvac.titles(), ["hvac", "later"]);
    hvac.server.kill();
    architect.job(json!({ "type": "remove-partner", "partner": hvac.web_id() }));
    hvac.server.restart();
    assert_eq!(hvac.titles(), ["hvac"]);
    drop(architect);
    hvac.server.restart();
    assert_eq!(hvac.titles(), ["hvac"], "the refused data is gone from the disk too");
}

#[test]
fn an_office_that_joins_while_another_is_down_is_told_what_it_lacks() {
    let ([architect, mut hvac], _) = two_offices();
    hvac.server.kill();
    let structure = Office::start("structure");
    architect.bring_in(&structure);
    assert_eq!((structure.titles(), stale(&structure)), (vec!["architect".into()], mark_of(&hvac)));
    hvac.server.restart();
    becomes(["architect", "hvac"], || structure.titles());
    becomes("", || stale(&structure));
}
