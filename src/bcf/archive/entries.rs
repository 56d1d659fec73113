//! The files in a zip archive, by names that do not depend on who packed it, and within limits.

use crate::text::xml::{self, Tree};
use bytes::Bytes;
use percent_encoding::percent_decode_str;
use std::collections::BTreeMap;
use std::io::{Cursor, Read};
use unicode_normalization::UnicodeNormalization;
use zip::ZipArchive;

const MAX_ENTRIES: usize = 500_000;
const MAX_XML_BYTES: u64 = 64 << 20;
const MAX_XML_DEPTH: usize = 64;
const MAX_FILE_BYTES: u64 = 512 << 20;
/// Real archives shrink to a third, and one of nothing but XML to a twentieth.
const MAX_EXPANSION: u64 = 100;
const ALWAYS_ALLOWED_BYTES: u64 = 64 << 20;
const MAX_UNPACKED_BYTES: u64 = 8 << 30;
/// Topics may share a file, which is then read for each.
const MAX_READINGS: u64 = 4;

#[derive(Debug, thiserror::Error)]
pub enum ArchiveError {
    #[error("{0}")]
    Damaged(String),
    #[error("{0}")]
    TooLarge(String),
}

pub struct Entries {
    zip: ZipArchive<Cursor<Bytes>>,
    /// By [`key`]: the number in the archive, and the name as it was written.
    files: BTreeMap<String, (usize, String)>,
    allowance: u64,
}

impl Entries {
    pub fn open(bytes: Bytes) -> Result<Self, ArchiveError> {
        let limit =
            (bytes.len() as u64 * MAX_EXPANSION).clamp(ALWAYS_ALLOWED_BYTES, MAX_UNPACKED_BYTES);
        let damaged = |_| {
            ArchiveError::Damaged("a BCF file is a zip archive; this is none, or is cut off".into())
        };
        let mut zip = ZipArchive::new(Cursor::new(bytes)).map_err(damaged)?;
        if zip.len() > MAX_ENTRIES {
            return Err(ArchiveError::TooLarge(format!(
                "the archive has more than {MAX_ENTRIES} files"
            )));
        }
        let (mut files, mut unpacked) = (BTreeMap::new(), 0u64);
        for number in 0..zip.len() {
            // One whose header is damaged fails when it is read, and only its topic with it.
            let name = match zip.by_index_raw(number) {
                Ok(entry) => {
                    unpacked = unpacked.saturating_add(entry.size());
                    str::from_utf8(entry.name_raw()).ok().map(String::from)
                }
                Err(_) => None,
            };
            let name =
                name.or_else(|| Some(zip.name_for_index(number)?.ok()?.into())).unwrap_or_default();
            let name = name.replace('\\', "/");
            if !name.ends_with('/') && !is_litter(&key(&name)) {
                files.insert(key(&name), (number, name));
            }
        }
        if unpacked > limit {
            return Err(ArchiveError::TooLarge(format!(
                "the archive would unpack to {unpacked} bytes; the limit for one of its size is {limit}"
            )));
        }
        Ok(Self { zip, files, allowance: limit * MAX_READINGS })
    }

    /// In the order of the archive.
    pub fn keys(&self) -> Vec<String> {
        let mut files: Vec<_> = self.files.iter().collect();
        files.sort_by_key(|(_, (number, _))| number);
        files.into_iter().map(|(key, _)| key.clone()).collect()
    }

    /// The files directly in `folder`, which is empty or ends in a slash.
    pub fn keys_in(&self, folder: &str) -> Vec<String> {
        let below = self.files.range(folder.to_owned()..).map(|(key, _)| key);
        let below = below.take_while(|key| key.starts_with(folder));
        below.filter(|key| !key[folder.len()..].contains('/')).cloned().collect()
    }

    /// As it was written, without its folder.
    pub fn name<'a>(&'a self, key: &'a str) -> &'a str {
        split(self.files.get(key).map_or(key, |(_, name)| name)).1
    }

    /// The key of the file that `reference` names from the first of `folders` that has one.
    /// As a last resort, only the reference's file name counts.
    pub fn find(&self, folders: &[&str], reference: &str) -> Option<String> {
        let reference = reference.replace('\\', "/");
        let decoded = percent_decode_str(&reference).decode_utf8_lossy();
        let mut candidates = [&reference, &*decoded, split(&reference).1]
            .into_iter()
            .flat_map(|path| folders.iter().map(move |folder| key(&format!("{folder}{path}"))));
        candidates.find(|key| self.files.contains_key(key))
    }

    pub fn read(&mut self, key: &str) -> Result<Vec<u8>, ArchiveError> {
        self.read_at_most(key, MAX_FILE_BYTES)
    }

    pub fn xml(&mut self, key: &str) -> Result<Tree, ArchiveError> {
        let tree = xml::parse(&self.read_at_most(key, MAX_XML_BYTES)?, MAX_XML_DEPTH);
        tree.map_err(|cause| ArchiveError::Damaged(format!("{}, {cause}", self.name(key))))
    }

    fn read_at_most(&mut self, key: &str, limit: u64) -> Result<Vec<u8>, ArchiveError> {
        let name = self.name(key).to_owned();
        let damaged = |cause: &dyn std::fmt::Display| {
            ArchiveError::Damaged(format!("{name} cannot be unpacked: {cause}"))
        };
        let (number, _) = self.files.get(key).ok_or_else(|| damaged(&"it is missing"))?;
        let entry = self.zip.by_index(*number).map_err(|error| damaged(&error))?;
        let size = entry.size();
        if size > limit {
            return Err(damaged(&format!("it is larger than {} MiB", limit >> 20)));
        }
        self.allowance = self.allowance.checked_sub(size).ok_or_else(|| {
            ArchiveError::TooLarge("the archive's topics use the same files too often".into())
        })?;
        let mut bytes = Vec::new();
        entry.take(size + 1).read_to_end(&mut bytes).map_err(|error| damaged(&error))?;
        if bytes.len() as u64 > size {
            return Err(damaged(&"it is larger than the archive says"));
        }
        Ok(bytes)
    }
}

/// The folder with its slash, and the name.
pub fn split(path: &str) -> (&str, &str) {
    path.split_at(path.rfind('/').map_or(0, |slash| slash + 1))
}

/// In lower case, composed as outside macOS, and without `.` and `..`.
fn key(path: &str) -> String {
    let mut names = Vec::new();
    for name in path.split('/') {
        match name {
            "" | "." => {}
            ".." => _ = names.pop(),
            name => names.push(name),
        }
    }
    names.join("/").nfc().collect::<String>().to_lowercase()
}

/// What a file manager leaves in a folder that someone packs by hand.
fn is_litter(key: &str) -> bool {
    let name = split(key).1;
    name.starts_with("._") || matches!(name, "" | ".ds_store" | "thumbs.db" | "desktop.ini")
}
