//! The command line.

mod accounts;
mod byte_size;
mod convert;
mod options;
mod serve;
mod welcome;

use crate::pod;
use clap::{Args, Parser};
use std::path::PathBuf;
use std::process::ExitCode;

type Outcome = Result<(), Box<dyn std::error::Error>>;

/// Also what clap gives for a wrong command line.
const BAD_INPUT: u8 = 2;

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
    /// Convert an IFC model to linked data
    Convert(convert::Options),
    #[command(name = pod::REHEARSAL_COMMAND, hide = true)]
    RehearseQueries,
}

#[derive(Args)]
struct Data {
    /// The folder that holds everything the server keeps
    #[arg(long = "data", env = "BIMPOD_DATA", value_name = "DIR", default_value = "bimpod-data")]
    folder: PathBuf,
}

pub fn run() -> ExitCode {
    let outcome = match Command::parse() {
        Command::Serve(options) => block_on(serve::serve(*options)),
        Command::User(command) => block_on(command.run()),
        Command::Token(command) => block_on(command.run()),
        Command::Client(command) => block_on(command.run()),
        Command::Convert(options) => convert::convert(&options),
        Command::RehearseQueries => pod::rehearse_queries().map_err(Into::into),
    };
    outcome.map_or_else(
        |error| {
            eprintln!("error: {error}");
            ExitCode::from(BAD_INPUT)
        },
        |()| ExitCode::SUCCESS,
    )
}

fn block_on(command: impl Future<Output = Outcome>) -> Outcome {
    let runtime = tokio::runtime::Runtime::new()?;
    let outcome = runtime.block_on(command);
    // A running job is not waited for: it has committed nothing, and runs again at the next start.
    runtime.shutdown_background();
    outcome
}
