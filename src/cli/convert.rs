//! `bimpod convert`: a model to linked data, without a server.

use super::Outcome;
use crate::ifc::{self, Model, WarningGroup, Warnings};
use crate::lbd;
use crate::rdf::Syntax;
use indicatif::{ProgressBar, ProgressStyle};
use percent_encoding::{NON_ALPHANUMERIC, utf8_percent_encode};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};
use std::time::Duration;

const EXAMPLES_SHOWN: usize = 3;

#[derive(clap::Args)]
pub struct Options {
    /// An .ifc or .ifczip file
    model: PathBuf,
    /// Where to write: .ttl, .nt, .jsonld, .rdf, or .ifc for a repaired plain copy [default: Turtle on standard output]
    #[arg(short, long, env = "BIMPOD_OUTPUT", value_name = "FILE")]
    output: Option<PathBuf>,
    /// Elements are named {BASE}elements/{GlobalId} [default: https://example.org/{MODEL}/]
    #[arg(long, env = "BIMPOD_BASE", value_name = "BASE", value_parser = base_iri)]
    base: Option<String>,
    /// Write the full ifcOWL graph instead
    #[arg(long, env = "BIMPOD_IFCOWL")]
    ifcowl: bool,
    /// Also write the report, as JSON
    #[arg(long, env = "BIMPOD_REPORT", value_name = "FILE", conflicts_with = "ifcowl")]
    report: Option<PathBuf>,
}

pub fn convert(options: &Options) -> Outcome {
    let output = options.output.as_deref().filter(|path| *path != Path::new("-"));
    let syntax = output.map_or(Ok(Some(Syntax::Turtle)), syntax_of)?;
    if syntax.is_none() && (options.ifcowl || options.report.is_some()) {
        return Err("--ifcowl and --report go with an RDF output, not with .ifc".into());
    }
    let name = options.model.display();
    let progress = spinner()?;
    progress.set_message(format!("reading {name}"));
    let file =
        std::fs::read(&options.model).map_err(|error| format!("cannot read {name}: {error}"))?;
    let model = Model::read(file.into()).map_err(|error| format!("{name}: {error}"))?;
    let base = options.base.clone().unwrap_or_else(|| default_base(&options.model));

    progress.set_message(format!("converting {} instances", model.instances().len()));
    let warnings = match syntax {
        Some(syntax) if !options.ifcowl => {
            let lbd::Conversion { graph, report } = lbd::convert(model, &base);
            progress.set_message(format!("writing {} triples", report.triples));
            write_to(output, |out| graph.write(out, syntax, lbd::PREFIXES).map(drop))?;
            if let Some(path) = &options.report {
                write_to(Some(path), |out| writeln!(out, "{:#}", serde_json::json!(report)))?;
            }
            progress.suspend(|| {
                eprintln!("{name}: {} elements, {} triples", report.elements, report.triples)
            });
            report.warnings
        }
        _ => {
            write_to(output, |out| match syntax {
                Some(syntax) => lbd::write_ifcowl(&model, &base, syntax, out).map(drop),
                None => ifc::write_repaired(&model, out).map(drop),
            })?;
            model.warnings_with(Warnings::default())
        }
    };
    progress.finish_and_clear();
    warnings.iter().for_each(print_warnings);
    Ok(())
}

/// Drawn only on a terminal, and cleared when dropped.
fn spinner() -> Result<ProgressBar, indicatif::style::TemplateError> {
    let spinner = ProgressBar::new_spinner()
        .with_style(ProgressStyle::with_template("{spinner} {msg} ({elapsed})")?);
    spinner.enable_steady_tick(Duration::from_millis(100));
    Ok(spinner)
}

/// `None` for IFC.
fn syntax_of(output: &Path) -> Result<Option<Syntax>, String> {
    let extension = output.extension().unwrap_or_default().to_ascii_lowercase();
    match Syntax::ALL.into_iter().find(|syntax| extension == syntax.extension()) {
        None if extension.is_empty() => Ok(Some(Syntax::Turtle)),
        None if extension != "ifc" => {
            Err(format!("{} must end in .ttl, .nt, .jsonld, .rdf or .ifc", output.display()))
        }
        syntax => Ok(syntax),
    }
}

/// A file appears whole or not at all, so a failure never costs an earlier one.
fn write_to(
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
            let folder = path
                .parent()
                .filter(|folder| !folder.as_os_str().is_empty())
                .unwrap_or(Path::new("."));
            let file =
                tempfile::Builder::new().make_in(folder, |draft| std::fs::File::create_new(draft));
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

fn print_warnings(group: &WarningGroup) {
    for warning in group.examples.iter().take(EXAMPLES_SHOWN) {
        let line = warning.line.map(|line| format!("line {line}: ")).unwrap_or_default();
        eprintln!("warning: {line}{}", warning.message);
    }
    if let more @ 1.. = group.count.saturating_sub(EXAMPLES_SHOWN as u64) {
        eprintln!("warning: and {more} more like these");
    }
}

fn default_base(model: &Path) -> String {
    let escaped = const { &NON_ALPHANUMERIC.remove(b'-').remove(b'_').remove(b'.') };
    let name = model.file_stem().unwrap_or_default().to_string_lossy();
    format!("https://example.org/{}/", utf8_percent_encode(&name, escaped))
}

fn base_iri(text: &str) -> Result<String, &'static str> {
    let base = format!("{}/", text.trim_end_matches('/'));
    let is_valid = oxrdf::NamedNodeRef::new(&base).is_ok() && !base.contains(['#', '?']);
    is_valid.then_some(base).ok_or("give an absolute IRI without a query or a fragment")
}
