//! Servers that are no bimpod, and partners whose data is malformed, huge or looping.

use super::*;

const PREFIXES: &str = "@prefix : <http://lbd.arch.rwth-aachen.de/bcfOWL#> . @prefix ldp: <http://www.w3.org/ns/ldp#> .";

fn serve(mock: &Mock, path: &str, turtle: &str) {
    mock.set(path, MockReply::turtle(&at(PREFIXES, turtle)));
}

fn aggregate(office: &Office, local: &str) {
    office.insert("", &format!("<> <https://w3id.org/lbdserver#aggregates> <{local}> ."));
}

#[test]
fn a_crawl_follows_links_and_reports_what_is_wrong_against_that_partner() {
    let (office, mock, bystander) = (Office::start("architect"), Mock::start(), Mock::start());
    office.bcf.add_topic("ours");
    serve(&mock, "/p/part/", "<> :hasTopicsContainer <../Issues/> .");
    let members = format!(
        "<a/>, <broken>, <huge>, <failing>, <missing>, <./>, <../part/>, <0/>, <{}>",
        bystander.url("/x")
    );
    serve(&mock, "/p/Issues/", &format!("<> ldp:contains {members} ."));
    serve(
        &mock,
        "/p/Issues/a/",
        "<> a :Topic; :hasTitle 'theirs'; :hasCommentsContainer <../../Notes/>; ldp:contains <../> .",
    );
    serve(&mock, "/p/Notes/", "<> ldp:contains <1> .");
    serve(
        &mock,
        "/p/Notes/1",
        "<> a :Comment; :hasTopic <../Issues/a/>; :hasCommentText 'Found' .",
    );
    serve(&mock, "/p/Issues/broken", "<> a :Topic; :hasTitle 'cut off");
    serve(&mock, "/p/Issues/huge", &" ".repeat(17 << 20));
    mock.set("/p/Issues/failing", MockReply::status(500));
    (1..40).for_each(|depth| {
        serve(&mock, &at("/p/Issues/", &"0/".repeat(depth)), "<> ldp:contains <0/> .")
    });
    aggregate(&office, &mock.url("/p/part/"));
    becomes(["ours", "theirs"], || office.titles());
    let theirs = office.bcf.column("/topics?$filter=title eq 'theirs'", "guid").remove(0);
    assert_eq!(office.bcf.column(&format!("/topics/{theirs}/comments"), "comment"), ["Found"]);
    let problems = office.status_of(&mock.url("/p/part/"))["problems"].take();
    for cause in [
        "Issues/broken: ",
        "huge is larger than",
        "failing: it answered 500",
        "deeper than 16 levels",
    ] {
        assert!(problems.to_string().contains(cause), "{cause}: {problems}");
    }
    assert_eq!((problems.as_array().unwrap().len(), bystander.requests().len()), (4, 0));

    mock.set("/p/part/", MockReply::status(503));
    becomes(json!("stale"), || office.status_of(&mock.url("/p/part/"))["state"].take());
    assert_eq!(office.titles(), ["ours", "theirs"]);
    mock.set("/p/part/", MockReply::status(401));
    becomes(["ours"], || office.titles());
}

#[test]
fn a_crawl_of_a_bimpod_gives_what_its_feed_gives() {
    let ([architect, hvac], [topic, _]) = two_offices();
    architect.bcf.post(&at(&topic, "/comments"), json!({ "comment": "One" }));
    let snapshot = at(
        &architect.bcf.add(&at(&topic, "/viewpoints"), viewpoint_with_snapshot("x")),
        "/snapshot",
    );
    architect.bcf.change(&topic, "topic_status", "Closed");
    hvac.insert("", &format!("<{}> :crawl true .", architect.url("local/")));
    // Only a feed tells the addresses of an office's people.
    let wanted = thread(&architect.bcf, &topic)
        .to_string()
        .replace("ada@architect.example", &architect.web_id_of("ada"));
    becomes(wanted, || thread(&hvac.bcf, &topic).to_string());
    assert_eq!(hvac.bcf.try_get(&snapshot).body, fixture::PNG);
}

#[test]
fn a_bad_feed_costs_only_its_own_partner() {
    let ([architect, _hvac], _) = two_offices();
    let mock = Mock::start();
    let head = |entries: u64| json!({ "view": "all", "cursor": "1-1", "isWhole": true, "entries": entries });
    let entry = |url: String, body: &str| {
        format!(
            "{}\n{body}",
            json!({ "url": url, "kind": "rdf", "mediaType": "text/turtle", "length": body.len() })
        )
    };
    let topic = |title: &str| format!("{PREFIXES} <> a :Topic; :hasTitle '{title}' .");
    let mixed = [
        entry(mock.url("/mixed/local/topics/a"), &topic("sound")),
        entry(mock.url("/mixed/local/topics/b"), "<<<"),
        entry(mock.url("/mixed/local/topics/../../../c"), &topic("outside")),
        entry(architect.url("local/topics/d"), &topic("planted")),
    ];
    let feeds = [
        ("garbage", Some("<html>\n".to_owned()), "its feed is malformed"),
        ("short", Some(format!("{}\n", head(5))), "it is cut off"),
        ("huge", Some(format!("{}\n", head(1 << 40))), "more than 1000000 resources"),
        ("mixed", Some(format!("{}\n{}", head(4), mixed.concat())), "topics/b: "),
        ("endless", None, "\"state\":\"stale\""),
    ];
    for (name, body, _) in &feeds {
        let link = format!("</{name}/feed>; rel=\"https://w3id.org/bimpod#feed\"");
        mock.set(&format!("/{name}/local/"), MockReply::status(200).with_header("link", &link));
        mock.set(
            &format!("/{name}/feed"),
            body.as_deref().map_or_else(MockReply::endless, MockReply::turtle),
        );
        aggregate(&architect, &mock.url(&format!("/{name}/local/")));
    }
    for (name, _, cause) in feeds {
        let status = || architect.status_of(&mock.url(&format!("/{name}/local/"))).to_string();
        becomes(cause, || {
            Some(status()).filter(|own| !own.contains(cause)).unwrap_or(cause.into())
        });
    }
    assert_eq!(architect.titles(), ["architect", "hvac", "sound"]);
    assert_eq!(architect.select(TITLES), architect.titles());
    assert_eq!(architect.bcf.try_get("/topics").header("stale-partners").matches('<').count(), 4);
}

#[test]
fn projects_that_aggregate_each_other_and_themselves_show_each_topic_once() {
    let ([architect, hvac], _) = two_offices();
    for (office, other) in [(&architect, &hvac), (&hvac, &architect)] {
        [office.url(""), other.url("")].iter().for_each(|url| aggregate(office, url));
    }
    hvac.bcf.add_topic("later");
    becomes(["architect", "hvac", "later"], || architect.titles());
    assert_eq!((hvac.titles(), hvac.select(TITLES)), (architect.titles(), architect.titles()));
}
