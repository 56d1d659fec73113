//! Topics as a table for spreadsheets (RFC 4180).

use super::{Comment, Date, Directory, Topic, User};

/// Without the byte-order mark, Excel reads UTF-8 as the system's code page.
pub const HEADER: &str = "\u{feff}guid,server_assigned_id,title,topic_type,topic_status,priority,stage,\
    labels,assigned_to,due_date,creation_date,creation_author,modified_date,modified_author,\
    description,reference_links,comment_count,comments\r\n";

/// A spreadsheet runs a cell that starts with one of these; some read the full-width forms alike.
const FORMULA_STARTS: [char; 8] = ['=', '+', '-', '@', '＝', '＋', '－', '＠'];

pub fn row(topic: &Topic, comments: &[Comment], directory: &Directory) -> String {
    let text = |text: &Option<String>| text.clone().unwrap_or_default();
    let date = |date: Option<&Date>| date.map(Date::as_str).unwrap_or_default().to_owned();
    let user = |user: Option<&User>| user.map_or("", |user| directory.id_of(user)).to_owned();
    let (created, creator) = topic.creation();
    let thread = comments.iter().map(|comment| {
        let (date, author) = comment.creation();
        format!("{} {}: {}", date.as_str(), directory.id_of(author), comment.text)
    });
    let cells = [
        topic.guid.to_string(),
        topic.assigned_id(),
        topic.title.clone(),
        text(&topic.topic_type),
        text(&topic.topic_status),
        text(&topic.priority),
        text(&topic.stage),
        topic.labels.join(", "),
        user(topic.assigned_to.as_ref()),
        date(topic.due_date.as_ref()),
        date(Some(created)),
        user(Some(creator)),
        date(topic.modified.date.as_ref()),
        user(topic.modified.author.as_ref()),
        text(&topic.description),
        topic.reference_links.join("\n"),
        comments.len().to_string(),
        thread.collect::<Vec<_>>().join("\n"),
    ];
    cells.map(|text| cell(&text)).join(",") + "\r\n"
}

fn cell(text: &str) -> String {
    let visible = text.trim_start_matches(|c: char| c.is_whitespace() || c.is_control());
    let would_run = visible.starts_with(FORMULA_STARTS) || text.starts_with(['\t', '\r']);
    let mark = if would_run { "'" } else { "" };
    if would_run || text.contains([',', ';', '"', '\t', '\r', '\n']) {
        format!("\"{mark}{}\"", text.replace('"', "\"\""))
    } else {
        text.into()
    }
}
