//! `bimpod extract`: a sub-model by a view, without a server.

use super::Outcome;
use super::convert::default_base;
use super::files::{read_model, spinner, write_to};
use crate::ifc::Model;
use crate::lbd::Searchable;
use crate::rdf::query::{self, Budget, Cancellation};
use crate::views::{self, View};
use std::error::Error;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

const WARNINGS_SHOWN: usize = 10;
const QUERY_TIME: Duration = Duration::from_secs(600);
const QUERY_MEMORY_BYTES: usize = 2 << 30;

#[derive(clap::Args)]
pub struct Options {
    /// An .ifc or .ifczip file
    model: PathBuf,
    /// A JSON or mvdXML file, or one of architecture, structure, mep and coordination
    #[arg(long, env = "BIMPOD_VIEW")]
    view: PathBuf,
    /// The .ifc file to write [default: standard output]
    #[arg(short, long, env = "BIMPOD_OUTPUT", value_name = "FILE")]
    output: Option<PathBuf>,
    /// Of an mvdXML view, take only this exchange requirement
    #[arg(long, env = "BIMPOD_EXCHANGE", value_name = "NAME")]
    exchange: Option<String>,
    /// Also write the report, as JSON
    #[arg(long, env = "BIMPOD_REPORT", value_name = "FILE")]
    report: Option<PathBuf>,
}

pub fn extract(options: &Options) -> Outcome {
    let progress = spinner()?;
    let about_view = |error: &dyn Error| format!("{}: {error}", options.view.display());
    let view = View::read(&view_file(&options.view)?)
        .and_then(|view| view.for_exchange(options.exchange.as_deref()));
    let view = view.map_err(|error| about_view(&error))?;
    let model = read_model(&options.model, &progress)?;
    progress.set_message("extracting");
    let answers = answers(&view, &model, &default_base(&options.model))
        .map_err(|error| about_view(&*error))?;
    let views::SubModel { file, report } =
        view.extract(&model, &answers).map_err(|error| about_view(&error))?;
    write_to(options.output.as_deref().filter(|path| *path != Path::new("-")), |out| {
        out.write_all(&file)
    })?;
    if let Some(path) = &options.report {
        write_to(Some(path), |out| writeln!(out, "{:#}", serde_json::json!(report)))?;
    }
    progress.finish_and_clear();
    eprintln!(
        "{}: {} selected; {} elements, {} records",
        options.model.display(),
        report.selected,
        report.elements,
        report.instances
    );
    report.warnings.iter().take(WARNINGS_SHOWN).for_each(|warning| eprintln!("warning: {warning}"));
    if let more @ 1.. = report.warnings.len().saturating_sub(WARNINGS_SHOWN) {
        eprintln!("warning: and {more} more, which --report lists");
    }
    Ok(())
}

/// A file of a shipped view's name comes first.
fn view_file(path: &Path) -> Result<Vec<u8>, String> {
    if let Some(shipped) = path.to_str().and_then(View::shipped).filter(|_| !path.is_file()) {
        return Ok(shipped.into());
    }
    let mut bytes = Vec::new();
    let read = std::fs::File::open(path)
        .and_then(|file| file.take(views::MAX_BYTES as u64 + 1).read_to_end(&mut bytes));
    read.map(|_| bytes).map_err(|error| format!("cannot read {}: {error}", path.display()))
}

fn answers(view: &View, model: &Model, base: &str) -> Result<Vec<Vec<u32>>, Box<dyn Error>> {
    if view.queries().is_empty() {
        return Ok(Vec::new());
    }
    let searchable = Searchable::of(model, base);
    let budget = Budget {
        deadline: Instant::now() + QUERY_TIME,
        memory_bytes: QUERY_MEMORY_BYTES,
        result_bytes: 0,
        cancellation: Cancellation::default(),
    };
    let answer = |text: &String| {
        let values = query::first_column(
            text,
            searchable.graph.clone(),
            &budget,
        );
        values.map(|values| searchable.objects(&values))
    };
    std::thread::scope(|scope| {
        let thread = std::thread::Builder::new().stack_size(query::STACK_BYTES);
        let running = thread
            .spawn_scoped(scope, || view.queries().iter().map(answer).collect::<Result<_, _>>())?;
        Ok(running.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))?)
    })
}
