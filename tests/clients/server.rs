//! The zipkv binary, started as a user would start it.

use std::process::Command;
use std::time::Duration;

use redis::{Connection, FromRedisValue};
use tempfile::TempDir;

use crate::program::Program;

const REPLY_LIMIT: Duration = Duration::from_secs(60);

pub(crate) struct Zipkv {
    pub(crate) port: u16,
    _process: Program,
    _folder: TempDir,
}

impl Zipkv {
    pub(crate) fn start() -> Zipkv {
        let folder = TempDir::new().unwrap();
        let (process, port) = Program::listening(|port| {
            let mut command = Command::new(env!("CARGO_BIN_EXE_zipkv"));
            command.args(["--bind", "127.0.0.1", "--port", &port.to_string(), "--save", ""]);
            command.arg("--dir").arg(folder.path());
            command
        });
        Zipkv { port, _process: process, _folder: folder }
    }

    pub(crate) fn url(&self) -> String {
        url(self.port)
    }

    pub(crate) fn connect(&self) -> Connection {
        connect(self.port)
    }
}

fn url(port: u16) -> String {
    format!("redis://127.0.0.1:{port}")
}

/// A connection without `CLIENT SETINFO`, which a proxy would not pass.
pub(crate) fn connect(port: u16) -> Connection {
    let info: redis::ConnectionInfo = url(port).parse().unwrap();
    let settings = info.redis_settings().clone().set_skip_set_lib_name();
    let client = redis::Client::open(info.set_redis_settings(settings)).unwrap();
    let connection = client.get_connection().unwrap();
    connection.set_read_timeout(Some(REPLY_LIMIT)).unwrap();
    connection
}

/// Runs a command whose arguments are separated by spaces.
pub(crate) fn try_call<T: FromRedisValue>(
    connection: &mut Connection,
    command: &str,
) -> redis::RedisResult<T> {
    redis::Cmd::new().arg(command.split(' ').collect::<Vec<_>>()).query(connection)
}

#[track_caller]
pub(crate) fn call<T: FromRedisValue>(connection: &mut Connection, command: &str) -> T {
    match try_call(connection, command) {
        Ok(reply) => reply,
        Err(error) => panic!("{command}: {error}"),
    }
}
