//! The string commands.

mod edit;
mod lcs;
mod whole;

use super::table::row::Row;

pub(super) const ROWS: &[&[Row]] = &[whole::ROWS, edit::ROWS, lcs::ROWS];
