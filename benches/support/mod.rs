//! What the benchmarks share: a server in a child process, and a small blocking client.

mod client;
pub(crate) mod procfs;
mod server;

use std::process::ExitCode;

use clap::{Arg, ArgAction, ArgMatches, Command};

pub(crate) use client::{Batch, Client, Reply};
pub(crate) use server::Server;

pub(crate) type Result<T> = std::result::Result<T, Box<dyn std::error::Error + Send + Sync>>;

/// The binary that cargo built along with the benchmark.
pub(crate) const ZIPKV: &str = env!("CARGO_BIN_EXE_zipkv");

pub(crate) const MEGABYTE: f64 = 1024.0 * 1024.0;

/// Parses the command line and runs the benchmark. Only `cargo bench` passes `--bench`; without it
/// this is `cargo test --all-targets`, which should not wait minutes for figures of a debug build.
pub(crate) fn main(command: Command, run: fn(&ArgMatches) -> Result<()>) -> ExitCode {
    if !std::env::args_os().any(|argument| argument == "--bench") {
        return ExitCode::SUCCESS;
    }
    let from_cargo = Arg::new("bench").long("bench").action(ArgAction::SetTrue).hide(true);
    match run(&command.arg(from_cargo).get_matches()) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("error: {error}");
            ExitCode::FAILURE
        }
    }
}

/// The value below which `fraction` of the samples lie. There must be at least one.
pub(crate) fn quantile(samples: &[f64], fraction: f64) -> f64 {
    let mut sorted = samples.to_vec();
    sorted.sort_by(f64::total_cmp);
    sorted[((sorted.len() - 1) as f64 * fraction).round() as usize]
}
