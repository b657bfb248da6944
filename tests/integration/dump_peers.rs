//! Exchanging payloads and files with Redis 6.2, Redis 7.0 and Valkey 9.

use std::path::Path;

use tempfile::TempDir;

use crate::support::{Client, Process, Reply, ZIPKV};

const REDIS_7_0: &str = "redis-server";
const STRICT: [&str; 2] = ["--sanitize-dump-payload", "yes"];
/// Between them, these give every encoding, and ziplists with every form of entry.
const OUR_SETTINGS: [&str; 3] = [
    "--rdbcompression no",
    "--list-max-ziplist-value 99999 --hash-max-ziplist-value 99999 --zset-max-ziplist-value 99999",
    "--list-encoding quicklist --list-max-ziplist-size 8 --list-compress-depth 1",
];
const PEER_SETTINGS: [&str; 2] = [
    "--rdbcompression no",
    "--hash-max-ziplist-value 99999 --zset-max-ziplist-value 99999 \
     --list-max-ziplist-size 8 --list-compress-depth 1",
];

fn program(variable: &str) -> String {
    std::env::var(variable).unwrap_or_else(|_| panic!("{variable} names no server"))
}

fn redises() -> [String; 2] {
    [program("ZIPKV_REDIS_6_2"), REDIS_7_0.to_owned()]
}

fn peers() -> impl Iterator<Item = String> {
    redises().into_iter().chain([program("ZIPKV_VALKEY")])
}

fn arguments<'a>(directory: &'a Path, settings: &'a str) -> Vec<&'a str> {
    ["--dir", directory.to_str().unwrap()].into_iter().chain(settings.split_whitespace()).collect()
}

