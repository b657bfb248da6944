//! Numbers as text, read and written the way Redis does.

mod integer;

pub(crate) use integer::parse_int;
