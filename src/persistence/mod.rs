//! Keeping data across restarts, in Redis's file formats.
//!
//! [`recover`] reads the files at the start. After that the [`Store`] decides what is written when.
//! Entries are encoded under the keyspace's lock, in small steps; files are written by threads.

mod disk;
mod job;
mod lock;
mod log;
pub(crate) mod rdb;
mod recovery;
mod store;

pub(crate) use self::job::Pace;
pub(crate) use self::log::{Durability, Hold};
#[cfg(any(test, fuzzing))]
pub(crate) use self::log::{Ending, LogReader, Manifest};
pub(crate) use self::recovery::{Replay, ReplayError, load_dump, recover};
pub(crate) use self::store::{Purpose, Store};

/// How much of a key a message shows.
const LONGEST_SHOWN_KEY: usize = 128;
