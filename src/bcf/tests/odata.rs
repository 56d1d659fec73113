use super::*;
use crate::bcf::json::TopicRow;
use crate::bcf::odata::{Query, Row};

/// The titles that `options` select, or the refusal.
fn select(options: &[(&str, &str)]) -> String {
    let topic = |title: &str, id: &str, status: Option<&str>, labels: &[&str], day| Topic {
        title: title.into(),
        server_assigned_id: Some(id.into()),
        topic_status: status.map(String::from),
        labels: labels.iter().map(|&label| label.into()).collect(),
        created: Stamp { date: date(day), author: Some(User::WebId(format!("http://h/{title}"))) },
        ..Topic::default()
    };
    let topics = [
        topic("a", "9", Some("Open"), &["MEP", "Fire"], "2026-03-01T00:30:00+01:00"),
        topic("b", "10", Some("It's done"), &["MEP"], "2026-03-01T00:00:00Z"),
        topic("c", "2", None, &[], "2026-03-02"),
    ];
    let directory = Directory::new(vec![("http://h/a".into(), "a@example.com".into())]);
    let options: Vec<_> =
        options.iter().map(|&(name, value)| (name.into(), value.into())).collect();
    let row = |topic| TopicRow {
        topic,
        modified_date: None,
        modified_author: None,
        directory: &directory,
    };
    match Query::parse(&options, TopicRow::FIELDS, &directory) {
        Ok(query) => query
            .apply(topics.iter().map(row).collect())
            .iter()
            .map(|row| row.topic.title.as_str())
            .collect(),
        Err(Invalid(cause)) => cause,
    }
}

#[test]
fn filters_select_what_odata_says() {
    for (filter, titles) in [
        ("topic_status eq 'Open'", "a"),
        ("topic_status eq 'It''s done'", "b"),
        ("topic_status ne 'Open'", "bc"),
        ("topic_status eq null", "c"),
        ("topic_status lt 'Z'", "ab"),
        ("topic_status in ('Open', null)", "ac"),
        ("tolower(topic_status) EQ 'open'", "a"),
        ("title eq 'a' or title eq 'b' and topic_status eq null", "a"),
        ("(title eq 'a' or title eq 'c') and not (topic_status eq null)", "a"),
        ("labels/any(label: label eq 'Fire')", "a"),
        ("labels/all(l: startswith(l, 'M'))", "bc"),
        ("labels/any()", "ab"),
        ("contains(labels, 'MEP')", "ab"),
        ("contains(labels, 'ME')", ""),
        ("contains(topic_status, 'done') eq false", "ac"),
        ("creation_date lt 2026-03-01T00:00:00Z", "a"),
        ("creation_date ge 2026-03-01T01:00:00 01:00 and creation_date lt 2026-03-02", "b"),
        ("modified_date gt datetime'2026-03-01T12:00:00'", "c"),
        ("creation_author eq 'A@example.com'", "a"),
        ("creation_author eq 'http://h/a'", "a"),
        ("server_assigned_id ge 9", "ab"),
    ] {
        assert_eq!(select(&[("$filter", filter)]), titles, "{filter}");
    }
}

#[test]
fn rows_are_sorted_before_they_are_cut() {
    assert_eq!(select(&[("$orderby", "server_assigned_id")]), "cab");
    assert_eq!(select(&[("$orderby", "topic_status desc")]), "abc");
    assert_eq!(
        select(&[("$orderby", "priority, creation_date desc"), ("$skip", "1"), ("$top", "1")]),
        "b"
    );
    assert_eq!(select(&[("$top", "0"), ("project_id", "x")]), "");
}

#[test]
fn a_wrong_option_is_refused_with_its_cause() {
    for (name, value, cause) in [
        ("$filter", "status eq 'Open'", "$filter: there is no field `status`; there are guid,"),
        ("$filter", "title eq Open", "expected text in single quotes, not `Open`"),
        ("$filter", "title eq 'Open", "expected text in single quotes"),
        ("$filter", "creation_date gt 'soon'", "expected a date"),
        ("$filter", "title eq 'a' title", "expected `and`, `or` or the end"),
        ("$filter", "(title eq 'a'", "expected `)` at the end"),
        ("$filter", &"(".repeat(3000), "nested deeper"),
        ("$filter", &"not ".repeat(3000), "nested deeper"),
        ("$orderby", "title up", "`asc` or `desc`"),
        ("$top", "-1", "$top: expected a whole number"),
        ("$search", "x", "only $filter"),
    ] {
        let refusal = select(&[(name, value)]);
        assert!(refusal.contains(cause), "{refusal}");
    }
}
