//! Taking snapshots.

use fastrand::Rng;

use super::{Contents, Dir, Request, await_snapshots, pipeline, words};
use crate::support::{Client, Settings, TestServer, eventually, quicklist_settings};

const KEYS: usize = 1500;
const WRITES: usize = 1500;

fn fill(client: &mut Client) {
    for database in [1, 0] {
        client.check(&format!("SELECT {database}\nDEBUG POPULATE {KEYS} key 200"));
        client.run_all((0..KEYS / 5).map(|number| format!("HSET hash:{number} field {database}")));
    }
}

fn random_write(rng: &mut Rng) -> Request {
    let (one, other) = (rng.usize(..KEYS), rng.usize(..KEYS));
    words(&match rng.u8(..100) {
        0..10 => format!("SET key:{one} changed"),
        10..20 => format!("APPEND key:{one} more"),
        20..30 => format!("DEL key:{one} hash:{other}"),
        30..40 => format!("RENAME key:{one} key:{other}"),
        40..50 => format!("PEXPIRE key:{one} {}", rng.choice([1, 1_000_000]).unwrap()),
        50..60 => format!("HSET hash:{} field {}", one / 5, "x".repeat(other % 100)),
        60..70 => format!("MOVE key:{one} {}", other % 3),
        70..80 => format!("COPY hash:{} key:{other} REPLACE", one / 5),
        80..90 => format!("SELECT {}", one % 3),
        90..98 => format!("SWAPDB {} {}", one % 3, other % 3),
        _ => format!("DEBUG POPULATE 300 new:{one}"),
    })
}

#[test]
fn a_snapshot_under_writes_is_the_data_at_its_start() {
    let upheavals = ["PING", "FLUSHDB", "FLUSHALL ASYNC", "CONFIG SET maxmemory 400000"];
    for (seed, upheaval) in (0..).zip(upheavals) {
        let (dir, mut rng) = (Dir::new(), Rng::with_seed(seed));
        let threads = ["1", "2"][seed as usize % 2];
        let server = dir.server(&[("io-threads", threads), ("maxmemory-policy", "allkeys-random")]);
        let mut client = server.client();
        fill(&mut client);
        let before = Contents::of(&mut client);
        let mut requests: Vec<_> = (0..WRITES).map(|_| random_write(&mut rng)).collect();
        requests.insert(WRITES / 20, words(upheaval));
        requests.insert(0, words("BGSAVE"));
        assert!(!pipeline(&mut client, &requests)[0].is_error());
        await_snapshots(&mut client);
        assert!(client.info_number("rdb_changes_since_last_save") > 0);
        dir.contents(&[]).assert_is(&before, upheaval);
    }
}

#[test]
fn a_save_point_needs_both_its_time_and_its_changes() {
    let dir = Dir::new();
    let server = dir.server(&[("save", "3600 1 1 3")]);
    let mut client = server.client();
    let started = client.run("LASTSAVE").integer();
    client.check("SET a 1\nSET b 1\nDEBUG SLEEP 1.1");
    assert_eq!((client.info_number("rdb_saves"), dir.path("dump.rdb").exists()), (0, false));
    client.run("SET c 1");
    client.await_info("rdb_saves", 1);
    assert!(client.run("LASTSAVE").integer() > started);
    assert_eq!(client.info_number("rdb_changes_since_last_save"), 0);
    dir.server(&[]).client().check("DBSIZE -> 3");
}

#[test]
fn flushall_reaches_the_dump() {
    let dir = Dir::new();
    let server = dir.server(&[("save", "3600 1")]);
    server.client().check("SET a 1\nSAVE\nFLUSHALL");
    eventually("the dump is empty", || dir.server(&[]).client().run("DBSIZE").integer() == 0);
}

#[test]
fn a_transaction_is_never_saved_in_part() {
    let dir = Dir::new();
    let server = dir.server(&[]);
    let mut client = server.client();
    client.check("MULTI\nINCR n\nBGSAVE\nINCR n\nEXEC -> [1, Background saving scheduled, 2]");
    await_snapshots(&mut client);
    dir.server(&[]).client().check(r#"GET n -> "2""#);
}

fn reload(settings: Settings, encodings: [&str; 4]) {
    let server = TestServer::with(settings);
    let mut client = server.client();
    client.check("SELECT 1\nSET text x*100 EXAT 7258118400\nSELECT 0\nSET number -7");
    client.run_all((0..20).flat_map(|number| {
        [
            format!("RPUSH list {number} y*60"),
            format!("HSET hash {number} y*60"),
            format!("SADD set {}", number * -5000),
            format!("ZADD zset {number}.1 m{number}"),
        ]
    }));
    let before = Contents::of(&mut client);
    client.check("DEBUG RELOAD -> OK");
    Contents::of(&mut client).assert_is(&before, &format!("{settings:?}"));
    for (key, encoding) in ["list", "hash", "set", "zset"].into_iter().zip(encodings) {
        client.check(&format!("OBJECT ENCODING {key} -> \"{encoding}\"\nDEBUG CHECK {key}"));
    }
}

#[test]
fn debug_reload_keeps_every_encoding() {
    let small = [
        ("list-max-ziplist-entries", "2"),
        ("hash-max-ziplist-entries", "2"),
        ("set-max-intset-entries", "2"),
        ("zset-max-ziplist-entries", "2"),
    ];
    for compression in ["yes", "no"] {
        reload(&[("rdbcompression", compression)], ["ziplist", "ziplist", "intset", "ziplist"]);
    }
    reload(&small, ["linkedlist", "hashtable", "hashtable", "skiplist"]);
    for quicklist in quicklist_settings() {
        let settings = [&small[..], &quicklist].concat();
        reload(&settings, ["quicklist", "hashtable", "hashtable", "skiplist"]);
    }
}
