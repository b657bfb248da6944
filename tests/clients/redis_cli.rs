//! redis-cli and redis-benchmark.

use std::process::Command;

use crate::program::{Program, assert_contains};
use crate::server::{Zipkv, call};

fn tool(name: &str, server: &Zipkv, arguments: &str) -> Program {
    let address = ["-h", "127.0.0.1", "-p", &server.port.to_string()];
    Program::start(Command::new(name).args(address).args(arguments.split(' ')))
}

fn cli(server: &Zipkv, arguments: &str) -> String {
    tool("redis-cli", server, arguments).finish()
}

/// redis-cli gives hints, and flushes its lines, only on a terminal. `script` provides one.
fn cli_on_terminal(server: &Zipkv, arguments: &str) -> Program {
    let line = format!("stty cols 200; exec redis-cli -h 127.0.0.1 -p {} {arguments}", server.port);
    Program::start(
        Command::new("script")
            .args(["--quiet", "--return", "--command", &line, "/dev/null"])
            .envs([("TERM", "xterm"), ("SHELL", "/bin/sh")])
            .envs([("REDISCLI_HISTFILE", "/dev/null"), ("REDISCLI_RCFILE", "/dev/null")]),
    )
}

/// A small and a large key of each type.
fn server_with_every_type() -> Zipkv {
    let server = Zipkv::start();
    let mut connection = server.connect();
    for (size, count) in [("small", 2), ("large", 600)] {
        for n in 0..count {
            for command in [
                format!("APPEND string:{size} abc"),
                format!("RPUSH list:{size} item{n}"),
                format!("HSET hash:{size} field{n} value"),
                format!("SADD set:{size} {n}"),
                format!("ZADD zset:{size} {n} member{n}"),
            ] {
                call::<i64>(&mut connection, &command);
            }
        }
    }
    server
}

#[test]
#[ignore = "needs redis-cli and script"]
fn an_interactive_session_has_hints_and_help() {
    let server = Zipkv::start();
    let mut session = cli_on_terminal(&server, "");
    let prompt = format!("127.0.0.1:{}> ", server.port);
    // The line editor drops whatever is typed before its prompt.
    let wait_for_prompt_after = |session: &mut Program, text: &str| {
        session.wait_until(text, |session| {
            session.output().split_once(text).is_some_and(|(_, rest)| rest.contains(&prompt))
        });
    };
    session.wait_for(&prompt);
    session.write("HSET ");
    session.wait_for("key field value [field value ...]");
    session.write("profile name Jack\r");
    wait_for_prompt_after(&mut session, "(integer) 1");

    session.write("ZADD ");
    session.wait_for("key [NX|XX] [GT|LT] [CH] [INCR] score member [score member ...]");
    session.write("board 1 a 2 b\r");
    wait_for_prompt_after(&mut session, "(integer) 2");

    session.write("help lpush\r");
    wait_for_prompt_after(&mut session, "summary:");
    assert_contains(&session.output(), "key element [element ...]");
    session.write("quit\r");
    session.finish();
}

#[test]
#[ignore = "needs redis-cli"]
fn pipe_mode_loads_resp_and_inline_commands() {
    let server = Zipkv::start();
    let mut pipe = tool("redis-cli", &server, "--pipe");
    for n in 0..5000 {
        pipe.write(&format!("*3\r\n$5\r\nRPUSH\r\n$4\r\nlist\r\n$4\r\n{n:04}\r\n"));
        pipe.write(&format!("SET key:{n} value\r\n"));
    }
    assert_contains(&pipe.finish(), "errors: 0, replies: 10000");
    assert_eq!(cli(&server, "DBSIZE"), "5001\n");
    assert_eq!(cli(&server, "LINDEX list -1"), "4999\n");
}

