//! `DUMP` and `RESTORE`.

use crate::support::{Client, Process, Reply, TestServer, check, quoted};

/// The payload of the string `v`, as a transcript writes it.
fn payload(client: &mut Client) -> String {
    client.run("SET source v");
    let bytes = client.run("DUMP source");
    format!("\"{}\"", bytes.bytes().iter().map(|byte| format!("\\x{byte:02x}")).collect::<String>())
}

fn check_options(client: &mut Client) {
    let v = payload(client);
    client.check(&format!(
        r#"
        DUMP missing -> nil
        RESTORE k 0 {v} -> OK
        GET k -> "v"
        TTL k -> -1
        RESTORE k x y -> (error) BUSYKEY Target key name already exists.
        RESTORE k 100000000 {v} replace -> OK
        PERSIST k -> 1
        RESTORE k 4102444800123 {v} ABSTTL REPLACE -> OK
        PEXPIRETIME k -> 4102444800123
        RESTORE k 0 nonsense-of-some-length REPLACE -> (error) ERR DUMP payload version or checksum are wrong
        RESTORE k 0 "" REPLACE -> (error) ERR DUMP payload version or checksum are wrong
        GET k -> "v"
        RESTORE k 1 {v} ABSTTL REPLACE -> OK
        EXISTS k -> 0
        RESTORE k -1 {v} -> (error) ERR Invalid TTL value, must be >= 0
        RESTORE k x {v} -> (error) ERR value is not an integer or out of range
        RESTORE k 0 {v} IDLETIME -1 -> (error) ERR Invalid IDLETIME value, must be >= 0
        RESTORE k 0 {v} FREQ 256 -> (error) ERR Invalid FREQ value, must be >= 0 and <= 255
        RESTORE k 0 {v} FREQ 1 IDLETIME 1 -> (error) ERR syntax error
        RESTORE k 0 {v} IDLETIME -> (error) ERR syntax error
        RESTORE k 0 {v} OTHER -> (error) ERR syntax error
        RESTORE k 0 {v} IDLETIME 5000 -> OK
        OBJECT IDLETIME k -> 50...
        CONFIG SET maxmemory-policy allkeys-lfu lfu-decay-time 0
        RESTORE k 0 {v} REPLACE FREQ 200 -> OK
        OBJECT FREQ k -> 200
        "#
    ));
}

#[test]
fn restore_takes_every_option() {
    check_options(&mut TestServer::start().client());
}

#[test]
#[ignore = "needs redis-server"]
fn redis_takes_the_options_alike() {
    check_options(&mut Process::peer("redis-server", &[]).client());
}

#[test]
fn extreme_times_do_not_wrap() {
    let server = TestServer::start();
    let mut client = server.client();
    let (v, most) = (payload(&mut client), i64::MAX);
    client.check(&format!(
        "RESTORE k {most} {v} -> (error) ERR invalid expire time in 'restore' command
         RESTORE k {most} {v} ABSTTL IDLETIME {most} -> OK
         PEXPIRETIME k -> {most}
         OBJECT IDLETIME k -> 7776..."
    ));
}

#[test]
fn a_restored_value_follows_the_present_thresholds() {
    let server = TestServer::start();
    let mut client = server.client();
    client.run("HSET small a 1 b 12345");
    let payload = client.run("DUMP small");
    for (entries, value, encoding) in [(2, 5, "ziplist"), (1, 5, "hashtable"), (2, 4, "hashtable")]
    {
        client.run(&format!(
            "CONFIG SET hash-max-ziplist-entries {entries} hash-max-ziplist-value {value}"
        ));
        client.call(&[b"RESTORE", &b"h"[..], b"0", payload.bytes(), b"REPLACE"]);
        client.check(&format!("OBJECT ENCODING h -> \"{encoding}\"\nHGET h b -> \"12345\""));
    }
}

#[test]
fn a_payload_cannot_decompress_past_the_longest_string() {
    let server = TestServer::start();
    let mut client = server.client();
    client.run("SETRANGE long 2000000 x");
    let payload = client.run("DUMP long");
    client.run("CONFIG SET proto-max-bulk-len 1mb");
    assert_eq!(
        client.call(&[b"RESTORE", &b"k"[..], b"0", payload.bytes()]),
        Reply::Error("ERR string exceeds maximum allowed size (proto-max-bulk-len)".into())
    );
}

#[test]
fn debug_object_gives_the_serialized_length() {
    check(
        "SET k a*100
         DEBUG OBJECT k -> ... serializedlength:9 ...
         CONFIG SET rdbcompression no
         DEBUG OBJECT k -> ... serializedlength:102 ...",
    );
}

#[test]
#[ignore = "needs ../shared/encoding-vectors.json"]
fn payloads_hold_the_bytes_that_redis_6_2_holds() {
    const FOOTER_SIZE: usize = 10;
    let path = concat!(env!("CARGO_MANIFEST_DIR"), "/../shared/encoding-vectors.json");
    let vectors: Vec<serde_json::Value> =
        serde_json::from_slice(&std::fs::read(path).unwrap()).unwrap();
    assert!(!vectors.is_empty());
    let server = TestServer::with(&[("rdbcompression", "no"), ("list-max-ziplist-value", "99999")]);
    let mut client = server.client();
    for vector in vectors {
        client.run("DEL k");
        let commands: Vec<Vec<String>> =
            serde_json::from_value(vector["commands"].clone()).unwrap();
        commands.iter().for_each(|command| assert!(!client.call(command).is_error()));
        let reply = client.run("DUMP k");
        let payload = reply.bytes();
        let length_size = match payload[1] {
            ..0x40 => 1,
            0x40..0x80 => 2,
            _ => 5,
        };
        let bytes = &payload[1 + length_size..payload.len() - FOOTER_SIZE];
        let hex: String = bytes.iter().map(|byte| format!("{byte:02x}")).collect();
        assert!(vector["hex"] == hex, "{}: {}", vector["name"], quoted(bytes));
    }
}
