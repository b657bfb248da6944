//! Three servers behind nutcracker, with the config that the project ships.

use std::fs;
use std::process::Command;

use redis::{Connection, Value};
use tempfile::TempDir;

use crate::program::{Program, free_port};
use crate::server::{Zipkv, call, connect, try_call};

const CONFIG: &str = include_str!("../../config/nutcracker.yml");
const LISTEN_PORT: u16 = 22121;
const SHARD_PORTS: [u16; 3] = [7001, 7002, 7003];

struct Cluster {
    port: u16,
    shards: Vec<Zipkv>,
    _proxy: Program,
    _folder: TempDir,
}

impl Cluster {
    fn start() -> Cluster {
        let shards = Vec::from(SHARD_PORTS.map(|_| Zipkv::start()));
        let folder = TempDir::new().unwrap();
        let (proxy, port) = Program::listening(|port| {
            let path = folder.path().join("nutcracker.yml");
            fs::write(&path, config_for(port, &shards)).unwrap();
            let mut command = Command::new("nutcracker");
            command.arg("--conf-file").arg(path);
            command.arg("--pid-file").arg(folder.path().join("pid"));
            command.args(["--stats-addr", "127.0.0.1", "--stats-port", &free_port().to_string()]);
            command.args(["--output", "/dev/stderr"]);
            command
        });
        Cluster { port, shards, _proxy: proxy, _folder: folder }
    }

    fn connect(&self) -> Connection {
        connect(self.port)
    }

    fn keys_per_shard(&self) -> Vec<usize> {
        self.shards.iter().map(|shard| call(&mut shard.connect(), "DBSIZE")).collect()
    }
}

/// The shipped config with nothing changed but its ports.
fn config_for(port: u16, shards: &[Zipkv]) -> String {
    let mut changes = vec![(format!(":{LISTEN_PORT}\n"), format!(":{port}\n"))];
    for (shipped, shard) in SHARD_PORTS.iter().zip(shards) {
        changes.push((format!(":{shipped}:"), format!(":{}:", shard.port)));
    }
    changes.iter().fold(CONFIG.to_owned(), |config, (from, to)| {
        assert!(config.contains(from), "the shipped config has no {from:?}");
        config.replace(from, to)
    })
}

fn words(reply: Value) -> String {
    match reply {
        Value::Array(items) => items.into_iter().map(words).collect::<Vec<_>>().join(" "),
        single => redis::from_redis_value(single).unwrap(),
    }
}

#[test]
#[ignore = "needs nutcracker"]
fn lists_hashes_and_sorted_sets_spread_over_the_shards() {
    let cluster = Cluster::start();
    let mut proxy = cluster.connect();
    for n in 0..100 {
        for (command, reply) in [
            (format!("RPUSH list:{n} 1 {n} hello"), "3".to_owned()),
            (format!("LPOP list:{n}"), "1".to_owned()),
            (format!("LRANGE list:{n} 0 -1"), format!("{n} hello")),
            (format!("HSET hash:{n} name Jack age {n}"), "2".to_owned()),
            (format!("HINCRBY hash:{n} age 1"), format!("{}", n + 1)),
            (format!("HGETALL hash:{n}"), format!("name Jack age {}", n + 1)),
            (format!("ZADD zset:{n} {n} a 500 b"), "2".to_owned()),
            (format!("ZINCRBY zset:{n} 0.5 a"), format!("{n}.5")),
            (format!("ZRANGE zset:{n} 0 -1 WITHSCORES"), format!("a {n}.5 b 500")),
        ] {
            assert_eq!(words(call(&mut proxy, &command)), reply, "{command}");
        }
    }
    let keys = cluster.keys_per_shard();
    assert_eq!(keys.iter().sum::<usize>(), 300);
    assert!(keys.iter().all(|&count| count >= 50), "{keys:?}");

    let lists: Vec<String> = (0..100).map(|n| format!("list:{n}")).collect();
    assert_eq!(call::<usize>(&mut proxy, &format!("DEL {}", lists.join(" "))), 100);
}

#[test]
#[ignore = "needs nutcracker"]
fn a_hash_tag_keeps_keys_together() {
    let cluster = Cluster::start();
    let mut proxy = cluster.connect();
    for n in 0..20 {
        call::<()>(&mut proxy, &format!("ZADD {{board}}:{n} {n} a"));
    }
    call::<()>(&mut proxy, "ZUNIONSTORE {board}:sum 2 {board}:3 {board}:4");
    assert_eq!(call::<f64>(&mut proxy, "ZSCORE {board}:sum a"), 7.0);
    assert!(cluster.keys_per_shard().contains(&21));
}

#[test]
#[ignore = "needs nutcracker"]
fn a_lost_shard_fails_only_its_own_keys() {
    let mut cluster = Cluster::start();
    let mut proxy = cluster.connect();
    for n in 0..60 {
        call::<()>(&mut proxy, &format!("SET key:{n} {n}"));
    }
    let lost = cluster.keys_per_shard()[0];
    drop(cluster.shards.remove(0));
    let replies = (0..60).map(|n| try_call::<Option<u32>>(&mut proxy, &format!("GET key:{n}")));
    let found: Vec<Option<u32>> = replies.flatten().collect();
    assert!(lost > 0 && found.iter().all(Option::is_some));
    assert_eq!(found.len(), 60 - lost);
}

/// The examples come from the table in docs/sharding.md, which this keeps true.
#[test]
#[ignore = "needs nutcracker"]
fn the_proxy_hangs_up_on_what_the_docs_say_it_cannot_pass() {
    let docs = include_str!("../../docs/sharding.md");
    let section = docs.split("\n## ").find(|part| part.starts_with("What the proxy cannot pass"));
    let rows = section.unwrap().lines().filter(|line| line.starts_with('|'));
    let commands: Vec<&str> = rows.flat_map(|row| row.split('`').skip(1).step_by(2)).collect();
    assert!(commands.len() > 30, "{commands:?}");

    let cluster = Cluster::start();
    for command in commands {
        let rows: Vec<Vec<Value>> =
            call(&mut cluster.shards[0].connect(), &format!("COMMAND INFO {command}"));
        let Value::Int(arity) = rows[0][1] else { panic!("{command}: {rows:?}") };
        let request = format!("{command}{}", " 1".repeat(arity.unsigned_abs() as usize - 1));
        let error = try_call::<()>(&mut cluster.connect(), &request).unwrap_err();
        assert!(error.is_connection_dropped(), "{request}: {error}");
    }
}
