//! A value stays compact at its limits and converts one past them, whichever command takes it there.

use crate::support::{Client, TestServer, check};

/// Three entries and eight bytes for every type.
fn tight_server() -> TestServer {
    TestServer::with(&[
        ("list-max-ziplist-entries", "3"),
        ("list-max-ziplist-value", "8"),
        ("hash-max-ziplist-entries", "3"),
        ("hash-max-ziplist-value", "8"),
        ("zset-max-ziplist-entries", "3"),
        ("zset-max-ziplist-value", "8"),
        ("set-max-intset-entries", "3"),
    ])
}

#[track_caller]
fn assert_encoding(client: &mut Client, expected: &str, after: &str) {
    assert_eq!(client.run("OBJECT ENCODING k").text(), expected, "after {after}");
    client.check("DEBUG CHECK k -> OK");
}

/// Each case is commands, separated by semicolons, with one `{at the limit|past it}` choice. They write the key `k`.
fn check_limits(compact: &str, large: &str, cases: &[&str]) {
    let server = tight_server();
    let mut client = server.client();
    for case in cases {
        let (before, rest) = case.split_once('{').unwrap();
        let (choices, after) = rest.split_once('}').unwrap();
        for (choice, expected) in choices.split('|').zip([compact, large]) {
            let commands = format!("{before}{choice}{after}");
            client.run("FLUSHALL");
            client.check(&commands.replace(';', "\n"));
            assert_encoding(&mut client, expected, &commands);
        }
    }
}

#[test]
fn lists() {
    let cases = [
        "RPUSH k a b {c|c d}",
        "LPUSH k a b; LPUSH k {c|c d}",
        "RPUSH k {a b|a b c}; RPUSHX k x",
        "RPUSH k {a b|a b c}; LPUSHX k x",
        "RPUSH k {a b|a b c}; LINSERT k AFTER a x",
        "RPUSH k {a b|a b c}; RPUSH from x; LMOVE from k LEFT RIGHT",
        "RPUSH k {a b|a b c}; RPUSH from x; RPOPLPUSH from k",
        "RPUSH k {a b|a b c}; RPUSH from x; BLMOVE from k LEFT RIGHT 0",
        "RPUSH k {a b|a b c}; RPUSH from x; BRPOPLPUSH from k 0",
        "RPUSH from 4 3 2 1; SORT from LIMIT 0 {3|4} STORE k",
        "RPUSH from a b {c|c d}; COPY from k",
        "RPUSH from a b {c|c d}; RENAME from k",
        "RPUSH k {m*8|m*9}",
        "RPUSH k {12345678|123456789}",
        "RPUSH k a; LPUSH k b {m*8|m*9}",
        "RPUSH k a; RPUSHX k {m*8|m*9}",
        "RPUSH k a; LSET k 0 {m*8|m*9}",
        "RPUSH k a; LINSERT k BEFORE a {m*8|m*9}",
        "RPUSH from {m*8|m*9} m*20; LMOVE from k LEFT LEFT",
        "RPUSH from 1; SET name:1 {m*8|m*9}; SORT from GET name:* STORE k",
    ];
    check_limits("ziplist", "linkedlist", &cases);
}

#[test]
fn hashes() {
    let cases = [
        "HSET k a 1 b 2 c 3 {c|d} 4",
        "HMSET k a 1 b 2 c 3; HMSET k {c|d} 4",
        "HSET k a 1 b 2 c 3; HSETNX k {c|d} 4",
        "HSET k a 1 b 2 c 3; HINCRBY k {c|d} 1",
        "HSET k a 1 b 2 c 3; HINCRBYFLOAT k {c|d} 0.5",
        "HSET from a 1 b 2 c 3 {c|d} 4; COPY from k",
        "HSET k {m*8|m*9} v",
        "HSET k f v; HSET k f {m*8|m*9}",
        "HSETNX k f {m*8|m*9}",
        "HSETNX k {m*8|m*9} v",
        "HINCRBY k {m*8|m*9} 1",
        "HSET k f 99999998; HINCRBY k f {1|2}",
        "HINCRBYFLOAT k {m*8|m*9} 1",
        "HSET k f 0; HINCRBYFLOAT k f {0.015625|0.001953125}",
    ];
    check_limits("ziplist", "hashtable", &cases);
}

#[test]
fn sorted_sets() {
    let cases = [
        "ZADD k 1 a 2 b 3 c 4 {c|d}",
        "ZADD k 1 a 2 b 3 c; ZADD k INCR 1 {c|d}",
        "ZADD k 1 a 2 b 3 c; ZINCRBY k 1 {c|d}",
        "ZADD x 1 a 2 b; ZADD y 3 c 4 {a|d}; ZUNIONSTORE k 2 x y",
        "ZADD x 1 a 2 b 3 c 4 d; SADD y a b c {e|d}; ZINTERSTORE k 2 x y",
        "ZADD x 1 a 2 b 3 c 4 d; ZADD y 1 {a|e}; ZDIFFSTORE k 2 x y",
        "ZADD x 1 a 2 b 3 c 4 d; ZRANGESTORE k x 0 {2|3}",
        "ZADD x 1 a 2 b 3 c 4 d; ZRANGESTORE k x 1 {3|4} BYSCORE",
        "ZADD x 1 a 2 b 3 c 4 {c|d}; COPY x k",
        "ZADD k 0.123456789012 {m*8|m*9}",
        "ZADD k 1 a; ZINCRBY k 1 {m*8|m*9}",
        "SADD x {m*8|m*9}; ZUNIONSTORE k 1 x",
        "ZADD x 1 m*8 2 m*9; SADD y {m*8|m*9}; ZINTERSTORE k 2 x y",
        "ZADD x 1 m*8 2 m*9; SADD y {m*9|m*8}; ZDIFFSTORE k 2 x y",
        "ZADD x 1 m*8 2 m*9; ZRANGESTORE k x 0 {0|1}",
    ];
    check_limits("ziplist", "skiplist", &cases);
}

