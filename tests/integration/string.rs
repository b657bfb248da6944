//! Strings, under their three encodings.

use redis::Commands;

use crate::support::{TestServer, check, encoding};

#[test]
fn every_encoding_reads_and_grows_alike() {
    let server = TestServer::start();
    let mut db = server.connection();
    let (longest_embedded, shortest_raw) = ("e".repeat(44), "r".repeat(45));
    let cases = [
        ("-12345", "int"),
        ("9223372036854775807", "int"),
        ("9223372036854775808", "embstr"),
        ("007", "embstr"),
        (&longest_embedded, "embstr"),
        (&shortest_raw, "raw"),
    ];
    for (text, name) in cases {
        assert_eq!(db.set("k", text), Ok(()));
        assert_eq!(encoding(&mut db, "k"), name, "{text}");
        assert_eq!(db.strlen("k"), Ok(text.len()));
        assert_eq!(db.getrange("k", 1, -1), Ok(text[1..].to_owned()));
        assert_eq!(db.append("k", "0"), Ok(text.len() + 1));
        assert_eq!(db.get("k"), Ok(format!("{text}0")));
        assert_eq!(encoding(&mut db, "k"), "raw");
    }
}

#[test]
fn set_obeys_its_conditions() {
    check(
        r#"SET k a XX -> nil
        SET k a NX GET -> nil
        SET k b NX -> nil
        SET k c XX GET -> "a"
        SET k d NX XX -> (error) ERR syntax error
        SET k d EX 0 -> (error) ERR invalid expire time in 'set' command
        GETSET k e -> "c"
        GETDEL k -> "e"
        RPUSH l a
        SET l v GET -> (error) WRONGTYPE Operation against a key holding the wrong kind of value
        MSETNX new 1 l 2 -> 0
        MGET new l -> [nil, nil]
        MSET new 1 l 2 new 3 -> OK
        MGET new l -> ["3", "2"]"#,
    );
}

#[test]
fn counts_without_overflowing() {
    check(
        r#"INCR n -> 1
        DECRBY n 11 -> -10
        APPEND n 0
        INCR n -> -99
        OBJECT ENCODING n -> "int"
        SET n 9223372036854775807
        INCR n -> (error) ERR increment or decrement would overflow
        DECRBY n -9223372036854775808 -> (error) ERR decrement would overflow
        SET n 007
        INCR n -> (error) ERR value is not an integer or out of range"#,
    );
}

#[test]
fn adds_floats_as_people_expect() {
    check(
        r#"SET f 0.1
        INCRBYFLOAT f 0.2 -> "0.3"
        INCRBYFLOAT g 5e3 -> "5000"
        INCRBYFLOAT g inf -> (error) ERR increment would produce NaN or Infinity
        GET g -> "5000""#,
    );
}

#[test]
fn overwrites_ranges() {
    check(
        r#"SETRANGE k 2 ab -> 4
        GET k -> "\x00\x00ab"
        SETRANGE none 5 "" -> 0
        EXISTS none -> 0
        SETRANGE k 536870912 x -> (error) ERR string exceeds maximum allowed size...
        SET n 1234
        SETRANGE n 1 x -> 4
        GET n -> "1x34""#,
    );
}

#[test]
fn finds_the_longest_common_subsequence() {
    check(
        r#"MSET a ziplists b skiplist
        LCS a b -> "iplist"
        LCS a none LEN -> 0
        LCS a b IDX WITHMATCHLEN -> ["matches", [[[1, 6], [2, 7], 6]], "len", 6]"#,
    );
}
