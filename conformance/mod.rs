//! Runs on the corpus of real files. They are ignored by default, so that a missing corpus never
//! looks like a pass: `cargo test --test integration conformance -- --ignored`.

mod ifc_counts;
mod ifc_properties;
mod ifc_writing;

use crate::support::*;
use std::path::{Path, PathBuf};

const MODELS_IN_CORPUS: usize = 31;

fn repository() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
}

fn corpus() -> PathBuf {
    std::env::var_os("BIMPOD_CORPUS")
        .map_or_else(|| repository().join("../shared/corpus"), PathBuf::from)
}

fn ifc_models() -> Vec<PathBuf> {
    let entries =
        std::fs::read_dir(corpus().join("ifc")).expect("BIMPOD_CORPUS should name the corpus");
    let mut models: Vec<_> =
        entries.map(|entry| entry.unwrap().path()).filter(|path| path.is_file()).collect();
    models.retain(|path| path.extension().is_some_and(|extension| extension == "ifc"));
    models.sort();
    assert!(models.len() >= MODELS_IN_CORPUS, "the corpus has only {} models", models.len());
    models
}

fn name_of(model: &Path) -> &str {
    model.file_stem().unwrap().to_str().unwrap()
}

/// Uploads a model into a project of its own, and returns that project's SPARQL endpoint.
fn upload(server: &Server, model: &Path) -> String {
    let project = format!("/office/projects/{}/", name_of(model));
    let job = server
        .office
        .upload(&at(&project, "local/models/model.ifc"), std::fs::read(model).unwrap());
    assert_eq!(job["state"], "done", "{job}");
    at(&project, "sparql")
}
