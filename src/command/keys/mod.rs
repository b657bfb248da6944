//! The commands for keys of any type.

mod dump;
mod expiry;
mod names;
mod object;
mod sort;

pub(super) use self::expiry::TimeUnit;
use super::table::row::Row;

pub(super) const ROWS: &[&[Row]] =
    &[names::ROWS, expiry::ROWS, sort::ROWS, object::ROWS, dump::ROWS];
