//! MULTI, EXEC and WATCH.

use crate::support::{Reply, TestServer, check, eventually};

const ABORTED: &str = "MULTI\nPING\nEXEC -> nil-array";
const COMMITTED: &str = "MULTI\nPING\nEXEC -> [PONG]";

#[test]
fn queued_commands_run_together_at_exec() {
    let server = TestServer::start();
    let (mut client, mut other) = (server.client(), server.client());
    client.check("MULTI -> OK\nSET k 1 -> QUEUED\nINCR k -> QUEUED\nSELECT 1\nGET k");
    other.check("GET k -> nil");
    client.check("EXEC -> [OK, 2, OK, nil]\nDBSIZE -> 0");
    other.check("GET k -> \"2\"");
}

#[test]
fn an_error_while_queueing_aborts_and_one_while_running_does_not() {
    check(
        r#"MULTI
        SET k v
        GET -> (error) ERR wrong number of arguments for 'get' command
        EXEC -> (error) EXECABORT Transaction discarded because of previous errors.
        MULTI
        SET k v
        FROB -> (error) ERR unknown command ...
        EXEC -> (error) EXECABORT ...
        MULTI
        SETNX k v
        INCR k
        APPEND k w
        EXEC -> [1, (error) ERR value is not an integer or out of range, 2]"#,
    );
}

#[test]
fn misplaced_commands_are_refused() {
    check(
        "EXEC -> (error) ERR EXEC without MULTI
        DISCARD -> (error) ERR DISCARD without MULTI
        MULTI
        MULTI -> (error) ERR MULTI calls can not be nested
        WATCH k -> (error) ERR WATCH inside MULTI is not allowed
        EXEC -> []
        MULTI
        SET k v
        DISCARD -> OK
        GET k -> nil",
    );
}

/// Runs each change between another client's WATCH of `k` and its transaction.
fn check_watched(outcome: &str, cases: &[(&str, &str)]) {
    let server = TestServer::start();
    let mut watcher = server.client();
    for (setup, change) in cases {
        println!("{setup}, then {change}");
        server.client().check(&format!("FLUSHALL\n{setup}"));
        watcher.run("WATCH k");
        server.client().check(change);
        watcher.check(outcome);
    }
}

#[test]
fn any_change_to_a_watched_key_aborts() {
    let cases = [
        ("", "SET k v"),
        ("", "SET k v\nDEL k"),
        ("SET k v", "SET k v"),
        ("SET k v", "DEL k"),
        ("SET k v", "EXPIRE k 1000"),
        ("SET k v EX 1000", "PERSIST k"),
        ("SET k v", "RENAME k other"),
        ("SET other v", "RENAME other k"),
        ("SET other v", "COPY other k"),
        ("SET k v", "MOVE k 1"),
        ("SET k v", "FLUSHDB"),
        ("SET k v", "SELECT 1\nFLUSHALL"),
        ("SET k v", "SWAPDB 0 1"),
        ("SELECT 1\nSET k v", "SWAPDB 0 1"),
        ("RPUSH k a b", "LPOP k"),
        ("RPUSH k a b", "LSET k 0 c"),
        ("RPUSH other 1", "LMOVE other k LEFT LEFT"),
        ("RPUSH other 1", "SORT other STORE k"),
        ("HSET k f 1", "HINCRBY k f 1"),
        ("SADD k 1 2", "SPOP k"),
        ("SADD k 1", "SINTERSTORE k none"),
        ("ZADD k 1 a", "ZADD k 2 a"),
    ];
    check_watched(ABORTED, &cases);
}

#[test]
fn what_changes_nothing_does_not_abort() {
    let cases = [
        ("", "DEL k"),
        ("", "FLUSHALL"),
        ("", "SWAPDB 0 1"),
        ("", "SELECT 1\nSET k v"),
        ("", "LPUSHX k a"),
        ("SET k v", "GET k"),
        ("SET k v", "SETNX k w"),
        ("SET k v", "PERSIST k"),
        ("SET k v", "INCR k -> (error) ..."),
        ("SET k v", "RPUSH k a -> (error) ..."),
        ("RPUSH k a", "LREM k 0 b"),
        ("RPUSH k a", "LINSERT k BEFORE b c"),
        ("HSET k f v", "HDEL k g"),
        ("HSET k f v", "HSETNX k f w"),
        ("SADD k 1", "SADD k 1"),
        ("SADD k 1", "SREM k 2"),
        ("ZADD k 1 a", "ZADD k 1 a"),
        ("ZADD k 1 a", "ZREMRANGEBYSCORE k 5 6"),
    ];
    check_watched(COMMITTED, &cases);
}

#[test]
fn watches_end_with_unwatch_exec_discard_and_reset() {
    for ending in ["UNWATCH", "MULTI\nEXEC", "MULTI\nDISCARD", "RESET"] {
        check(&format!("WATCH k\n{ending}\nSET k v\n{COMMITTED}"));
    }
}

#[test]
fn expiry_aborts_even_before_the_key_is_freed() {
    let server = TestServer::start();
    let mut client = server.client();
    client.run("DEBUG SET-ACTIVE-EXPIRE 0");
    // On a stalled machine the key may be gone before WATCH, which proves nothing.
    eventually("a live key is watched", || {
        client.check("UNWATCH\nSET k v PX 100\nSET clock v PX 100\nWATCH k");
        client.run("EXISTS k").integer() == 1
    });
    eventually("the deadline passes", || client.run("GET clock") == Reply::Nil);
    client.check(ABORTED);
}

#[test]
fn eviction_aborts() {
    let server = TestServer::with(&[("maxmemory-policy", "allkeys-random")]);
    let (mut watcher, mut other) = (server.client(), server.client());
    watcher.check("SET k v\nWATCH k");
    other.run("CONFIG SET maxmemory 1");
    other.await_info("evicted_keys", 1);
    other.run("CONFIG SET maxmemory 0");
    watcher.check(ABORTED);
}
