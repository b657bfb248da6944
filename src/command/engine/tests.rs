//! The engine without sockets.

use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::SeqCst;
use std::sync::{Arc, mpsc};

use super::{DENIED, Engine, Hooks, Origin, Unplugged};
use crate::config::Config;
use crate::protocol::{Reply, Requests};

fn refusal(config: Config, peer: &str) -> Option<&'static str> {
    let (peer, local) = (peer.parse().unwrap(), "192.0.2.1:6379".parse().unwrap());
    let origin = Origin::Tcp { peer, local, descriptor: -1 };
    Engine::new(config, Hooks::default()).connect(Arc::new(Unplugged), origin).err()
}

#[test]
fn protected_mode_admits_strangers_only_with_a_password() {
    for stranger in ["192.0.2.7:1", "[2001:db8::7]:1", "[::ffff:192.0.2.7]:1"] {
        assert_eq!(refusal(Config::ephemeral(), stranger), Some(DENIED));
        for (directive, value) in [("requirepass", "secret"), ("protected-mode", "no")] {
            assert_eq!(
                refusal(Config::ephemeral().with(directive, value).unwrap(), stranger),
                None
            );
        }
    }
    for local in ["127.0.0.1:1", "127.8.9.10:1", "[::1]:1", "[::ffff:127.0.0.1]:1"] {
        assert_eq!(refusal(Config::ephemeral(), local), None);
    }
}

#[test]
fn memory_that_came_and_went_between_two_ticks_is_given_back() {
    static RELEASES: AtomicUsize = AtomicUsize::new(0);
    let release_memory: Option<fn()> = Some(|| _ = RELEASES.fetch_add(1, SeqCst));
    let mut engine = Engine::new(Config::ephemeral(), Hooks { release_memory, ..Hooks::default() });
    let origin = Origin::Unix { path: "test".into(), descriptor: -1 };
    let (client, status) = engine.connect(Arc::new(Unplugged), origin).unwrap();
    let mut requests = Requests::default();
    for line in ["SETRANGE k 5000000 x\n", "DEL k\n"] {
        requests.input.extend_from_slice(line.as_bytes());
        requests.decode(status.limits).unwrap();
        engine.run(client, &mut requests, &mut Reply::default());
    }
    engine.tick();
    let (done, finished) = mpsc::channel();
    engine.keys.disposal.after_pending(move || done.send(()).unwrap());
    finished.recv().unwrap();
    assert_eq!(RELEASES.load(SeqCst), 1);
}
