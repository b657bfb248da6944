//! Starting a server: bind, load, and then serve.

use std::net::{IpAddr, Ipv4Addr, Ipv6Addr, SocketAddr};
use std::path::PathBuf;
use std::sync::Arc;

use parking_lot::Mutex;
use tokio::sync::{Notify, watch};

use super::background::Background;
use super::buffers::Pool;
use super::listener::Listener;
use super::{Server, Shared, StartError, timers};
use crate::command::{Engine, Hooks};
use crate::config::Config;

/// A server that has its addresses and its data, and does not answer yet.
pub(crate) struct Loaded {
    listeners: Vec<Listener>,
    engine: Engine,
    stopping: watch::Receiver<bool>,
    saver: Arc<Notify>,
}

impl Loaded {
    pub(crate) fn new(mut config: Config, mut hooks: Hooks) -> Result<Self, StartError> {
        config.warnings().iter().for_each(|warning| tracing::warn!("{warning}"));
        let listeners = Listener::bind_all(&mut config)?;
        let ((stop, stopping), saver) = (watch::channel(false), Arc::new(Notify::new()));
        let its_saver = Arc::clone(&saver);
        hooks.shut_down = Box::new(move || _ = stop.send(true));
        hooks.wake_saver = Box::new(move || its_saver.notify_one());
        let mut engine = Engine::new(config, hooks);
        engine.load().map_err(StartError::of("cannot open the data"))?;
        Ok(Self { listeners, engine, stopping, saver })
    }

    pub(crate) fn serve(self) -> Result<Server, StartError> {
        let Self { listeners, engine, stopping, saver } = self;
        let config = engine.config();
        let address = listeners.iter().find_map(Listener::address).map(reachable);
        let url = url_of(address, config.unixsocket.as_deref().map(|path| config.locate(path)));
        let places: Vec<String> = listeners.iter().map(ToString::to_string).collect();

        let runtime = Background::new(config.io_threads)?;
        let durability = engine.durability();
        let shared =
            Arc::new(Shared { engine: Mutex::new(engine), buffers: Pool::default(), durability });
        for listener in listeners {
            listener.spawn(runtime.handle(), Arc::clone(&shared))?;
        }
        runtime.handle().spawn(timers::keep_house(Arc::clone(&shared)));
        runtime.handle().spawn(timers::keep_saving(Arc::clone(&shared), saver));
        let thread = Some(runtime.run_until(stopping.clone())?);
        tracing::info!("Ready to accept connections on {}", places.join(" and "));
        Ok(Server { shared, address, url, stopping, thread })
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
