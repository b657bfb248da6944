//! The log, on standard output or in `logfile`.

use std::fs::File;
use std::io;

use tracing::level_filters::LevelFilter;
use tracing_subscriber::fmt::writer::BoxMakeWriter;
use tracing_subscriber::prelude::*;
use tracing_subscriber::{fmt, reload};

use crate::config::{Config, LogLevel};

/// Starts logging, and returns the way to change the level.
pub(super) fn start(config: &Config) -> Result<impl Fn(LogLevel) + Send + use<>, String> {
    let writer = match config.logfile.as_deref().map(|path| config.locate(path)) {
        None => BoxMakeWriter::new(io::stdout),
        Some(path) => {
            let open =
                |path: &std::path::Path| File::options().create(true).append(true).open(path);
            open(&path).map_err(|error| format!("cannot open the logfile {path:?}: {error}"))?;
            // Opening the file for each line lets logrotate move it, as with Redis.
            BoxMakeWriter::new(move || -> Box<dyn io::Write> {
                open(&path).map_or_else(|_| Box::new(io::stderr()) as _, |file| Box::new(file) as _)
            })
        }
    };
    let (level, handle) = reload::Layer::new(filter(config.loglevel));
    let lines = fmt::layer().with_target(false).with_writer(writer).log_internal_errors(false);
    tracing_subscriber::registry().with(level).with(lines).init();
    Ok(move |level| _ = handle.reload(filter(level)))
}

fn filter(level: LogLevel) -> LevelFilter {
    match level {
        LogLevel::Debug => LevelFilter::TRACE,
        LogLevel::Verbose => LevelFilter::DEBUG,
        LogLevel::Notice => LevelFilter::INFO,
        LogLevel::Warning => LevelFilter::WARN,
        LogLevel::Nothing => LevelFilter::OFF,
    }
}
