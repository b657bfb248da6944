//! What the actors of a soak share: the server, the end of the run, and a way to check replies.

use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use crate::support::{Reply, Result, Server};

/// How much of a command or a reply an error shows.
const SHOWN_CHARACTERS: usize = 300;

pub(crate) struct Run<'a> {
    pub(crate) server: &'a Server,
    end: Instant,
    stopped: AtomicBool,
}

impl<'a> Run<'a> {
    pub(crate) fn new(server: &'a Server, length: Duration) -> Run<'a> {
        Run { server, end: Instant::now() + length, stopped: AtomicBool::new(false) }
    }

    /// Ends the run early, so that a failure is reported at once.
    pub(crate) fn stop(&self) {
        self.stopped.store(true, Ordering::Relaxed);
    }

    /// Calls `round` with rising numbers until the run ends, and returns how often.
    pub(crate) fn repeat(&self, mut round: impl FnMut(u64) -> Result<()>) -> Result<u64> {
        let mut rounds = 0;
        while Instant::now() < self.end && !self.stopped.load(Ordering::Relaxed) {
            round(rounds).map_err(|error| format!("round {rounds}: {error}"))?;
            rounds += 1;
        }
        Ok(rounds)
    }
}

pub(crate) fn check(what: &str, actual: Reply, expected: Reply) -> Result<()> {
    if actual == expected {
        return Ok(());
    }
    let [what, actual, expected] =
        [what.to_owned(), format!("{actual:?}"), format!("{expected:?}")]
            .map(|text| text.chars().take(SHOWN_CHARACTERS).collect::<String>());
    Err(format!("{what} gave {actual}, not {expected}").into())
}

pub(crate) fn text(text: impl ToString) -> Reply {
    Reply::Text(text.to_string())
}

pub(crate) fn texts(items: impl IntoIterator<Item = impl ToString>) -> Reply {
    Reply::Array(items.into_iter().map(text).collect())
}

pub(crate) fn count(count: impl TryInto<i64>) -> Reply {
    Reply::Integer(count.try_into().unwrap_or(i64::MAX))
}
