//! Servers that are killed, and disks that fill up.

use std::sync::atomic::AtomicI64;
use std::sync::atomic::Ordering::SeqCst;
use std::thread;
use std::time::Duration;

use fastrand::Rng;

use super::{Dir, LOG};
use crate::support::{Client, PATIENCE, Process, Reply, eventually};

const WRITERS: usize = 3;
const KILLS: u64 = 12;
const BALLAST: i64 = 2000;

fn connection(process: &Process) -> redis::Connection {
    let client = redis::Client::open(format!("redis://{}", process.address())).unwrap();
    let connection = client.get_connection().unwrap();
    connection.set_read_timeout(Some(PATIENCE)).unwrap();
    connection
}

/// Counts in two keys at once, until the server is gone.
fn count(mut connection: redis::Connection, writer: usize, acknowledged: &AtomicI64) {
    let mut step = redis::pipe();
    step.atomic().incr(format!("count:{writer}"), 1).rpush(format!("list:{writer}"), "x");
    while let Ok((count, _)) = step.query::<(i64, i64)>(&mut connection) {
        acknowledged.store(count, SeqCst);
    }
}

fn keep_saving(mut connection: redis::Connection, mut rng: Rng) {
    loop {
        let command = redis::cmd(rng.choice(["BGSAVE", "BGREWRITEAOF", "BGREWRITEAOF"]).unwrap());
        if command.exec(&mut connection).is_err_and(|error| error.is_io_error()) {
            return;
        }
        thread::sleep(Duration::from_millis(2));
    }
}

/// A writer's count, which its transactions have kept equal in both keys.
fn count_of(client: &mut Client, writer: usize) -> i64 {
    let count = client.run(&format!("INCRBY count:{writer} 0")).integer();
    assert_eq!(client.run(&format!("LLEN list:{writer}")).integer(), count);
    count
}

#[test]
fn a_kill_loses_no_acknowledged_write() {
    let (dir, mut rng) = (Dir::new(), Rng::with_seed(1));
    dir.server(&[]).client().check(&format!("DEBUG POPULATE {BALLAST}\nSAVE"));
    let acknowledged = [const { AtomicI64::new(0) }; WRITERS];
    for round in 0..=KILLS {
        let threads = ["1", "2"][round as usize % 2];
        // The other policies may lose writes to a power cut, but not to this.
        let policy = ["always", "always", "everysec"][round as usize % 3];
        let process =
            dir.process(&["--appendonly", "yes", "--appendfsync", policy, "--io-threads", threads]);
        let mut client = process.client();
        for (writer, acknowledged) in acknowledged.iter().enumerate() {
            let found = count_of(&mut client, writer);
            let unacknowledged = found - acknowledged.swap(found, SeqCst);
            assert!((0..=1).contains(&unacknowledged), "round {round}: {unacknowledged}");
        }
        assert_eq!(client.run("KEYS key:*").items().len() as i64, BALLAST);
        let first = acknowledged[0].load(SeqCst);
        thread::scope(|scope| {
            for (writer, acknowledged) in acknowledged.iter().enumerate() {
                let connection = connection(&process);
                scope.spawn(move || count(connection, writer, acknowledged));
            }
            let (connection, its_rng) = (connection(&process), rng.fork());
            scope.spawn(|| keep_saving(connection, its_rng));
            eventually("a write is acknowledged", || acknowledged[0].load(SeqCst) > first);
            thread::sleep(Duration::from_micros(rng.u64(..80_000)));
            // This sends SIGKILL, also after a failure, so the threads always end.
            drop(process);
        });
        let dump = Dir::new();
        dump.put("dump.rdb", &dir.get("dump.rdb"));
        let server = dump.server(&[]);
        assert!(server.client().run("DBSIZE").integer() >= BALLAST);
        (0..WRITERS).for_each(|writer| _ = count_of(&mut server.client(), writer));
    }
}

#[cfg(target_os = "linux")]
mod full_disk {
    use rustix::process::{Resource, Rlimit, getrlimit, prlimit};

    use super::*;

    const ROOM: u64 = 50_000;

    fn limit_files(process: &Process, size: Option<u64>) {
        let maximum = getrlimit(Resource::Fsize).maximum;
        let limit = Rlimit { current: size.or(maximum), maximum };
        prlimit(Some(process.pid()), Resource::Fsize, limit).unwrap();
    }

    #[test]
    fn keeps_the_last_dump_and_refuses_writes_until_a_save_works() {
        let dir = Dir::new();
        let process = dir.process(&["--rdbcompression", "no"]);
        let mut client = process.client();
        client.check("SET small 1\nSAVE\nSET large x*60000");
        let good = dir.get("dump.rdb");
        limit_files(&process, Some(ROOM));
        client.run("BGSAVE");
        eventually("the save fails", || client.info("rdb_last_bgsave_status") == "err");
        client.check(
            r#"DEL small -> (error) MISCONF...
            GET small -> "1"
            PING -> PONG
            CONFIG SET stop-writes-on-bgsave-error no
            INCR small -> 2
            CONFIG SET stop-writes-on-bgsave-error yes"#,
        );
        assert!(dir.get("dump.rdb") == good);
        assert!(process.output().contains("File too large"), "{}", process.output());

        limit_files(&process, None);
        eventually("a retry works", || client.info("rdb_last_bgsave_status") == "ok");
        client.check("INCR small -> 3");
        Dir::copy_of(dir.name()).server(&[]).client().check("STRLEN large -> 60000");
    }

    #[test]
    fn keeps_the_log_whole_and_catches_up() {
        for policy in ["always", "everysec"] {
            let dir = Dir::new();
            let process = dir.process(&["--appendonly", "yes", "--appendfsync", policy]);
            let (mut client, mut unlucky) = (process.client(), process.client());
            client.run("SET small 1");
            limit_files(&process, Some(ROOM));
            unlucky.send("SET large x*60000");
            match policy {
                "always" => unlucky.expect_closed(),
                _ => assert_eq!(unlucky.read(), Reply::Status("OK".into())),
            }
            assert_eq!(client.info("aof_last_write_status"), "err");
            client.check(
                r#"INCR small -> (error) MISCONF Errors writing to the AOF file: File too large...
                MULTI
                GET small
                EXEC -> ["1"]
                SHUTDOWN NOSAVE -> (error) ERR Errors trying to SHUTDOWN..."#,
            );
            Dir::copy_of(dir.name()).server(LOG).client().check(r#"KEYS * -> ["small"]"#);

            limit_files(&process, None);
            eventually("a retry works", || client.info("aof_last_write_status") == "ok");
            client.check("INCR small -> 2");
            drop(process);
            dir.server(LOG).client().check("STRLEN large -> 60000\nINCR small -> 3");
        }
    }
}