/// Writes keys of every type, small and large, with integers and strings of every width.
fn fill(client: &mut Client) {
    let edges = [6, 7, 12, 15, 23, 31, 62].map(|bits| 1i64 << bits);
    let integers = edges.iter().flat_map(|edge| [edge - 1, *edge, -edge, -edge - 1]);
    let lengths = [63, 64, 126, 253, 254, 4095, 4096, 16_377, 16_378, 16_379, 16_384, 70_000];
    let groups: [(&str, Vec<String>); 4] = [
        ("integers", integers.chain([0, -1, i64::MIN, i64::MAX]).map(|n| n.to_string()).collect()),
        ("short", ["a", "007", "-0", "\"\"", r#""\x00\xff\r\n""#].map(String::from).into()),
        ("long", lengths.map(|len| format!("x*{len}")).into()),
        ("many", (0..600).map(|number| format!("element:{number}")).collect()),
    ];
    let scores = ["0", "-7", "0.1", "-2.5e-300", "1e17", "4503599627370497", "inf", "-inf"];
    for (name, texts) in groups {
        client.run_all(texts.iter().zip(scores.iter().cycle()).flat_map(|(text, score)| {
            [
                format!("SET {text} {text}"),
                format!("RPUSH list:{name} {text}"),
                format!("HSET hash:{name} {text} {text}"),
                format!("SADD set:{name} {text}"),
                format!("ZADD zset:{name} {score} {text}"),
            ]
        }));
    }
}

fn keys(client: &mut Client) -> Vec<Vec<u8>> {
    let mut keys: Vec<_> = client.run("KEYS *").items().iter().map(|k| k.bytes().into()).collect();
    keys.sort();
    keys
}

/// A key's type and contents, in a form that every server gives alike.
fn contents(client: &mut Client, key: &[u8]) -> (String, Vec<Vec<Reply>>) {
    let kind = client.call(&[b"TYPE", key]).text();
    let (command, width): (&[&[u8]], _) = match &*kind {
        "string" => (&[b"MGET", key], 1),
        "list" => (&[b"LRANGE", key, b"0", b"-1"], 1),
        "hash" => (&[b"HGETALL", key], 2),
        "set" => (&[b"SMEMBERS", key], 1),
        _ => (&[b"ZRANGE", key, b"0", b"-1", b"WITHSCORES"], 2),
    };
    let mut rows: Vec<_> = client.call(command).items().chunks(width).map(<[_]>::to_vec).collect();
    match &*kind {
        "hash" | "set" => rows.sort(),
        "zset" => rows.iter_mut().for_each(|row| {
            row[1] = Reply::Double(row[1].text().parse::<f64>().unwrap().to_string());
        }),
        _ => {}
    }
    (kind, rows)
}

#[track_caller]
fn assert_same(one: &Process, other: &Process) {
    let (mut one, mut other) = (one.client(), other.client());
    let names = keys(&mut one);
    assert!(names.len() > 600 && names == keys(&mut other), "the keys differ");
    for key in names {
        assert!(contents(&mut one, &key) == contents(&mut other, &key), "{}", key.escape_ascii());
    }
}

#[track_caller]
fn copy_payloads(source: &Process, target: &Process) {
    let (mut from, mut to) = (source.client(), target.client());
    for key in keys(&mut from) {
        let payload = from.call(&[b"DUMP", &*key]);
        let reply = to.call(&[b"RESTORE", &*key, b"0", payload.bytes(), b"REPLACE"]);
        assert!(!reply.is_error(), "{}: {reply}", key.escape_ascii());
    }
    assert_same(source, target);
}

#[test]
#[ignore = "needs redis-server, ZIPKV_REDIS_6_2 and ZIPKV_VALKEY"]
fn peers_restore_our_payloads() {
    for settings in OUR_SETTINGS {
        let directory = TempDir::new().unwrap();
        let ours = Process::zipkv(&arguments(directory.path(), settings));
        fill(&mut ours.client());
        peers().for_each(|peer| copy_payloads(&ours, &Process::peer(peer, &STRICT)));
    }
}

#[test]
#[ignore = "needs redis-server, ZIPKV_REDIS_6_2 and ZIPKV_VALKEY"]
fn we_restore_the_payloads_of_peers() {
    for (peer, settings) in peers().flat_map(|peer| PEER_SETTINGS.map(|it| (peer.clone(), it))) {
        let directory = TempDir::new().unwrap();
        let theirs = Process::peer(peer, &arguments(directory.path(), settings));
        fill(&mut theirs.client());
        for settings in OUR_SETTINGS {
            copy_payloads(&theirs, &Process::zipkv(&arguments(directory.path(), settings)));
        }
    }
}

#[test]
#[ignore = "needs redis-server and ZIPKV_REDIS_6_2"]
fn redis_loads_our_files() {
    for settings in OUR_SETTINGS {
        let directory = TempDir::new().unwrap();
        let ours = Process::zipkv(&arguments(directory.path(), settings));
        fill(&mut ours.client());
        ours.client().check("SELECT 9\nSET timed v PXAT 4102444800000\nSAVE");
        for peer in redises() {
            let theirs = Process::peer(peer, &arguments(directory.path(), &STRICT.join(" ")));
            assert_same(&ours, &theirs);
            theirs.client().check("SELECT 9\nPERSIST timed -> 1");
        }
    }
}

#[test]
#[ignore = "needs redis-server, ZIPKV_REDIS_6_2 and ZIPKV_VALKEY"]
fn we_load_the_files_of_peers() {
    for (peer, settings) in peers().flat_map(|peer| PEER_SETTINGS.map(|it| (peer.clone(), it))) {
        let directory = TempDir::new().unwrap();
        let theirs = Process::peer(peer, &arguments(directory.path(), settings));
        fill(&mut theirs.client());
        theirs.client().check("SELECT 9\nSET timed v PXAT 4102444800000\nSAVE");
        let ours = Process::zipkv(&arguments(directory.path(), ""));
        assert_same(&theirs, &ours);
        ours.client().check("SELECT 9\nPEXPIRETIME timed -> 4102444800000");
    }
}

#[test]
#[ignore = "needs redis-server, ZIPKV_REDIS_6_2 and ZIPKV_VALKEY"]
fn what_we_lack_is_refused_by_name_or_skipped() {
    const STREAM: &str = "XADD k 1-1 a b\nXADD k 2-1 c d\nXGROUP CREATE k g 0
        XREADGROUP GROUP g reader STREAMS k >\nXDEL k 1-1";
    const FUNCTION: &str =
        r##"FUNCTION LOAD "#!lua name=l\nredis.register_function('f', function() end)""##;
    let streams = peers().map(|peer| (peer, STREAM, "stream"));
    let others = [
        (REDIS_7_0.to_owned(), FUNCTION, "function library"),
        (program("ZIPKV_VALKEY"), "HSET k a 1 b 2\nHEXPIRE k 9999 FIELDS 1 a", "field deadlines"),
    ];
    for (peer, commands, what) in streams.chain(others) {
        let directory = TempDir::new().unwrap();
        let theirs = Process::peer(peer, &arguments(directory.path(), ""));
        theirs.client().check(&format!("{commands}\nSELECT 1\nSET later v\nSAVE"));

        let mut refusing = Process::spawn(ZIPKV, &arguments(directory.path(), "--port 0"));
        assert!(!refusing.wait().success());
        assert!(refusing.output().contains(what), "{}", refusing.output());

        let ours = Process::zipkv(&arguments(directory.path(), "--skip-unsupported-keys yes"));
        ours.client().check("DBSIZE -> 0\nSELECT 1\nGET later -> \"v\"");
        if let Reply::Bulk(payload) = theirs.client().run("DUMP k") {
            assert_eq!(
                ours.client().call(&[b"RESTORE", &b"k"[..], b"0", &payload]),
                Reply::Error(format!("ERR the payload holds what zipkv does not support: {what}"))
            );
        }
    }
}
