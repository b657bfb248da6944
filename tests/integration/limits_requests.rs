//! Limits on what one request may ask for.

use crate::support::{Reply, TestServer, check, request};

fn repeated(start: &str, part: &str, times: usize) -> String {
    format!("{start}{}", format!(" {part}").repeat(times))
}

#[test]
fn a_string_cannot_grow_past_the_longest_argument() {
    TestServer::with(&[("proto-max-bulk-len", "1mb")]).client().check(
        "SETRANGE s 1048575 x -> 1048576
        SETRANGE s 1048576 x -> (error) ERR string exceeds maximum allowed size...
        SETRANGE s 9223372036854775807 x -> (error) ERR string exceeds maximum allowed size...
        APPEND s x -> (error) ERR string exceeds maximum allowed size...
        LCS s s -> (error) ERR Insufficient memory...
        STRLEN s -> 1048576",
    );
}

#[test]
fn no_setting_admits_a_string_that_a_ziplist_cannot_hold() {
    let server = TestServer::with(&[("proto-max-bulk-len", "8gb")]);
    let mut client = server.client();
    client.check("SETRANGE s 4000000000 x -> (error) ERR string exceeds maximum allowed size...");
    client.write(b"*1\r\n$4000000001\r\n");
    client.check("-> (error) ERR Protocol error: invalid bulk length");
}

#[test]
fn endless_random_draws_are_refused() {
    check(
        "SADD s a
        HSET h f v
        ZADD z 1 a
        SRANDMEMBER s -9223372036854775807 -> (error) ERR value is out of range...
        HRANDFIELD h -16777217 WITHVALUES -> (error) ERR value is out of range...
        ZRANDMEMBER z -4000000000 -> (error) ERR value is out of range...",
    );
}

#[test]
fn one_request_adds_no_more_than_maxmemory() {
    let server = TestServer::with(&[("maxmemory", "4mb"), ("maxmemory-policy", "allkeys-lru")]);
    let mut client = server.client();
    client.check(
        "SADD set m*1000000
        SET string m*1000000
        SETRANGE huge 100000000 x -> (error) OOM ...
        DBSIZE -> 2",
    );
    let payload = client.run("DUMP string").bytes().to_vec();
    let writes: [&[&[u8]]; 6] = [
        &[b"SETRANGE", b"?", b"1000000", b"x"],
        &[b"COPY", b"string", b"?"],
        &[b"SUNIONSTORE", b"?", b"set"],
        &[b"ZUNIONSTORE", b"?", b"1", b"set"],
        &[b"SORT", b"set", b"ALPHA", b"STORE", b"?"],
        &[b"RESTORE", b"?", b"0", &payload],
    ];
    for write in writes {
        client.check("FLUSHALL\nSADD set m*1000000\nSET string m*1000000\nMULTI");
        for key in 0..20u8 {
            let named = |word: &&[u8]| if *word == b"?" { vec![key] } else { word.to_vec() };
            client.call(&write.iter().map(named).collect::<Vec<_>>());
        }
        let replies = client.run("EXEC").to_string();
        assert!((15..20).contains(&replies.matches("OOM").count()), "{replies}");
    }
}

#[test]
fn a_transaction_that_never_ends_is_refused() {
    let server = TestServer::with(&[("client-query-buffer-limit", "1mb")]);
    server.client().check(
        "MULTI
        SET a m*400000 -> QUEUED
        SET b m*400000 -> QUEUED
        SET c m*400000 -> (error) ERR the transaction is larger than client-query-buffer-limit
        EXEC -> (error) EXECABORT ...
        DBSIZE -> 0",
    );
}

#[test]
fn sort_cannot_multiply_its_input_without_end() {
    let server = TestServer::with(&[("proto-max-bulk-len", "1mb")]);
    let mut client = server.client();
    client.check(&repeated("RPUSH list", "1", 10_000));
    let many_gets = repeated("SORT list", "GET none:*", 10_000);
    client.check(&format!(
        "{many_gets} -> (error) ERR SORT has too many patterns...
        {many_gets} LIMIT 0 1 STORE out -> 10000
        SORT list BY m*100000 -> (error) ERR SORT has too many patterns...
        SET text:1 m*10000
        SORT list GET text:* STORE out -> (error) ERR the result exceeds...
        SORT list GET text:* LIMIT 0 50 STORE out -> 50"
    ));
}

#[test]
fn a_large_key_cannot_be_combined_with_itself_without_end() {
    let server = TestServer::start();
    let mut client = server.client();
    client.check("SADD set m*1000000\nSADD small a");
    for start in ["SUNION", "SDIFFSTORE out", "SINTERCARD 300", "ZUNION 300", "ZINTERSTORE out 300"]
    {
        client.run(&repeated(start, "small", 300));
        client.check(&(repeated(start, "set", 300) + " -> (error) ERR the same large keys..."));
    }
}

#[test]
fn a_pattern_that_would_take_quadratic_time_is_refused() {
    let server = TestServer::start();
    let mut client = server.client();
    client.check("SET a*5000 v\nSADD set a");
    let (slow, starry) = (format!("*{}b", "a".repeat(600)), "a*".repeat(2000) + "b");
    for start in [
        "KEYS",
        "SCAN 0 MATCH",
        "SSCAN set 0 MATCH",
        "PUBSUB CHANNELS",
        "CONFIG GET",
        "COMMAND LIST FILTERBY PATTERN",
        "PSUBSCRIBE",
    ] {
        let with = |pattern| start.split(' ').chain([pattern]).collect::<Vec<&str>>();
        assert!(client.call(&with(&slow)).to_string().contains("the pattern has over 512 bytes"));
        assert!(!client.call(&with(&starry)).is_error(), "{start}");
    }
}

#[test]
fn debug_populate_stays_within_the_machine() {
    check("DEBUG POPULATE 9223372036854775807 -> (error) ERR that many keys...\nDBSIZE -> 0");
}

#[test]
fn a_command_may_have_a_million_arguments() {
    let server = TestServer::start();
    let mut client = server.client();
    let mut arguments = vec!["k"; 1_000_001];
    arguments[0] = "EXISTS";
    client.check("SET k v");
    request(&arguments).chunks(4096).for_each(|piece| client.write(piece));
    assert_eq!(client.read(), Reply::Integer(1_000_000));
}

#[test]
fn a_line_break_that_is_repeated_starts_no_reply() {
    check(
        r#""a\r\n+OK" "b\r\n+OK" -> (error) ERR unknown command 'a  +OK'...
        CLIENT "a\r\n+OK" -> (error) ERR unknown subcommand 'a  +OK'...
        CONFIG SET "a\r\n+OK" 1 -> (error) ERR Unknown option...
        CLIENT SETNAME "a\nid=1" -> (error) ERR Client names cannot contain...
        CLIENT SETINFO lib-name "a\nid=1" -> (error) ERR lib-name cannot contain...
        CLIENT SETNAME m*4097 -> (error) ERR Client names cannot be longer than 4096 bytes.
        PING -> PONG"#,
    );
}
