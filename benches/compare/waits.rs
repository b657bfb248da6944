//! Work that goes on in the background of a measurement, such as a client that times its waits.

use std::sync::atomic::{AtomicBool, Ordering};
use std::thread::{self, sleep};
use std::time::{Duration, Instant};

use crate::support::{Result, Server};

/// Short enough to fall into any pause that matters, long enough to leave the CPUs to the others.
const PROBE_GAP: Duration = Duration::from_micros(250);

const POLL_GAP: Duration = Duration::from_millis(50);
const POLL_LIMIT: Duration = Duration::from_secs(300);

/// Repeats `step` on another thread for as long as `work` runs, and at least once.
pub(crate) fn beside<T>(
    mut step: impl FnMut() -> Result<()> + Send,
    work: impl FnOnce() -> Result<T>,
) -> Result<T> {
    let done = AtomicBool::new(false);
    thread::scope(|scope| {
        let background = scope.spawn(|| -> Result<()> {
            step()?;
            while !done.load(Ordering::Relaxed) {
                step()?;
            }
            Ok(())
        });
        let outcome = work();
        done.store(true, Ordering::Relaxed);
        background.join().map_err(|_| "the background thread panicked")??;
        outcome
    })
}

/// The longest that a second client waits for a reply while `work` runs, in milliseconds.
pub(crate) fn worst_wait(server: &Server, work: impl FnOnce() -> Result<()>) -> Result<f64> {
    let mut client = server.connect()?;
    client.call("PING")?;
    let mut worst = Duration::ZERO;
    let probe = || {
        let start = Instant::now();
        client.call("EXISTS probe")?;
        worst = worst.max(start.elapsed());
        sleep(PROBE_GAP);
        Ok(())
    };
    beside(probe, work)?;
    Ok(worst.as_secs_f64() * 1e3)
}

/// The worst wait during one command and the time after it, when its work may still go on.
pub(crate) fn worst_wait_after(server: &Server, command: &str, time: Duration) -> Result<f64> {
    let mut client = server.connect()?;
    worst_wait(server, || {
        client.call(command)?;
        sleep(time);
        Ok(())
    })
}

pub(crate) fn poll_until(what: &str, mut reached: impl FnMut() -> Result<bool>) -> Result<()> {
    let start = Instant::now();
    while !reached()? {
        if start.elapsed() > POLL_LIMIT {
            return Err(format!("gave up waiting for {what}").into());
        }
        sleep(POLL_GAP);
    }
    Ok(())
}
