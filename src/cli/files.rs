//! What the commands on files share.

use crate::ifc::Model;
use crate::store::StoredBody;
use indicatif::{ProgressBar, ProgressStyle};
use std::io::{self, BufWriter, Read, Write};
use std::path::Path;
use std::time::Duration;

const WARNINGS_SHOWN: usize = 10;

pub fn read_model(path: &Path, progress: &ProgressBar) -> Result<Model, String> {
    let name = path.display();
    progress.set_message(format!("reading {name}"));
    let read = || match std::fs::metadata(path)? {
        found if found.is_file() && found.len() > 0 => {
            StoredBody::File(std::fs::File::open(path)?).into_bytes()
        }
        _ => std::fs::read(path).map(Into::into),
    };
    let file = read().map_err(|error| format!("cannot read {name}: {error}"))?;
    Model::read(file).map_err(|error| format!("{name}: {error}"))
}

/// Drawn only on a terminal, and cleared when dropped.
pub fn spinner() -> Result<ProgressBar, indicatif::style::TemplateError> {
    let spinner = ProgressBar::new_spinner()
        .with_style(ProgressStyle::with_template("{spinner} {msg} ({elapsed})")?);
    spinner.enable_steady_tick(Duration::from_millis(100));
    Ok(spinner)
}

/// A file appears whole or not at all, so a failure never costs an earlier one.
pub fn write_to(
    path: Option<&Path>,
    write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> Result<(), String> {
    let buffered = |out: &mut dyn Write| {
        let mut out = BufWriter::new(out);
        write(&mut out).and_then(|()| out.flush())
    };
    let outcome = match path {
        None => buffered(&mut io::stdout().lock()),
        // Such as /dev/null or /dev/stdout, which must not be replaced.
        Some(path) if path.symlink_metadata().is_ok_and(|existing| !existing.is_file()) => {
            std::fs::File::create(path).and_then(|mut device| buffered(&mut device))
        }
        Some(path) => {
            let file = tempfile::Builder::new()
                .make_in(folder_of(path), |draft| std::fs::File::create_new(draft));
            file.and_then(|mut file| {
                buffered(&mut file).and_then(|()| Ok(file.persist(path).map(drop)?))
            })
        }
    };
    match outcome {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => Err(format!(
            "cannot write {}: {error}",
            path.unwrap_or(Path::new("the output")).display()
        )),
        _ => Ok(()),
    }
}

/// A view, a mapping or the like: the file, or else what is `shipped` under that name.
pub fn definition(
    path: &Path,
    shipped: fn(&str) -> Option<&'static [u8]>,
) -> Result<Vec<u8>, String> {
    if let Some(shipped) = path.to_str().and_then(shipped).filter(|_| !path.is_file()) {
        return Ok(shipped.into());
    }
    let mut bytes = Vec::new();
    let read = std::fs::File::open(path)
        .and_then(|file| file.take(crate::views::MAX_BYTES as u64 + 1).read_to_end(&mut bytes));
    read.map(|_| bytes).map_err(|error| format!("cannot read {}: {error}", path.display()))
}

pub fn write_json(path: Option<&Path>, report: &impl serde::Serialize) -> Result<(), String> {
    write_to(path, |out| {
        serde_json::to_writer_pretty(&mut *out, report)
            .map_err(io::Error::from)
            .and_then(|()| writeln!(out))
    })
}

pub fn print_warnings(warnings: &[String]) {
    warnings.iter().take(WARNINGS_SHOWN).for_each(|warning| eprintln!("warning: {warning}"));
    if let more @ 1.. = warnings.len().saturating_sub(WARNINGS_SHOWN) {
        eprintln!("warning: and {more} more, which the report lists");
    }
}

/// Only its owner can read it.
pub fn draft_beside(path: &Path) -> io::Result<tempfile::NamedTempFile> {
    tempfile::NamedTempFile::new_in(folder_of(path))
}

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}
