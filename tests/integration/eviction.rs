//! The memory cap and its policies.

use crate::support::{Client, TestServer, eventually};

const VALUE_BYTES: u64 = 10_000;
/// How many values fit under the cap.
const ROOM: u64 = 200;
const OUT_OF_MEMORY: &str = "(error) OOM command not allowed when used memory > 'maxmemory'.";

/// A server with room for a few hundred values, and its cap.
fn capped(policy: &str) -> (TestServer, Client, u64) {
    let server = TestServer::with(&[("maxmemory-policy", policy)]);
    let mut client = server.client();
    let cap = client.info_number("used_memory") + ROOM * VALUE_BYTES;
    client.run(&format!("CONFIG SET maxmemory {cap}"));
    (server, client, cap)
}

fn fill(client: &mut Client, prefix: &str, count: u64, options: &str) {
    for number in 0..count {
        client.run(&format!("SET {prefix}:{number} v*{VALUE_BYTES} {options}"));
    }
}

fn survivors(client: &mut Client, prefix: &str) -> usize {
    client.run(&format!("KEYS {prefix}:*")).items().len()
}

#[test]
fn without_eviction_only_growth_is_refused() {
    TestServer::start().client().check(&format!(
        r#"SET k v
        RPUSH l a b
        CONFIG SET maxmemory 1
        SET other v -> {OUT_OF_MEMORY}
        RPUSH l c -> {OUT_OF_MEMORY}
        MULTI
        SET other v -> {OUT_OF_MEMORY}
        EXEC -> (error) EXECABORT ...
        GET k -> "v"
        LPOP l -> "a"
        EXPIRE l 1000 -> 1
        DEL k -> 1
        CONFIG SET maxmemory 0
        SET other v -> OK"#
    ));
}

#[test]
fn allkeys_policies_hold_the_cap() {
    for policy in ["allkeys-lru", "allkeys-lfu", "allkeys-random"] {
        let (_server, mut client, cap) = capped(policy);
        fill(&mut client, "k", ROOM * 5, "");
        assert!(client.info_number("used_memory") <= cap + cap / 10, "{policy}");
        client.run("CONFIG SET maxmemory 0");
        let kept = client.run("DBSIZE").integer() as u64;
        assert!((ROOM / 2..=ROOM).contains(&kept), "{policy} kept {kept}");
        assert_eq!(client.info_number("evicted_keys"), ROOM * 5 - kept, "{policy}");
    }
}

#[test]
fn volatile_policies_spare_keys_without_a_deadline() {
    for policy in ["volatile-lru", "volatile-lfu", "volatile-random", "volatile-ttl"] {
        let (_server, mut client, _) = capped(policy);
        fill(&mut client, "lasting", 50, "");
        client.run("SELECT 1");
        fill(&mut client, "cached", ROOM * 3, "EX 1000");
        client.check("CONFIG SET maxmemory 1");
        eventually("every key with a deadline is evicted", || client.run("DBSIZE").integer() == 0);
        client.check(&format!("SET k v -> {OUT_OF_MEMORY}\nSELECT 0\nDBSIZE -> 50"));
    }
}

#[test]
fn volatile_ttl_takes_the_nearest_deadlines_first() {
    let (_server, mut client, _) = capped("volatile-ttl");
    fill(&mut client, "far", 40, "EX 100000");
    fill(&mut client, "near", ROOM * 3, "EX 1000");
    assert!(survivors(&mut client, "far") >= 30);
}

#[test]
fn lfu_keeps_what_is_read_often() {
    let (_server, mut client, _) = capped("allkeys-lfu");
    fill(&mut client, "hot", 40, "");
    client.run_all((0..8000).map(|number| format!("STRLEN hot:{}", number % 40)));
    fill(&mut client, "cold", ROOM * 3, "");
    assert!(survivors(&mut client, "hot") >= 30);
}

#[test]
fn lru_keeps_what_was_read_last() {
    let (_server, mut client, _) = capped("allkeys-lru");
    fill(&mut client, "hot", 20, "");
    fill(&mut client, "cold", ROOM / 2, "");
    eventually("the keys have aged", || client.run("OBJECT IDLETIME cold:0").integer() >= 2);
    client.run_all((0..20).map(|number| format!("STRLEN hot:{number}")));
    let mut written = 0;
    while client.info_number("evicted_keys") < 40 {
        written += 1;
        fill(&mut client, &format!("new{written}"), 5, "");
    }
    assert!(survivors(&mut client, "hot") >= 17);
}

#[test]
fn idle_time_and_frequency_go_with_their_policies() {
    let server = TestServer::start();
    let mut client = server.client();
    client.check(
        "SET k v
        OBJECT FREQ k -> (error) ERR An LFU maxmemory policy is not selected, access frequency not tracked...
        CONFIG SET maxmemory-policy allkeys-lfu
        SET new v
        OBJECT IDLETIME new -> (error) ERR An LFU maxmemory policy is selected, idle time not tracked...",
    );
    let at_first = client.run("OBJECT FREQ new").integer();
    client.run_all((0..1000).map(|_| "GET new".to_owned()));
    assert!(client.run("OBJECT FREQ new").integer() > at_first);
}