#[test]
fn sets() {
    let cases = [
        "SADD k 1 2 3 {3|4}",
        "SADD k 1 2 3; SADD x 3 4; SMOVE x k {3|4}",
        "SADD x 1 2; SADD y 3 {1|4}; SUNIONSTORE k x y",
        "SADD x 1 2 3 4 a; SADD y 1 2 3 {5|4}; SINTERSTORE k x y",
        "SADD x 1 2 3 4 a; SADD y a {4|5}; SDIFFSTORE k x y",
        "SADD x 1 2 3 {3|4}; COPY x k",
        "SADD k 1; SADD k {7|007}",
        "SADD k {9223372036854775807|9223372036854775808}",
        "SADD k 1; SADD x 2 a; SMOVE x k {2|a}",
        "SADD x 2 a; SADD y {2|a}; SINTERSTORE k x y",
    ];
    check_limits("intset", "hashtable", &cases);
}

/// A command that adds the element `#`, the default entry limit, its directive, and the two encodings.
const TYPES: [(&str, usize, &str, &str, &str); 4] = [
    ("RPUSH k #", 512, "list-max-ziplist-entries", "ziplist", "linkedlist"),
    ("HSET k # v", 512, "hash-max-ziplist-entries", "ziplist", "hashtable"),
    ("ZADD k 1 #", 128, "zset-max-ziplist-entries", "ziplist", "skiplist"),
    ("SADD k #", 512, "set-max-intset-entries", "intset", "hashtable"),
];

#[test]
fn the_default_limits() {
    let server = TestServer::start();
    let mut client = server.client();
    for (add, limit, _, compact, large) in TYPES {
        client.run_all((0..limit).map(|number| add.replace('#', &number.to_string())));
        assert_encoding(&mut client, compact, add);
        client.run(&add.replace('#', "-1"));
        assert_encoding(&mut client, large, add);
        client.run("DEL k");
        if compact == "ziplist" {
            client.run(&add.replace('#', "m*64"));
            assert_encoding(&mut client, compact, add);
            client.run(&add.replace('#', "m*65"));
            assert_encoding(&mut client, large, add);
            client.run("DEL k");
        }
    }
}

#[test]
fn limits_change_live_and_zero_means_never_compact() {
    let server = TestServer::start();
    let mut client = server.client();
    for (add, _, directive, compact, large) in TYPES {
        client.run(&add.replace('#', "1"));
        client.run(&format!("CONFIG SET {directive} 1"));
        assert_encoding(&mut client, compact, directive);
        client.run(&add.replace('#', "2"));
        assert_encoding(&mut client, large, directive);
        client.check(&format!("DEL k\nCONFIG SET {directive} 0\n{}", add.replace('#', "1")));
        assert_encoding(&mut client, large, directive);
        client.run("DEL k");
    }
}

#[test]
fn shrinking_does_not_convert_back() {
    tight_server().client().check(
        r#"RPUSH l a b c d
        LTRIM l 0 0
        OBJECT ENCODING l -> "linkedlist"
        HSET h a 1 b m*9
        HDEL h b
        OBJECT ENCODING h -> "hashtable"
        ZADD z 1 a 2 b 3 c 4 d
        ZPOPMIN z 3
        OBJECT ENCODING z -> "skiplist"
        SADD s 1 a
        SREM s a
        OBJECT ENCODING s -> "hashtable""#,
    );
}

#[test]
fn a_write_that_changes_nothing_converts_nothing() {
    check(
        r#"HSET h f v
        HSETNX h f m*65 -> 0
        OBJECT ENCODING h -> "ziplist"
        RPUSH l a
        LINSERT l BEFORE none m*65 -> -1
        LSET l 5 m*65 -> (error) ERR index out of range
        OBJECT ENCODING l -> "ziplist"
        ZADD z 1 a
        ZADD z XX 1 m*65 -> 0
        OBJECT ENCODING z -> "ziplist"
        SADD s 1
        SMOVE none s word -> 0
        OBJECT ENCODING s -> "intset""#,
    );
}

#[test]
fn rotating_a_full_list_does_not_convert_it() {
    tight_server()
        .client()
        .check("RPUSH l a b c\nLMOVE l l LEFT RIGHT\nOBJECT ENCODING l -> \"ziplist\"");
}

#[test]
fn conversion_keeps_content_conditions_and_deadline() {
    check(
        r#"ZADD z 50 m*65
        ZADD z GT 7 m*65 -> 0
        ZSCORE z m*65 -> "50"
        RPUSH l 1 007 a
        EXPIREAT l 7000000000
        RPUSH l m*65
        LRANGE l 0 -1 -> ["1", "007", "a", "m*65"]
        EXPIRETIME l -> 7000000000"#,
    );
}

#[test]
fn a_ziplist_counts_past_its_sixteen_bit_length() {
    let server = TestServer::with(&[("list-max-ziplist-entries", "100000")]);
    server.client().check(&format!(
        r#"RPUSH l {}last -> 65537
        OBJECT ENCODING l -> "ziplist"
        LINDEX l 65536 -> "last"
        LPOP l 3
        LLEN l -> 65534
        DEBUG CHECK l -> OK"#,
        "1 ".repeat(65536)
    ));
}
