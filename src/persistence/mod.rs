//! Keeping data across restarts.

mod journal;

pub(crate) use self::journal::Journal;
