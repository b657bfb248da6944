//! A small Redis-compatible server that keeps small objects in ziplists.

mod config;
mod encoding;
mod glob;
mod number;
mod words;

pub use config::{Config, ConfigError};
pub use encoding::{CorruptZiplist, Element, Ziplist, ZiplistIter};
