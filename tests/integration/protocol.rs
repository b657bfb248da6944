//! Framing: inline commands, arbitrary bytes, pipelines, and requests that make no sense.

use crate::support::{Reply, TestServer, check, request};

#[test]
fn inline_commands_take_quotes_and_bare_newlines() {
    let server = TestServer::start();
    let mut client = server.client();
    client.write(b"\r\n  RPUSH  l \"a b\\x21\\n\" 'it\\'s' \"\"\n*0\r\n*-1\r\nLRANGE l 0 -1\r\n");
    client.check("-> 3");
    assert_eq!(client.read().sorted_texts(), ["", "a b!\n", "it's"]);
}

#[test]
fn any_bytes_can_be_keys_and_values() {
    let server = TestServer::start();
    let mut client = server.client();
    let bytes: Vec<u8> = (0..=255).chain(*b"\r\n$-1\r\n").collect();
    assert_eq!(client.call(&[b"HSET", &bytes[..], &bytes, &bytes]), Reply::Integer(1));
    assert_eq!(client.call(&[b"HGET", &bytes[..], &bytes]).bytes(), bytes);
    assert_eq!(client.run("RANDOMKEY").bytes(), bytes);
    client.check("SET \"\" \"\"\nGET \"\" -> \"\"\nSET big m*3000000\nGET big -> \"m*3000000\"");
}

#[test]
fn a_request_may_be_split_at_any_byte() {
    let server = TestServer::start();
    let (mut client, mut other) = (server.client(), server.client());
    for bytes in [request(&["ECHO", "hello, world"]), b"ECHO 'hello, world'\r\n".to_vec()] {
        for split in 1..bytes.len() {
            client.write(&bytes[..split]);
            // A round trip gives the server time to read the first part alone.
            other.check("PING -> PONG");
            client.write(&bytes[split..]);
            client.check("-> \"hello, world\"");
        }
    }
}

#[test]
fn a_missing_list_is_a_nil_array_only_with_a_count() {
    check("LPOP none 2 -> nil-array\nLPOP none -> nil\nRPUSH l a\nLPOP l 0 -> []");
}

#[test]
fn half_a_million_requests_are_answered_in_order_though_written_before_any_read() {
    const KEYS: usize = 100;
    const REQUESTS: usize = 500_000;
    let server = TestServer::start();
    let mut client = server.client();
    let values: Vec<String> = (0..KEYS).map(|number| format!("{number:064}")).collect();
    client.run_all(values.iter().enumerate().map(|(key, value)| format!("SET {key} {value}")));
    let round: Vec<u8> = (0..KEYS).flat_map(|key| request(&["GET", &key.to_string()])).collect();
    client.write(&round.repeat(REQUESTS / KEYS));
    for value in values.iter().cycle().take(REQUESTS) {
        assert_eq!(client.read().bytes(), value.as_bytes());
    }
}

#[test]
fn a_protocol_error_closes_that_connection_alone() {
    let server = TestServer::start();
    let mut bystander = server.client();
    for (bytes, complaint) in [
        ("*x\r\n", "invalid multibulk length"),
        ("*99999999999\r\n", "invalid multibulk length"),
        ("*1\r\n$x\r\n", "invalid bulk length"),
        ("*1\r\n$-1\r\n", "invalid bulk length"),
        ("*1\r\n$536870913\r\n", "invalid bulk length"),
        ("*1\r\n:1\r\n", "expected '$', got ':'"),
        ("*1\r\n*1\r\n*1\r\n", "expected '$', got '*'"),
        ("ECHO \"open\r\n", "unbalanced quotes in request"),
        (&"a".repeat(65_537), "too big inline request"),
    ] {
        let mut client = server.client();
        client.write(format!("PING\r\n{bytes}").as_bytes());
        client.check(&format!("-> PONG\n-> (error) ERR Protocol error: {complaint}"));
        client.expect_closed();
        bystander.check("PING -> PONG");
    }
}

#[test]
fn a_request_cut_short_does_nothing() {
    let server = TestServer::start();
    let (mut client, mut other) = (server.client(), server.client());
    client.check("PING -> PONG");
    client.write(b"*3\r\n$3\r\nSET\r\n$1\r\nk\r\n$5\r\nab");
    drop(client);
    other.await_info("connected_clients", 1);
    other.check("DBSIZE -> 0");
}
