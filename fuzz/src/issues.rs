use crate::bcf::archive::{Archive, ArchiveWriter};
use crate::bcf::json::TopicRow;
use crate::bcf::odata::{Query, Row};
use crate::bcf::{Directory, Issue, Topic, Version};
use std::io::{self, Cursor, Write};
use std::sync::LazyLock;
use zip::write::SimpleFileOptions;

const MARKUP: &[u8] = include_bytes!("../../tests/fixtures/bcf/markup.bcf");
const FILES: [&str; 6] = [
    "topic/markup.bcf",
    "topic/viewpoint.bcfv",
    "bcf.version",
    "project.bcfp",
    "extensions.xml",
    "documents.xml",
];
const FORM_FEED: u8 = 12;

static TOPICS: LazyLock<[Topic; 2]> =
    LazyLock::new(|| [issues_in(pack(MARKUP)).remove(0).topic, Topic::default()]);

/// A filter, and on a second line an order. A filter and its negation never both hold.
pub fn odata(text: &str) {
    let (filter, order) = text.split_once('\n').unwrap_or((text, ""));
    let directory = &Directory::default();
    let parse = |filter: String| {
        let options = [("$filter".into(), filter), ("$orderby".into(), order.into())];
        Query::parse(&options, TopicRow::FIELDS, directory).ok()
    };
    let rows = || {
        let row = |topic| TopicRow { topic, modified_date: None, modified_author: None, directory };
        TOPICS.iter().map(row).collect()
    };
    if let (Some(query), Some(negated)) = (parse(filter.into()), parse(format!("not ({filter})"))) {
        assert!(query.apply(rows()).iter().all(|row| !negated.matches(row)));
    }
}

/// A zip file, or `FILES` between form feeds, since a checksum stops most changes to a zip file.
/// An export of what is read holds every topic.
pub fn archive(input: &[u8]) {
    let issues = issues_in(if input.starts_with(b"PK") { input.to_vec() } else { pack(input) });
    for version in Version::ALL {
        let exported = export(&issues, version).expect("room in memory");
        assert_eq!(issues_in(exported).len(), issues.len());
    }
}

fn issues_in(file: Vec<u8>) -> Vec<Issue> {
    let Ok(mut archive) = Archive::open(file.into()) else { return Vec::new() };
    let folders = archive.folders.clone();
    folders.iter().filter_map(|folder| Some(archive.read_folder(folder).ok()?.issue)).collect()
}

fn export(issues: &[Issue], version: Version) -> io::Result<Vec<u8>> {
    let (directory, documents) = Default::default();
    let mut writer = ArchiveWriter::new(Cursor::new(Vec::new()), version, &directory, &documents)?;
    for issue in issues {
        writer.add_issue(issue.clone(), &|_| Ok(None))?;
    }
    Ok(writer.finish(Default::default())?.into_inner())
}

fn pack(contents: &[u8]) -> Vec<u8> {
    let mut zip = zip::ZipWriter::new(Cursor::new(Vec::new()));
    let stored = SimpleFileOptions::default().compression_method(zip::CompressionMethod::Stored);
    for (name, content) in FILES.iter().zip(contents.split(|&byte| byte == FORM_FEED)) {
        zip.start_file(name, stored).expect("room in memory");
        zip.write_all(content).expect("room in memory");
    }
    zip.finish().expect("room in memory").into_inner()
}
