//! Admission, tried with made-up addresses.

use std::sync::Arc;

use super::{DENIED, Engine, Hooks, Origin, Unplugged};
use crate::config::Config;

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
