//! Data across restarts, crashes and failing disks.

mod crashes;
mod files;
mod fixtures;
mod peers;
mod replay;
mod snapshots;
mod stopping;

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};

use tempfile::TempDir;
use zipkv::{Config, Server, StartError};

use crate::support::{Client, Process, Reply, Settings, TestServer, eventually, quoted, request};

const LOG: Settings = &[("appendonly", "yes")];
const FIRST_INCREMENT: &str = "appendonlydir/appendonly.aof.1.incr.aof";

type Request = Vec<Vec<u8>>;

/// A data directory.
struct Dir(TempDir);

impl Dir {
    fn new() -> Self {
        Self(TempDir::new().unwrap())
    }

    /// A copy of another directory, which is also what a crash of its server would leave.
    fn copy_of(other: impl AsRef<Path>) -> Self {
        let dir = Self::new();
        files_in(other.as_ref()).iter().for_each(|(name, bytes)| dir.put(name, bytes));
        dir
    }

    fn name(&self) -> &str {
        self.0.path().to_str().unwrap()
    }

    fn path(&self, name: impl AsRef<Path>) -> PathBuf {
        self.0.path().join(name)
    }

    fn put(&self, name: impl AsRef<Path>, bytes: &[u8]) {
        let path = self.path(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, bytes).unwrap();
    }

    fn get(&self, name: &str) -> Vec<u8> {
        fs::read(self.path(name)).unwrap()
    }

    /// A server without save points, unless the settings give it some.
    fn server(&self, settings: Settings) -> TestServer {
        TestServer::with(&[&[("dir", self.name())], settings].concat())
    }

    fn try_server(&self, settings: Settings) -> Result<Server, StartError> {
        let config = Config::ephemeral().with("dir", self.name()).unwrap();
        let with = |config: Config, (name, value): &(&str, &str)| config.with(name, value).unwrap();
        Server::start(settings.iter().fold(config, with))
    }

    /// Why a start fails. It must leave the files as they are.
    #[track_caller]
    fn refusal(&self, settings: Settings) -> String {
        let before = files_in(self.0.path());
        let error = self.try_server(settings).expect_err("the start is refused").to_string();
        assert!(files_in(self.0.path()) == before, "the files were changed before: {error}");
        error
    }

    /// The binary, with its default save points.
    fn process(&self, arguments: &[&str]) -> Process {
        Process::zipkv(&[&["--dir", self.name()], arguments].concat())
    }

    /// What a start finds.
    fn contents(&self, settings: Settings) -> Contents {
        Contents::of(&mut self.server(settings).client())
    }
}

fn files_in(dir: &Path) -> BTreeMap<PathBuf, Vec<u8>> {
    let list =
        |dir: &Path| fs::read_dir(dir).into_iter().flatten().map(|file| file.unwrap().path());
    let paths = list(dir).chain(list(&dir.join("appendonlydir"))).filter(|path| path.is_file());
    paths.map(|path| (path.strip_prefix(dir).unwrap().into(), fs::read(&path).unwrap())).collect()
}

fn words(line: &str) -> Request {
    line.split(' ').map(Vec::from).collect()
}

/// Commands as a log holds them.
fn log_of(lines: &[&str]) -> Vec<u8> {
    lines.iter().flat_map(|line| request(&words(line))).collect()
}

/// Sends requests in one write, and returns their replies, errors or not.
fn pipeline(client: &mut Client, requests: &[Request]) -> Vec<Reply> {
    client.write(&requests.iter().flat_map(|words| request(words)).collect::<Vec<u8>>());
    requests.iter().map(|_| client.read()).collect()
}

/// Waits until no snapshot is under way or scheduled, and checks that none has failed.
#[track_caller]
fn await_snapshots(client: &mut Client) {
    let busy = ["rdb_bgsave_in_progress:1", "aof_rewrite_in_progress:1", "aof_rewrite_scheduled:1"];
    eventually("the snapshots are done", || {
        let info = client.run("INFO persistence").text();
        assert!(!info.contains(":err"), "{info}");
        !busy.iter().any(|line| info.contains(line))
    });
}

/// The type, value and deadline of each key of the first three databases.
struct Contents(BTreeMap<(usize, String), (String, i64)>);

impl Contents {
    fn of(client: &mut Client) -> Self {
        Self::read(client, b"PEXPIRETIME")
    }

    /// Tells only whether a key has a deadline, since Redis 6.2 cannot say more.
    fn roughly_of(client: &mut Client) -> Self {
        let mut contents = Self::read(client, b"PTTL");
        contents.0.values_mut().for_each(|(_, lifetime)| *lifetime = lifetime.signum());
        contents
    }

    fn read(client: &mut Client, deadline_command: &[u8]) -> Self {
        let mut contents = BTreeMap::new();
        for database in [2, 1, 0] {
            client.run(&format!("SELECT {database}"));
            let keys = client.run("KEYS *");
            let keys: Vec<_> = keys.items().iter().map(Reply::bytes).collect();
            let mut ask_each = |name: &[u8]| {
                let requests = keys.iter().map(|&key| vec![name.into(), key.into()]);
                pipeline(client, &requests.collect::<Vec<_>>())
            };
            let (kinds, deadlines) = (ask_each(b"TYPE"), ask_each(deadline_command));
            let readings = keys.iter().zip(&kinds).map(|(key, kind)| reading(&kind.text(), key));
            let values = pipeline(client, &readings.collect::<Vec<_>>());
            for (index, key) in keys.iter().enumerate() {
                let value = described(&kinds[index].text(), &values[index]);
                contents.insert((database, quoted(key)), (value, deadlines[index].integer()));
            }
        }
        Self(contents)
    }

    #[track_caller]
    fn assert_is(&self, expected: &Self, label: &str) {
        assert!(!expected.0.is_empty(), "{label}: there is nothing to compare");
        for key in self.0.keys().chain(expected.0.keys()) {
            assert_eq!(self.0.get(key), expected.0.get(key), "{label}: {key:?}");
        }
    }
}

fn reading(kind: &str, key: &[u8]) -> Request {
    let mut request = words(match kind {
        "list" => "LRANGE 0 -1",
        "hash" => "HGETALL",
        "set" => "SMEMBERS",
        "zset" => "ZRANGE 0 -1 WITHSCORES",
        _ => "GET",
    });
    request.insert(1, key.into());
    request
}

/// The same text for the same value, whichever order and score format a server gives it in.
fn described(kind: &str, value: &Reply) -> String {
    let pairs = || value.items().chunks(2);
    let score = |reply: &Reply| reply.text().parse::<f64>().unwrap() + 0.0;
    let mut parts: Vec<String> = match kind {
        "set" => value.items().iter().map(Reply::to_string).collect(),
        "hash" => pairs().map(|pair| format!("{}={}", pair[0], pair[1])).collect(),
        "zset" => pairs().map(|pair| format!("{}={:?}", pair[0], score(&pair[1]))).collect(),
        _ => vec![value.to_string()],
    };
    parts.sort();
    format!("{kind} {}", parts.join(" "))
}
