//! Deadlines: how they are set and kept, and what happens when they pass.

use crate::support::{Reply, TestServer, check, eventually};

#[test]
fn sets_and_reads_deadlines() {
    check(
        r#"TTL k -> -2
        EXPIRE k 100 -> 0
        SET k v
        PTTL k -> -1
        PEXPIREAT k 7000000000123 -> 1
        PEXPIRETIME k -> 7000000000123
        EXPIRETIME k -> 7000000000
        PERSIST k -> 1
        PERSIST k -> 0
        EXPIRE k 9223372036854775807 -> (error) ERR invalid expire time in 'expire' command
        EXPIRE k -1 -> 1
        DBSIZE -> 0"#,
    );
}

#[test]
fn relative_deadlines_use_their_units() {
    let server = TestServer::start();
    let mut client = server.client();
    for command in [
        "EXPIRE k 1000",
        "PEXPIRE k 1000000",
        "SETEX k 1000 v",
        "PSETEX k 1000000 v",
        "SET k v EX 1000",
        "SET k v PX 1000000",
        "GETEX k EX 1000",
        "GETEX k PX 1000000",
    ] {
        client.check(&format!("SET k v\n{command}"));
        assert!((900..=1000).contains(&client.run("TTL k").integer()), "{command}");
        assert!((900_000..=1_000_000).contains(&client.run("PTTL k").integer()), "{command}");
    }
}

#[test]
fn conditions_treat_no_deadline_as_forever() {
    check(
        "SET k v
        EXPIREAT k 7000000000 XX -> 0
        EXPIREAT k 7000000000 GT -> 0
        EXPIREAT k 7000000000 LT -> 1
        EXPIREAT k 7000000001 NX -> 0
        EXPIREAT k 7000000000 GT -> 0
        EXPIREAT k 7000000001 XX GT -> 1
        EXPIRE k 1 GT LT -> (error) ERR GT and LT options at the same time are not compatible",
    );
}

#[test]
fn edits_keep_a_deadline_and_overwrites_drop_it() {
    check(
        "SET k 1 EXAT 7000000000
        INCR k
        INCRBYFLOAT k 0.5
        APPEND k m*100
        SETRANGE k 500 x
        SET k v KEEPTTL
        COPY k copy
        EXPIRETIME copy -> 7000000000
        GETSET k w
        TTL k -> -1
        SADD s 1
        SUNIONSTORE copy s
        TTL copy -> -1
        EXPIRE s 1000
        SREM s 1
        SADD s 1
        TTL s -> -1",
    );
}

#[test]
fn an_expired_key_is_invisible_before_it_is_freed() {
    let server = TestServer::start();
    let mut client = server.client();
    client.run("DEBUG SET-ACTIVE-EXPIRE 0");
    for probe in [
        "GET k -> nil",
        "EXISTS k -> 0",
        "KEYS * -> []",
        "SCAN 0 -> [\"0\", []]",
        "RANDOMKEY -> nil",
        "DEL k -> 0",
        "PERSIST k -> 0",
        "RENAME k other -> (error) ERR no such key",
        "SETNX k new -> 1",
        "RPUSH k a -> 1\nTTL k -> -1",
        "SET k new KEEPTTL\nTTL k -> -1",
    ] {
        client.check("SET k v PX 1\nSET clock v PX 1");
        eventually("the deadline passes", || client.run("GET clock") == Reply::Nil);
        client.check(probe);
    }
}

#[test]
fn expired_keys_are_freed_though_nobody_asks() {
    let server = TestServer::start();
    let mut client = server.client();
    client.run("SELECT 9");
    client.run_all((0..2000).map(|number| format!("SET lasting:{number} v")));
    client.run_all((0..2000).map(|number| format!("SET brief:{number} v PX 20")));
    client.await_info("expired_keys", 2000);
    client.check("DBSIZE -> 2000");
}
