//! Keeping data across restarts.

mod journal;
pub(crate) mod rdb;

pub(crate) use self::journal::Journal;
