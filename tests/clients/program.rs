//! Another program in a child process, with a bound on every wait for it.

use std::fs;
use std::io::Write;
use std::net::{Ipv4Addr, TcpListener, TcpStream};
use std::process::{Child, Command, Stdio};
use std::thread::sleep;
use std::time::{Duration, Instant};

use tempfile::NamedTempFile;

const PATIENCE: Duration = Duration::from_secs(120);
const POLL_GAP: Duration = Duration::from_millis(10);
const START_ATTEMPTS: usize = 5;

/// Killed on drop. Its standard output and error are kept together.
pub(crate) struct Program {
    child: Child,
    output: NamedTempFile,
}

impl Program {
    pub(crate) fn start(command: &mut Command) -> Program {
        let output = NamedTempFile::new().unwrap();
        let child = command
            .stdin(Stdio::piped())
            .stdout(output.as_file().try_clone().unwrap())
            .stderr(output.as_file().try_clone().unwrap())
            .spawn()
            .unwrap_or_else(|error| panic!("cannot run {:?}: {error}", command.get_program()));
        Program { child, output }
    }

    /// Starts a program that is told a free port, and waits until it listens there. Another test
    /// may take the port first; the program then exits, and gets another.
    pub(crate) fn listening(command: impl Fn(u16) -> Command) -> (Program, u16) {
        let mut output = String::new();
        for _ in 0..START_ATTEMPTS {
            let port = free_port();
            let mut program = Program::start(&mut command(port));
            let listens = || TcpStream::connect((Ipv4Addr::LOCALHOST, port)).is_ok();
            program.wait_until("it listens", |program| program.has_exited() || listens());
            if !program.has_exited() {
                return (program, port);
            }
            output = program.output();
        }
        panic!("the program did not start:\n{output}");
    }

    pub(crate) fn write(&mut self, input: &str) {
        self.child.stdin.as_mut().unwrap().write_all(input.as_bytes()).unwrap();
    }

    pub(crate) fn output(&self) -> String {
        String::from_utf8_lossy(&fs::read(self.output.path()).unwrap()).into_owned()
    }

    pub(crate) fn wait_for(&mut self, text: &str) {
        self.wait_until(text, |program| program.has_exited() || program.output().contains(text));
        assert_contains(&self.output(), text);
    }

    /// Closes its input, checks that it succeeds, and returns its output.
    pub(crate) fn finish(mut self) -> String {
        drop(self.child.stdin.take());
        self.wait_until("it exits", Program::has_exited);
        let status = self.child.wait().unwrap();
        assert!(status.success(), "{status}:\n{}", self.output());
        self.output()
    }

    pub(crate) fn wait_until(&mut self, what: &str, reached: impl Fn(&mut Program) -> bool) {
        let start = Instant::now();
        while !reached(self) {
            assert!(start.elapsed() < PATIENCE, "waited in vain for {what:?}: {:?}", self.output());
            sleep(POLL_GAP);
        }
    }

    fn has_exited(&mut self) -> bool {
        self.child.try_wait().unwrap().is_some()
    }
}

impl Drop for Program {
    fn drop(&mut self) {
        // Either fails only if the process has gone already.
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}

pub(crate) fn free_port() -> u16 {
    TcpListener::bind((Ipv4Addr::LOCALHOST, 0)).unwrap().local_addr().unwrap().port()
}

#[track_caller]
pub(crate) fn assert_contains(output: &str, text: &str) {
    assert!(output.contains(text), "{text:?} is not in:\n{output}");
}
