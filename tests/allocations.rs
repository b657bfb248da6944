//! A small command allocates nothing but what it stores. Counting needs a binary of its own.

#![allow(unsafe_code)]

use std::alloc::{GlobalAlloc, Layout, System};
use std::io::{Read, Write};
use std::net::TcpStream;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Duration;

use zipkv::{Config, Server};

static ALLOCATIONS: AtomicUsize = AtomicUsize::new(0);

struct Counting;

// SAFETY: both methods only pass their call on.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        ALLOCATIONS.fetch_add(1, Ordering::Relaxed);
        // SAFETY: the caller's guarantees are the ones needed.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        // SAFETY: the block came from `System`, with this layout.
        unsafe { System.dealloc(block, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: Counting = Counting;

#[test]
fn reading_and_overwriting_allocate_nothing() {
    const ROUNDS: usize = 2000;
    const COMMANDS: [&str; 10] = [
        "INCR n",
        "GET n",
        "HSET h f value",
        "HGETALL h",
        "RPUSH l x",
        "RPOP l",
        "LRANGE l 0 -1",
        "ZADD z 1.5 m",
        "ZRANGE z 0 -1 WITHSCORES",
        "ECHO end",
    ];
    let server = Server::start(Config::ephemeral()).unwrap();
    let mut stream = TcpStream::connect(server.addr().unwrap()).unwrap();
    stream.set_read_timeout(Some(Duration::from_secs(30))).unwrap();
    // One element more fits the same block.
    stream.write_all(b"RPUSH l a b c\r\n").unwrap();
    let mut pipeline = redis::pipe();
    for words in COMMANDS.map(|command| command.split_once(' ').unwrap()) {
        pipeline.cmd(words.0).arg(Vec::from_iter(words.1.split(' ')));
    }
    let (request, mut replies) = (pipeline.get_packed_pipeline(), [0; 1024]);

    let before = ALLOCATIONS.load(Ordering::Relaxed);
    for _ in 0..ROUNDS {
        stream.write_all(&request).unwrap();
        let mut len = 0;
        while !replies[..len].ends_with(b"end\r\n") {
            len +=
                Some(stream.read(&mut replies[len..]).unwrap()).filter(|&count| count > 0).unwrap();
        }
    }
    // What is left is the first use of each key and buffer, and the server's timers.
    let allocations = ALLOCATIONS.load(Ordering::Relaxed) - before;
    assert!(allocations < ROUNDS / 2, "{allocations} allocations");
}
