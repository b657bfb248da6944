//! The commands that look inside keys, and the manual's transcripts of them.

use crate::support::{Client, Reply, TestServer, check};

/// A reply as redis-cli prints it.
fn as_printed(reply: &Reply) -> Vec<String> {
    let Some(items) = reply.as_items() else { return vec![scalar(reply)] };
    let width = items.len().to_string().len();
    items
        .iter()
        .zip(1..)
        .map(|(item, number)| format!("{number:>width$}) {}", scalar(item)))
        .collect()
}

fn scalar(reply: &Reply) -> String {
    match reply {
        Reply::Integer(number) => format!("(integer) {number}"),
        other => other.to_string(),
    }
}

#[test]
fn the_manual_shows_what_the_server_says() {
    let server = TestServer::start();
    let mut client = server.client();
    let blocks = include_str!("../../docs/encodings.md").split("```console").skip(1);
    let exchanges =
        blocks.flat_map(|block| block.split("\n```").next().unwrap().split("\n> ").skip(1));
    let mut count = 0;
    for exchange in exchanges {
        let (command, shown) = exchange.split_once('\n').unwrap();
        let printed = as_printed(&client.run(command)).join("\n");
        assert!(printed == shown, "the manual should say:\n> {command}\n{printed}");
        count += 1;
    }
    assert!(count > 10);
}

fn explanation(client: &mut Client, key: &str, field: &str) -> String {
    let lines = client.run(&format!("OBJECT EXPLAIN {key}"));
    let prefix = format!("{field}: ");
    lines
        .items()
        .iter()
        .find_map(|line| Some(line.text().strip_prefix(&prefix)?.to_owned()))
        .unwrap()
}

#[test]
fn compact_saves_what_explain_promised() {
    let server = TestServer::start();
    let mut client = server.client();
    let cases = [
        ("RPUSH k a b m*65", "RPOP k", "ziplist"),
        ("HSET k a 1 b m*65", "HDEL k b", "ziplist"),
        ("ZADD k 1 a 2 b 3 m*65", "ZPOPMAX k", "ziplist"),
        ("SADD k 3 1 2 x", "SREM k x", "intset"),
    ];
    for (fill, shrink, compact) in cases {
        client.check(&format!("DEL k\n{fill}\nEXPIRE k 1000\nOBJECT COMPACT k -> 0\n{shrink}"));
        let [now, then] = ["bytes now", &format!("bytes as {compact}")]
            .map(|field| explanation(&mut client, "k", field).parse::<i64>().unwrap());
        let saved = now - then;
        assert!(saved > 0);
        client.check(&format!(
            "MEMORY USAGE k -> {now}
             OBJECT COMPACT k -> {saved}
             OBJECT ENCODING k -> \"{compact}\"
             MEMORY USAGE k -> {then}
             DEBUG CHECK k -> OK
             OBJECT COMPACT k -> 0"
        ));
        assert!(client.run("TTL k").integer() > 0);
    }
}

#[test]
fn explain_names_what_keeps_a_key_from_being_compact() {
    let server = TestServer::with(&[("zset-max-ziplist-entries", "1")]);
    let mut client = server.client();
    client.check(
        "ZADD z 1 a 2 m*65\nSADD s x\nCONFIG SET list-encoding quicklist\nRPUSH l a\nSET n 12",
    );
    let causes = [
        ("z", "zset-max-ziplist-entries and zset-max-ziplist-value"),
        ("s", "a member that is no integer"),
        ("l", "list-encoding"),
    ];
    for (key, cause) in causes {
        assert_eq!(explanation(&mut client, key, "compact"), format!("no, because of {cause}"));
    }
    assert_eq!(explanation(&mut client, "n", "encoding"), "int");
    client.check("OBJECT EXPLAIN none -> nil\nOBJECT COMPACT none -> nil\nOBJECT COMPACT n -> 0");
}

#[test]
fn info_counts_keys_by_encoding_and_conversions_by_cause() {
    let server = TestServer::with(&[("list-max-ziplist-entries", "2")]);
    let mut client = server.client();
    client.check("RPUSH a 1 2 3\nRPUSH b 1\nHSET h f m*65\nSADD s 1\nSADD s x\nSELECT 1\nRPUSH b 1\nSET n 1\nAPPEND n 0");
    let expected = [
        ("list_ziplist_keys", 2),
        ("list_linkedlist_keys", 1),
        ("hash_hashtable_keys", 1),
        ("set_intset_keys", 0),
        ("string_int_keys", 0),
        ("string_raw_keys", 1),
        ("list_conversions_by_entries", 1),
        ("list_conversions_by_value", 0),
        ("hash_conversions_by_value", 1),
        ("set_conversions_by_non_integer", 1),
    ];
    for (field, count) in expected {
        assert_eq!(client.info_number(field), count, "{field}");
    }
}

#[test]
fn debug_sets_up_experiments_as_in_redis() {
    check(
        r#"SET key:1 mine
           DEBUG POPULATE 3 -> OK
           MGET key:0 key:1 key:3 -> ["value:0", "mine", nil]
           DEBUG POPULATE 1 p 9 -> OK
           GET p:0 -> "value:0\x00\x00"
           DEBUG OBJECT key:0 -> Value at:... refcount:1 encoding:embstr serializedlength:8 lru:... lru_seconds_idle:...
           DEBUG OBJECT none -> (error) ERR no such key
           DEBUG ZIPLIST key:0 -> (error) ERR the encoding is embstr, not ziplist, quicklist or intset
           DEBUG SET-ACTIVE-EXPIRE 0 -> OK
           PEXPIRE p:0 1 -> 1
           DEBUG SLEEP 0.01 -> OK
           DBSIZE -> 4
           GET p:0 -> nil
           DBSIZE -> 3"#,
    );
    let server = TestServer::with(&[("enable-debug-command", "no")]);
    server.client().check("DEBUG SLEEP 0 -> (error) ERR DEBUG command not allowed...");
}
