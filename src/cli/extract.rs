//! `bimpod extract`: a sub-model by a view, without a server.

use super::Outcome;
use super::convert::default_base;
use super::files::{definition, print_warnings, read_model, spinner, write_json, write_to};
use crate::ifc::Model;
use crate::lbd::Searchable;
use crate::rdf::query::{self, Budget, Cancellation};
use crate::views::{SubModel, View};
use std::error::Error;

use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

const QUERY_TIME: Duration = Duration::from_secs(600);
const QUERY_MEMORY_BYTES: usize = 2 << 30;

#[derive(clap::Args)]
pub struct Options {
    /// An .ifc or .ifczip file
    model: PathBuf,
    /// A JSON, mvdXML or IDS file, or one of architecture, structure, mep and coordination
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
    let view = read_view(&options.view, options.exchange.as_deref())?;
    let model = read_model(&options.model, &progress)?;
    progress.set_message("extracting");
    let SubModel { file, report, .. } = sub_model(&view, &model, &options.model)
        .map_err(|error| format!("{}: {error}", options.view.display()))?;
    write_to(options.output.as_deref().filter(|path| *path != Path::new("-")), |out| {
        out.write_all(&file)
    })?;
    options.report.iter().try_for_each(|path| write_json(Some(path), &report))?;
    progress.finish_and_clear();
    eprintln!(
        "{}: {} selected; {} elements, {} records",
        options.model.display(),
        report.selected,
        report.elements,
        report.instances
    );
    print_warnings(&report.warnings);
    Ok(())
}

pub fn read_view(path: &Path, exchange: Option<&str>) -> Result<View, String> {
    let view =
        View::read(&definition(path, View::shipped)?).and_then(|view| view.for_exchange(exchange));
    view.map_err(|error| format!("{}: {error}", path.display()))
}

pub fn sub_model(view: &View, model: &Model, path: &Path) -> Result<SubModel, Box<dyn Error>> {
    Ok(view.extract(model, &answers(view, model, &default_base(path))?)?)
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
        let values = query::first_column(text, searchable.graph.clone(), &budget);
        values.map(|values| searchable.objects(&values))
    };
    std::thread::scope(|scope| {
        let thread = std::thread::Builder::new().stack_size(query::STACK_BYTES);
        let running = thread
            .spawn_scoped(scope, || view.queries().iter().map(answer).collect::<Result<_, _>>())?;
        Ok(running.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))?)
    })
}
