//! Running the server until a signal or a client stops it.

use std::fs;
use std::mem::ManuallyDrop;
use std::path::PathBuf;

use rustix::process::{Resource, Rlimit, Signal, getrlimit, setrlimit};
use tokio::signal::unix::{SignalKind, signal};

use super::{Outcome, logging};
use crate::command::Hooks;
use crate::config::Config;
use crate::server::Loaded;

/// For listeners, data files and the log.
const OWN_DESCRIPTORS: u64 = 32;

pub(super) fn run(config: Config, release_memory: fn()) -> Outcome {
    let set_log_level = Box::new(logging::start(&config)?);
    let hooks = Hooks { set_log_level, release_memory: Some(release_memory), ..Hooks::default() };
    raise_descriptor_limit(config.maxclients as u64 + OWN_DESCRIPTORS);
    let pidfile = config.pidfile.as_deref().map(|path| config.locate(path));
    // No signal is handled yet, so one ends a long load at once.
    let loaded = Loaded::new(config, hooks)?;
    let _pidfile = pidfile.and_then(PidFile::write);
    tokio::runtime::Builder::new_current_thread().enable_io().build()?.block_on(serve(loaded))
}

async fn serve(loaded: Loaded) -> Outcome {
    let (mut terminate, mut interrupt) =
        (signal(SignalKind::terminate())?, signal(SignalKind::interrupt())?);
    // With a handler, passing the limit on file sizes is an error to report, not the end.
    let _file_too_large = signal(SignalKind::from_raw(Signal::XFSZ.as_raw()))?;
    // Freeing millions of keys one by one would only delay the exit.
    let mut server = ManuallyDrop::new(loaded.serve()?);
    loop {
        tokio::select! {
            _ = terminate.recv() => tracing::info!("Received SIGTERM"),
            _ = interrupt.recv() => tracing::info!("Received SIGINT"),
            () = server.stopping() => break,
        }
        server.try_to_stop();
    }
    server.stop().map_err(|error| format!("stopped without saving: {error}"))?;
    tracing::info!("zipkv has stopped");
    Ok(())
}

/// Takes all that is allowed, since `maxclients` can be raised later.
fn raise_descriptor_limit(needed: u64) {
    let Rlimit { maximum, .. } = getrlimit(Resource::Nofile);
    let wanted = Rlimit { current: maximum.or(Some(needed)), maximum };
    _ = setrlimit(Resource::Nofile, wanted);
    if let Some(limit) = getrlimit(Resource::Nofile).current.filter(|&limit| limit < needed) {
        tracing::warn!(
            "The limit of {limit} open files is too low for maxclients, which needs {needed}"
        );
    }
}

/// Removes the file when dropped.
struct PidFile(PathBuf);

impl PidFile {
    fn write(path: PathBuf) -> Option<Self> {
        let written = fs::write(&path, format!("{}\n", std::process::id()));
        written
            .map_err(|error| tracing::warn!("Cannot write the pidfile {path:?}: {error}"))
            .ok()?;
        Some(Self(path))
    }
}

impl Drop for PidFile {
    fn drop(&mut self) {
        _ = fs::remove_file(&self.0);
    }
}
