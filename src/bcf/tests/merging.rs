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

fn merge(ours: &Topic, theirs: &Topic) -> merge::Merged {
    merge::topics(ours, &[], theirs, true)
}

#[test]
fn each_side_keeps_the_fields_that_only_it_changed() {
    let theirs = changed(full().topic, "2026-03-05", |topic| topic.title = "Theirs".into());
    for day in ["2026-03-04", "2026-03-06"] {
        let ours = changed(imported(), day, |topic| topic.priority = None);
        let merged = merge(&ours, &theirs);
        assert_eq!(
            (merged.topic.title.as_str(), &merged.topic.priority, merged.kept.len()),
            ("Theirs", &None, 0)
        );
        assert_eq!(merged.topic.modified.date, date(day).max(date("2026-03-05")));
        assert_eq!(merge(&merged.topic, &theirs).topic, merged.topic);
        assert_eq!(merge(&merged.topic, &full().topic).topic, merged.topic, "an older copy");
    }
}

#[test]
fn where_both_changed_a_field_the_later_wins_and_our_references_stay() {
    let link = |topic: &mut Topic, name: &str| {
        topic.title = name.into();
        topic.related_topics = vec![Guid::of(name)];
    };
    let ours = changed(imported(), "2026-03-05", |topic| link(topic, "ours"));
    let earlier = merge(&ours, &changed(full().topic, "2026-03-04", |topic| link(topic, "theirs")));
    assert_eq!((earlier.topic, earlier.kept), (ours.clone(), vec!["title", "related_topics"]));
    let later =
        merge(&ours, &changed(full().topic, "2026-03-06", |topic| link(topic, "theirs"))).topic;
    assert_eq!(
        (later.title.as_str(), later.related_topics),
        ("theirs", ["theirs", "ours"].map(Guid::of).into())
    );
}

#[test]
fn a_tool_that_keeps_no_dates_still_updates_what_we_left_alone() {
    let theirs = Topic { topic_status: Some("Closed".into()), ..full().topic };
    assert_eq!(merge(&imported(), &theirs).topic.topic_status, theirs.topic_status);
}

#[test]
fn what_our_export_supplied_does_not_come_back_as_a_change() {
    let bare = Topic { topic_type: None, topic_status: None, ..full().topic };
    let ours = Topic { imported: Some(merge::remember(&bare)), ..bare };
    let exported = archive::conform::topic(ours.clone(), Version::V3_0);
    assert_eq!(exported.topic_status.as_deref(), Some("Open"));
    assert_eq!(merge(&ours, &exported).topic, ours);
}

#[test]
fn a_version_that_lacks_a_field_does_not_clear_it() {
    let theirs = changed(full().topic, "2026-03-05", |topic| topic.stage = None);
    assert_eq!(merge::topics(&imported(), &[], &theirs, false).topic.stage.unwrap(), "Design");
    assert_eq!(merge(&imported(), &theirs).topic.stage, None);
}

#[test]
fn once_both_sides_have_a_value_the_file_can_go_back_to_the_earlier_one() {
    let close = |topic: &mut Topic| topic.topic_status = Some("Closed".into());
    let ours = changed(imported(), "2026-03-04", close);
    let agreed = merge(&ours, &changed(full().topic, "2026-03-04", close));
    assert!(!agreed.is_changed);
    let reopened = merge(&agreed.topic, &changed(full().topic, "2026-03-05", |_| {}));
    assert_eq!(reopened.topic.topic_status.unwrap(), "Open");
}

/// Made here on 1 March as `Open`, with a status on each of the following days.
fn with_history(statuses: &[&str]) -> (Vec<Topic>, Vec<Event>) {
    let created = Stamp { date: date("2026-03-01"), author: None };
    let first =
        Topic { created, modified: Stamp::default(), title: "Door ".into(), ..full().topic };
    let (mut history, mut states) = (vec![first.creation_event()], vec![first]);
    for (status, day) in statuses.iter().zip(2..) {
        let before = states.last().unwrap();
        let after = changed(before.clone(), &format!("2026-03-{day:02}"), |topic| {
            topic.topic_status = Some(status.to_string());
            topic.labels.push(status.to_string());
        });
        let (date, actions) = (after.modified.date.clone().unwrap(), after.actions_since(before));
        history.push(Event { date, actions, ..history[0].clone() });
        states.push(after);
    }
    (states, history)
}

