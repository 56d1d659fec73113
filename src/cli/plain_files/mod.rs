//! A pod as a folder of plain files, laid out as the Community Solid Server's file store has it.

mod export;
mod former_partners;
mod import;
mod names;

pub use export::export;
pub use import::{ImportOptions, import};

use super::{Data, Outcome, Unsettled};
use std::path::PathBuf;

/// In an export: the URL that the pod had.
const ORIGIN_FILE: &str = ".bimpod-origin";

#[derive(clap::Args)]
pub struct Options {
    /// The pod's name
    name: String,
    /// The folder that stands for the pod's root
    #[arg(id = "root", value_name = "FOLDER")]
    root: PathBuf,
    #[command(flatten)]
    data: Data,
}

fn tell_what_is_left_out(faults: &[String]) -> Outcome {
    faults.iter().for_each(|fault| eprintln!("left out: {fault}"));
    match faults.len() {
        0 => Ok(()),
        count => Err(Unsettled(format!("{count} files were left out")).into()),
    }
}
