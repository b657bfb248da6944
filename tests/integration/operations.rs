//! What an operator uses: INFO, CLIENT, CONFIG, COMMAND, SLOWLOG, MONITOR and the connection limits.

use crate::support::{TestServer, check, eventually};

#[test]
fn info_has_the_usual_sections() {
    let server = TestServer::start();
    let mut client = server.client();
    let info = client.run("INFO").text();
    for section in
        ["Server", "Clients", "Memory", "Persistence", "Stats", "Replication", "CPU", "Keyspace"]
    {
        assert!(info.contains(&format!("# {section}\r\n")), "{section} is missing from\n{info}");
    }
    assert!(!info.contains("# Commandstats"));
    assert!(!client.run("INFO MEMORY clients").text().contains("# Server"));
    assert_eq!(client.info("redis_version"), "7.0.0");
    assert_eq!(client.info("zipkv_version"), env!("CARGO_PKG_VERSION"));
    assert_eq!(client.info("role"), "master");
    assert_eq!(client.info_number("process_id"), u64::from(std::process::id()));
}

#[test]
fn info_counts_what_happened_until_reset() {
    let server = TestServer::start();
    let mut client = server.client();
    client.check("SET a v EX 1000\nRPUSH l x\nGET a\nGET a\nGET none\nGET l -> (error) ...\nGET -> (error) ...");
    assert_eq!(client.info_number("total_commands_processed"), 6);
    assert_eq!(
        (client.info_number("keyspace_hits"), client.info_number("keyspace_misses")),
        (3, 1)
    );
    assert!(client.info("db0").starts_with("keys=2,expires=1,avg_ttl="));
    let get = client.info("cmdstat_get");
    assert!(
        get.starts_with("calls=4,usec=") && get.ends_with("rejected_calls=1,failed_calls=1"),
        "{get}"
    );
    assert_eq!(client.info("errorstat_WRONGTYPE"), "count=1");
    assert!(
        client.info_number("total_net_input_bytes") > 100
            && client.info_number("total_net_output_bytes") > 100
    );

    client.check("CONFIG RESETSTAT -> OK");
    assert_eq!(client.info_number("keyspace_hits"), 0);
    assert!(!client.run("INFO commandstats").text().contains("cmdstat_get"));
}

#[test]
fn used_memory_follows_the_data() {
    let server = TestServer::start();
    let mut client = server.client();
    let empty = client.info_number("used_memory");
    client.run_all((0..200).map(|number| format!("HSET h {number} v*10000")));
    assert!((2_000_000..3_500_000).contains(&(client.info_number("used_memory") - empty)));
    client.run("DEL h");
    eventually("the memory is back", || client.info_number("used_memory") < empty + 500_000);
}

#[test]
fn config_set_is_all_or_nothing() {
    check(
        r#"CONFIG SET maxmemory 1gb zset-max-listpack-entries 5 -> OK
        CONFIG GET MAXMEMORY -> [..., "1073741824"]
        CONFIG GET zset-max-ziplist-e* -> ["zset-max-ziplist-entries", "5"]
        CONFIG SET maxmemory 2gb timeout soon -> (error) ERR CONFIG SET failed (possibly related to argument 'timeout')...
        CONFIG SET frob 1 -> (error) ERR Unknown option or number of arguments for CONFIG SET - 'frob'
        CONFIG SET databases 4 -> (error) ERR CONFIG SET failed ... can't set immutable config
        CONFIG GET maxmemory frob -> ["maxmemory", "1073741824"]
        CONFIG REWRITE -> (error) ERR The server is running without a config file"#,
    );
}

#[test]
fn command_describes_the_table() {
    let server = TestServer::start();
    let mut client = server.client();
    assert_eq!(client.run("COMMAND COUNT").integer(), client.run("COMMAND").items().len() as i64);
    client.check(
        r#"COMMAND INFO GET frob -> [["get", 2, [readonly, fast], 1, 1, 1, ...], nil]
        COMMAND DOCS hset -> ["hset", ["summary", ..."group", "hash"...]]
        COMMAND LIST FILTERBY PATTERN hincrbyf* -> ["hincrbyfloat"]
        COMMAND GETKEYS MSET a 1 b 2 -> ["a", "b"]
        COMMAND GETKEYS ZUNIONSTORE out 2 a b WEIGHTS 1 2 -> ["out", "a", "b"]
        COMMAND GETKEYS SORT l STORE out -> ["l", "out"]
        COMMAND GETKEYS PING x -> (error) ERR The command has no key arguments
        COMMAND GETKEYS FROB x -> (error) ERR Invalid command specified"#,
    );
}

