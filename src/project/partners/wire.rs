//! A feed's answer, which is also how a replica is saved: a line of JSON with the head, and for
//! each resource a line of JSON followed by its body.

use crate::pod::Validators;
use bytes::Bytes;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use std::io::{self, Write};
use xxhash_rust::xxh3::xxh3_64_with_seed;

pub const FEED_TYPE: &str = "application/vnd.bimpod.feed.v1";
pub const GRAPH_TYPE: &str = "application/vnd.bimpod.graph.v1";
/// Of all that one partner shows to one reader, without models and files.
pub const MAX_BYTES: u64 = 512 << 20;
pub const MAX_ENTRIES: usize = 1_000_000;

#[derive(Clone, Default, Serialize, Deserialize)]
#[serde(rename_all = "camelCase", default)]
pub struct Head {
    /// The same for all readers who may read the same resources.
    pub view: String,
    /// What to give as `since` next time.
    pub cursor: String,
    /// Of the owner's change log. It orders two answers that overtake each other.
    pub revision: i64,
    /// Otherwise the entries are the changes since the cursor that was given.
    pub is_whole: bool,
    /// Something changed, whether or not this reader may see it.
    pub has_news: bool,
    /// Changes with any ACL or group of the project.
    pub rights: String,
    /// Changes with the project's `partners`.
    pub roster: i64,
    /// Changes with what it says at its `sharing`.
    pub books: i64,
    /// Only for those who may read `groups`.
    pub people: Option<People>,
    /// What was left out, and why.
    pub problems: Vec<String>,
    pub entries: usize,
}

#[derive(Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct People {
    pub staff: Vec<String>,
    /// From the public profiles of the staff, and of all whom its topics name.
    pub addresses: Vec<(String, String)>,
}

#[derive(Clone, Default, Serialize, Deserialize)]
#[serde(rename_all = "camelCase", default)]
pub struct Entry {
    /// For one that is gone, its [`hashed`] URL: the reader may never have been allowed to see it.
    pub url: String,
    pub kind: EntryKind,
    pub media_type: String,
    /// The BLAKE3 hash of its content, or another server's ETag.
    pub tag: String,
    pub revision: i64,
    /// In milliseconds since 1970.
    pub modified: i64,
    /// The date and the author of its first write, where its triples do not say.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub first_write: Option<(String, Option<String>)>,
    pub length: usize,
    /// Only RDF comes with its body.
    #[serde(skip)]
    pub body: Bytes,
}

#[derive(Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum EntryKind {
    Rdf,
    File,
    /// A model's linked data.
    Graph,
    Gone,
    /// From a later version.
    #[default]
    #[serde(other)]
    Unknown,
}

#[derive(Default)]
pub struct Batch {
    pub head: Head,
    pub entries: Vec<Entry>,
}

impl Entry {
    pub fn validators(&self) -> Validators {
        let content = if self.tag.is_empty() { &self.body } else { self.tag.as_bytes() };
        Validators {
            version: xxh3_64_with_seed(content, self.revision as u64),
            modified: self.modified,
        }
    }
}

impl Batch {
    pub fn write(self, out: &mut impl Write) -> io::Result<()> {
        write_line(out, &Head { entries: self.entries.len(), ..self.head })?;
        for mut entry in self.entries {
            entry.length = entry.body.len();
            write_line(out, &entry)?;
            out.write_all(&entry.body)?;
        }
        Ok(())
    }

    /// Takes one batch from the start of `bytes`.
    pub fn read(bytes: &mut Bytes) -> Result<Self, String> {
        let (head, mut entries) = (read_line::<Head>(bytes)?, Vec::new());
        if head.entries > MAX_ENTRIES {
            return Err(format!("it has more than {MAX_ENTRIES} resources"));
        }
        for _ in 0..head.entries {
            let mut entry: Entry = read_line(bytes)?;
            if entry.length > bytes.len() {
                return Err("it is cut off".into());
            }
            entry.body = bytes.split_to(entry.length);
            entries.push(entry);
        }
        Ok(Self { head, entries })
    }
}

pub fn hashed(url: &str) -> String {
    blake3::hash(url.as_bytes()).to_hex()[..32].into()
}

pub fn write_line(out: &mut impl Write, value: &impl Serialize) -> io::Result<()> {
    serde_json::to_writer(&mut *out, value)?;
    out.write_all(b"\n")
}

pub fn read_line<T: DeserializeOwned>(bytes: &mut Bytes) -> Result<T, String> {
    let end = memchr::memchr(b'\n', bytes).ok_or("it is cut off")?;
    serde_json::from_slice(&bytes.split_to(end + 1)).map_err(|error| error.to_string())
}
