//! `bimpod segment` and `bimpod mesh`: a model's geometry, without a server.

use super::files::{read_model, spinner, write_to};
use super::options::MeshOptions;
use super::{Outcome, byte_size};
use crate::geometry::{Level, Problem, Segmentation, gltf, identity_of, slice_name};
use crate::meshing::{self, Finished, Meshing};
use parking_lot::Mutex;
use rayon::prelude::*;
use serde_json::{Value, json};
use std::path::{Path, PathBuf};
use std::sync::OnceLock;
use std::time::Instant;

const LISTING: &str = "segments.json";
const PROBLEMS_SHOWN: usize = 20;

#[derive(clap::Args)]
pub struct SegmentOptions {
    /// An .ifc or .ifczip file
    model: PathBuf,
    /// The folder for the slices and for segments.json, which lists them
    #[arg(short, long, env = "BIMPOD_OUTPUT", value_name = "DIR")]
    output: PathBuf,
    /// The size that a slice's file should not exceed
    #[arg(long, env = "BIMPOD_MAX_SIZE", value_name = "BYTES", default_value = "1MiB", value_parser = slice_size)]
    max_size: usize,
    /// The smallest thing that is kept whole
    #[arg(long, env = "BIMPOD_LEVEL", default_value = "part")]
    level: LevelName,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum LevelName {
    /// What cannot be cut
    Part,
    Product,
    /// One slice for each storey, whatever its size
    Storey,
}

#[derive(clap::Args)]
pub struct MeshCommand {
    /// An .ifc or .ifczip file
    model: PathBuf,
    /// The .glb file to write
    #[arg(short, long, env = "BIMPOD_OUTPUT", value_name = "FILE")]
    output: PathBuf,
    /// How many cores to use [default: all]
    #[arg(long, env = "BIMPOD_WORKERS", value_name = "N", value_parser = clap::value_parser!(u16).range(1..=256))]
    workers: Option<u16>,
    #[command(flatten)]
    limits: MeshOptions,
    /// Also write the report, as JSON
    #[arg(long, env = "BIMPOD_REPORT", value_name = "FILE")]
    report: Option<PathBuf>,
}

pub fn segment(options: &SegmentOptions) -> Outcome {
    let (progress, folder) = (spinner()?, &options.output);
    let model = read_model(&options.model, &progress)?;
    progress.set_message("cutting");
    let (level, max_bytes) = match options.level {
        LevelName::Part => (Level::Part, options.max_size),
        LevelName::Product => (Level::Product, options.max_size),
        LevelName::Storey => (Level::Storey, usize::MAX),
    };
    let plan = Segmentation::of(&model);
    let slices = plan.slices(level, max_bytes);
    let names: Vec<_> = (0..slices.len()).map(|place| slice_name(place) + ".ifc").collect();
    make_room(folder, &names)?;
    let write = |(slice, name): (_, &String)| {
        let file = plan.write(slice);
        write_to(Some(&folder.join(name)), |out| out.write_all(&file))?;
        let products: Vec<_> =
            slice.pieces.iter().map(|piece| identity_of(plan.product(piece)).0).collect();
        Ok((
            json!({ "file": name, "bytes": file.len(), "products": products }),
            plan.oversized(slice, file.len(), max_bytes),
        ))
    };
    let (listed, oversized): (Vec<_>, Vec<_>) =
        slices.par_iter().zip(&names).map(write).collect::<Result<_, String>>()?;
    let problems =
        Problem::listed(plan.problems().into_iter().chain(oversized.into_iter().flatten()));
    let listing =
        json!({ "geometryBytes": plan.geometry_bytes(), "segments": listed, "problems": problems });
    write_to(Some(&folder.join(LISTING)), |out| writeln!(out, "{listing:#}"))?;
    progress.finish_and_clear();
    eprintln!("{}: {} slices in {}", options.model.display(), slices.len(), folder.display());
    print_problems(&problems, &format!("see {LISTING}"));
    Ok(())
}

pub fn mesh(options: &MeshCommand) -> Outcome {
    if options.output.extension().is_some_and(|own| !own.eq_ignore_ascii_case("glb")) {
        return Err(format!("{} must end in .glb", options.output.display()).into());
    }
    let (began, progress, budget) =
        (Instant::now(), spinner()?, options.limits.budget(options.workers));
    rayon::ThreadPoolBuilder::new().num_threads(budget.workers).build_global()?;
    let model = read_model(&options.model, &progress)?;
    let plan = Segmentation::of(&model);
    let (finished, first, count) = (Mutex::new(Vec::new()), OnceLock::new(), OnceLock::new());
    let deliver = |slice: Finished| {
        first.get_or_init(|| began.elapsed().as_secs_f64());
        let mut finished = finished.lock();
        finished.push(Finished { file: Vec::new(), ..slice });
        if let Some(count) = count.get() {
            progress.set_message(format!("triangulating: {} of {count} slices", finished.len()));
        }
        Ok(())
    };
    Meshing {
        plan: &plan,
        announce: &|slices| _ = count.set(slices),
        budget,
        recall: &|_| (None, None),
        deliver: &deliver,
        is_wanted: &|| true,
    }
    .run()?;
    let (elements, report) = meshing::Report::of(&plan, finished.into_inner(), None);
    write_to(Some(&options.output), |out| gltf::write(&elements, report.origin, out))?;
    if let Some(path) = &options.report {
        let mut json = json!(report);
        json["secondsToFirstSlice"] = json!(first.get());
        write_to(Some(path), |out| writeln!(out, "{json:#}"))?;
    }
    progress.finish_and_clear();
    eprintln!(
        "{}: {} elements, {} triangles",
        options.model.display(),
        report.elements,
        report.triangles
    );
    print_problems(&report.problems, "--report lists all");
    Ok(())
}

/// Removes the slices of an earlier run, and no other file.
fn make_room(folder: &Path, names: &[String]) -> Result<(), String> {
    let fault = |error: std::io::Error| format!("cannot write to {}: {error}", folder.display());
    std::fs::create_dir_all(folder).map_err(fault)?;
    let listing = std::fs::read(folder.join(LISTING))
        .ok()
        .and_then(|own| serde_json::from_slice::<Value>(&own).ok());
    let count = listing.and_then(|own| Some(own["segments"].as_array()?.len())).unwrap_or(0);
    if let Some(taken) =
        names.iter().skip(count).map(|name| folder.join(name)).find(|path| path.exists())
    {
        return Err(format!("{} is in the way, and no slice of an earlier run", taken.display()));
    }
    let surplus = (names.len()..count).map(|place| folder.join(slice_name(place) + ".ifc"));
    surplus.filter(|path| path.exists()).try_for_each(std::fs::remove_file).map_err(fault)
}

fn print_problems(problems: &[Problem], hint: &str) {
    for Problem { instance, ifc_class, global_id, message, .. } in
        problems.iter().take(PROBLEMS_SHOWN)
    {
        eprintln!("warning: {ifc_class} {} (#{instance}): {message}", global_id.escape_debug());
    }
    if problems.len() > PROBLEMS_SHOWN {
        eprintln!("warning: and {} more; {hint}", problems.len() - PROBLEMS_SHOWN);
    }
}

fn slice_size(text: &str) -> Result<usize, String> {
    let bytes = byte_size::parse(text)?;
    if bytes == 0 { Err("a slice needs more than 0 bytes".into()) } else { Ok(bytes as usize) }
}
