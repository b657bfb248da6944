//! A small Redis-compatible server that keeps small objects in ziplists.

mod encoding;
mod number;

pub use encoding::Element;
