//! The command line.

mod accounts;
mod byte_size;
mod check;
mod concepts;
mod configuration;
mod convert;
mod data;
mod demo;
mod extract;
mod files;
mod geometry;
mod housekeeping;
mod options;
mod partners;
mod plain_files;
mod revisions;
mod serve;
mod staff;
mod upkeep;
mod welcome;

use crate::meshing;
use crate::pod;
use clap::{CommandFactory, FromArgMatches, Parser};
use data::Data;
use std::process::ExitCode;

type Outcome = Result<(), Box<dyn std::error::Error>>;

/// Also what clap gives for a wrong command line.
const BAD_INPUT: u8 = 2;

/// The input is sound, but the answer is no.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
struct Unsettled(String);

/// A Solid pod server for building data
#[derive(Parser)]
#[command(name = "bimpod", version)]
enum Command {
    /// Run the server
    Serve(Box<options::ServeOptions>),
    /// Manage accounts
    #[command(subcommand)]
    User(accounts::UserCommand),
    /// Manage personal tokens, and see and end sign-ins
    #[command(subcommand)]
    Token(accounts::TokenCommand),
    /// Manage the clients that act as an account
    #[command(subcommand)]
    Client(accounts::ClientCommand),
    /// Invite, join, remove and list a project's partner offices
    #[command(subcommand)]
    Partner(partners::PartnerCommand),
    /// Manage the office's own people on a project
    #[command(subcommand)]
    Staff(staff::StaffCommand),
    /// Write all that is stored to one file, also while the server runs
    Backup(upkeep::Archive),
    /// Bring a backup into an empty data folder or database
    Restore(upkeep::Archive),
    /// Check the catalog, and every body against its hash
    Verify(Data),
    /// Make all that is derived from models anew
    Reindex(Data),
    /// Remove the blobs that nothing refers to
    Gc(Data),
    /// Move the stopped server's data to another base URL
    Rebase(upkeep::Rebase),
    /// Write a pod as plain files
    Export(plain_files::Options),
    /// Fill a pod from an export, or from a pod's folder of the Community Solid Server
    Import(plain_files::ImportOptions),
    /// Print the sign-ins and the changes of accounts and rights, as JSON lines
    Audit(upkeep::Audit),
    /// Run three offices on one project, ready to explore
    Demo(demo::Options),
    /// Convert an IFC model to linked data
    Convert(convert::Options),
    /// Extract the sub-model that a view describes
    Extract(extract::Options),
    /// Check a model against IDS or mvdXML
    Check(check::Options),
    /// Search, rank and compose the concept templates of mvdXML files
    #[command(subcommand)]
    Concepts(concepts::ConceptsCommand),
    /// Show what changed between two versions of a model
    Diff(revisions::DiffOptions),
    /// Bring the edits of a sub-model into the whole model
    Integrate(revisions::IntegrateOptions),
    /// Merge versions that were made from one base
    Merge(revisions::MergeOptions),
    /// Map a model to another schema, or to other names
    Map(revisions::MapOptions),
    /// Cut a model's geometry into slices, each an IFC file of its own
    Segment(geometry::SegmentOptions),
    /// Triangulate a model, to binary glTF
    Mesh(geometry::MeshCommand),
    #[command(name = meshing::TRIANGULATION_COMMAND, hide = true)]
    TriangulateSlices,
    #[command(name = pod::REHEARSAL_COMMAND, hide = true)]
    RehearseQueries,
}

pub fn run() -> ExitCode {
    let Err(error) = dispatch() else { return ExitCode::SUCCESS };
    eprintln!("error: {error}");
    if error.is::<Unsettled>() { ExitCode::FAILURE } else { ExitCode::from(BAD_INPUT) }
}

fn dispatch() -> Outcome {
    match Command::from_arg_matches(&configuration::apply(Command::command())?.get_matches())? {
        Command::Serve(options) => block_on(serve::serve(*options)),
        Command::User(command) => block_on(command.run()),
        Command::Token(command) => block_on(command.run()),
        Command::Client(command) => block_on(command.run()),
        Command::Partner(command) => block_on(command.run()),
        Command::Staff(command) => block_on(command.run()),
        Command::Backup(options) => upkeep::back_up(&options),
        Command::Restore(options) => upkeep::restore(&options),
        Command::Verify(data) => upkeep::verify(&data),
        Command::Reindex(data) => block_on(upkeep::reindex(&data)),
        Command::Gc(data) => upkeep::collect(&data),
        Command::Rebase(options) => block_on(upkeep::rebase(options)),
        Command::Export(options) => plain_files::export(&options),
        Command::Import(options) => {
            block_on(async { tokio::task::block_in_place(|| plain_files::import(options)) })
        }
        Command::Audit(options) => upkeep::audit(&options),
        Command::Demo(options) => block_on(demo::run(options)),
        Command::Convert(options) => convert::convert(&options),
        Command::Extract(options) => extract::extract(&options),
        Command::Check(options) => check::check(&options),
        Command::Concepts(command) => command.run(),
        Command::Diff(options) => revisions::diff(&options),
        Command::Integrate(options) => revisions::integrate(&options),
        Command::Merge(options) => revisions::merge(&options),
        Command::Map(options) => revisions::map(&options),
        Command::Segment(options) => geometry::segment(&options),
        Command::Mesh(options) => geometry::mesh(&options),
        Command::TriangulateSlices => meshing::serve_triangulations().map_err(Into::into),
        Command::RehearseQueries => pod::rehearse_queries().map_err(Into::into),
    }
}

fn block_on(command: impl Future<Output = Outcome>) -> Outcome {
    let runtime = tokio::runtime::Runtime::new()?;
    let outcome = runtime.block_on(command);
    // A running job is not waited for: it has committed nothing, and runs again at the next start.
    runtime.shutdown_background();
    outcome
}
