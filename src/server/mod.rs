//! Listeners, connections and timers, on threads of the server's own.

mod background;
mod buffers;
mod connection;
mod line;
mod listener;
mod startup;
mod timers;

use std::io;
use std::net::SocketAddr;
use std::sync::Arc;
use std::thread::JoinHandle;

use parking_lot::{Mutex, MutexGuard};
use tokio::sync::watch;

use self::buffers::Pool;
pub(crate) use self::startup::Loaded;
use crate::command::{Engine, Hooks};
use crate::config::Config;
use crate::persistence::Durability;

/// A running server. Dropping it stops it, after saving if its settings ask for that.
///
/// It has threads of its own, so it serves blocking and async clients alike, inside or outside a
/// runtime.
///
/// ```
/// use redis::Commands;
///
/// let server = zipkv::Server::start(zipkv::Config::ephemeral())?;
/// let mut redis = redis::Client::open(server.url())?.get_connection()?;
/// let length: usize = redis.rpush("lst", &[1, 3, 5])?;
/// assert_eq!(length, 3);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct Server {
    shared: Arc<Shared>,
    address: Option<SocketAddr>,
    url: String,
    stopping: watch::Receiver<bool>,
    thread: Option<JoinHandle<()>>,
}

/// Why a server did not start. It prints as one line.
#[derive(Debug, thiserror::Error)]
#[error("{action}: {cause}")]
pub struct StartError {
    action: String,
    cause: io::Error,
}

impl StartError {
    fn of(action: impl Into<String>) -> impl FnOnce(io::Error) -> Self {
        |cause| Self { action: action.into(), cause }
    }
}

/// What all of a server's tasks use.
struct Shared {
    engine: Mutex<Engine>,
    buffers: Pool,
    durability: Durability,
}

impl Shared {
    /// This lock is eventually fair, so a busy thread cannot keep it from the others. A panic does
    /// not poison it: that ends the connection whose command caused it, and the rest go on.
    fn engine(&self) -> MutexGuard<'_, Engine> {
        self.engine.lock()
    }
}

impl Server {
    /// Starts a server, which accepts connections once this returns.
    ///
    /// # Errors
    ///
    /// If it cannot listen where `config` says, or cannot load the data files whole.
    pub fn start(config: Config) -> Result<Self, StartError> {
        Loaded::new(config, Hooks::default())?.serve()
    }

    /// A URL for clients, such as `redis://127.0.0.1:6379`. It holds no password.
    pub fn url(&self) -> String {
        self.url.clone()
    }

    /// The TCP address to connect to, unless the server has only a Unix socket.
    pub fn addr(&self) -> Option<SocketAddr> {
        self.address
    }

    /// Stops the server as dropping it does, and tells whether its data was saved.
    ///
    /// # Errors
    ///
    /// If its settings ask for a dump or a log, and that could not be written.
    pub fn shutdown(mut self) -> io::Result<()> {
        self.stop()
    }

    /// Saves and stops, unless saving fails.
    pub(crate) fn try_to_stop(&self) {
        self.shared.engine().stop(false);
    }

    /// Waits until the server is stopping.
    pub(crate) async fn stopping(&mut self) {
        _ = self.stopping.wait_for(|&is_stopping| is_stopping).await;
    }

    /// Saves, closes all listeners and connections, and waits until they are closed.
    pub(crate) fn stop(&mut self) -> io::Result<()> {
        self.shared.engine().stop(true);
        if let Some(thread) = self.thread.take() {
            _ = thread.join();
        }
        self.shared.engine().take_stop_error().map_or(Ok(()), Err)
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        if let Err(error) = self.stop() {
            tracing::error!("Stopped without saving: {error}");
        }
    }
}

impl std::fmt::Debug for Server {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.debug_struct("Server").field("url", &self.url).finish_non_exhaustive()
    }
}
