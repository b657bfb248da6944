use std::ffi::OsString;

use clap::{Arg, Command, value_parser};

use super::*;
use crate::config::flags::{normalize, with_flags};

fn command() -> Command {
    with_flags(Command::new("zipkv").arg(Arg::new("file").value_parser(value_parser!(PathBuf))))
}

fn start(arguments: &[&str]) -> Result<Config, String> {
    let arguments = normalize(["zipkv"].iter().chain(arguments).map(OsString::from));
    let matches = command().try_get_matches_from(arguments).map_err(|error| error.to_string())?;
    let file = matches.get_one::<PathBuf>("file").map(PathBuf::as_path);
    Config::from_matches(&matches, file).map_err(|error| error.to_string())
}

#[test]
fn takes_what_redis_server_takes() {
    for (arguments, line) in [
        (&["--save", ""][..], "save ''"),
        (&["--save", "--port", "1"], "save ''\nport 1"),
        (&["--save", "60", "1", "--save", "9 2"], "save 60 1 9 2"),
        (&["--bind", "127.0.0.1", "-::1", "--PORT=1"], "bind 127.0.0.1 -::1\nport 1"),
        (&["--list-max-listpack-size", "-5"], "list-max-ziplist-size -5"),
        (&["--requirepass", "--PORT"], "requirepass --PORT"),
        (&["--port", "1", "--Port", "2", "--logfile", ""], "port 2"),
        (&["--replicaof", "no", "one", "--daemonize", "no"], ""),
    ] {
        assert_same(&start(arguments).unwrap(), &parse(line));
    }
}

#[test]
fn flags_win_over_the_file_and_keep_their_order() {
    let dir = TempDir::new().unwrap();
    let file = write(&dir, "main", "port 1\ntimeout 5\nsave 1 1\ndir /no/such/directory");
    let file = file.to_str().unwrap();
    assert!(start(&[file]).unwrap_err().contains("main, line 4: cannot use dir"));
    let config = start(&[file, "--port", "2", "--save", "2", "2", "--dir", "."]).unwrap();
    assert_same(&config, &parse("port 2\ntimeout 5\nsave 2 2"));

    let flags = ["--timeout", "9", "--port", "2", "--include", file, "--port", "3", "--dir", "."];
    assert_same(&start(&flags).unwrap(), &parse("port 3\ntimeout 5\nsave 1 1"));
}

#[test]
fn mistakes_are_explained() {
    assert!(start(&["--maxmemroy", "1"]).unwrap_err().contains("'--maxmemory'"));
    assert!(start(&["--port", "x"]).unwrap_err().starts_with("command line: bad value \"x\""));
    assert!(start(&["--tls-port", "1"]).unwrap_err().contains("does not support TLS"));
    let error = start(&["--logfile", "--requirepass", "hunter2"]).unwrap_err();
    assert!(error.contains("--logfile") && !error.contains("hunter2"), "{error}");
}

#[test]
fn help_lists_only_what_has_an_effect() {
    let help = command().term_width(0).render_help().to_string();
    assert!(help.contains("--databases <N>") && help.contains("databases [default: 16]"), "{help}");
    assert!(!help.contains("listpack") && !help.contains("daemonize"));
}
