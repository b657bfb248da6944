//! Listeners, connections and timers, on threads of the server's own.

mod background;
mod buffers;
mod connection;
mod line;
mod listener;

use std::io;
use std::net::{IpAddr, Ipv4Addr, Ipv6Addr, SocketAddr};
use std::path::PathBuf;
use std::sync::Arc;
use std::thread::JoinHandle;

use parking_lot::{Mutex, MutexGuard};
use tokio::sync::watch;
use tokio::time::MissedTickBehavior;

use self::background::Background;
use self::buffers::Pool;
use self::listener::Listener;
use crate::command::{Engine, Hooks};
use crate::config::Config;

/// A running server. Dropping it stops it.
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
    /// If it cannot listen where `config` says.
    pub fn start(config: Config) -> Result<Self, StartError> {
        Self::start_with(config, Hooks::default())
    }

    pub(crate) fn start_with(mut config: Config, mut hooks: Hooks) -> Result<Self, StartError> {
        config.warnings().iter().for_each(|warning| tracing::warn!("{warning}"));
        let listeners = Listener::bind_all(&mut config)?;
        let address = listeners.iter().find_map(Listener::address).map(reachable);
        let socket = config.unixsocket.as_deref().map(|path| config.locate(path));
        let places: Vec<String> = listeners.iter().map(ToString::to_string).collect();

        let (stop, stopping) = watch::channel(false);
        hooks.shut_down = Box::new(move || _ = stop.send(true));
        let runtime = Background::new(config.io_threads)?;
        let engine = Mutex::new(Engine::new(config, hooks));
        let shared = Arc::new(Shared { engine, buffers: Pool::default() });
        for listener in listeners {
            listener.spawn(runtime.handle(), Arc::clone(&shared))?;
        }
        runtime.handle().spawn(keep_house(Arc::clone(&shared)));
        let thread = Some(runtime.run_until(stopping.clone())?);
        tracing::info!("Ready to accept connections on {}", places.join(" and "));
        Ok(Self { shared, address, url: url_of(address, socket), stopping, thread })
    }

    /// A URL for clients, such as `redis://127.0.0.1:6379`. It holds no password.
    pub fn url(&self) -> String {
        self.url.clone()
    }

    /// The TCP address to connect to, unless the server has only a Unix socket.
    pub fn addr(&self) -> Option<SocketAddr> {
        self.address
    }

    /// Waits until a client has shut the server down.
    pub(crate) async fn stopping(&mut self) {
        _ = self.stopping.wait_for(|&is_stopping| is_stopping).await;
    }

    /// Closes all listeners and connections, and waits until they are closed.
    pub(crate) fn stop(&mut self) {
        self.shared.engine().stop();
        if let Some(thread) = self.thread.take() {
            _ = thread.join();
        }
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        self.stop();
    }
}

impl std::fmt::Debug for Server {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.debug_struct("Server").field("url", &self.url).finish_non_exhaustive()
    }
}

/// A listener on all addresses is reached through loopback.
fn reachable(address: SocketAddr) -> SocketAddr {
    match address.ip() {
        IpAddr::V4(Ipv4Addr::UNSPECIFIED) => (Ipv4Addr::LOCALHOST, address.port()).into(),
        IpAddr::V6(Ipv6Addr::UNSPECIFIED) => (Ipv6Addr::LOCALHOST, address.port()).into(),
        _ => address,
    }
}

fn url_of(address: Option<SocketAddr>, socket: Option<PathBuf>) -> String {
    match (address, socket.and_then(|path| std::path::absolute(path).ok())) {
        (Some(address), _) => format!("redis://{address}"),
        (None, path) => format!("unix://{}", path.unwrap_or_default().display()),
    }
}

async fn keep_house(shared: Arc<Shared>) {
    let mut ticks = tokio::time::interval(Engine::TICK);
    ticks.set_missed_tick_behavior(MissedTickBehavior::Delay);
    loop {
        let due = ticks.tick().await;
        shared.engine().tick();
        while shared.engine().tidy() && due.elapsed() < Engine::TICK {
            tokio::task::yield_now().await;
        }
    }
}
