//! The rules of `docs/architecture.md`: a module uses only those in the rows below it.

use std::path::{Path, PathBuf};

const ROWS: [&[&str]; 12] = [
    &["cli"],
    &["web"],
    &["jobs", "notifications"],
    &["sharing"],
    &["project"],
    &["pod"],
    &["identity"],
    &["store", "net", "meshing"],
    &["revisions"],
    &["lbd", "geometry", "views"],
    &["ifc", "rdf", "bcf"],
    &["text"],
];

/// Words that these modules have no business with.
const UNKNOWN_TO: [(&[&str], &[&str]); 5] = [
    (
        &["cli", "web", "jobs", "notifications", "sharing", "project", "pod", "identity"],
        &["reqwest::Client", "TcpStream::", "TcpSocket"],
    ),
    (
        &["ifc", "rdf", "bcf", "lbd", "geometry", "views", "revisions", "text"],
        &["std::process", "tokio", "std::fs", "std::net", "async "],
    ),
    (
        &["pod", "identity", "store"],
        &["crate::ifc", "crate::lbd", "crate::geometry", "crate::bcf", "crate::views"],
    ),
    (
        &[
            "jobs",
            "notifications",
            "sharing",
            "project",
            "pod",
            "identity",
            "store",
            "net",
            "lbd",
            "ifc",
            "rdf",
            "bcf",
        ],
        &["axum"],
    ),
    (&["cli", "web", "jobs", "sharing", "project", "pod", "identity"], &["rusqlite"]),
];

fn sources(folder: &Path) -> Vec<PathBuf> {
    let entries = std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    let product = entries.filter(|path| path.file_stem().is_some_and(|name| name != "tests"));
    product.flat_map(|path| if path.is_dir() { sources(&path) } else { vec![path] }).collect()
}

#[test]
fn each_module_keeps_to_its_layer() {
    let row_of = |module: &str| {
        ROWS.iter()
            .position(|row| row.contains(&module))
            .unwrap_or_else(|| panic!("`{module}` has no row"))
    };
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
    for file in sources(&root).into_iter().filter(|file| !file.ends_with("main.rs")) {
        let module = file.strip_prefix(&root).unwrap().iter().next().unwrap().to_str().unwrap();
        let text = std::fs::read_to_string(&file).unwrap();
        for path in text.split("crate::").skip(1) {
            let used = path.split(|c: char| !c.is_ascii_lowercase()).next().unwrap();
            assert!(
                used == module || row_of(used) > row_of(module),
                "{} uses {used}",
                file.display()
            );
        }
        for word in UNKNOWN_TO
            .iter()
            .filter(|(modules, _)| modules.contains(&module))
            .flat_map(|(_, words)| *words)
        {
            assert!(!text.contains(word), "{} uses {word}", file.display());
        }
    }
}
