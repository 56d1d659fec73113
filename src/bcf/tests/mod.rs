mod archives;
#[path = "../../../tests/fixtures/bcf/mod.rs"]
mod fixture;
mod merging;
mod odata;
mod triples;
mod values;

use super::archive::{Archive, Folder};
use super::*;
use fixture::*;

fn read_all(files: &Files) -> Vec<Folder> {
    let mut archive = Archive::open(pack(files).into()).unwrap();
    archive.folders.clone().iter().map(|folder| archive.read_folder(folder).unwrap()).collect()
}

fn read(markup: &str) -> Folder {
    read_all(&files(markup)).remove(0)
}

fn full() -> Issue {
    read(MARKUP).issue
}

fn date(text: &str) -> Option<Date> {
    Some(Date::parse(text).unwrap())
}
