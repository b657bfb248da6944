//! The sorted-set commands.

mod algebra;
mod members;
mod pop;
mod range;

use super::table::row::Row;

pub(super) const ROWS: &[&[Row]] = &[members::ROWS, range::ROWS, pop::ROWS, algebra::ROWS];
