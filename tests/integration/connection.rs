//! Greeting, naming, authenticating and ending connections.

use std::thread;
use std::time::{SystemTime, UNIX_EPOCH};

use crate::support::{Client, TestServer, check};

#[test]
fn small_talk() {
    check(
        r#"ping -> PONG
        PiNg hello -> "hello"
        ECHO "" -> ""
        PING a b -> (error) ERR wrong number of arguments for 'ping' command
        READONLY -> (error) ERR This instance has cluster support disabled
        ROLE -> ["master", 0, []]"#,
    );
}

#[test]
fn a_wrong_command_gets_an_error_and_the_connection_lives() {
    check(
        r#"FROB a b -> (error) ERR unknown command 'FROB', with args beginning with: 'a' 'b'...
        GET -> (error) ERR wrong number of arguments for 'get' command
        CLIENT FROB -> (error) ERR unknown subcommand 'FROB'. Try CLIENT HELP.
        CONFIG GET -> (error) ERR wrong number of arguments for 'config|get' command
        "A\r\n+OK" -> (error) ERR unknown command ...
        PING -> PONG"#,
    );
}

#[test]
fn features_that_are_left_out_get_a_plain_error() {
    check(
        r#"EVAL "return 1" 0 -> (error) ERR ...
        XADD s * f v -> (error) ERR ...
        SETBIT b 1 1 -> (error) ERR ...
        PFADD p a -> (error) ERR ...
        GEOADD g 0 0 here -> (error) ERR ...
        DBSIZE -> 0"#,
    );
}

#[test]
fn tells_the_time() {
    let time = TestServer::start().client().run("TIME");
    let [seconds, microseconds] =
        [0, 1].map(|part| time.items()[part].text().parse::<u64>().unwrap());
    assert!(seconds.abs_diff(SystemTime::now().duration_since(UNIX_EPOCH).unwrap().as_secs()) < 60);
    assert!(microseconds < 1_000_000);
}

#[test]
fn clients_have_ids_and_names() {
    let server = TestServer::start();
    let mut client = server.client();
    assert!(client.run("CLIENT ID").integer() < server.client().run("CLIENT ID").integer());
    client.check(
        r#"CLIENT GETNAME -> nil
        CLIENT SETNAME worker -> OK
        CLIENT SETNAME "two words" -> (error) ERR Client names cannot contain spaces, newlines or special characters.
        CLIENT GETNAME -> "worker"
        CLIENT SETINFO LIB-NAME tester -> OK
        CLIENT SETINFO COLOUR red -> (error) ERR ..."#,
    );
}

#[test]
fn hello_switches_the_protocol_both_ways() {
    check(
        r#"HELLO -> ["server", ..., "proto", 2, "id", ..., "mode", "standalone", "role", "master", "modules", []]
        HELLO 4 -> (error) NOPROTO unsupported protocol version
        HELLO 3 SETNAME app -> {"server": ..., "proto": 3, ...}
        CLIENT GETNAME -> "app"
        GET none -> null
        HELLO 2
        GET none -> nil"#,
    );
}

#[test]
fn reset_forgets_everything_about_the_connection() {
    check(
        r#"SET k zero
        HELLO 3 SETNAME app
        SELECT 1
        SUBSCRIBE news
        MULTI
        RESET -> RESET
        GET k -> "zero"
        CLIENT GETNAME -> nil
        PUBLISH news hi -> 0"#,
    );
}

#[test]
fn quit_answers_and_runs_nothing_more() {
    let server = TestServer::start();
    let mut client = server.client();
    client.write(b"SET a 1\r\nQUIT\r\nSET b 1\r\n");
    client.check("-> OK\n-> OK");
    client.expect_closed();
    server.client().check("MGET a b -> [\"1\", nil]");
}

#[test]
fn a_password_guards_every_command() {
    let server = TestServer::with(&[("requirepass", "sesame")]);
    server.client().check(
        r#"SET k v -> (error) NOAUTH Authentication required.
        HELLO 3 -> (error) NOAUTH HELLO must be called with the client already authenticated...
        AUTH sesam -> (error) WRONGPASS invalid username-password pair or user is disabled.
        AUTH other sesame -> (error) WRONGPASS ...
        PING -> (error) NOAUTH ...
        AUTH sesame -> OK
        GET k -> nil
        RESET
        GET k -> (error) NOAUTH ...
        HELLO 3 AUTH default wrong -> (error) WRONGPASS ...
        HELLO 3 AUTH default sesame -> {...}
        GET k -> null"#,
    );
}

#[test]
fn a_password_set_live_applies_to_new_connections() {
    let server = TestServer::start();
    server.client().check(
        "AUTH x -> (error) ERR AUTH <password> called without any password configured for the default user...
        CONFIG SET requirepass sesame -> OK
        PING -> PONG",
    );
    server.client().check("PING -> (error) NOAUTH ...\nAUTH default sesame -> OK");
}

#[test]
fn a_unix_socket_serves_clients_and_is_removed_at_the_end() {
    let directory = tempfile::tempdir().unwrap();
    let path = directory.path().join("zipkv.sock");
    let server = TestServer::with(&[("unixsocket", path.to_str().unwrap())]);
    Client::connect_unix(&path).check("SET k v -> OK");
    Client::connect_unix(&path).check("GET k -> \"v\"");
    drop(server);
    assert!(!path.exists());
}

#[test]
fn commands_and_transactions_stay_atomic_on_several_threads() {
    let server = TestServer::with(&[("io-threads", "2")]);
    thread::scope(|scope| {
        for mut client in [(); 4].map(|()| server.client()) {
            scope.spawn(move || {
                for _ in 0..200 {
                    client.check("MULTI\nINCR a\nINCR b");
                    let counts = client.run("EXEC");
                    assert_eq!(counts.items()[0], counts.items()[1]);
                }
            });
        }
    });
    server.client().check("MGET a b -> [\"800\", \"800\"]");
}
