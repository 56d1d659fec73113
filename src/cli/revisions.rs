//! `bimpod diff`, `integrate`, `merge` and `map`: evolving models, without a server.

use super::extract::sub_model;
use super::files::{definition, print_warnings, read_model, spinner, write_json, write_to};
use super::{Outcome, Unsettled};
use crate::ifc::Model;
use crate::revisions::{self, Difference, Mapping, Named, Resolutions};

use serde_json::json;
use std::error::Error;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

#[derive(clap::Args)]
pub struct DiffOptions {
    old: PathBuf,
    new: PathBuf,
    /// Print JSON
    #[arg(long, env = "BIMPOD_JSON")]
    json: bool,
}

#[derive(clap::Args)]
pub struct Outputs {
    /// The .ifc file to write
    #[arg(short, long, env = "BIMPOD_OUTPUT", value_name = "FILE")]
    output: PathBuf,
    /// Print the report, as JSON
    #[arg(long, env = "BIMPOD_JSON")]
    json: bool,
    /// Also write the report to a file
    #[arg(long, env = "BIMPOD_REPORT", value_name = "FILE")]
    report: Option<PathBuf>,
}

#[derive(clap::Args)]
pub struct IntegrateOptions {
    /// The whole model, as it was when the sub-model was extracted
    model: PathBuf,
    /// The edited sub-model
    submodel: PathBuf,
    /// The view that it was extracted with. Then what it lacks counts as deleted.
    #[arg(long, env = "BIMPOD_VIEW")]
    view: Option<PathBuf>,
    /// The view's exchange requirement
    #[arg(long, env = "BIMPOD_EXCHANGE", value_name = "NAME", requires = "view")]
    exchange: Option<String>,
    /// The mapping that it went through after that
    #[arg(long, env = "BIMPOD_MAPPING", value_name = "FILE")]
    mapping: Option<PathBuf>,
    #[command(flatten)]
    outputs: Outputs,
}

#[derive(clap::Args)]
pub struct MergeOptions {
    /// The version that all others were made from
    base: PathBuf,
    /// Two or more versions. Conflicts call them ours, theirs, version-3 and so on.
    #[arg(required = true, num_args = 2..)]
    versions: Vec<PathBuf>,
    /// A JSON object that names, for each conflict, the version that is to stand, or "base"
    #[arg(long, env = "BIMPOD_RESOLUTIONS", value_name = "FILE")]
    resolutions: Option<PathBuf>,
    #[command(flatten)]
    outputs: Outputs,
}

#[derive(clap::Args)]
pub struct MapOptions {
    model: PathBuf,
    /// A JSON file, or ifc2x3-to-ifc4, ifc4-to-ifc2x3 or ifc4-to-ifc4x3
    #[arg(long, env = "BIMPOD_MAPPING", value_name = "FILE")]
    mapping: PathBuf,
    #[command(flatten)]
    outputs: Outputs,
}

pub fn diff(options: &DiffOptions) -> Outcome {
    let progress = spinner()?;
    let (old, new) =
        rayon::join(|| read_model(&options.old, &progress), || read_model(&options.new, &progress));
    progress.set_message("comparing");
    let difference = revisions::diff(&old?, &new?);
    progress.finish_and_clear();
    if options.json {
        return Ok(write_json(None, &difference)?);
    }
    write_to(None, |out| list(&difference, out))?;
    summarise(&difference);
    Ok(())
}

pub fn integrate(options: &IntegrateOptions) -> Outcome {
    let progress = spinner()?;
    let (model, edited) =
        (read_model(&options.model, &progress)?, read_model(&options.submodel, &progress)?);
    progress.set_message("integrating");
    let extract = |view| -> Result<_, Box<dyn Error>> {
        let view = super::extract::read_view(view, options.exchange.as_deref())?;
        Ok(Model::read(sub_model(&view, &model, &options.model)?.file.into())?)
    };
    let given = options.view.as_deref().map(extract).transpose()?;
    let mapping = options.mapping.as_deref().map(read_mapping).transpose()?;
    let integrated =
        revisions::integrate_through(mapping.as_ref(), &model, given.as_ref(), &edited);
    let integrated =
        integrated.map_err(|error| format!("{}: {error}", options.submodel.display()))?;
    progress.finish_and_clear();
    options
        .outputs
        .write(Some(integrated.file.as_deref().unwrap_or(model.text())), &integrated.edits)?;
    summarise(&integrated.edits);
    Ok(())
}

