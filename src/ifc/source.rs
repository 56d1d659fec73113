//! From a file as it was saved to STEP text: archives, byte-order marks and UTF-16.

use super::ReadError;
use bytes::Bytes;
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};
use std::io::{Cursor, Read};
use zip::ZipArchive;

/// Real models shrink 5 to 15 times.
const MAX_EXPANSION: u64 = 100;
/// Small archives may pass that ratio: a tiny model padded with spaces harms nobody.
const ALWAYS_ALLOWED_BYTES: u64 = 64 << 20;
const MAX_UNPACKED_BYTES: u64 = 4 << 30;

pub fn step_text(file: Bytes) -> Result<Bytes, ReadError> {
    let file = if file.starts_with(b"PK") { unzip(&file)? } else { file };
    let text = without_byte_order_mark(file);
    let start = text.trim_ascii_start();
    let cause = if start.is_empty() {
        "the file is empty"
    } else if start.starts_with(b"<") {
        match memchr::memmem::find(&start[..start.len().min(2048)].to_ascii_lowercase(), b"ifc") {
            Some(_) => "this is ifcXML, which is not supported; export the model as .ifc (STEP)",
            None => "this is not an IFC file: it is XML or HTML",
        }
    } else if start.starts_with(&[0x1f, 0x8b]) {
        "this is a gzip file; unpack it, or pack the model as .ifczip"
    } else {
        return Ok(text);
    };
    Err(ReadError::at(&text, 0, cause))
}

fn without_byte_order_mark(file: Bytes) -> Bytes {
    let (encoding, mark) = match (Encoding::for_bom(&file), &file[..]) {
        (Some(marked), _) => marked,
        (None, [1..=127, 0, 1..=127, 0, ..]) => (UTF_16LE, 0),
        (None, [0, 1..=127, 0, 1..=127, ..]) => (UTF_16BE, 0),
        _ => return file,
    };
    if encoding == UTF_8 {
        return file.slice(mark..);
    }
    encoding.decode_without_bom_handling(&file[mark..]).0.into_owned().into()
}

fn unzip(archive: &[u8]) -> Result<Bytes, ReadError> {
    let damaged = |error: &dyn std::fmt::Display| {
        ReadError::new(format!("the zip archive cannot be read: {error}"))
    };
    let limit =
        (archive.len() as u64 * MAX_EXPANSION).clamp(ALWAYS_ALLOWED_BYTES, MAX_UNPACKED_BYTES);
    let mut zip = ZipArchive::new(Cursor::new(archive)).map_err(|error| damaged(&error))?;
    let names: Vec<_> = zip.file_names_raw().map(|name| String::from_utf8_lossy(name)).collect();
    let index = model_entry(&names)?;
    let entry = zip.by_index(index).map_err(|error| damaged(&error))?;
    let size = entry.size();
    if size > limit {
        return Err(ReadError::new(format!(
            "the zip archive would expand to {size} bytes; the limit for its size is {limit}"
        )));
    }
    let mut model = Vec::with_capacity(size as usize);
    // One byte more, so that the checksum is verified and an understated size is noticed.
    entry.take(size + 1).read_to_end(&mut model).map_err(|error| damaged(&error))?;
    if model.len() as u64 > size {
        return Err(damaged(&"its model would expand beyond the size that it declares"));
    }
    Ok(model.into())
}

fn model_entry(names: &[impl AsRef<str>]) -> Result<usize, ReadError> {
    let ending_in = |extension: &str| -> Vec<usize> {
        let matches = |index: &usize| {
            let file_name = names[*index].as_ref().rsplit(['/', '\\']).next().unwrap_or_default();
            // macOS adds a `._name` twin for each file.
            !file_name.starts_with("._") && file_name.to_ascii_lowercase().ends_with(extension)
        };
        (0..names.len()).filter(matches).collect()
    };
    match (&ending_in(".ifc")[..], &ending_in(".ifcxml")[..]) {
        ([only], _) | ([], [only, ..]) => Ok(*only),
        ([], []) => Err(ReadError::new("the zip archive holds no .ifc file")),
        (several, _) => Err(ReadError::new(format!(
            "the zip archive holds {} models, among them {} and {}; give each on its own",
            several.len(),
            names[several[0]].as_ref(),
            names[several[1]].as_ref(),
        ))),
    }
}
