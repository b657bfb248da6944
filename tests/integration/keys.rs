//! Commands on keys of any type, databases, and sorting.

use crate::support::{TestServer, check};

#[test]
fn names_types_and_deletes() {
    check(
        r#"RANDOMKEY -> nil
        SET string v
        RANDOMKEY -> "string"
        RPUSH list a
        HSET hash f v
        SADD set 1
        ZADD zset 1 a
        TYPE string -> string
        TYPE list -> list
        TYPE hash -> hash
        TYPE set -> set
        TYPE zset -> zset
        TYPE other -> none
        OBJECT ENCODING other -> nil
        EXISTS list list other -> 2
        TOUCH hash other -> 1
        DEL list list other -> 1
        UNLINK hash set -> 2
        DBSIZE -> 2"#,
    );
}

#[test]
fn matches_patterns() {
    let server = TestServer::start();
    let mut client = server.client();
    client.run("MSET cat 1 cot 1 coat 1 c?t 1 Cat 1");
    assert_eq!(client.run("KEYS c?t").sorted_texts(), ["c?t", "cat", "cot"]);
    assert_eq!(client.run("KEYS c[^a-n?]*").sorted_texts(), ["coat", "cot"]);
    assert_eq!(client.run(r"KEYS c\?t").sorted_texts(), ["c?t"]);
    client.check(&format!("SET a*100 1\nKEYS {}b -> []", "a*".repeat(40)));
}

#[test]
fn renaming_carries_the_value_and_its_deadline() {
    check(
        r#"RPUSH a x
        EXPIREAT a 7000000000
        SET b old
        RENAMENX a b -> 0
        RENAME a a -> OK
        RENAME a k*300 -> OK
        RENAME k*300 b -> OK
        LRANGE b 0 -1 -> ["x"]
        EXPIRETIME b -> 7000000000
        RENAME a b -> (error) ERR no such key
        SET a v
        RENAME a b
        TTL b -> -1"#,
    );
}

#[test]
fn a_copy_is_independent() {
    check(
        r#"HSET a f m*65
        COPY a b -> 1
        HSET b f changed
        HGET a f -> "m*65"
        COPY a b -> 0
        COPY a b REPLACE -> 1
        COPY a a -> (error) ERR source and destination objects are the same
        COPY a a DB 1 -> 1
        SELECT 1
        HGET a f -> "m*65""#,
    );
}

#[test]
fn databases_are_separate_until_swapped() {
    let server = TestServer::start();
    let (mut first, mut second) = (server.client(), server.client());
    first.check("MSET a 1 b 2\nMOVE a 15 -> 1\nSELECT 16 -> (error) ERR DB index is out of range");
    second.check("SELECT 15\nKEYS * -> [\"a\"]\nSWAPDB 0 15 -> OK\nKEYS * -> [\"b\"]\nFLUSHDB -> OK\nDBSIZE -> 0");
    first.check("KEYS * -> [\"a\"]");
    second.check("FLUSHALL ASYNC -> OK");
    first.check("DBSIZE -> 0");
}

#[test]
fn sorts_by_value_and_by_other_keys() {
    check(
        r#"RPUSH l 10 9 2.5
        SORT l -> ["2.5", "9", "10"]
        SORT_RO l ALPHA DESC LIMIT 0 2 -> ["9", "2.5"]
        MSET name:10 b name:9 c name:2.5 a
        SORT l BY name:* ALPHA -> ["2.5", "10", "9"]
        SORT l BY name:* -> (error) ERR One or more scores can't be converted into double
        HSET user:9 age 30
        SORT l BY nosort GET # GET user:*->age -> ["10", nil, "9", "30", "2.5", nil]
        SORT l GET user:*->age STORE out -> 3
        LRANGE out 0 -1 -> ["", "30", ""]
        SORT none STORE out -> 0
        EXISTS out -> 0
        SORT_RO l STORE out -> (error) ERR syntax error"#,
    );
}

#[test]
fn sorting_refuses_numbers_that_no_double_holds() {
    for element in ["1e400", "-1e400", "1e-400", "1e-310", "nan"] {
        check(&format!("RPUSH l 1 {element}\nSORT l -> (error) ERR One or more scores can't ..."));
    }
    check(
        r#"RPUSH l inf " 2" "" -0.0e9 -inf
        SORT l -> ["-inf", "", "-0.0e9", " 2", "inf"]"#,
    );
}