#[test]
fn clients_are_listed_and_killed() {
    let server = TestServer::start();
    let (mut operator, mut worker, mut reader) =
        (server.client(), server.client(), server.client());
    let id = worker.run("CLIENT ID").integer();
    worker.check("CLIENT SETNAME worker\nSELECT 2\nCLIENT INFO -> \"id=... name=worker ... db=2 ... cmd=client|info ...");
    reader.run("SUBSCRIBE news");
    assert_eq!(operator.run("CLIENT LIST").text().lines().count(), 3);
    operator.check(&format!(
        r#"CLIENT LIST ID {id} -> "id={id} addr=127.0.0.1:... name=worker ...\n"
        CLIENT LIST TYPE pubsub -> "id=... flags=P ... sub=1 ...\n"
        CLIENT KILL 127.0.0.1:1 -> (error) ERR No such client
        CLIENT KILL TYPE pubsub -> 1
        CLIENT KILL ID {id} -> 1
        CLIENT KILL TYPE normal -> 0"#
    ));
    worker.expect_closed();
    reader.expect_closed();
    operator.check("CLIENT KILL TYPE normal SKIPME no -> 1");
    operator.expect_closed();
}

#[test]
fn replies_can_be_turned_off() {
    let server = TestServer::start();
    let mut client = server.client();
    client.write(b"CLIENT REPLY OFF\r\nINCR n\r\nFROB\r\nCLIENT REPLY ON\r\nCLIENT REPLY SKIP\r\nINCR n\r\nINCR n\r\n");
    client.check("-> OK\n-> 3");
}

#[test]
fn the_slow_log_keeps_the_newest_entries_in_short() {
    check(
        r#"CLIENT SETNAME app
        CONFIG SET slowlog-log-slower-than 0 slowlog-max-len 2
        SET k v*200
        SLOWLOG GET 1 -> [[..., ["SET", "k", "vvv... (72 more bytes)"], "127.0.0.1:...", "app"]]
        SLOWLOG LEN -> 2
        CONFIG SET slowlog-log-slower-than -1
        SLOWLOG RESET -> OK
        SLOWLOG GET -> []
        CONFIG SET slowlog-log-slower-than 10000
        DEBUG SLEEP 0.02
        SLOWLOG GET -> [...["DEBUG", "SLEEP", "0.02"]...]"#,
    );
}

#[test]
fn a_monitor_sees_commands_as_they_run() {
    let server = TestServer::start();
    let mut monitor = server.client();
    monitor.check("MONITOR -> OK");
    server.client().check("SET k \"a\\r\\n\\xff\"\nMULTI\nGET k\nEXEC\nMOVE k 2\nSELECT 2\nDEL k");
    monitor.check(
        r#"-> ... [0 127.0.0.1:...] "SET" "k" "a\r\n\xff"
        -> ... "MULTI"
        -> ... "GET" "k"
        -> ... "EXEC"
        -> ... "MOVE" "k" "2"
        -> ... "SELECT" "2"
        -> ... [2 127.0.0.1:...] "DEL" "k""#,
    );
}

#[test]
fn passwords_show_in_neither_the_slow_log_nor_a_monitor() {
    let server = TestServer::with(&[("slowlog-log-slower-than", "0")]);
    let (mut monitor, mut client) = (server.client(), server.client());
    monitor.run("MONITOR");
    client.check(
        "CONFIG SET timeout 0 REQUIREPASS secret
        AUTH secret
        AUTH default secret-typo -> (error) WRONGPASS ...
        HELLO 2 AUTH default secret SETNAME app
        MULTI
        AUTH secret
        EXEC
        ECHO done",
    );
    let mut seen = client.run("SLOWLOG GET -1").to_string();
    while !seen.ends_with("\"done\"") {
        seen += &monitor.read().text();
    }
    assert!(seen.contains("(redacted)") && !seen.contains("secret"), "{seen}");
}

#[test]
fn idle_clients_time_out_unless_they_wait_for_something() {
    let server = TestServer::start();
    let (mut reader, mut waiter, mut idler) = (server.client(), server.client(), server.client());
    reader.run("SUBSCRIBE news");
    waiter.send("BLPOP q 0");
    idler.await_info("blocked_clients", 1);
    idler.run("CONFIG SET timeout 1");
    idler.expect_closed();
    server.client().check("PUBLISH news hi -> 1\nRPUSH q a");
    waiter.check(r#"-> ["q", "a"]"#);
}

#[test]
fn clients_past_the_limit_are_turned_away() {
    let server = TestServer::with(&[("maxclients", "2")]);
    let (mut first, mut second) = (server.client(), server.client());
    first.check("PING -> PONG");
    second.check("PING -> PONG");
    let mut third = server.client();
    third.check("-> (error) ERR max number of clients reached");
    third.expect_closed();
    assert_eq!(first.info_number("rejected_connections"), 1);
    drop(second);
    first.await_info("connected_clients", 1);
    server.client().check("PING -> PONG");
}