pub fn merge(options: &MergeOptions) -> Outcome {
    let progress = spinner()?;
    let read = |path: &PathBuf| {
        Resolutions::read(&definition(path, |_| None)?)
            .map_err(|error| format!("{}: {error}", path.display()))
    };
    let resolutions = options.resolutions.as_ref().map(read).transpose()?.unwrap_or_default();
    let base = read_model(&options.base, &progress)?;
    let models = options
        .versions
        .iter()
        .map(|own| read_model(own, &progress))
        .collect::<Result<Vec<_>, _>>()?;
    progress.set_message("merging");
    let merged = revisions::merge(&base, &Vec::from_iter(&models), &resolutions)?;
    progress.finish_and_clear();
    let file = merged.conflicts.is_empty().then(|| merged.file.as_deref().unwrap_or(base.text()));
    options.outputs.write(file, &merged)?;
    if merged.conflicts.is_empty() {
        summarise(&merged.edits);
        return Ok(());
    }
    merged.conflicts.iter().for_each(|own| eprintln!("{own}"));
    let example = json!({ &merged.conflicts[0].id: merged.conflicts[0].values[0].version });
    Err(Unsettled(format!("nothing was written, for there are conflicts: {}. Settle each in a file for --resolutions, such as {example}", merged.conflicts.len())).into())
}

pub fn map(options: &MapOptions) -> Outcome {
    let (progress, mapping) = (spinner()?, read_mapping(&options.mapping)?);
    let model = read_model(&options.model, &progress)?;
    progress.set_message("mapping");
    let mapped = mapping.apply(&model)?;
    progress.finish_and_clear();
    options.outputs.write(Some(&mapped.file), &mapped)?;
    print_warnings(&Vec::from_iter(
        mapped.losses.iter().map(|own| format!("{} ({}): {}", own.what, own.count, own.cause)),
    ));
    Ok(())
}

impl Outputs {
    fn write(&self, file: Option<&[u8]>, report: &impl serde::Serialize) -> Result<(), String> {
        file.iter().try_for_each(|file| write_to(Some(&self.output), |out| out.write_all(file)))?;
        let places = self.report.as_deref().map(Some).into_iter().chain(self.json.then_some(None));
        places.into_iter().try_for_each(|path| write_json(path, report))
    }
}

fn read_mapping(path: &Path) -> Result<Mapping, String> {
    Mapping::read(&definition(path, Mapping::shipped)?)
        .map_err(|error| format!("{}: {error}", path.display()))
}

fn list(difference: &Difference, out: &mut dyn Write) -> io::Result<()> {
    let lists = [
        ('+', &difference.added),
        ('-', &difference.removed),
        ('=', &difference.reidentified),
        ('~', &difference.changed),
    ];
    for (sign, Named { global_id, class, name, old_global_id, changes }) in
        lists.into_iter().flat_map(|(sign, all)| all.iter().map(move |own| (sign, own)))
    {
        let before = old_global_id
            .as_ref()
            .map(|own| format!(", was {}", own.escape_debug()))
            .unwrap_or_default();
        writeln!(out, "{sign} {class} {} {}{before}", global_id.escape_debug(), json!(name))?;
        changes.iter().try_for_each(|own| {
            writeln!(out, "    {}: {} -> {}", own.what.escape_debug(), own.from, own.to)
        })?;
    }
    Ok(())
}

fn summarise(difference: &Difference) {
    let [added, removed, changed] =
        [&difference.added, &difference.removed, &difference.changed].map(Vec::len);
    eprintln!(
        "{added} added, {removed} removed, {changed} changed, {} with a new GlobalId",
        difference.reidentified.len()
    );
    print_warnings(&difference.warnings);
}
