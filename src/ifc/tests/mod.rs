mod broken_files;
mod navigation;
mod saved_files;
mod strings;
mod writing;

use super::fixture::*;
use super::*;

/// All that a model says, whatever its spelling.
fn content(model: &Model) -> Vec<(u64, Option<&'static str>, Vec<Value<'_>>)> {
    model
        .instances()
        .map(|instance| {
            (instance.id(), instance.entity().map(|e| e.name), instance.attributes().values)
        })
        .collect()
}

fn refusal(file: impl AsRef<[u8]>) -> ReadError {
    Model::read(file.as_ref().to_vec().into()).err().expect("the file should be refused")
}

fn zipped(entries: &[(&str, &[u8])]) -> Vec<u8> {
    use std::io::Write;
    let mut archive = zip::ZipWriter::new(std::io::Cursor::new(Vec::new()));
    for (name, bytes) in entries {
        archive.start_file(*name, zip::write::SimpleFileOptions::default()).unwrap();
        archive.write_all(bytes).unwrap();
    }
    archive.finish().unwrap().into_inner()
}
