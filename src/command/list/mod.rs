//! The list commands.

mod ends;
mod middle;

use super::table::row::Row;

pub(super) const ROWS: &[&[Row]] = &[ends::ROWS, middle::ROWS];
