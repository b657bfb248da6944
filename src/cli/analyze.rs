//! `zipkv analyze`: a report on a dump, with no server running.

use std::error::Error;
use std::fs::{self, File};
use std::io::{self, BufReader, Write};
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant, SystemTime};

use clap::{Arg, ArgAction, ArgMatches, Command, value_parser};
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

use super::{Outcome, config, with_config};
use crate::analyze::Report;
use crate::config::Limits;
use crate::keyspace::Millis;

const READ_BUFFER: usize = 256 * 1024;
/// A shorter run is over before a progress bar could be read.
const QUIET_TIME: Duration = Duration::from_millis(500);

pub(super) fn command() -> Command {
    let dump = Arg::new("dump").required(true).value_parser(value_parser!(PathBuf));
    let json = Arg::new("json").long("json").action(ArgAction::SetTrue);
    let command = Command::new("analyze")
        .about("Report what a dump would cost in memory, and which settings would cost less")
        .arg(dump.help("An RDB file of Redis, Valkey or zipkv"))
        .arg(json.help("Print the report as JSON"));
    // As a flag, this wins over a config file whose `dir` exists only on the server's machine.
    with_config(command).mut_arg("dir", |dir| dir.default_value(".").hide(true))
}

pub(super) fn run(matches: &ArgMatches) -> Outcome {
    let path = matches.get_one::<PathBuf>("dump").expect("the dump is required");
    let report = analyze(path, config(matches)?.limits)
        .map_err(|error| format!("cannot analyze {path:?}: {error}"))?;
    let text = if matches.get_flag("json") { report.to_json() } else { report.to_text() };
    match io::stdout().write_all(text.as_bytes()) {
        // A reader such as `head` has seen all that it wants.
        Err(error) if error.kind() == io::ErrorKind::BrokenPipe => Ok(()),
        written => Ok(written.map_err(|error| format!("cannot write the report: {error}"))?),
    }
}

fn analyze(path: &Path, limits: Limits) -> Result<Report, Box<dyn Error>> {
    let metadata = fs::metadata(path)?;
    // The reader checks every length against the file's size, which a pipe does not have.
    if !metadata.is_file() {
        return Err("it is not a regular file".into());
    }
    let input = BufReader::with_capacity(READ_BUFFER, File::open(path)?);
    let now = SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default().as_millis() as Millis;
    Ok(Report::of(input, metadata.len(), limits, now, progress_bar(metadata.len()))?)
}

/// Draws on standard error if that is a terminal, and clears its line when dropped.
fn progress_bar(size: u64) -> impl FnMut(u64) {
    let style = ProgressStyle::with_template("{wide_bar} {bytes}/{total_bytes}, {eta} left");
    let bar = ProgressBar::new(size)
        .with_style(style.expect("the template is valid"))
        .with_finish(ProgressFinish::AndClear);
    let started = Instant::now();
    move |offset| {
        if started.elapsed() >= QUIET_TIME {
            bar.set_position(offset);
        }
    }
}
