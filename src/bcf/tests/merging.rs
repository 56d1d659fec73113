use super::*;

/// The fixture's topic, as it is after its import.
fn imported() -> Topic {
    let topic = full().topic;
    Topic { imported: Some(merge::remember(&topic)), ..topic }
}

fn changed(mut topic: Topic, day: &str, change: impl FnOnce(&mut Topic)) -> Topic {
    change(&mut topic);
    topic.modified.date = date(day);
    topic
}

#[test]
fn each_side_keeps_the_fields_that_only_it_changed() {
    let theirs = changed(full().topic, "2026-03-05", |topic| topic.title = "Theirs".into());
    for day in ["2026-03-04", "2026-03-06"] {
        let ours = changed(imported(), day, |topic| topic.priority = None);
        let merged = merge::topics(&ours, &theirs);
        assert_eq!(
            (merged.topic.title.as_str(), &merged.topic.priority, merged.kept.len()),
            ("Theirs", &None, 0)
        );
        assert_eq!(merged.topic.modified.date, date(day).max(date("2026-03-05")));
        assert_eq!(merge::topics(&merged.topic, &theirs).topic, merged.topic);
        assert_eq!(
            merge::topics(&merged.topic, &full().topic).topic,
            merged.topic,
            "an older copy"
        );
    }
}

#[test]
fn where_both_changed_a_field_the_later_wins_and_our_references_stay() {
    let link = |topic: &mut Topic, name: &str| {
        topic.title = name.into();
        topic.related_topics = vec![Guid::of(name)];
    };
    let ours = changed(imported(), "2026-03-05", |topic| link(topic, "ours"));
    let earlier =
        merge::topics(&ours, &changed(full().topic, "2026-03-04", |topic| link(topic, "theirs")));
    assert_eq!((earlier.topic, earlier.kept), (ours.clone(), vec!["title", "related_topics"]));
    let later =
        merge::topics(&ours, &changed(full().topic, "2026-03-06", |topic| link(topic, "theirs")))
            .topic;
    assert_eq!(
        (later.title.as_str(), later.related_topics),
        ("theirs", ["theirs", "ours"].map(Guid::of).into())
    );
}

#[test]
fn a_tool_that_keeps_no_dates_still_updates_what_we_left_alone() {
    let theirs = Topic { topic_status: Some("Closed".into()), ..full().topic };
    assert_eq!(merge::topics(&imported(), &theirs).topic.topic_status, theirs.topic_status);
}

#[test]
fn what_our_export_supplied_does_not_come_back_as_a_change() {
    let bare = Topic { topic_type: None, topic_status: None, ..full().topic };
    let ours = Topic { imported: Some(merge::remember(&bare)), ..bare };
    let exported = archive::conform::topic(ours.clone(), Version::V3_0);
    assert_eq!(exported.topic_status.as_deref(), Some("Open"));
    assert_eq!(merge::topics(&ours, &exported).topic, ours);
}
