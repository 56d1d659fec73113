//! `bimpod convert`: a model to linked data, without a server.

use super::Outcome;
use super::files::{read_model, spinner, write_json, write_to};
use crate::ifc::{self, WarningGroup, Warnings};
use crate::lbd;
use crate::rdf::Syntax;
use percent_encoding::{NON_ALPHANUMERIC, utf8_percent_encode};
use std::path::{Path, PathBuf};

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
    let model = read_model(&options.model, &progress)?;
    let base = options.base.clone().unwrap_or_else(|| default_base(&options.model));

    progress.set_message(format!("converting {} instances", model.instances().len()));
    let warnings = match syntax {
        Some(syntax) if !options.ifcowl => {
            let lbd::Conversion { graph, report } = lbd::convert(model, &base);
            progress.set_message(format!("writing {} triples", report.triples));
            write_to(output, |out| graph.write(out, syntax, lbd::PREFIXES).map(drop))?;
            if let Some(path) = &options.report {
                write_json(Some(path), &report)?;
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

fn print_warnings(group: &WarningGroup) {
    for warning in group.examples.iter().take(EXAMPLES_SHOWN) {
        let line = warning.line.map(|line| format!("line {line}: ")).unwrap_or_default();
        eprintln!("warning: {line}{}", warning.message);
    }
    if let more @ 1.. = group.count.saturating_sub(EXAMPLES_SHOWN as u64) {
        eprintln!("warning: and {more} more like these");
    }
}

pub fn default_base(model: &Path) -> String {
    let escaped = const { &NON_ALPHANUMERIC.remove(b'-').remove(b'_').remove(b'.') };
    let name = model.file_stem().unwrap_or_default().to_string_lossy();
    format!("https://example.org/{}/", utf8_percent_encode(&name, escaped))
}

fn base_iri(text: &str) -> Result<String, &'static str> {
    let base = format!("{}/", text.trim_end_matches('/'));
    let is_valid = oxrdf::NamedNodeRef::new(&base).is_ok() && !base.contains(['#', '?']);
    is_valid.then_some(base).ok_or("give an absolute IRI without a query or a fragment")
}