#[test]
fn an_export_that_comes_back_later_undoes_nothing_that_we_did_meanwhile() {
    let (states, history) = with_history(&["Active", "Closed"]);
    for exported in &states[..2] {
        let theirs = changed(exported.clone(), "2026-03-09", |topic| {
            (topic.title, topic.priority) = ("Door".into(), Some("Urgent".into()));
        });
        let merged = merge::topics(&states[2], &history, &theirs, true);
        assert_eq!(
            (merged.taken, merged.outdated),
            (vec!["priority"], vec!["topic_status", "labels"])
        );
        assert!(!merge::topics(&merged.topic, &history, &theirs, true).is_changed);
    }
}

#[test]
fn a_file_with_the_date_of_our_export_changes_what_we_have_not_changed_since() {
    let (states, history) = with_history(&["Resolved", "Closed"]);
    let edited = |exported: &Topic| Topic {
        topic_status: Some("Open".into()),
        priority: Some("Urgent".into()),
        ..exported.clone()
    };
    let reopened = merge::topics(&states[2], &history, &edited(&states[2]), true);
    assert_eq!(reopened.taken, ["topic_status", "priority"]);
    let overtaken = merge::topics(&states[2], &history, &edited(&states[1]), true);
    assert_eq!(
        (overtaken.taken, overtaken.kept),
        (vec!["priority"], vec!["topic_status", "labels"])
    );
    let closed = Topic { topic_status: Some("Closed".into()), ..states[0].clone() };
    assert_eq!(merge::topics(&states[0], &[], &closed, true).taken, ["topic_status"]);
}

#[test]
fn a_change_that_has_no_event_is_neither_lost_nor_in_the_way() {
    let exported = Topic { index: None, ..with_history(&[]).0.remove(0) };
    let mut ours = changed(exported.clone(), "2026-03-05", |topic| topic.index = Some(7));
    ours.modified.author = Some(User::WebId("https://pod.test/ada#me".into()));
    for day in ["2026-03-04", "2026-03-06"] {
        let theirs = changed(exported.clone(), day, |topic| topic.topic_status = None);
        assert_eq!(merge(&ours, &theirs).taken, ["topic_status"], "{day}");
    }
}

#[test]
fn labels_that_both_sides_have_added_all_stay() {
    let (states, history) = with_history(&["Ours"]);
    let theirs =
        changed(states[0].clone(), "2026-03-09", |topic| topic.labels = vec!["Theirs".into()]);
    let merged = merge::topics(&states[1], &history, &theirs, true).topic;
    assert_eq!(merged.labels, ["Theirs", "Ours"]);
    assert!(!merge::topics(&merged, &history, &theirs, true).is_changed);
}

#[test]
fn the_date_of_our_export_counts_also_where_no_event_has_it() {
    let (states, history) = with_history(&["Resolved"]);
    let mut ours = changed(states[1].clone(), "2026-03-05", |_| {});
    ours.modified.author = Some(User::WebId("https://pod.test/ada#me".into()));
    let reopened = Topic { topic_status: states[0].topic_status.clone(), ..ours.clone() };
    assert_eq!(merge::topics(&ours, &history, &reopened, true).taken, ["topic_status"]);
}

#[test]
fn our_untouched_export_does_not_undo_the_import_of_an_edited_copy() {
    let (states, mut history) = with_history(&["Active"]);
    let closed = Topic { topic_status: Some("Closed".into()), ..states[1].clone() };
    let ours = merge::topics(&states[1], &history, &closed, true).topic;
    let (date, actions) = (date("2026-03-09").unwrap(), ours.actions_since(&states[1]));
    history.push(Event { date, actions, is_imported: true, ..history[0].clone() });
    assert!(!merge::topics(&ours, &history, &states[1], true).is_changed);
}

#[test]
fn partners_changes_give_the_same_topic_in_any_order_even_within_one_millisecond() {
    let change = |(day, status): (&str, &str)| {
        let actions = vec![Action { kind: "status_updated".into(), value: Some(status.into()) }];
        Change {
            guid: Guid::of(status),
            event: Event { date: date(day).unwrap(), actions, ..full().topic.creation_event() },
        }
    };
    let changes = [("2026-03-04", "Early"), ("2026-03-05", "A"), ("2026-03-05", "B")].map(change);
    let outcome = |order: [usize; 3]| {
        let (mut topic, mut history, now) = (full().topic, Vec::new(), date("2026-04-01").unwrap());
        for place in order {
            history.push(changes[place].apply(
                &mut topic,
                &Vec::from_iter(&history),
                &Project::default(),
                &now,
            ));
        }
        topic.topic_status.unwrap()
    };
    assert_ne!(outcome([0, 1, 2]), "Early");
    for order in [[0, 2, 1], [1, 0, 2], [1, 2, 0], [2, 0, 1], [2, 1, 0]] {
        assert_eq!(outcome(order), outcome([0, 1, 2]));
    }
}
