//! The `zipkv` program: flags, logging and signals.

mod analyze;
mod logging;
mod ping;
mod serve;

use std::error::Error;
use std::path::PathBuf;
use std::process::ExitCode;

use clap::{Arg, ArgMatches, Command, value_parser};

use crate::config::{Config, flags};

/// Whatever goes wrong here is printed as one line.
type Outcome = Result<(), Box<dyn Error>>;

const CONFIG_FILE: &str = "config-file";

/// The binary's `main`, which brings its allocator's way to give memory back. It is no part of the
/// library's interface.
#[doc(hidden)]
pub fn run_program(release_memory: fn()) -> ExitCode {
    let matches = command().get_matches_from(flags::normalize(std::env::args_os()));
    let outcome = match matches.subcommand() {
        Some(("analyze", matches)) => analyze::run(matches),
        Some(("ping", matches)) => ping::run(matches),
        _ => config(&matches).and_then(|config| serve::run(config, release_memory)),
    };
    outcome.map(|()| ExitCode::SUCCESS).unwrap_or_else(|error| {
        eprintln!("zipkv: {error}");
        ExitCode::FAILURE
    })
}

fn command() -> Command {
    let server = Command::new("zipkv")
        .version(env!("CARGO_PKG_VERSION"))
        .about(env!("CARGO_PKG_DESCRIPTION"))
        .args_conflicts_with_subcommands(true)
        .disable_help_subcommand(true)
        .subcommand(analyze::command())
        .subcommand(ping::command());
    with_config(server)
}

/// Adds the config file and a flag for each directive.
fn with_config(command: Command) -> Command {
    let file = Arg::new(CONFIG_FILE).value_parser(value_parser!(PathBuf));
    flags::with_flags(command.arg(file.help("A file in redis.conf's syntax. Flags win over it")))
}

fn config(matches: &ArgMatches) -> Result<Config, Box<dyn Error>> {
    Ok(Config::from_matches(
        matches,
        matches.get_one::<PathBuf>(CONFIG_FILE).map(PathBuf::as_path),
    )?)
}