#[test]
#[ignore = "needs redis-cli"]
fn scan_mode_lists_the_matching_keys() {
    let server = Zipkv::start();
    let mut connection = server.connect();
    for n in 0..500 {
        call::<()>(&mut connection, &format!("MSET user:{n:03} a other:{n} b"));
    }
    let output = cli(&server, "--scan --pattern user:*");
    let mut keys: Vec<&str> = output.lines().collect();
    keys.sort_unstable();
    keys.dedup();
    assert_eq!(keys, (0..500).map(|n| format!("user:{n:03}")).collect::<Vec<_>>());
}

/// The line of the summary that names the biggest key of a type.
fn biggest<'a>(report: &'a str, kind: &str) -> &'a str {
    let is_it = |line: &&str| {
        line.contains(" has ") && line.split_whitespace().take(3).eq(["Biggest", kind, "found"])
    };
    report.lines().find(is_it).unwrap_or_else(|| panic!("no biggest {kind} in:\n{report}"))
}

#[test]
#[ignore = "needs redis-cli"]
fn bigkeys_finds_the_longest_of_each_type() {
    let report = cli(&server_with_every_type(), "--bigkeys");
    assert_contains(&report, "Sampled 10 keys");
    for (kind, size) in [
        ("string", "1800 bytes"),
        ("list", "600 items"),
        ("hash", "600 fields"),
        ("set", "600 members"),
        ("zset", "600 members"),
    ] {
        assert_contains(biggest(&report, kind), &format!("{kind}:large"));
        assert_contains(biggest(&report, kind), size);
    }
}

#[test]
#[ignore = "needs redis-cli"]
fn memkeys_finds_the_heaviest_of_each_type() {
    let server = server_with_every_type();
    let report = cli(&server, "--memkeys");
    for kind in ["string", "list", "hash", "set", "zset"] {
        let bytes: u64 = call(&mut server.connect(), &format!("MEMORY USAGE {kind}:large"));
        assert_contains(biggest(&report, kind), &format!("{kind}:large"));
        assert_contains(biggest(&report, kind), &format!("has {bytes} bytes"));
    }
}

#[test]
#[ignore = "needs redis-cli and script"]
fn stat_mode_shows_keys_memory_clients_and_requests() {
    let server = server_with_every_type();
    let mut stat = cli_on_terminal(&server, "--stat -i 0.05");
    stat.wait_for("(+1)");
    let output = stat.output();
    let row: Vec<&str> =
        output.lines().find(|line| line.contains("(+1)")).unwrap().split_whitespace().collect();
    let [keys, memory, clients, blocked, requests, ..] = row[..] else { panic!("{output}") };
    assert_eq!((keys, blocked), ("10", "0"), "{output}");
    assert!(memory.ends_with(['K', 'M']), "{output}");
    assert!(clients.parse::<u64>().unwrap() >= 1, "{output}");
    assert!(requests.parse::<u64>().unwrap() >= 3010, "{output}");
}

#[test]
#[ignore = "needs redis-cli"]
fn resp3_mode_shows_maps_sets_and_doubles() {
    let server = Zipkv::start();
    for (command, shown) in [
        ("HSET profile name Jack", "(integer) 1"),
        ("HGETALL profile", r#"1# "name" => "Jack""#),
        ("SADD tags red", "(integer) 1"),
        ("SMEMBERS tags", r#"1~ "red""#),
        ("ZINCRBY board 1.5 a", "(double) 1.5"),
        ("GET missing", "(nil)"),
    ] {
        assert_eq!(cli(&server, &format!("-3 --no-raw {command}")).trim_end(), shown);
    }
}

#[test]
#[ignore = "needs redis-benchmark"]
fn redis_benchmark_completes_its_default_run() {
    let server = Zipkv::start();
    let output = tool("redis-benchmark", &server, "-n 200 --csv").finish();
    // A warning or an error would be a line that is not a row.
    assert!(output.lines().all(|line| line.starts_with('"')), "{output}");
    for test in ["PING_INLINE", "SET", "LPOP", "SPOP", "HSET", "ZPOPMIN", "LRANGE_600", "MSET"] {
        assert_contains(&output, &format!("\"{test}"));
    }
    assert_eq!(cli(&server, "GET counter:__rand_int__"), "200\n");
}
