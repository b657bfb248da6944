//! The counters behind `INFO`, apart from the keyspace's own.

use std::collections::{BTreeMap, VecDeque};
use std::time::Instant;

use crate::command::table::{self, Command};

/// The rates are averages over this many rounds of housekeeping.
const RATE_SAMPLES: usize = 16;

#[derive(Clone, Copy, Default)]
pub(in crate::command) struct CommandStats {
    pub(in crate::command) calls: u64,
    pub(in crate::command) nanos: u64,
    pub(in crate::command) rejected: u64,
    pub(in crate::command) failed: u64,
}

pub(in crate::command) struct Stats {
    /// By [`Command::index`].
    pub(in crate::command) commands: Vec<CommandStats>,
    /// By error code.
    pub(in crate::command) errors: BTreeMap<String, u64>,
    pub(in crate::command) connections: u64,
    pub(in crate::command) rejected_connections: u64,
    pub(in crate::command) output_limit_disconnections: u64,
    pub(in crate::command) evicted_clients: u64,
    pub(in crate::command) bytes_read: u64,
    pub(in crate::command) bytes_written: u64,
    pub(in crate::command) peak_memory: usize,
    /// Recent readings of [`Self::totals`], the oldest first.
    samples: VecDeque<(Instant, [u64; 3])>,
    last_http_request: Option<Instant>,
}

impl Default for Stats {
    fn default() -> Self {
        Self {
            commands: vec![CommandStats::default(); table::all().len()],
            errors: BTreeMap::new(),
            connections: 0,
            rejected_connections: 0,
            output_limit_disconnections: 0,
            evicted_clients: 0,
            bytes_read: 0,
            bytes_written: 0,
            peak_memory: 0,
            samples: VecDeque::new(),
            last_http_request: None,
        }
    }
}

impl Stats {
    #[inline]
    pub(super) fn add_call(&mut self, command: &Command, nanos: u64, succeeded: bool) {
        let stats = &mut self.commands[command.index];
        stats.calls += 1;
        stats.nanos += nanos;
        stats.failed += u64::from(!succeeded);
    }

    pub(super) fn add_error(&mut self, code: &[u8]) {
        *self.errors.entry(code.escape_ascii().to_string()).or_default() += 1;
    }

    pub(super) fn add_traffic(&mut self, (read, written): (u64, u64)) {
        self.bytes_read += read;
        self.bytes_written += written;
    }

    #[inline]
    pub(in crate::command) fn note_memory(&mut self, used: usize) {
        self.peak_memory = self.peak_memory.max(used);
    }

    pub(in crate::command) fn calls(&self) -> u64 {
        self.commands.iter().map(|command| command.calls).sum()
    }

    fn totals(&self) -> [u64; 3] {
        [self.calls(), self.bytes_read, self.bytes_written]
    }

    pub(super) fn sample(&mut self, now: Instant) {
        if self.samples.len() == RATE_SAMPLES {
            self.samples.pop_front();
        }
        self.samples.push_back((now, self.totals()));
    }

    /// Commands, bytes read and bytes written, per second.
    pub(in crate::command) fn rates(&self) -> [f64; 3] {
        let Some((since, old)) = self.samples.front() else { return [0.0; 3] };
        let (seconds, new) = (since.elapsed().as_secs_f64().max(0.1), self.totals());
        std::array::from_fn(|index| (new[index] - old[index]) as f64 / seconds)
    }

    /// Keeps a flood of such requests from flooding the log.
    pub(super) fn is_first_http_request_of_the_minute(&mut self, now: Instant) -> bool {
        let is_first = self.last_http_request.is_none_or(|last| (now - last).as_secs() >= 60);
        if is_first {
            self.last_http_request = Some(now);
        }
        is_first
    }
}
